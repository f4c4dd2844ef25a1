"""Bump rounds on emulated motes, in simulated time."""

from dataclasses import replace

import pytest

from leakdesk.analysis.method import Method
from leakdesk.analysis.pipeline import find_alarms
from leakdesk.model.campaign import PlannedRelease
from leakdesk.model.checks import FUNCTION_CHECK, RESPONSE_TEST
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.monitor.alarms.headline import Tone, headline
from leakdesk.monitor.commissioning import actions, round_actions
from leakdesk.monitor.commissioning.bump_round import BumpRound
from tests.helpers import stored
from tests.monitor.commissioning.walk import CYLINDER, walk_a_round


class Round:
    """Four motes. The test holds the gas, and the recorder does not know that they are emulated."""

    def __init__(self, mesh):
        self.mesh, self.recorder, self.sounded = mesh, mesh.recorder, set()
        self.wait(120)

    def start(self, kind=FUNCTION_CHECK, cylinder=CYLINDER, mote_ids=range(4)):
        round_actions.start_round(self.recorder, kind, cylinder, mote_ids)

    def wait(self, seconds):
        snapshots = self.mesh.run(seconds)
        self.sounded |= {p.condition.name for one in snapshots for p in one.points if p.is_alarming}
        self.snapshot = snapshots[-1]

    def gas(self, motes, seconds, ppm=10_000, then_s=10):
        self.mesh.world.test_gas_ppm[motes] = ppm
        self.wait(seconds)
        self.mesh.world.test_gas_ppm[motes] = 0
        self.wait(then_s)

    @property
    def status(self):
        return self.recorder.advance().checks.bump_round

    @property
    def problems(self):
        return [(result.mote_id, result.problem) for result in self.status.results]


@pytest.fixture
def site(mesh):
    return Round(mesh())


def test_twenty_motes_with_ten_seconds_of_walking_take_under_ten_minutes(tmp_path):
    mesh, took_s, snapshots = walk_a_round(tmp_path / "a", seed=1)
    mesh.recorder.close()
    assert 20 * 10 < took_s < 600
    tests = stored(tmp_path / "a", "bump_tests")
    assert sorted(test.mote_id for test in tests) == list(range(20))
    assert [(t.mote_id, t.problem) for t in tests if not t.passed] == [(mesh.world.blind_mote, "no response")]
    assert {(t.kind, t.gas_name, t.lot, t.expiry) for t in tests} == {
        (FUNCTION_CHECK, "propane", "L-17", "2099-03-31")
    }
    assert not any(point.is_alarming for snapshot in snapshots for point in snapshot.points)
    assert all(view.watching for view in snapshots[-1].motes)
    trial = stored(tmp_path / "a", "trial")
    assert not find_alarms(trial, Method(trial.settings, "threshold")), "nor when it is replayed"


def test_motes_are_tested_in_any_order_and_the_round_ends_with_the_last(site):
    site.start(RESPONSE_TEST)
    line = headline(site.recorder.advance())
    assert (line.tone, "Gas on one mote alone raises no alarm" in line.detail) == (Tone.WARNING, True)
    for mote in (2, 0, 3, 1):
        site.gas(mote, 65)
    site.wait(120)
    assert (site.problems, site.status.is_running) == ([(2, ""), (0, ""), (3, ""), (1, "")], False)
    # The lag of 12 s gives 27.6 s, which a reading every 5 s can find only to within 5 s.
    assert [result.t90_s for result in site.status.results] == pytest.approx([27.6] * 4, abs=5)
    assert (site.sounded, site.mesh.sent) == (set(), []), "and a real manager is never asked for gas"


def test_a_mote_that_failed_can_be_tried_again(site):
    site.start()
    site.gas(0, 35, ppm=3000, then_s=30)
    site.gas(0, 20)
    assert [bool(problem) for _, problem in site.problems] == [True, False]
    assert (site.snapshot.motes[0].bump.passed, site.sounded) == (True, set())


def test_a_faint_rise_elsewhere_neither_stops_the_round_nor_takes_the_place_of_the_cap(site):
    site.start()
    site.mesh.world.test_gas_ppm[3] = 1300
    site.wait(25)
    assert site.status.capped_id == 3
    site.gas(0, 20, then_s=5)
    assert (site.problems[0], site.status.is_running, "threshold" in site.sounded) == ((0, ""), True, False)


def test_when_its_time_is_up_the_rest_fail_and_gas_alarms_again(site):
    site.start(mote_ids=[0, 1])
    site.gas(0, 20, then_s=460)
    assert site.problems == [(0, ""), (1, "no response")]
    assert not site.sounded
    site.gas(1, 10)
    assert "threshold" in site.sounded


