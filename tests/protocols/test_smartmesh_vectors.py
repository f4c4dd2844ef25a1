import re

import pytest

from leakdesk.model.mac import format_mac
from leakdesk.protocols import hdlc, oap, smartmesh
from leakdesk.protocols.health import decode_health
from leakdesk.protocols.mux_session import MuxReader, MuxSession, mux_message
from leakdesk.protocols.serial_session import Packet, PacketReader, SerialSession
from leakdesk.protocols.session import Ended, Refused, Started
from leakdesk.protocols.smartmesh import COMMAND_NAMES, COMMANDS
from tests.helpers import feed_both_ways, vectors

FILE = "smartmesh-vectors.json"


def snake(name):
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()


def ours(fields, like):
    """The vector's fields under our names, with hex text turned into the type that we use."""
    result = {}
    for name, value in fields.items():
        name = "mac" if name == "macAddress" else snake(name)
        if isinstance(value, str):
            raw = bytes.fromhex(value)
            value = {str: format_mac(raw), int: int.from_bytes(raw), bytes: raw}[type(like[name])]
        result[name] = value
    return result


def started_session(manager_seq=0):
    session = SerialSession()
    assert session.receive(Packet(0, 2, 0, bytes([0, 4, manager_seq, 255, 0])).to_wire()) == [Started()]
    return session


@pytest.mark.parametrize("vector", vectors(FILE, "fcs"))
def test_fcs(vector):
    assert hdlc.fcs(bytes.fromhex(vector["packet"])).hex() == vector["fcs"]
    if "wire" in vector:
        assert hdlc.frame(bytes.fromhex(vector["packet"])).hex() == vector["wire"]


@pytest.mark.parametrize("vector", vectors(FILE, "hdlc_streams"))
def test_streams(vector):
    packets = feed_both_ways(lambda: hdlc.Deframer().feed, bytes.fromhex(vector["bytes"]))
    assert [packet.hex() for packet in packets] == vector["packets"]


@pytest.mark.parametrize("vector", vectors(FILE, "ip_frames"))
def test_frame(vector):
    wire = bytes.fromhex(vector["wire"])
    (packet,) = feed_both_ways(lambda: PacketReader().feed, wire + b"\x7e\x02")
    assert (*packet[:3], len(packet.payload)) == tuple(vector["header"].values())
    assert packet.to_wire() == wire
    if packet.type in COMMAND_NAMES:
        check_command(vector, packet)
    elif vector["name"].startswith(("notif", "event")):
        check_notification(vector, packet, wire)
    else:
        check_handshake(vector, packet, wire)


def check_handshake(vector, packet, wire):
    if vector["name"] == "manager_hello":
        assert [type(event) for event in started_session().receive(wire)] == [Ended]
    elif vector["name"] == "hello_response":
        (event,) = SerialSession().receive(wire)
        assert type(event) is (Refused if vector["fields"]["successCode"] else Started)
    elif vector["id"] == "hello.cliSeq255":
        session = SerialSession()
        session.poll(0)
        assert session.take_output() == wire
    else:
        assert list(packet.payload) == list(vector["fields"].values())


def check_command(vector, packet):
    name = COMMAND_NAMES[packet.type]
    assert name == snake(vector["name"])
    fields = dict(vector["fields"])
    if vector["direction"] == "to_manager":
        request = COMMANDS[name].request.unpack(packet.payload)
        assert request == ours(fields, request)
        assert COMMANDS[name].request.pack(request) == packet.payload
        if expected := vector.get("oap"):
            message = oap.decode_oap(request["data"])
            assert (message.sequence, list(message.address)) == (expected["sequence"], expected["address"])
            assert {str(tag): int.from_bytes(v) for tag, v in message.values.items()} == expected["tags"]
            assert oap.encode_oap(message) == request["data"]
    else:
        reply = smartmesh.decode_reply(name, packet.payload)
        assert reply.code == fields.pop("RC")
        assert reply.fields == ours(fields, reply.fields)
        assert smartmesh.encode_reply(reply) == packet.payload


def check_notification(vector, packet, wire):
    session = started_session((packet.seq - 1) % 256)
    (notification,) = [event for byte in wire for event in session.receive(bytes([byte]))]
    assert session.take_output().hex() == vector.get("ack_wire", "")
    assert notification.name == snake(vector["name"]).partition("_")[2]
    assert notification.fields == ours(vector["fields"], notification.fields)
    assert smartmesh.encode_notification(notification.name, **notification.fields) == packet.payload
    if expected := vector.get("health_report"):
        report = decode_health(notification.fields["payload"])
        assert (report.device or {}) == ours(expected.get("Device", {}), {})
        for found, kind, key in (
            (report.neighbours, "Neighbors", "neighbors"),
            (report.discovered, "Discovered", "discoveredNeighbors"),
            (report.channels, "Extended", "RSSI"),
        ):
            assert found == [ours(item, {}) for item in expected.get(kind, {}).get(key, [])]
    if expected := vector.get("oap"):
        message = oap.decode_oap(notification.fields["data"])
        assert oap.encode_oap(message) == notification.fields["data"]
        if sample := expected.get("notification"):
            assert [message.secs, message.usecs] == sample["packet_timestamp"]
            assert (message.rate_ms, list(message.values)) == (sample["rate"], sample["samples"])
        else:
            assert message.code == expected["response"]["result"]


@pytest.mark.parametrize("vector", vectors(FILE, "serial_mux"))
def test_serial_mux(vector):
    wire, message = bytes.fromhex(vector["wire"]), (vector["type"], bytes.fromhex(vector["payload"]))
    assert feed_both_ways(lambda: MuxReader().feed, b"\xa7\x40" + wire + b"\xa7") == [message]
    assert mux_message(*message) == wire
    session = MuxSession()
    session.poll(0)
    if vector["id"] == "hello.request":
        assert session.take_output() == wire
    elif vector["id"] == "hello.response":
        assert session.receive(wire) == [Started()]
    elif vector["direction"] == "from_mux":
        session.receive(mux_message(1, b"\x00\x04"))
        session.request("get_system_info")
        session.poll(0)
        (event,) = session.receive(wire)
        assert event.fields == ours({k: v for k, v in vector["fields"].items() if k != "RC"}, event.fields)
