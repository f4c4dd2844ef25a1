from dataclasses import replace

from leakdesk.analysis.method import LEVELS
from leakdesk.model.geometry import Position
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Alarm
from leakdesk.monitor.alarms.alarm_log import AlarmLog
from leakdesk.monitor.alarms.annunciator import AlarmState, Annunciator
from leakdesk.monitor.alarms.conditions import Conditions
from leakdesk.monitor.alarms.headline import headline
from leakdesk.monitor.snapshot import LinkState, Snapshot
from leakdesk.simulation.world import grid_site
from tests.helpers import T0
from tests.monitor.bench import OTHER

FIRST = Alarm("adaptive", T0, position=Position(0, 0), radius_m=0.5, source=1)
SECOND = Alarm("adaptive", T0 + 60_000, position=Position(42, 40), radius_m=14.0, source=2)


def test_a_second_source_sounds_again_and_is_named():
    annunciator, conditions = Annunciator(), Conditions()

    def show(*alarms):
        now_ms = alarms[-1].raised_ms
        snapshot = Snapshot(now_ms, grid_site(4, 40), link=LinkState.UP, alarms=alarms, shown_alarms=alarms)
        annunciator.update(conditions.of_analysis(snapshot), now_ms)
        return replace(snapshot, points=annunciator.points)

    show(FIRST)
    annunciator.acknowledge()
    assert show(FIRST).points[0].state is AlarmState.ACKNOWLEDGED
    both = show(FIRST, SECOND)
    assert both.points[0].state is AlarmState.UNACKNOWLEDGED
    assert FIRST.raised_ms <= both.points[0].acknowledged_episode < SECOND.raised_ms
    assert headline(both).title == "GAS ALARM: 2 leaks, the newest within 20 m of M04"


def test_closing_one_leak_s_alarm_leaves_the_other_open():
    log = AlarmLog([replace(alarm, cleared_ms=T0 + 300_000) for alarm in (FIRST, SECOND)])
    assert [alarm.source for alarm in log.close(FIRST.key, "test")] == [1]


def test_two_alarms_that_a_replay_finds_are_both_logged():
    log = AlarmLog(())
    log.after_replay([FIRST, SECOND], T0 + 600_000)
    log.changes([FIRST, SECOND], T0 + 600_000, Settings())
    assert [alarm.source for alarm in log.shown] == [1, 2]


def test_an_acknowledged_lel_alarm_sounds_again_once_for_each_further_mote(bench):
    """The adaptive detector is still learning, so nothing else would announce the second leak."""

    def states_after(first, second):
        for _ in range(3):
            bench.frame(first)
            bench.frame(second, after_s=0, mac=OTHER)
        states = [p.state for p in bench.recorder.advance().points if p.condition.name in LEVELS]
        bench.recorder.operate_alarms(lambda annunciator, _: annunciator.acknowledge())
        return set(states)

    assert states_after(1.5, 0.0) == {AlarmState.UNACKNOWLEDGED}
    assert states_after(1.5, 0.0) == {AlarmState.ACKNOWLEDGED}
    assert states_after(1.5, 1.5) == {AlarmState.UNACKNOWLEDGED}
    assert states_after(1.5, 0.0) == states_after(1.5, 1.5) == {AlarmState.ACKNOWLEDGED}
