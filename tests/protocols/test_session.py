from hypothesis import given
from hypothesis import strategies as st

from leakdesk.protocols import hdlc
from leakdesk.protocols.health import decode_health
from leakdesk.protocols.mux_session import MuxSession, mux_message
from leakdesk.protocols.serial_session import Packet, PacketReader, SerialSession
from leakdesk.protocols.session import Ended, Refused, Started
from leakdesk.protocols.smartmesh import Reply, encode_notification
from tests.helpers import MAC, feed_both_ways

MANAGER_HELLO = Packet(0, 3, 0, b"\x04\x00").to_wire()
LOST = encode_notification("mote_lost", event_id=1, mac=MAC)


def started(manager_seq=0):
    session = SerialSession()
    session.receive(Packet(0, 2, 0, bytes([0, 4, manager_seq, 255, 0])).to_wire())
    return session


def sent(session, now_s=None):
    if now_s is not None:
        session.poll(now_s)
    return PacketReader().feed(session.take_output())


def test_the_crc_has_its_published_check_value():
    assert hdlc.fcs(b"123456789") == b"\x6e\x90"


@given(st.lists(st.binary(min_size=1, max_size=120), max_size=4), st.binary(max_size=700))
def test_framing_recovers_after_any_noise(packets, noise):
    wire = noise + b"".join(map(hdlc.frame, packets))
    found = feed_both_ways(lambda: hdlc.Deframer().feed, wire)
    assert found[len(found) - len(packets) :] == packets


def test_hello_is_repeated_until_answered():
    session = SerialSession()
    assert [len(sent(session, now_s)) for now_s in (0, 0.2, 0.5, 0.6, 1.0)] == [1, 0, 1, 0, 1]


def test_one_command_is_in_flight_and_a_retry_repeats_its_bytes():
    session = started()
    session.request("subscribe", filter=0x52, unack_filter=0)
    session.request("get_time")
    (first,) = sent(session, 0)
    assert (first.type, first.seq) == (0x16, 0)
    assert sent(session, 0.5) == [first]
    assert session.receive(Packet(3, 0x16, 9, b"\0").to_wire()) == []
    assert session.receive(Packet(3, 0x17, 0, b"\0").to_wire()) == []
    assert session.receive(Packet(3, 0x16, 0, b"\0").to_wire() * 2) == [Reply("subscribe", 0)]
    assert sent(session, 0.6) == [Packet(2, 0x17, 1, b"")]


def test_command_numbers_wrap():
    session = started()
    for count in range(300):
        session.request("get_time")
        assert sent(session, count)[0].seq == count % 256
        assert session.receive(Packet(3, 0x17, count % 256, b"\x13").to_wire()) == [Reply("get_time", 19)]


def test_six_unanswered_transmissions_end_the_session():
    session = started()
    session.request("get_time")
    events = [session.poll(step / 2) for step in range(7)]
    assert events == [[]] * 6 + [[Ended("the manager stopped answering")]]
    assert [packet.type for packet in sent(session, 3)] == [0x17] * 6 + [1]


def test_a_repeat_is_acked_but_not_delivered_and_a_gap_is_accepted():
    session = started(manager_seq=254)
    delivered = [len(session.receive(Packet(2, 0x14, seq, LOST).to_wire())) for seq in (255, 255, 0, 7, 7)]
    assert delivered == [1, 0, 1, 1, 0]
    assert sent(session) == [Packet(3, 0x14, seq, b"\0") for seq in (255, 255, 0, 7, 7)]


def test_an_unacknowledged_notification_gets_no_ack():
    session = started()
    assert len(session.receive(Packet(0, 0x14, 0, LOST).to_wire() * 2)) == 2
    assert sent(session) == []


def test_manager_hello_ends_the_session_and_drops_its_commands():
    session = started()
    session.request("get_time")
    assert [type(event) for event in session.receive(MANAGER_HELLO * 2)] == [Ended]
    assert session.idle
    assert [packet.type for packet in sent(session, 0)] == [1]


@given(st.binary(max_size=60))
def test_any_notification_is_acked_and_kept_whole(payload):
    session = started()
    (event,) = session.receive(Packet(2, 0x14, 1, payload).to_wire())
    assert event.raw == payload
    assert sent(session) == [Packet(3, 0x14, 1, b"\0")]


@given(st.binary(max_size=40))
def test_a_good_health_record_survives_whatever_follows_it(tail):
    device = bytes([0x80, 8, 0, 0, 0, 1, 0, 0xF4, 0x0D, 0xAC])
    report = decode_health(b"\x77\x01\x00" + device + tail.replace(b"\x80", b""))
    assert (report.device["battery_voltage"], report.device["temperature"]) == (3500, -12)


def test_mux_reports_a_bad_token_and_a_lost_manager():
    assert MuxSession().receive(mux_message(1, b"\x03\x04")) == [Refused("the token is wrong")]
    session = MuxSession()
    assert session.receive(mux_message(1, b"\x00\x04")) == [Started()]
    session.request("get_time")
    session.poll(0)
    assert session.receive(mux_message(0x17, b"\x05")) == [Ended("Serial Mux lost its manager")]
