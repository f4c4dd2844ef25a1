"""Each stage is broken in turn, and then hung, with 71 %LEL at a mote."""

import threading
from contextlib import closing

import pytest

from leakdesk.links import events
from leakdesk.model.errors import InputError
from leakdesk.monitor import monitor as monitor_module
from leakdesk.monitor import worker
from leakdesk.monitor.alarms import watchdog
from leakdesk.monitor.alarms.detector_states import detector_state
from leakdesk.monitor.alarms.headline import Tone, headline
from leakdesk.monitor.ingest import event_queue
from leakdesk.monitor.monitor import Monitor, StalledError
from leakdesk.monitor.releases.release_status import reasons_to_wait
from leakdesk.monitor.snapshot import LinkState
from tests.helpers import needs_posix, stored, wait_until

LEVELS = {"threshold", "threshold-high"}
STAGES = [
    "analysis.grid.Grid.advance",
    "analysis.detectors.threshold.Threshold.detect",
    "monitor.live_pipeline.LivePipeline.advance",
    "monitor.alarms.alarm_log.AlarmLog.changes",
    "monitor.commissioning.checks_in_progress.ChecksInProgress.advanced",
    "monitor.recorder.Recorder._follow_rescue",
    "monitor.open_logbook.OpenLogbook.commit_soon",
    "monitor.analysis_runner.AnalysisRunner.judge_sensors",
    "monitor.ingest.mote_tracker.MoteTracker.view",
    "monitor.snapshot_builder.SnapshotBuilder.at",
    "monitor.power.command_outbox.CommandOutbox.follow",
    "monitor.power.command_outbox.CommandOutbox.take",
    "monitor.sleep_inhibitor.SleepInhibitor.want",
    "monitor.clock.SiteClock.irregularity",
]


@pytest.fixture
def monitor(bench, monkeypatch):
    """Its watchdog is quick, but calls nothing a stall until the test has hung something."""
    monkeypatch.setattr(worker, "REFRESH_S", 0.02)
    for name, value_s in (("POLL_S", 0.01), ("LATE_AFTER_S", 0.05), ("STALLED_AFTER_S", 60)):
        monkeypatch.setattr(watchdog, name, value_s)
    bench.frame(0.0)
    bench.view = lambda: None  # from now on only the monitor advances; the test's thread plays the link's
    with closing(Monitor(bench.recorder)) as monitor:
        yield monitor


@pytest.fixture
def hang(monitor, monkeypatch):
    """Calling it hangs the caller, until the test ends or sets `hang.free`."""

    def hang(*_):
        monkeypatch.setattr(watchdog, "STALLED_AFTER_S", 0.1)
        hang.reached.set()
        hang.free.wait()
        raise RuntimeError("freed")

    hang.reached, hang.free = threading.Event(), threading.Event()
    yield hang
    hang.free.set()
    monkeypatch.setattr(watchdog, "STALLED_AFTER_S", 60)


@pytest.fixture
def stages(monitor):
    """What it patches is put back before the monitor is closed."""
    with pytest.MonkeyPatch.context() as patch:
        yield patch


def send(bench, percent_vol, **how):
    with bench.recorder.event_queue.lock:
        bench.frame(percent_vol, **how)


def sounding(monitor):
    return {point.condition.name for point in monitor.snapshot.points if point.state == "unacknowledged"}


@pytest.mark.parametrize("stage", [*STAGES, "monitor.alarms.conditions.Conditions.of_analysis"])
def test_with_a_stage_broken_gas_and_faults_sound(bench, monitor, stages, stage):
    stages.setattr(f"leakdesk.{stage}", lambda *_: 1 / 0)
    for _ in range(3):
        send(bench, 1.5)
    wait_until(lambda: sounding(monitor) >= {*LEVELS, "program"})
    assert headline(monitor.snapshot).title == "HIGH GAS ALARM: at 38-06-5A"
    assert "LeakDesk has met an internal error" in reasons_to_wait(monitor.snapshot)
    bench.recorder.handle(events.LinkDown("unplugged"))
    wait_until(lambda: "link" in sounding(monitor))
    assert len(bench.stored("readings")) == 4


