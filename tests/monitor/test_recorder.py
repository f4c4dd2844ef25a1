import math
from contextlib import closing

import pytest

from leakdesk.links import events
from leakdesk.logbook.reader import Event
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.mote import Mote
from leakdesk.model.settings import Settings
from leakdesk.monitor.alarms.headline import Tone
from leakdesk.monitor.ingest.mote_tracker import MoteTracker
from leakdesk.monitor.recorder import Recorder
from tests.helpers import MAC, T0
from tests.monitor.bench import OTHER


@pytest.mark.parametrize(
    ("percent_vol", "flags", "state", "ppm"),
    [
        (0.21, 0, "ok", 2100),
        (-0.02, 0, "ok", -200),
        (2.0, 0, "over-range", 20_000),
        (-250, 4, "warming", None),
        (-5, 0, "warming", None),
        (0.5, 0xC0, "fault", None),
        (math.nan, 0, "fault", None),
        (math.inf, 0, "fault", None),
    ],
)
def test_the_first_reading_after_connecting(bench, percent_vol, flags, state, ppm):
    view = bench.frame(percent_vol, flags)
    assert (view.state, view.ppm) == (state, ppm)


def test_the_sentinel_counts_down_and_then_is_a_fault_that_no_reconnection_resets(bench):
    states = [bench.frame(-250, after_s=20).state_text for _ in range(4)]
    assert states == ["warming 60 s", "warming 40 s", "warming 20 s", "fault"]
    bench.recorder.handle(events.LinkDown("restart"))
    bench.restart_manager()
    assert bench.frame(-250).state == "fault"
    bench.reopen()
    assert bench.frame(-250).state == "fault"
    assert bench.frame(0.01).state == "ok"
    assert bench.frame(-250).state_text == "warming 60 s"


def test_a_known_uptime_decides_between_warming_and_fault(bench):
    assert bench.compact(3600, -250).state == "fault"
    assert bench.compact(10, -250).state_text == "warming 50 s"
    assert bench.compact(50, 0.9).state_text == "warming 10 s"
    view = bench.compact(60, 0.9, 0.01)
    assert (view.state, view.ppm, view.battery_v) == ("ok", 100, 3.456)
    assert bench.stored("readings")["status"].tolist() == [3, 2, 2, 2, 0]


def test_a_mote_goes_from_waiting_to_stale_to_lost_and_back(bench):
    bench.recorder.handle(events.MotePresence(MAC, lost=False))
    assert bench.view().state == "waiting"
    bench.frame(0.0)
    bench.now_s += 36
    assert (bench.view().state, bench.view().ppm) == ("stale", None)
    bench.recorder.handle(events.MotePresence(MAC, lost=True))
    assert bench.view().state == "lost"
    assert bench.frame(0.0).state == "ok"


def test_manager_time_becomes_utc_across_a_restart(bench):
    bench.frame(0.0, after_s=10, latency_s=1.5)
    bench.restart_manager()
    bench.frame(0.0, after_s=10, latency_s=0.25)
    readings = bench.stored("readings")
    assert (readings["time_ms"] - T0).tolist() == [8500, 19_750]
    assert (readings["received_ms"] - T0).tolist() == [10_000, 20_000]


def test_the_laptops_clock_stepping_back_does_not_reorder_readings(bench):
    bench.frame(0.0)
    bench.wall_step_s = -3600
    bench.frame(0.0)
    assert (bench.stored("readings")["time_ms"] - T0).tolist() == [5000, 10_000]


def test_every_packet_is_kept_but_a_repeat_counts_once(bench):
    bench.frame(0.01)
    bench.frame(0.01, after_s=0)
    bench.send(b"mystery")
    packets = bench.stored("packets")
    assert [(p.kind, p.problem) for p in packets] == [
        ("data", None),
        ("repeat", None),
        ("data", "no known layout fits"),
    ]
    assert packets[2].raw.endswith(b"mystery")
    assert (len(bench.stored("readings")), bench.recorder.advance().undecoded) == (1, 1)


