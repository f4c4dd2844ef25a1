"""Faults against real processes: the emulator's command on one side, and `record` on the other."""

import signal
import time
from collections import Counter
from contextlib import closing

import numpy as np
import pytest
from serial.tools.list_ports_common import ListPortInfo

from leakdesk.links import events
from leakdesk.links.smartmesh.link import ManagerLink
from leakdesk.model.reading import Status
from leakdesk.protocols.compact import decode_compact
from leakdesk.protocols.smartmesh import decode_notification
from tests.helpers import needs_posix, process, read_until, stored, wait_until

# On a loaded test machine, the disk must not be taken for stalled.
PATIENT = "import leakdesk.monitor.ingest.event_queue as r; r.ACK_WITHIN_S = 60"


def kinds(path):
    return [event.kind for event in stored(path, "events")]


def wait_for_readings(path, more):
    wanted = stored(path, "reading_count") + more
    wait_until(lambda: stored(path, "reading_count") >= wanted)


def test_killed_at_any_instant_the_logbook_holds_every_acknowledged_packet(tmp_path):
    path, acked = tmp_path / "a.leakdesk", tmp_path / "acked.txt"
    with process("emulate", "--speed", 300, "--acked", acked) as emulator:
        port = emulator.stdout.readline().strip()
        for pause_s in (0.0, 0.137, 0.411):
            with process("record", "--port", port, "-o", path, first=PATIENT) as recorder:
                read_until(recorder, "Recording from")
                wait_for_readings(path, 30)
                time.sleep(pause_s)
    lines = acked.read_text().splitlines()
    # The echo of each heartbeat is acknowledged, but is no news.
    acknowledged = {raw for raw in map(bytes.fromhex, lines) if (raw[0], raw[5]) != (1, 6)}
    packets = stored(path, "packets")
    assert len(acknowledged) > 90
    assert acknowledged <= {packet.raw for packet in packets}
    assert stored(path, "reading_count") == sum(packet.kind == "data" for packet in packets)


def test_a_dirty_line_and_an_unruly_mesh_lose_and_double_nothing(tmp_path):
    path = tmp_path / "a.leakdesk"
    faults = [
        word
        for name in ("noise", "cli-text", "repeats", "late", "nan", "unknown-events")
        for word in ("--fault", name)
    ]
    with (
        process(
            "emulate", "--motes", 3, "--speed", 200, "--firmware", "compact", "--no-gas", *faults
        ) as emulator,
        process("record", "--port", emulator.stdout.readline().strip(), "-o", path) as recorder,
    ):
        read_until(recorder, "Recording from")
        wait_for_readings(path, 300)
    readings, packets = stored(path, "trial").readings, Counter(p.kind for p in stored(path, "packets"))
    assert packets["repeat"] > 5 and packets["unknown"] > 5
    assert not stored(path, "alarms") or np.nanmax(readings["ppm"]) > 2000, "only a glitch may raise an alarm"
    assert (
        10
        < (readings["status"] == Status.FAULT).sum()
        == np.isnan(readings["ppm"][readings["status"] != Status.WARMING]).sum()
    )
    data = [decode_notification(p.raw).fields for p in stored(path, "packets") if p.kind == "data"]
    for mac in {fields["mac"] for fields in data}:
        counters = sorted(decode_compact(fields["data"]).counter for fields in data if fields["mac"] == mac)
        assert set(np.diff(counters)[6:-6]) == {1}, "no packet was lost or doubled"
    for mote_id in range(3):
        times_ms = readings["time_ms"][readings["mote_id"] == mote_id]
        assert (np.diff(times_ms) < 0).any(), "some came out of order"
        assert set(np.round(np.diff(np.sort(times_ms))[6:-6] / 5000)) == {1}, "the clock was not shifted"


@pytest.mark.parametrize("fault", ["unplug", "restart", "silent"])
def test_an_outage_is_logged_and_the_link_returns_unaided(tmp_path, fault):
    path = tmp_path / "a.leakdesk"
    with (
        process(
            "emulate", "--speed", 20, "--fault", fault, "--outage-every", 4, "--outage-lasts", 0.5
        ) as emulator,
        process("record", "--port", emulator.stdout.readline().strip(), "-o", path) as recorder,
    ):
        read_until(recorder, "Recording from")
        wait_until(lambda: kinds(path).count("link up") >= 2)
        wait_for_readings(path, 20)
    assert kinds(path)[:4] == ["recording started", "link up", "link lost", "link up"]


