import errno
import sys
import threading
import time
from contextlib import closing
from itertools import count

import pytest
import serial

from leakdesk.links import events, transport
from leakdesk.links.smartmesh import handshake
from leakdesk.links.smartmesh.link import ManagerLink
from leakdesk.model.errors import InputError
from leakdesk.model.units import local_text
from leakdesk.monitor import sleep_inhibitor
from leakdesk.monitor.monitor import Monitor
from leakdesk.monitor.recorder import Recorder
from leakdesk.protocols.compact import decode_compact
from tests.helpers import T0, emulate, needs_posix, stored, wait_until
from tests.monitor.bench import Bench

ERRORS = [
    serial.SerialException("gone"),
    OSError(errno.EIO, "I/O"),
    *(kind(5, "x") for kind in transport.PORT_ERRORS[1:]),
]


@pytest.mark.parametrize("call", ["open", "read", "write"])
def test_an_error_from_any_port_call_at_any_stage_is_survived(monkeypatch, call):
    heard, calls, opened = [], count(), []
    real_open = transport.open_transport

    def maybe_fail(name):
        # In the first session, then in handshakes and their first commands, then in a later session.
        if name == call and armed and (number := next(calls)) in (0, 1, 3, 6, 10, 15, 60):
            raise ERRORS[number % len(ERRORS)]

    class Flaky:
        def __init__(self, port):
            maybe_fail("open")
            self.real = real_open(port)
            opened.append(self)

        def read(self):
            maybe_fail("read")
            return self.real.read()

        def write(self, data):
            maybe_fail("write")
            self.real.write(data)

        def close(self):
            opened.remove(self)
            self.real.close()

    armed = False
    monkeypatch.setattr(handshake, "open_transport", Flaky)
    monkeypatch.setattr("leakdesk.links.link.RECONNECT_PAUSE_S", 0.01)
    with emulate(motes=1, speed=500) as emulator, closing(ManagerLink(emulator.port)) as link:
        armed = True
        link.start(heard.append)
        if call == "open":
            wait_until(lambda: heard)
            emulator.do(emulator._endpoint.hang_up)
        wait_until(lambda: sum(isinstance(event, events.MoteData) for event in heard) > 150)
    counters = [decode_compact(e.payload).counter for e in heard if isinstance(e, events.MoteData)]
    assert counters == sorted(set(counters))
    assert any(isinstance(event, events.LinkDown) and "internal" not in event.reason for event in heard)
    assert opened == []


@pytest.mark.parametrize(
    ("platform", "error", "remedy"),
    [
        (
            "win32",
            serial.SerialException("could not open port 'COM7': FileNotFoundError(2)"),
            "Device Manager",
        ),
        (
            "win32",
            serial.SerialException("could not open port 'COM7': PermissionError(13)"),
            "Close any terminal",
        ),
        ("linux", serial.SerialException(errno.ENOENT, "x"), "another cable"),
        ("linux", serial.SerialException(errno.EBUSY, "x"), "half a minute"),
        ("linux", serial.SerialException(errno.EACCES, "x"), "dialout"),
        ("darwin", serial.SerialException(errno.EBUSY, "x"), "Close any terminal"),
        ("darwin", serial.SerialException(errno.EPERM, "x"), "Privacy & Security"),
    ],
)
def test_a_port_that_is_absent_busy_or_denied_names_its_platforms_remedy(
    monkeypatch, platform, error, remedy
):
    def refuse(*_, **__):
        raise error

    with monkeypatch.context() as patch, pytest.raises(InputError, match=remedy):
        patch.setattr(serial, "serial_for_url", refuse)
        patch.setattr(sys, "platform", platform)
        transport.open_transport("COM7")


def test_an_unexpected_error_is_logged_once_and_shown_and_recording_goes_on(tmp_path, monkeypatch, caplog):
    path, handle, calls = tmp_path / "a.leakdesk", Recorder.handle, count()
    monkeypatch.setattr(
        Recorder, "handle", lambda *given: 1 / 0 if next(calls) % 20 == 19 else handle(*given)
    )
    with emulate() as emulator, closing(Monitor(Recorder(path, create=True))) as monitor:
        monitor.connect(ManagerLink(emulator.port))
        wait_until(lambda: stored(path, "reading_count") > 200)
        assert "ZeroDivisionError" in monitor.snapshot.problem
    assert caplog.text.count("The monitor met an error") == 1


def test_the_laptop_is_kept_awake_only_while_recording(tmp_path, monkeypatch):
    awake, stay_awake = threading.Event(), sleep_inhibitor._stay_awake
    monkeypatch.setattr(
        sleep_inhibitor, "_stay_awake", lambda over: (awake.set(), stay_awake(over), awake.clear())
    )
    with emulate() as emulator, closing(Monitor(Recorder(tmp_path / "a", create=True))) as monitor:
        assert not awake.is_set()
        monitor.connect(ManagerLink(emulator.port))
        wait_until(lambda: monitor.snapshot.readings > 100)
        assert awake.is_set()
        monitor.disconnect()
        wait_until(lambda: not awake.is_set())


@pytest.mark.parametrize(("step_s", "words"), [(-600, "set back 10 min"), (600, "set forward")])
def test_a_step_of_the_laptops_clock_is_noticed_and_loses_no_reading(tmp_path, step_s, words):
    bench = Bench(tmp_path / "a.leakdesk")
    bench.frame(0.01)
    assert bench.recorder.clock.irregularity() == ""
    bench.wall_step_s = step_s
    assert words in bench.recorder.clock.irregularity()
    assert bench.frame(0.3).ppm == 3000, "a fresh reading must not look stale"
    bench.frame(0.3)
    assert len(bench.stored("alarms")) == 1
    bench.recorder.close()


@needs_posix
def test_daylight_saving_changes_the_screen_and_nothing_that_is_stored(tmp_path, monkeypatch):
    change_ms = 1_792_890_000_000  # 03:00 becomes 02:00 in Berlin
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        bench = Bench(tmp_path / "a.leakdesk")
        bench.now_s = (change_ms - T0) / 1000 - 7
        bench.restart_manager()
        states = [bench.frame(0.01).state for _ in range(2)]
        first_ms, second_ms = bench.stored("readings")["time_ms"].tolist()
        shown = [local_text(first_ms), local_text(second_ms)]
        bench.recorder.close()
    time.tzset()
    assert (shown, second_ms - first_ms, states) == (["02:59:58", "02:00:03"], 5000, ["ok", "ok"])


def test_the_banner_gets_only_the_plain_part_of_a_ports_error(tmp_path):
    heard, port = [], str(tmp_path / "none")
    with closing(ManagerLink(port, patient=True)) as link:
        assert "leakdesk ports" in str(link.absence)
        link.start(heard.append)
        wait_until(lambda: heard)
    assert heard[0].reason == f"There is no port {port}. Check the USB cable"