def test_the_headline_is_calm_only_when_the_whole_site_is_watched(bench):
    assert bench.headline().title.startswith("No readings")
    bench.frame(0.0)
    assert bench.headline().title == "Learning clean air"
    for _ in range(70):
        bench.frame(0.0)
    assert bench.headline().tone is Tone.CALM
    bench.frame(-250, mac=OTHER)
    assert (bench.headline().tone, bench.headline().detail) == (
        Tone.WARNING,
        "1 of 2 motes reporting (1 warming).",
    )
    bench.recorder.handle(events.LinkDown("the cable is out"))
    assert bench.headline().title.startswith("No readings")
    assert "the cable is out" in bench.headline().detail
    bench.recorder.stop_recording()
    assert bench.headline().title == "Not monitoring"


def test_an_alarm_outlasts_a_lost_link_and_a_restart_of_the_program(bench):
    bench.frame(0.3)
    bench.frame(0.3)
    bench.recorder.handle(events.LinkDown("unplugged"))
    bench.now_s += 900
    assert bench.headline().tone is Tone.ALARM
    bench.reopen()
    assert bench.headline().tone is Tone.ALARM
    for _ in range(8):
        bench.frame(0.0)
    (alarm,) = bench.stored("alarms")
    assert (alarm.raised_ms, alarm.cleared_ms > T0 + 900_000) == (T0 + 5000, True)


def test_new_settings_do_not_invent_alarms_that_were_never_shown(bench):
    for percent_vol in [0.1] + [0.0] * 9:
        bench.frame(percent_vol)
    bench.recorder.change_settings(Settings(threshold_lel=2))
    assert len(bench.recorder.advance().alarms) == 1
    assert bench.stored("alarms") == []


def test_a_release_is_on_disk_when_the_call_returns(bench):
    bench.start_release(Position(1, 2))
    assert [r.end_ms for r in bench.stored("releases")] == [None]
    with pytest.raises(InputError, match="already running"):
        bench.start_release(Position(0, 0))
    bench.now_s += 120
    bench.stop_release()
    assert [(r.start_ms, r.end_ms) for r in bench.stored("releases")] == [(T0, T0 + 120_000)]


def test_a_value_that_the_file_refuses_holds_nothing_else_up(bench):
    bench.recorder.writer.add_event(Event(2**70, "too late", ""))
    bench.frame(0.02)
    assert len(bench.stored("readings")) == 1
    assert "A value was not saved" in bench.headline().detail


def test_looking_at_a_logbook_does_not_change_it(bench):
    bench.frame(0.3)
    bench.recorder.close()
    before = bench.path.read_bytes()
    with closing(Recorder(bench.path)) as recorder:
        assert recorder.advance().readings == 1
    assert bench.path.read_bytes() == before


def test_the_banner_does_not_wait_for_the_step_to_end(bench):
    bench.frame(0.3, after_s=1)
    assert bench.headline().title == "GAS ALARM: at 38-06-5A"


def test_a_lower_threshold_is_recorded_from_when_it_was_shown(bench):
    for _ in range(10):
        bench.frame(0.1)
    bench.recorder.change_settings(Settings(threshold_lel=2))
    bench.frame(0.1)
    assert [alarm.raised_ms for alarm in bench.stored("alarms")] == [T0 + 50_000]


def test_reconnecting_within_a_step_gives_the_offline_alarm(bench):
    bench.frame(0.0, after_s=1)
    bench.recorder.stop_recording()
    bench.recorder.start_recording("bench")
    bench.frame(0.3, after_s=1)
    bench.frame(0.3)
    assert [alarm.raised_ms for alarm in bench.stored("alarms")] == [T0 + 5000]


def test_a_restarted_manager_may_use_a_timestamp_again(bench):
    bench.frame(0.01)
    bench.restart_manager()
    bench.frame(0.01)
    assert len(bench.stored("readings")) == 2


def test_a_sensor_unheard_since_yesterday_may_warm_up_again(bench):
    bench.frame(-250)
    bench.now_s += 86_400
    bench.reopen()
    assert bench.frame(-250).state_text == "warming 60 s"


def test_a_packet_newer_than_the_clock_reading_was_heard_just_now():
    view = MoteTracker(heard_ms=T0 + 900).view(Mote(0), T0, True, math.nan, Settings())
    assert view.silent_s == 0
