import gc
import json
from contextlib import closing

import pytest

from leakdesk.links import capture as capture_module
from leakdesk.links import events
from leakdesk.links.capture import Capture, Channel, Protocol, Traffic
from leakdesk.links.opening import open_link
from leakdesk.links.smartmesh.tap import TappedTransport
from leakdesk.links.wirelesshart import tap
from leakdesk.model.errors import InputError
from leakdesk.protocols.serial_session import Packet
from leakdesk.simulation.emulator import Emulator
from leakdesk.simulation.endpoints import SocketEndpoint
from leakdesk.simulation.limits import NetworkLimits
from leakdesk.simulation.network import Network
from leakdesk.simulation.replay import replay
from leakdesk.simulation.whart_emulator import WhartEmulator
from leakdesk.simulation.world import Scenario, World
from tests.helpers import MAC, wait_until

KEY, PASSWORD = bytes(range(0xA0, 0xB0)), "tulip-9041"


def of(kind, heard):
    return [event for event in list(heard) if isinstance(event, kind)]


@pytest.mark.parametrize("scheme", ["socket://", "mux://", "whart://"])
def test_a_capture_holds_no_secret_and_replays_as_the_same_events(tmp_path, scheme):
    network = Network(World(Scenario(motes=3), 3), limits=NetworkLimits(failed_joins=1))
    is_whart, path, heard, again = scheme == "whart://", tmp_path / "a.capture", [], []
    emulator = (
        WhartEmulator(network, 100, password=PASSWORD)
        if is_whart
        else Emulator(network, SocketEndpoint(scheme), 100)
    )
    with emulator, closing(open_link(emulator.port, PASSWORD)) as link:
        link.start(heard.append)
        wait_until(lambda: len(of(events.MoteRadio, heard)) >= 3 and of(events.JoinFailed, heard))
        if not is_whart:
            link.allow(MAC, KEY)
            assert network.access_list == {MAC: KEY}
        wait_until(lambda: len(of(events.MoteData, heard)) > 30)
    link.traffic.capture().save(path)
    for secret in (KEY.hex(), PASSWORD, "dn000", b"01234567".hex()):
        assert secret not in path.read_text()

    with (
        replay(Capture.load(path), SocketEndpoint, 5, "x") as player,
        closing(open_link(player.port, "x")) as link,
    ):
        link.start(again.append)
        wait_until(lambda: len(of(events.MoteData, again)) >= len(of(events.MoteData, heard)))
        wait_until(lambda: len(of(events.MoteRadio, again)) >= 3)
    assert again[0].simulated
    for kind in (events.MoteData, events.JoinFailed):
        assert of(kind, again)[: len(of(kind, heard))] == of(kind, heard)
    assert of(events.MoteRadio, again)[0].radio.paths == of(events.MoteRadio, heard)[0].radio.paths


def test_a_restart_of_the_manager_is_replayed_and_loses_nothing():
    heard, again = [], []
    emulator = Emulator(Network(World(Scenario(motes=2), 3)), SocketEndpoint(), 50)
    with emulator, closing(open_link(emulator.port)) as link:
        link.start(heard.append)
        wait_until(lambda: len(of(events.ManagerTime, heard)) >= 2)
        emulator.restart_manager()
        wait_until(lambda: len(of(events.LinkUp, heard)) == 2 and isinstance(heard[-1], events.MoteData))
    with (
        replay(link.traffic.capture(), SocketEndpoint, 20, "") as player,
        closing(open_link(player.port)) as link,
    ):
        link.start(again.append)
        wait_until(lambda: of(events.MoteData, heard)[-1] in again)
    assert of(events.MoteData, again)[: len(of(events.MoteData, heard))] == of(events.MoteData, heard)
    assert len(of(events.LinkUp, again)) == 2


def test_noise_is_kept_unless_it_may_be_a_damaged_key():
    class Line:
        def read(self):
            return next(incoming)

        def write(self, data):
            pass

    reply = Packet(3, 0x28, 1, bytes(9) + KEY).to_wire()
    incoming = iter([b"> login\x7e", *(bytes([byte]) for byte in reply), reply[:-3] + b"\x7e"])
    traffic = Traffic(Protocol.SERIAL)
    tapped = TappedTransport(Line(), traffic, is_mux=False)
    tapped.read()
    tapped.write(request := Packet(2, 0x28, 1, bytes(8)).to_wire())
    assert b"".join(tapped.read() for _ in reply) == reply
    tapped.read()
    blanked = Packet(3, 0x28, 1, bytes(25)).to_wire()
    assert [message.data for message in traffic.capture().messages] == [b"> login", request, blanked]


def test_keys_in_a_wirelesshart_reply_are_hidden():
    traffic = Traffic(Protocol.WHART)
    tap.copy_reply(traffic, "getConfig", [], "<a><joinKey/><commonJoinKey>0A0B</commonJoinKey><id>7</id></a>")
    reply = json.loads(traffic.capture().messages[0].data)["reply"]
    assert reply == "<a><joinKey/><commonJoinKey>[hidden]</commonJoinKey><id>7</id></a>"


@pytest.mark.parametrize(("limit", "value"), [("_MOST_BYTES", 500), ("_MOST_MESSAGES", 4)])
def test_only_the_latest_traffic_is_kept(monkeypatch, limit, value):
    monkeypatch.setattr(capture_module, limit, value)
    traffic = Traffic(Protocol.SERIAL)
    for number in range(100):
        traffic.add(Channel.FROM_MANAGER, bytes([number]) * 100)
    assert [message.data[0] for message in traffic.capture().messages] == [96, 97, 98, 99]


def test_kept_traffic_gives_the_garbage_collector_nothing_to_visit():
    traffic, sent = (
        Traffic(Protocol.SERIAL),
        [(channel, bytes(size)) for channel in Channel for size in (0, 9)],
    )
    gc.collect()
    objects = len(gc.get_objects())
    for channel, data in sent * 2000:
        traffic.add(channel, data)
    assert len(gc.get_objects()) - objects < 1000
    assert [message[1:] for message in traffic.capture().messages] == sent * 2000


HEADER = '{"leakdesk_capture": 1, "protocol": "smartmesh-ip-serial"}\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not a capture"),
        ("[]", "not a capture"),
        ('{"leakdesk_capture": 2}', "newer LeakDesk"),
        (HEADER + '{"time_s": NaN, "channel": "call", "hex": ""}', "not a capture"),
        (HEADER + '{"time_s": 1, "channel": "call", "hex": 5}', "not a capture"),
        (HEADER + '{"time_s": 1, "channel": "from manager", "hex": "7e007e"}', "nothing to replay"),
    ],
)
def test_a_bad_capture_is_refused_in_plain_words(tmp_path, text, words):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=words):
        replay(Capture.load(tmp_path / "a"), SocketEndpoint, 1, "")