@needs_posix
def test_usb_pulled_mid_frame_is_found_again_under_its_new_name(monkeypatch):
    heard, device = [], ListPortInfo("", skip_link_detection=True)
    device.vid, device.pid, device.serial_number, device.location = 0x0403, 0x6011, "FT1", "1-2:1.3"
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [device])
    with process(
        "emulate", "--pty", "--speed", 20, "--fault", "unplug", "--outage-every", 3, "--outage-lasts", 0.3
    ) as emulator:
        first = device.device = emulator.stdout.readline().strip()
        with closing(ManagerLink(first)) as link:
            link.start(heard.append)
            second = device.device = emulator.stdout.readline().strip()
            wait_until(
                lambda: any(isinstance(event, events.LinkUp) and event.port == second for event in heard)
            )
    assert first != second
    assert any(isinstance(event, events.LinkDown) for event in heard)


@needs_posix
def test_sleep_and_wake_are_logged_and_recording_goes_on(tmp_path):
    path = tmp_path / "a.leakdesk"
    with process("emulate", "--speed", 20) as emulator:
        port, watchful = (
            emulator.stdout.readline().strip(),
            "import leakdesk.monitor.clock as c; c._STALL_S = 1.5",
        )
        with process("record", "--port", port, "-o", path, first=watchful) as recorder:
            read_until(recorder, "motes reporting")
            wait_for_readings(path, 20)
            recorder.send_signal(signal.SIGSTOP)
            time.sleep(2)
            recorder.send_signal(signal.SIGCONT)
            wait_until(lambda: kinds(path).count("link up") >= 2 and "time jumped" in kinds(path))
            wait_for_readings(path, 20)
    assert "link lost" in kinds(path)


@needs_posix
def test_on_a_full_disk_alarms_go_on_and_nothing_is_lost_once_there_is_room(tmp_path):
    path = tmp_path / "a.leakdesk"
    limit = "import resource as r, signal as s; n = r.RLIMIT_FSIZE; most = r.getrlimit(n)[1]\n"
    limit += "r.setrlimit(n, (600_000, most)); s.signal(s.SIGUSR1, lambda *_: r.setrlimit(n, (most, most)))"
    with process("emulate", "--motes", 9, "--speed", 400) as emulator:
        port = emulator.stdout.readline().strip()
        with process(
            "record", "--port", port, "-o", path, "--param", "threshold_lel=4", first=limit
        ) as recorder:
            read_until(recorder, "NOT SAVING")
            read_until(recorder, "alarm raised")
            recorder.send_signal(signal.SIGUSR1)
            recorder.send_signal(signal.SIGTERM)
            last = read_until(recorder, "Stopped")[-1]
            assert recorder.wait() == 0
    assert f"Stopped: {stored(path, 'reading_count')} simulated readings" in last
    assert stored(path, "alarms")


def test_a_second_recorder_is_refused_while_reading_and_copying_work(tmp_path):
    path, copy = tmp_path / "a.leakdesk", tmp_path / "out" / "copy.leakdesk"
    copy.parent.mkdir()
    with process("emulate", "--speed", 50) as one, process("emulate") as other:
        port, other_port = (emulator.stdout.readline().strip() for emulator in (one, other))
        with process("record", "--port", port, "-o", path) as recorder:
            read_until(recorder, "Recording from")
            wait_for_readings(path, 50)
            with process("record", "--port", other_port, "-o", path) as second:
                assert second.wait() == 2
            with process("copy", path, "-o", copy) as copier:
                assert copier.wait() == 0
    assert stored(copy, "reading_count") >= 50
    assert list(copy.parent.iterdir()) == [copy]


def test_recording_goes_on_with_nobody_reading_its_output_and_no_anemometer(tmp_path):
    path = tmp_path / "a.leakdesk"
    with process("emulate", "--speed", 50) as emulator:
        port = emulator.stdout.readline().strip()
        with process("record", "--wait", "--port", port, "--wind-port", "COM987", "-o", path) as recorder:
            read_until(recorder, "Recording from")
            recorder.stdout.close()
            wait_for_readings(path, 1500)  # by then it has had news of warming and learning to tell
            assert recorder.poll() is None
