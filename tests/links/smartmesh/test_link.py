import sqlite3
import time
from contextlib import closing
from dataclasses import replace

import pytest

from leakdesk.analysis.pipeline import Pipeline
from leakdesk.links import events
from leakdesk.links.smartmesh import handshake
from leakdesk.links.smartmesh.link import ManagerLink
from leakdesk.logbook.reader import Logbook
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.site_edits import merge
from leakdesk.monitor.monitor import Monitor
from leakdesk.monitor.recorder import Recorder
from leakdesk.protocols.compact import decode_compact
from leakdesk.simulation.air import Leak
from leakdesk.simulation.endpoints import SocketEndpoint, open_pty
from tests.helpers import emulate, needs_posix, wait_until

ENDPOINTS = [
    pytest.param(open_pty, marks=needs_posix, id="pty"),
    pytest.param(SocketEndpoint, id="socket"),
    pytest.param(lambda: SocketEndpoint("mux://"), id="mux"),
]


class Heard(list):
    def of(self, kind):
        return [event for event in self if isinstance(event, kind)]

    def wait_for_more(self, kind, count=1):
        wanted = len(self.of(kind)) + count
        wait_until(lambda: len(self.of(kind)) >= wanted)


@pytest.mark.parametrize("endpoint", ENDPOINTS)
def test_a_session_lists_motes_hears_data_and_survives_a_restart(endpoint):
    heard = Heard()
    with emulate(endpoint=endpoint()) as emulator, closing(ManagerLink(emulator.port)) as link:
        link.start(heard.append)
        heard.wait_for_more(events.MoteData, 300)
        assert heard[0].simulated
        assert isinstance(heard[1], events.ManagerTime)
        assert {e.mac for e in heard.of(events.MotePresence)} == {m.mac for m in emulator.network.motes}

        emulator.do(lambda: emulator.network.set_lost(2, True))
        wait_until(lambda: events.MotePresence(emulator.network.motes[2].mac, lost=True) in heard)
        wait_until(lambda: heard.of(events.MoteHealth))
        assert 3.4 < heard.of(events.MoteHealth)[0].battery_v < 3.7

        emulator.restart_manager()
        wait_until(lambda: len(heard.of(events.LinkUp)) >= 2)
        heard.wait_for_more(events.MoteData, 20)
        assert heard.of(events.LinkDown)


class NoisyEndpoint(SocketEndpoint):
    """Damages one write in seven, and doubles one in five."""

    writes = 0

    def write(self, data):
        self.writes += bool(data)
        super().write(
            data[:-3] + b"> " if data and self.writes % 7 == 0 else data * (1 + (self.writes % 5 == 0))
        )


def test_a_noisy_line_loses_nothing_and_repeats_nothing():
    heard = Heard()
    with (
        emulate(motes=1, speed=500, endpoint=NoisyEndpoint()) as emulator,
        closing(ManagerLink(emulator.port)) as link,
    ):
        link.start(heard.append)
        heard.wait_for_more(events.MoteData, 40)
    counters = [decode_compact(event.payload).counter for event in heard.of(events.MoteData)]
    assert counters == list(range(counters[0], counters[0] + len(counters)))


def test_the_link_comes_back_after_the_connection_drops():
    heard, endpoint = Heard(), SocketEndpoint()
    with emulate(endpoint=endpoint) as emulator, closing(ManagerLink(emulator.port)) as link:
        link.start(heard.append)
        heard.wait_for_more(events.MoteData)
        emulator.do(endpoint.hang_up)
        wait_until(lambda: len(heard.of(events.LinkUp)) == 2)
        heard.wait_for_more(events.MoteData)
        assert "port failed" in heard.of(events.LinkDown)[0].reason


def test_a_silent_port_and_an_echoing_one_are_not_managers():
    with closing(SocketEndpoint()) as silent:
        for port in (silent.port, "loop://"):
            with pytest.raises(InputError, match="No SmartMesh IP manager answered"):
                handshake.open_manager(port, wait_s=0.2)


