import numpy as np
import pytest

from leakdesk.analysis.evaluation.scoring import score
from leakdesk.model.campaign import Exclusion
from leakdesk.model.geometry import Position
from leakdesk.model.trial import Alarm, Release, Trial
from leakdesk.simulation.world import grid_site
from tests.helpers import T0, readings_from


def ms(seconds):
    return None if seconds is None else T0 + seconds * 1000


def summary(releases, alarms, excluded=(), periods=()):
    """Releases are (start, end) at the origin; alarms are (raised, cleared, x). The middle is (3, 3)."""
    marks = tuple(
        Release(ms(start), ms(end), Position(0, 0), excluded="why" * (start in excluded))
        for start, end in releases
    )
    exclusions = tuple(Exclusion(ms(start), ms(end), "why") for start, end in periods)
    trial = Trial(grid_site(4, 6.0), readings_from(np.zeros((721, 4))), marks, exclusions=exclusions)
    return score(trial, [Alarm("x", ms(up), ms(down), Position(x, 0)) for up, down, x in alarms]).summary()


def test_a_case_worked_by_hand():
    alarms = [(99, 100, 0), (130, 140, 9), (200, 260, 2), (1300, 1310, 4), (2301, 2400, 0)]
    assert summary([(100, 220), (1000, 1120), (2000, 2120)], alarms) == {
        "releases": 3,
        "detected": 2,
        "false_alarms": 2,
        "repeats": 1,
        "mean_delay_s": (30 + 300) / 2,
        "median_error_m": (2 + 4) / 2,
        "middle_error_m": 4.24,
        "hours": 1.0,
        "within_radius": None,
        "excluded": 0,
        "stray_alarm_hours": round((1 + 10 + 99) / 3600, 3),
    }


@pytest.mark.parametrize(("raised", "detected", "false_alarms"), [(0, 0, 1), (110, 1, 0)])
def test_an_alarm_that_never_clears_scores_at_most_once(raised, detected, false_alarms):
    result = summary([(100, 220), (1000, 1120)], [(raised, None, 0)])
    assert (result["detected"], result["false_alarms"]) == (detected, false_alarms)


def test_an_alarm_serves_one_of_two_overlapping_releases():
    releases = [(100, 220), (150, 270)]
    assert summary(releases, [(160, 170, 0)])["detected"] == 1
    assert summary(releases, [(160, 170, 0), (180, 190, 0)])["detected"] == 2


def test_a_running_release_takes_an_alarm_from_one_that_has_ended():
    assert summary([(100, 220), (300, 420)], [(330, 400, 0)])["mean_delay_s"] == 30


def test_a_release_left_running_ends_when_the_next_starts():
    result = summary([(100, None), (1000, 1120)], [(800, 810, 0), (1010, 1020, 0), (3000, 3010, 0)])
    assert (result["detected"], result["false_alarms"]) == (2, 1)


def test_nothing_found_gives_no_delay_and_no_error():
    result = summary([], [])
    assert (result["mean_delay_s"], result["median_error_m"]) == (None, None)


@pytest.mark.parametrize("step_ms", [5000, 300_000])
def test_hours_leave_out_outages(step_ms):
    hour = np.zeros((3_600_000 // step_ms + 1, 2))
    days = [readings_from(hour, step_ms, T0 + day * 86_400_000) for day in range(2)]
    assert score(Trial(grid_site(2, 6.0), np.concatenate(days)), []).hours == 2


def test_an_always_on_alarm_finds_nothing_and_its_time_is_counted():
    result = summary([(100, 220), (1000, 1120)], [(0, None, 0)])
    assert (result["detected"], result["false_alarms"]) == (0, 1)
    assert result["stray_alarm_hours"] == round((3600 - 2 * (120 + 180)) / 3600, 3)


def test_an_excluded_release_takes_its_alarms_with_it():
    result = summary(
        [(100, 220), (1000, 1120)], [(110, 120, 9), (130, 140, 9), (1020, 1030, 1)], excluded=[100]
    )
    assert [result[key] for key in ("releases", "detected", "excluded", "false_alarms", "repeats")] == [
        1,
        1,
        1,
        0,
        0,
    ]
    assert (result["mean_delay_s"], result["median_error_m"], result["hours"]) == (20, 1, 1)


def test_an_excluded_period_drops_its_hours_its_false_alarms_and_any_release_that_it_touches():
    alarms = [(500, 510, 0), (1100, 1110, 0), (2010, 2020, 0), (3000, 3010, 0)]
    result = summary([(1000, 1120), (2000, 2120)], alarms, periods=[(110, 700), (600, 1010)])
    assert [result[key] for key in ("releases", "detected", "excluded", "false_alarms")] == [1, 1, 1, 1]
    assert result["hours"] == 0.75


def test_marks_added_afterwards_are_scored_in_order_of_time():
    assert summary([(1000, 1120), (100, None)], [(900, 910, 0), (2000, 2010, 0)])["false_alarms"] == 1


def test_an_aborted_release_does_not_take_the_alarm_of_its_retry():
    assert summary([(0, 5), (30, 70)], [(85, 90, 0)], excluded=[0])["detected"] == 1


def test_an_excluded_release_with_no_end_takes_its_hours_with_it():
    assert summary([(900, None)], [(2000, 2010, 0)], excluded=[900])["hours"] == 0.25
