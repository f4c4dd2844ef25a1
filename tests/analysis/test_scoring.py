import numpy as np
import pytest

from leakdesk.analysis.scoring import hours_with_data, score
from leakdesk.model.geometry import Position
from leakdesk.model.trial import Alarm, Release, Trial
from leakdesk.simulation.world import grid_site
from tests.helpers import T0, readings_from


def ms(seconds):
    return None if seconds is None else T0 + seconds * 1000


def summary(releases, alarms):
    """Releases are (start, end) at the origin; alarms are (raised, cleared, x). The middle is (3, 3)."""
    marks = tuple(Release(ms(start), ms(end), Position(0, 0)) for start, end in releases)
    trial = Trial(grid_site(4, 6.0), readings_from(np.zeros((721, 4))), marks)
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
    assert hours_with_data(np.concatenate(days)) == 2