@needs_posix
def test_a_port_in_use_is_refused():
    with (
        emulate(endpoint=open_pty()) as emulator,
        closing(ManagerLink(emulator.port)),
        pytest.raises(InputError, match="in use by another program"),
    ):
        ManagerLink(emulator.port)


def test_a_wrong_mux_token_is_named(monkeypatch):
    monkeypatch.setenv("LEAKDESK_MUX_TOKEN", "00" * 8)
    with (
        emulate(endpoint=SocketEndpoint("mux://")) as emulator,
        pytest.raises(InputError, match="token is wrong"),
    ):
        ManagerLink(emulator.port)


def test_at_real_speed_readings_carry_the_laptops_time(tmp_path):
    with (
        emulate(motes=20, speed=1) as emulator,
        closing(Monitor(Recorder(tmp_path / "a", create=True))) as monitor,
    ):
        monitor.connect(ManagerLink(emulator.port))
        wait_until(lambda: monitor.snapshot.readings)
    assert abs(monitor.snapshot.trend["time_ms"][0] / 1000 - time.time()) < 120


def test_the_alarms_shown_live_are_those_of_an_offline_run(tmp_path):
    def up(monitor):
        return {alarm.detector for alarm in monitor.snapshot.alarms if alarm.cleared_ms is None}

    path = tmp_path / "a.leakdesk"
    with emulate(motes=20, speed=300) as emulator:
        world = emulator.network.world
        for _ in range(2):  # the second time, the logbook is continued
            with closing(Monitor(Recorder(path, create=True))) as monitor:
                monitor.submit(
                    lambda r: r.edit_site(lambda site, now: merge(site, world.site.motes, now))
                ).result()
                monitor.connect(ManagerLink(emulator.port))
                wanted = monitor.snapshot.readings + 2500
                wait_until(lambda: monitor.snapshot.readings > wanted)  # noqa: B023
                emulator.set_leak(Leak(Position(8, 6, 1), 900))
                wait_until(lambda: up(monitor) >= {"adaptive", "two-stage"})
                emulator.set_leak(None)
                wait_until(lambda: not up(monitor))
    with Logbook(path) as logbook:
        trial, shown = logbook.trial(), logbook.alarms()
    offline = Pipeline.live(trial.settings)
    offline.advance(trial.readings, None, trial.site)
    assert trial.simulated
    assert len(shown) >= 4
    assert (
        {replace(alarm, silent=False) for alarm in shown}
        == set(offline.alarms)
        == set(monitor.snapshot.alarms)
    )


def test_a_restart_is_met_with_a_new_hello_on_the_open_port():
    heard, endpoint = Heard(), SocketEndpoint()
    with emulate(endpoint=endpoint) as emulator, closing(ManagerLink(emulator.port)) as link:
        link.start(heard.append)
        heard.wait_for_more(events.MoteData)
        connection = endpoint._client
        emulator.restart_manager()
        wait_until(lambda: len(heard.of(events.LinkUp)) == 2)
        assert endpoint._client is connection


def test_a_manager_that_knows_only_the_essential_commands_still_gives_data():
    heard = Heard()
    with emulate() as emulator, closing(ManagerLink(emulator.port)) as link:
        answer = emulator.network.answer
        emulator.network.answer = lambda command, data: (
            answer(command, data) if command in (0x16, 0x17) else b"\1"
        )
        link.start(heard.append)
        heard.wait_for_more(events.MoteData, 20)
    assert heard.of(events.LinkDown) == []


def test_a_locked_logbook_holds_no_alarm_up(tmp_path):
    path = tmp_path / "a.leakdesk"
    with emulate(speed=20) as emulator, closing(Monitor(Recorder(path, create=True))) as monitor:
        monitor.connect(ManagerLink(emulator.port))
        with closing(sqlite3.connect(path)) as other:
            other.execute("BEGIN IMMEDIATE")
            emulator.hold_test_gas(emulator.network.motes[0].mac, 9000)
            wait_until(lambda: monitor.snapshot.active_alarms)
            assert "Another program is using it" in monitor.snapshot.problem
    with Logbook(path) as logbook:
        assert len(logbook.trial().readings) == monitor.snapshot.readings
