import socket
import threading
import time
from contextlib import closing, suppress

import keyring
import pytest

from leakdesk.links import actions, events
from leakdesk.links.opening import open_link
from leakdesk.links.send_queue import QueueFullError
from leakdesk.links.wirelesshart import control
from leakdesk.links.wirelesshart import link as whart_link
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.tables.csv_export import export_folder
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.model.joins import JoinFailure
from leakdesk.monitor.commissioning.actions import decode_again
from leakdesk.monitor.monitor import Monitor
from leakdesk.monitor.recorder import Recorder
from leakdesk.protocols import whart
from leakdesk.simulation.faults import Fault
from leakdesk.simulation.limits import NetworkLimits
from leakdesk.simulation.network import Network
from leakdesk.simulation.whart_emulator import WhartEmulator
from leakdesk.simulation.world import Scenario, World
from tests.helpers import MAC, stored, wait_until

PASSWORD = "pa<ss>&word"


@pytest.fixture
def emulator():
    with WhartEmulator(Network(World(Scenario(motes=9), 3)), 50, password=PASSWORD) as emulator:
        yield emulator


def test_it_has_what_the_ip_manager_has_and_stores_no_password(emulator, tmp_path, monkeypatch):
    monkeypatch.setattr(actions, "_BLINK_S", 0)
    path, (custom, _, stock, *_) = tmp_path / "a.leakdesk", emulator.network.motes
    with closing(Monitor(Recorder(path, create=True))) as monitor:
        monitor.connect(link := open_link(emulator.port, PASSWORD))
        wait_until(
            lambda: sum(bool(v.watching and v.radio and v.battery_v) for v in monitor.snapshot.motes) == 9
        )
        assert (monitor.snapshot.simulated, monitor.snapshot.undecoded) == (True, 0)
        assert monitor.snapshot.motes[0].radio.signal_dbm < -40
        assert actions.ping(link, custom.mac).battery_v == 3.62
        actions.blink(link, stock.mac)
        link.change_network_id(77)
        assert (stock.led_switchings, link.network_id()) == (6, 77)
        with pytest.raises(LeakDeskError, match="does not know that mote"):
            actions.ping(link, MAC)
        emulator.do(lambda: emulator.network.set_lost(1, True))
        wait_until(lambda: [view.state for view in monitor.snapshot.motes].count("lost") == 1)
        monitor.disconnect()
        assert not emulator.front.tokens, "it logged out"
        before = stored(path, "trial").readings
        monitor.submit(lambda recorder: decode_again(recorder, recorder.settings)).result()
    assert stored(path, "trial").readings.tobytes() == before.tobytes(), (
        "the stored packets give the same readings"
    )
    with Logbook(path) as logbook:
        export_folder(logbook, tmp_path / "out")
    assert not [file for file in tmp_path.rglob("*.*") if b"pa<ss" in file.read_bytes()]


@pytest.mark.parametrize("fault", ["session expired", Fault.RESTART, Fault.SILENT])
def test_it_logs_in_again_after_a_fault(emulator, monkeypatch, fault):
    monkeypatch.setattr(control, "CALL_WAIT_S", 1.5)
    monkeypatch.setattr(whart_link, "_HEARTBEAT_WAIT_S", 1.5)
    heard = []
    with closing(open_link(emulator.port, PASSWORD)) as link:
        link.start(heard.append)
        wait_until(lambda: any(isinstance(event, events.MoteData) for event in heard))
        if isinstance(fault, Fault):
            emulator.begin_outage(fault, 2.5)
        else:
            emulator.do(emulator.front.tokens.clear)
        wait_until(lambda: sum(isinstance(event, events.LinkUp) for event in heard) == 2)
        wait_until(lambda: isinstance(heard[-1], events.MoteData))
    assert not [event for event in heard if isinstance(event, events.LinkDown) and "internal" in event.reason]


def of_kind(heard, kind):
    return [event for event in heard if isinstance(event, kind)]


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr(whart_link, "_HEARTBEAT_S", 0.05)
    monkeypatch.setattr(whart_link, "_HEARTBEAT_WAIT_S", 0.5)