@pytest.mark.parametrize("stage", STAGES)
def test_with_a_stage_hung_gas_that_comes_later_sounds_and_can_be_acknowledged(
    bench, monitor, hang, stages, stage
):
    stages.setattr(f"leakdesk.{stage}", hang)
    for _ in range(2):
        send(bench, 0.0)
    assert hang.reached.wait(60)
    wait_until(lambda: "stalled" in sounding(monitor))
    line = headline(monitor.snapshot)
    assert (line.tone, "has stalled" in line.detail) == (Tone.WARNING, True)
    send(bench, 1.5)
    wait_until(lambda: sounding(monitor) >= LEVELS)
    assert headline(monitor.snapshot).title == "HIGH GAS ALARM: at 38-06-5A"
    monitor.operate_alarms(lambda annunciator, _: annunciator.acknowledge()).result(0)
    assert not sounding(monitor)
    assert len(bench.stored("readings")) == 4


def test_an_action_that_hangs_holding_the_lock_sounds_and_the_analysis_catches_up(bench, monitor, hang):
    edit = monitor.submit(lambda recorder: recorder.edit_site(hang))
    assert hang.reached.wait(60)
    wait_until(lambda: "stalled" in sounding(monitor))
    hang.free.set()
    assert isinstance(edit.exception(), RuntimeError)
    wait_until(lambda: not monitor.snapshot.stalled and monitor.snapshot.motes[0].watching)
    wait_until(lambda: {"analysis stalled", "analysis resumed"} <= {e.kind for e in bench.stored("events")})


def test_events_that_missed_their_ack_are_taken_in_without_the_monitor(bench, monkeypatch):
    monkeypatch.setattr(event_queue, "ACK_WITHIN_S", -1)
    queue = bench.recorder.event_queue
    queue.hear(0, events.LinkDown("unplugged"))
    wait_until(lambda: queue.store(bench.recorder.writer) or bench.recorder.link is LinkState.LOST, 5)


def test_a_hung_monitor_can_be_closed_and_its_readings_are_kept(bench, monitor, hang, monkeypatch):
    monkeypatch.setattr(monitor_module, "_GIVE_UP_AFTER_S", 0.2)
    monitor.submit(hang)
    assert hang.reached.wait(60)
    send(bench, 1.5)
    with pytest.raises(StalledError):
        monitor.close()
    assert stored(bench.path, "reading_count") == 2


def test_gas_that_a_slow_mesh_delivers_late_sounds_during_a_hang(bench, monitor, hang):
    monitor.submit(hang)
    assert hang.reached.wait(60)
    send(bench, 1.5, after_s=60, latency_s=50)
    wait_until(lambda: sounding(monitor) >= {*LEVELS, "stalled"})
    assert detector_state("adaptive", monitor.snapshot) == ("stalled", Tone.WARNING)


def test_an_action_that_waits_for_a_hung_monitor_gives_up(monitor, hang, monkeypatch):
    monkeypatch.setattr(monitor_module, "_GIVE_UP_AFTER_S", 0.2)
    with pytest.raises(StalledError):
        monitor.do(hang)


@needs_posix
def test_a_logbook_that_is_rescued_during_a_hang_sounds_and_is_named(bench, monitor, hang, monkeypatch):
    monkeypatch.setattr(monitor_module, "_GIVE_UP_AFTER_S", 0.2)
    monitor.submit(hang)
    assert hang.reached.wait(60)
    bench.path.unlink()
    wait_until(lambda: "a-rescued.leakdesk" in headline(monitor.snapshot).detail)
    assert "disk" in sounding(monitor)
    with pytest.raises(StalledError, match=r"a-rescued\.leakdesk"):
        monitor.close()


def test_if_the_vitals_cannot_be_read_the_analysis_sounds_the_gas(bench, monitor, stages):
    stages.setattr("leakdesk.monitor.snapshot_builder.SnapshotBuilder.vitals", lambda *_: 1 / 0)
    for _ in range(3):
        send(bench, 1.5)
    wait_until(lambda: sounding(monitor) >= {*LEVELS, "program"})
    wait_until(lambda: "internal error" in {event.kind for event in bench.stored("events")})


def test_an_action_succeeds_even_if_publishing_then_fails(bench, monitor, monkeypatch):
    monkeypatch.setattr(bench.recorder, "advance", lambda **_: 1 / 0)
    assert monitor.submit(lambda recorder: "done").result() == "done"
    wait_until(lambda: "program" in sounding(monitor))


def test_an_action_after_closing_is_refused_at_once(monitor):
    monitor.close()
    for future in (monitor.submit(lambda recorder: None), monitor.operate_alarms(lambda *_: "")):
        with pytest.raises(InputError, match="has been closed"):
            future.result(0)
