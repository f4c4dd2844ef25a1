import sqlite3
from contextlib import closing

import pytest

from leakdesk.analysis.parameters import with_params
from leakdesk.links import events
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.site import Mark, MarkKind, Site
from leakdesk.model.units import LengthUnit
from leakdesk.monitor.alarms.annunciator import Annunciator, Condition
from leakdesk.monitor.alarms.headline import Tone
from leakdesk.monitor.open_logbook import UnsavedError
from leakdesk.monitor.releases.release_status import live_score, reasons_to_wait, tally
from leakdesk.simulation.world import grid_site
from tests.monitor.bench import OTHER

MINUTE = 60_000


def states_after(*steps):
    """A step is whether the alarm is active, or an action. Each takes a minute."""
    annunciator, states, active = Annunciator(), [], False
    annunciator.update([Condition("a", "A", False)], 0)
    for minute, step in enumerate(steps, start=1):
        if callable(step):
            step(annunciator, minute * MINUTE)
        else:
            active = step
        annunciator.update([Condition("a", "A", active)], minute * MINUTE)
        states.append(annunciator.points[0].state.name.lower())
    return " ".join(states)


def ack(annunciator, _):
    annunciator.acknowledge()


def shelve(annunciator, now_ms):
    annunciator.shelve("a", 2.5, "", now_ms)


@pytest.mark.parametrize(
    ("steps", "states"),
    [
        ((True, ack, False), "unacknowledged acknowledged normal"),
        ((True, False, False, ack), "unacknowledged cleared cleared normal"),
        ((True, False, True), "unacknowledged cleared unacknowledged"),
        ((True, ack, False, True), "unacknowledged acknowledged normal unacknowledged"),
        (
            (True, ack, shelve, True, ack, True),
            "unacknowledged acknowledged shelved shelved shelved unacknowledged",
        ),
        ((shelve, True, False, False), "shelved shelved shelved normal"),
        (
            (lambda a, _: a.take_out("a", "why"), True, ack, lambda a, _: a.restore("a")),
            "out_of_service out_of_service out_of_service unacknowledged",
        ),
    ],
)
def test_states_follow_isa_18_2(steps, states):
    assert states_after(*steps) == states


def test_an_alarm_too_brief_to_be_seen_is_latched_and_an_unseen_one_is_not_acknowledged():
    annunciator = Annunciator()
    annunciator.update([Condition("a", "A", True), Condition("b", "B", False, episode=1)], 0)
    seen = annunciator.points
    annunciator.update([Condition("a", "A", True), Condition("b", "B", False, episode=2)], 1)
    assert annunciator.acknowledge(seen) == "acknowledged: A"
    assert [point.state for point in annunciator.points] == ["acknowledged", "cleared, unacknowledged"]


def state(bench, name):
    return next(p.state for p in bench.recorder.advance().points if p.condition.name == name)


def clean(bench, steps):
    for _ in range(steps):
        bench.frame(0.02)


def test_the_two_levels_alarm_at_once_and_can_never_be_silenced(bench):
    bench.frame(0.3)
    assert (state(bench, "threshold"), state(bench, "threshold-high")) == ("unacknowledged", "normal")
    bench.frame(0.5)
    assert bench.headline().title.startswith("HIGH GAS ALARM")
    for action in (
        lambda a, now: a.shelve("threshold", 5, "", now),
        lambda a, _: a.take_out("threshold-high", "x"),
    ):
        with pytest.raises(InputError, match="always sound"):
            bench.recorder.operate_alarms(action)


def test_a_detector_that_does_not_sound_is_still_shown_and_logged(bench):
    bench.recorder.change_settings(with_params(bench.recorder.settings, {"sound_adaptive": 0}))
    clean(bench, 200)
    for _ in range(14):
        bench.frame(0.15)
    line = bench.headline()
    assert (line.tone, state(bench, "adaptive")) == (Tone.WARNING, "set not to sound")
    assert line.title.startswith("Gas suspected")
    assert {(a.detector, a.silent) for a in bench.stored("alarms")} == {
        ("adaptive", True),
        ("two-stage", True),
    }