@pytest.mark.parametrize("motes_are_quiet", [False, True])
def test_a_slow_mote_list_ends_no_session_and_holds_up_no_reading(emulator, hurried, motes_are_quiet):
    heard, emulator.mote_list_delay_s = [], 2.0
    emulator.speed = 0.001 if motes_are_quiet else emulator.speed
    with closing(open_link(emulator.port, PASSWORD)) as link:
        link.start(heard.append)
        wait_until(lambda: of_kind(heard, events.MotePresence))
        kinds = [type(event) for event in heard]
    assert (kinds.count(events.LinkUp), kinds.count(events.LinkDown)) == (1, 0)
    assert motes_are_quiet or events.MoteData in kinds[: kinds.index(events.MotePresence)]
    wait_until(lambda: not emulator.front.tokens)


def test_a_mote_list_that_never_comes_is_reported_and_readings_go_on(emulator, hurried, monkeypatch, caplog):
    answer, heard = emulator._server.answer, []
    emulator._server.answer = lambda body: None if b"Motes" in body else answer(body)
    with closing(open_link(emulator.port, PASSWORD)) as link:
        link.start(heard.append)
        wait_until(lambda: "did not list its motes" in caplog.text)
        wait_until(lambda: len({data.mac for data in of_kind(heard, events.MoteData)}) == 9)
        emulator.do(lambda: emulator.network.set_lost(1, True))
        wait_until(lambda: events.MotePresence(emulator.network.motes[1].mac, True) in heard)
    assert not of_kind(heard, events.LinkDown)


def test_a_session_that_could_not_be_ended_is_ended_before_the_next_login(emulator, hurried):
    answer, heard, emulator.speed = emulator._server.answer, [], 0.001
    with closing(open_link(emulator.port, PASSWORD)) as link:
        link.start(heard.append)
        wait_until(lambda: heard)
        emulator._server.answer = lambda body: None
        wait_until(lambda: len(of_kind(heard, events.LinkDown)) >= 2)
        emulator._server.answer = answer
        wait_until(lambda: len(of_kind(heard, events.LinkUp)) >= 2)
        assert len(emulator.front.tokens) == 1
    assert not emulator.front.tokens


def test_a_manager_that_is_too_slow_is_not_blamed_on_the_cable(emulator, monkeypatch):
    monkeypatch.setattr(control, "CALL_WAIT_S", 0.2)
    emulator.network.limits = NetworkLimits(reply_delay_s=60)
    with pytest.raises(InputError, match="too slow") as caught:
        open_link(emulator.port, PASSWORD)
    assert "cable" not in str(caught.value)


def test_a_slow_full_mesh_gives_its_latency_its_allowance_and_its_failed_joins():
    limits, heard = NetworkLimits(28, 1, 100, reply_delay_s=0.02, failed_joins=2), []
    network = Network(World(Scenario(motes=2), 3), limits=limits)
    with WhartEmulator(network, 100) as emulator, closing(open_link(emulator.port, "admin")) as link:
        link.start(heard.append)
        wait_until(lambda: len(of_kind(heard, events.MoteRadio)) == 2)
        radio = of_kind(heard, events.MoteRadio)[0].radio
        assert (radio.latency_s, radio.allowed_period_s) == (28, 100)
        link.refresh_survey()
        wait_until(lambda: len(of_kind(heard, events.MoteRadio)) == 4)
        wanted = {JoinFailure.WRONG_KEY, JoinFailure.NOT_ON_ACCESS_LIST}
        wait_until(lambda: {join.failure for join in of_kind(heard, events.JoinFailed)} == wanted)
        emulator.speed = 0.001  # so that the manager's queue stops draining
        with pytest.raises(QueueFullError):
            [link.send(network.motes[0].mac, 0, b"x") for _ in range(20)]


def test_the_emulator_closes_the_stream_on_unsubscribe(emulator):
    address = whart_link.WhartLink.kind.address(emulator.port)
    session = control.call(address, "login", "admin", PASSWORD)
    token, tcp_port = control.call(address, "subscribe", session, "data")
    with socket.create_connection(("127.0.0.1", tcp_port), 30) as stream:
        stream.sendall(whart.authorisation(token))
        assert stream.recv(100)
        assert control.call(address, "unsubscribe", token) == "OK"
        wait_until(lambda: stream.recv(65_536) == b"")


