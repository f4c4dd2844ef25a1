import math

import pytest

from leakdesk.analysis.bump_test import CurvePoint, judge
from leakdesk.model.checks import FUNCTION_CHECK, RESPONSE_TEST
from leakdesk.model.settings import Settings


def rise(lag_s, gain=1.0):
    return [10_000 * gain * (1 - math.exp(-time_s / lag_s)) for time_s in range(0, 95, 5)]


def first_verdict(kind, rises_ppm):
    """The seconds that it took and the verdict, for test gas of 10000 ppm and a reading every 5 s."""
    curve = [CurvePoint(5000 * step, ppm) for step, ppm in enumerate(rises_ppm)]
    for count in range(2, len(curve) + 1):
        if verdict := judge(kind, curve[:count], 10_000, Settings(), is_over=count == len(curve)):
            return 5 * (count - 1), verdict
    raise AssertionError("a test that is over has a verdict")


def test_a_response_test_ends_when_the_reading_levels_off():
    took_s, verdict = first_verdict(RESPONSE_TEST, rise(8))
    assert (took_s, verdict.problem, verdict.t50_s) == (40, "", None)
    assert verdict.response_ppm == pytest.approx(10_000, rel=0.02)
    assert verdict.t90_s == pytest.approx(8 * math.log(10), abs=1)


def test_a_function_check_ends_at_half_of_the_gas():
    took_s, verdict = first_verdict(FUNCTION_CHECK, rise(12))
    assert (took_s, verdict.problem, verdict.t90_s) == (10, "", None)
    assert verdict.t50_s == pytest.approx(12 * math.log(2), abs=0.5)


@pytest.mark.parametrize(
    ("kind", "rises_ppm", "problem"),
    [
        (RESPONSE_TEST, rise(8, gain=0.5), "reads 50% of the gas"),
        (RESPONSE_TEST, rise(8, gain=1.5), "reads 148% of the gas"),
        (RESPONSE_TEST, rise(28), "too slow"),
        (RESPONSE_TEST, [*rise(8)[:5], 4000], "did not level off"),
        (FUNCTION_CHECK, rise(8, gain=0.4), "reached only 38% of the gas"),
        (FUNCTION_CHECK, rise(60), "reached only 34% of the gas"),
        (FUNCTION_CHECK, [0, 15_000, 16_000], "reads 150% of the gas"),
        (FUNCTION_CHECK, [0, 9000], "too few readings arrived"),
        (FUNCTION_CHECK, [0, 9000, 0, 0], "too few readings arrived"),
    ],
)
def test_a_failure_is_named(kind, rises_ppm, problem):
    assert first_verdict(kind, rises_ppm)[1].problem == problem


def test_half_of_the_gas_after_a_gap_in_the_readings_is_too_slow():
    curve = [CurvePoint(0, 0), CurvePoint(5000, 1500), CurvePoint(45_000, 5200)]
    assert judge(FUNCTION_CHECK, curve, 10_000, Settings()).problem == "too slow"