def test_finishing_early_can_leave_the_rest_untested_and_the_next_round_can_follow_at_once(site):
    site.start()
    site.gas(0, 20, then_s=5)
    round_actions.finish_round(site.recorder, fail_untested=False)
    with pytest.raises(InputError, match="not clean"):
        actions.start_clean_air(site.recorder)
    site.start(mote_ids=round_actions.testable_ids(site.recorder.advance(), include_passed=False))
    site.gas(1, 20, then_s=120)
    assert (site.status.mote_ids, site.problems, site.sounded) == ((1, 2, 3), [(1, "")], set())


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ([([0, 1], 10_000, 15)], "gas at both"),
        ([([0], 10_000, 25), ([0, 1], 10_000, 15)], "gas at both M01 and M02"),
        ([([0], 10_000, 85)], "did not leave M01"),
        ([([0], 3000, 105)], "did not leave M01"),
        ([([0], 10_000, 20), ([0], 3000, 185)], "did not leave M01"),
        ([([0], 10_000, 20), ([], 0, 15), ([0], 10_000, 15)], "rose again"),
        ([([0], 10_000, 20), ([], 0, 90), ([0], 10_000, 15)], "M01, which is not due"),
        ([([3], 10_000, 15)], "M04, which is not due"),
        ([([0], 40_000, 20)], "far more than the cylinder"),
    ],
)
def test_gas_that_does_not_behave_like_test_gas_stops_the_round_and_alarms(site, steps, reason):
    site.start(mote_ids=[0, 1, 2])
    for motes, ppm, seconds in steps:
        site.mesh.world.test_gas_ppm[:] = 0
        site.mesh.world.test_gas_ppm[motes] = ppm
        site.wait(seconds)
    assert reason in site.status.interruption
    assert ("threshold" in site.sounded, headline(site.snapshot).tone) == (True, Tone.ALARM)
    assert all(view.watching for view in site.snapshot.motes)
    assert 2 not in site.status.verdicts, "an untested mote is not failed"
    site.wait(10)
    site.recorder.close()
    trial = stored(site.recorder.path, "trial")
    live = [alarm.raised_ms for alarm in trial.shown_alarms if alarm.detector == "threshold"]
    assert [alarm.raised_ms for alarm in find_alarms(trial, Method(trial.settings, "threshold"))] == live


def test_testing_the_only_mote_is_not_too_few_motes(bench):
    for step in range(30):
        bench.frame(0.01 * (step % 3))
    round_actions.start_round(bench.recorder, FUNCTION_CHECK, CYLINDER, [0])
    for percent_vol in (0.3, 0.6, 0.4):
        bench.frame(percent_vol)
    assert not any(point.is_alarming for point in bench.recorder.advance().points)


def test_a_glitch_is_no_verdict_but_puffs_that_keep_coming_alarm(bench):
    bench.frame(0.02)
    round_actions.start_round(bench.recorder, FUNCTION_CHECK, CYLINDER, [0])
    for puff in range(4):
        assert bench.frame(0.9).watching is (puff == 3)
        assert bench.frame(0.02).bump is None
    assert headline(bench.recorder.advance()).tone is Tone.ALARM


def test_a_release_or_an_error_in_the_round_ends_it_and_gas_alarms(site, monkeypatch):
    site.start()
    site.recorder.edit_campaign(lambda old, now_ms: old.started(PlannedRelease(Position(0, 0)), now_ms))
    assert site.status.interruption == "A release has started."
    site.recorder.edit_campaign(lambda old, now_ms: old.stopped(now_ms))
    site.start()
    monkeypatch.setattr(BumpRound, "follow", lambda *_: 1 / 0)
    site.gas(0, 10)
    assert site.sounded >= {"threshold", "program"}
    assert "internal error" in site.status.interruption


def test_while_the_analysis_is_stalled_no_reading_waits_for_the_round(bench):
    bench.frame(0.02)
    round_actions.start_round(bench.recorder, FUNCTION_CHECK, CYLINDER, [0])
    bench.view = lambda: None
    bench.frame(0.9)
    path = bench.recorder.alarm_path
    path.check_alone(stalled=False)
    assert not path.latest.over_level_ppm
    for _ in range(2):
        path.check_alone(stalled=True)
    assert headline(path.latest).tone is Tone.ALARM


@pytest.mark.parametrize(
    ("change", "refusal"),
    [
        ({"ppm": 1}, "must be from"),
        ({"ppm": 19_000}, "must be from"),
        ({"expiry": "31.3.27"}, "year-month-day"),
        ({"expiry": "2020-01-31"}, "expired on 2020-01-31"),
    ],
)
def test_a_wrong_cylinder_is_refused(bench, change, refusal):
    bench.frame(0.02)
    with pytest.raises(InputError, match=refusal):
        round_actions.start_round(bench.recorder, FUNCTION_CHECK, replace(CYLINDER, **change), [0])