def test_a_stream_that_dies_without_a_sign_is_replaced_with_no_outage(emulator, monkeypatch):
    monkeypatch.setattr(whart_link, "_SILENCE_S", 1.5)
    heard = []
    with closing(open_link(emulator.port, PASSWORD)) as link:
        link.start(heard.append)
        wait_until(lambda: any(isinstance(event, events.MoteData) for event in heard))
        emulator.do(lambda: setattr(emulator.front, "_filter", 0))
        time.sleep(0.5)
        heard.clear()
        wait_until(lambda: any(isinstance(event, events.MoteData) for event in heard))
    assert not [event for event in heard if isinstance(event, events.LinkDown | events.LinkUp)]


def test_a_blocked_notification_port_is_named_and_uses_up_no_sessions(emulator):
    heard = []
    with socket.socket() as closed, closing(open_link(emulator.port, PASSWORD)) as link:
        closed.bind(("127.0.0.1", 0))
        emulator.front._tcp_port = closed.getsockname()[1]
        link.start(heard.append)
        wait_until(lambda: len(heard) >= 3)
    assert all("Check the firewall" in event.reason for event in heard)
    assert not emulator.front.tokens


def test_a_patient_link_outlasts_a_refused_login(emulator):
    heard = []
    with closing(open_link(emulator.port, "wrong", patient=True)) as link:
        link.start(heard.append)
        wait_until(lambda: heard)
    assert "refused the login" in heard[0].reason


def test_the_password_comes_from_the_environment_the_keyring_or_a_prompt(emulator, monkeypatch):
    with pytest.raises(InputError, match="needs its password"):
        open_link(emulator.port)
    with pytest.raises(InputError, match="refused the login"):
        open_link(emulator.port, prompt=lambda _: "wrong")
    with pytest.raises(InputError, match="Leave the password out"):
        open_link(emulator.port.replace("@", ":secret@"))
    open_link(emulator.port, prompt=lambda _: PASSWORD).close()
    monkeypatch.setattr(
        keyring, "get_password", lambda _, account: PASSWORD if account == emulator.port else None
    )
    open_link(emulator.port).close()
    monkeypatch.setattr(keyring, "get_password", None)
    monkeypatch.setenv("LEAKDESK_MANAGER_PASSWORD", PASSWORD)
    open_link(emulator.port).close()


@pytest.mark.parametrize(
    ("pieces", "why"),
    [
        ([b"HTTP/1.0 200 OK\r\n\r\n", *[b" "] * 1000], "timed out"),
        ([b"HTTP/1.0 200 OK\r\n\r\n", *[b" " * 2**22] * 2], "too long|timed out"),
        ([b"HTTP/1.0 302 Found\r\nLocation: ELSEWHERE\r\n\r\n"], "status 302"),
        ([b"SSH-2.0\r\n"], "not HTTP"),
    ],
)
def test_a_server_that_trickles_floods_or_redirects_is_given_up_on(monkeypatch, pieces, why):
    monkeypatch.setattr(control, "CALL_WAIT_S", 1.5)
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        socket.create_server(("127.0.0.1", 0)) as elsewhere,
    ):
        other_url = f"http://127.0.0.1:{elsewhere.getsockname()[1]}"
        monkeypatch.setenv("http_proxy", other_url)

        def serve():
            with server.accept()[0] as client, suppress(OSError):
                while b"</methodCall>" not in client.recv(4096):
                    pass
                for piece in pieces:
                    client.sendall(piece.replace(b"ELSEWHERE", other_url.encode()))
                    time.sleep(0.05)

        thread = threading.Thread(target=serve)
        thread.start()
        with pytest.raises(InputError, match=why):
            open_link(f"whart://me@127.0.0.1:{server.getsockname()[1]}", "x")
        thread.join()
        elsewhere.setblocking(False)
        with pytest.raises(BlockingIOError):
            elsewhere.accept()