def test_closing_an_alarm_covers_the_same_cloud_is_stored_and_silences_nothing(bench):
    for percent_vol in (0.3, *[0.02] * 10, 0.5, *[0.02] * 10, 0.5, 0.5):
        bench.frame(percent_vol)
    shown = bench.recorder.advance().shown_alarms
    for alarm, reason in ((shown[1], "test"), (shown[3], "false")):
        bench.recorder.close_alarm(alarm.key, reason)
    assert (state(bench, "threshold"), state(bench, "threshold-high")) == ("unacknowledged",) * 2
    clean(bench, 10)
    bench.reopen()
    assert [alarm.closed_as for alarm in bench.stored("alarms")] == ["", "test", "test", "false", ""]
    assert state(bench, "threshold") == "normal"


def test_an_acknowledged_alarm_stays_silent_but_a_new_one_after_a_long_outage_sounds(bench):
    bench.frame(0.3, after_s=1)
    bench.recorder.operate_alarms(ack)
    for _ in range(3):
        bench.frame(0.3)
    assert state(bench, "threshold") == "acknowledged"
    bench.frame(0.3, after_s=7200)
    bench.frame(0.3)
    assert state(bench, "threshold") == "unacknowledged"


def test_a_lost_link_is_one_alarm_and_too_few_motes_is_another(bench):
    bench.frame(0.02, mac=OTHER)
    clean(bench, 15)
    assert state(bench, "motes") == "normal", "motes get time to join"
    clean(bench, 6)
    assert state(bench, "motes") == "unacknowledged"
    assert bench.headline().title == "Too few motes: gas could go unseen"
    bench.recorder.operate_alarms(ack)
    bench.recorder.handle(events.LinkDown("unplugged"))
    assert (state(bench, "link"), state(bench, "motes")) == ("unacknowledged", "normal")


def test_a_disk_that_refuses_is_an_alarm_and_a_mark_is_not_confirmed_or_lost(bench):
    clean(bench, 1)
    with closing(sqlite3.connect(bench.path)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(UnsavedError, match="NOT ON DISK"):
            bench.start_release(Position(1, 2))
        assert state(bench, "disk") == "unacknowledged"
    bench.stop_release()
    assert (len(bench.stored("releases")), state(bench, "disk")) == (1, "cleared, unacknowledged")


def test_the_crew_is_told_to_wait_and_a_miss_is_not_called_early(bench):
    def waits():
        return "; ".join(reasons_to_wait(bench.recorder.advance()))

    def told():
        snapshot = bench.recorder.advance()
        return tuple(vars(tally(live_score(snapshot), snapshot)).values())

    bench.compact(10, 0.02)
    assert "no mote is warm" in waits()
    clean(bench, 100)
    assert waits() == ""
    bench.frame(0.1)
    assert "above baseline" in waits()
    bench.start_release(Position(0, 0))
    clean(bench, 4)
    bench.stop_release()
    clean(bench, 35)
    assert "last release for 5 s more" in waits()
    assert told() == ("Release 1: no alarm yet", "Adaptive: 0 of 0 found, 0 false")
    clean(bench, 3)
    assert told() == ("Release 1: missed", "Adaptive: 0 of 1 found, 0 false")


@pytest.mark.parametrize(
    ("x_m", "y_m", "unit", "words"),
    [
        (7.4, 7.4, "m", "2 m north-east of Valve 3"),
        (6, 3, "ft", "10 ft south of Valve 3"),
        (6.2, 6, "m", "at Valve 3"),
        (38, 0, "m", "2 m west of M02"),
    ],
)
def test_a_place_is_put_in_words(x_m, y_m, unit, words):
    valve = Mark(MarkKind.EQUIPMENT, "Valve 3", (Position(6, 6),))
    site = Site(grid_site(4, 40).motes, (valve,), length_unit=LengthUnit(unit))
    assert site.place_in_words(Position(x_m, y_m), 0) == words
