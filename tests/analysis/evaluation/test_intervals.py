import numpy as np
import pytest

from leakdesk.analysis.evaluation.intervals import (
    bootstrap_interval,
    count_interval,
    detection_curve,
    share_interval,
)


@pytest.mark.parametrize(
    ("hits", "count", "interval"), [(55, 60, (0.8193, 0.9639)), (0, 10, (0, 0.2775)), (8, 8, (0.6756, 1))]
)
def test_shares_get_wilsons_interval(hits, count, interval):
    assert share_interval(hits, count) == pytest.approx(interval, abs=1e-4)


@pytest.mark.parametrize(("count", "interval"), [(0, (0, 3.689)), (1, (0.0253, 5.572)), (10, (4.795, 18.39))])
def test_counts_get_the_tabulated_poisson_interval(count, interval):
    assert count_interval(count) == pytest.approx(interval, abs=1e-3)


def test_the_bootstrap_agrees_with_the_standard_error_and_declines_a_handful():
    values = np.random.default_rng(1).normal(50, 10, 400)
    low, high = bootstrap_interval(values, np.mean)
    assert high - low == pytest.approx(2 * 1.96 * values.std() / 20, rel=0.1)
    assert bootstrap_interval([1, 2, 3], np.mean) is None


def test_the_90_percent_point_of_a_known_curve_is_recovered():
    rng = np.random.default_rng(2)
    rates = np.exp(rng.uniform(0, 6, 600))
    found = rng.random(600) < 1 / (1 + np.exp(-np.log(9) - 2 * np.log(rates / 50)))
    curve = detection_curve(rates.tolist(), found.tolist())
    low, high = curve.rate_90_range_kg_h
    assert 30 < low < 50 < high < 80
    assert (curve.band[0] <= curve.chance).all() and (curve.chance <= curve.band[1]).all()


def test_a_clean_split_between_misses_and_finds_puts_the_point_in_the_gap():
    curve = detection_curve([1, 2, 3, 4, 40, 50, 60, 70], [False] * 4 + [True] * 4)
    assert 4 < curve.rate_90_kg_h < 40


@pytest.mark.parametrize(
    ("rates", "found", "why"),
    [
        ([1, 2], [False, True], "it takes 8"),
        (range(1, 9), [True] * 8, "every release"),
        ([5] * 8, [True, False] * 4, "same flow"),
        (range(1, 9), [True] * 4 + [False] * 4, "do not clearly"),
    ],
)
def test_no_curve_is_drawn_that_the_data_do_not_support(rates, found, why):
    assert why in detection_curve(list(rates), found)
