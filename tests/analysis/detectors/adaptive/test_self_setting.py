import numpy as np
import pytest

from leakdesk.analysis.parameters import with_params
from leakdesk.model.reading import READING_DTYPE
from leakdesk.model.trial import Wind
from leakdesk.simulation.world import grid_site
from tests.analysis.detectors.adaptive.runs import (
    HOUR,
    METHANE,
    MINUTE,
    PROPANE,
    air,
    follow,
    run,
    with_gas,
)
from tests.helpers import T0


def reported(periods_s, hours, gas, seed=0):
    """Each mote reports at its own period. `gas` gives the ppm at a mote and some times in seconds."""
    rng = np.random.default_rng(seed)
    parts = []
    for mote, period_s in enumerate(periods_s):
        time_s = np.arange(rng.uniform(0, period_s), hours * 3600, period_s)
        part = np.zeros(len(time_s), READING_DTYPE)
        part["received_ms"] = part["time_ms"] = T0 + time_s * 1000
        part["mote_id"] = mote
        part["ppm"] = np.round(rng.normal(rng.normal(200, 100), 60, len(time_s)) + gas(mote, time_s), -2)
        parts.append(part)
    readings = np.concatenate(parts)
    return readings[np.argsort(readings["received_ms"], kind="stable")]


def raised_s(result):
    return [(result.workings["time_ms"][step] - T0) / 1000 for step, _ in result.alarms]


@pytest.mark.parametrize(("period_s", "hours"), [(0.5, 0.5), (60, 1.5), (600, 4)])
def test_motes_of_any_period_find_a_leak_among_faster_or_slower_ones(period_s, hours):
    start_s = 0.7 * hours * 3600
    periods_s = [period_s if mote in (0, 1, 3, 4) else 5 for mote in range(9)]
    readings = reported(periods_s, hours, lambda mote, time_s: 1000 * (mote < 2) * (time_s > start_s))
    result = follow([(readings, None)], grid_site(9, 4.0))
    (at_s,) = raised_s(result)
    assert 0 < at_s - start_s <= 2 * period_s + 15
    assert result.alarming[-1]


def test_a_slow_mote_is_watched_between_its_readings_unless_the_user_set_a_shorter_hold():
    readings = reported([120, 5, 5, 5], 1, lambda *_: 0)
    learned = follow([(readings, None)], grid_site(4, 4.0))
    fixed = follow([(readings, None)], grid_site(4, 4.0), with_params(PROPANE, {"hold_s": 60}))
    assert not np.isnan(learned.excess_ppm[HOUR // 2 :, 0]).any()
    assert np.isnan(fixed.excess_ppm[HOUR // 2 :, 0]).mean() == pytest.approx(0.5, abs=0.05)


def precise_air(seed):
    """Six instruments that follow a moving background to within 0.01 ppm."""
    rng = np.random.default_rng(seed)
    background_ppm = 1.9 + np.cumsum(rng.normal(0, 0.004, (900, 1)), axis=0)
    return background_ppm + rng.normal(rng.normal(0, 0.04, 6), 0.01, (900, 6))


def test_a_precise_instrument_finds_a_fifth_of_a_ppm():
    for seed in range(3):
        flicker_ppm = np.random.default_rng(seed).exponential(0.2, (100, 1))
        ((raised, _),) = run(
            with_gas(precise_air(seed), 700, 800, [2], flicker_ppm), grid_site(6, 30.0), METHANE
        ).alarms
        assert 700 < raised < 715


def test_a_coarse_sensor_may_move_by_a_count():
    ppm = np.round(2.3 + air(900, 6) / 800)
    ((raised, _),) = run(with_gas(ppm, 800, 820, [2], 4), grid_site(6, 30.0), METHANE).alarms
    assert 800 <= raised < 804


def test_noisy_motes_among_quiet_ones_raise_nothing():
    for seed in range(5):
        ppm = air(HOUR, seed=seed)
        ppm[:, [3, 9]] += np.random.default_rng(seed).normal(0, 350, (HOUR, 2))
        assert not run(ppm).alarms


def test_a_flickering_leak_that_is_already_running_is_found():
    for seed in range(3):
        flicker_ppm = np.random.default_rng(seed).exponential(0.3, (900, 2))
        result = run(with_gas(precise_air(seed), 0, None, [2, 3], flicker_ppm), grid_site(6, 30.0), METHANE)
        assert result.alarming[120:].mean() > 0.9


def test_a_steady_leak_that_is_already_running_is_found():
    result = run(with_gas(air(HOUR), 0, None, [6, 7, 11], 1500))
    assert result.alarming[5 * MINUTE :].all()
    assert not result.faults


def test_upwind_motes_show_that_most_of_the_site_started_in_gas():
    downwind = [mote for mote in range(20) if mote % 5 > 1]
    ppm = with_gas(air(300) - 200, 0, None, downwind, 950)
    wind = [Wind(T0 + 5000 * step, 2.0, 270.0) for step in range(300)]
    assert run(ppm, wind=wind).alarming[5 * MINUTE :].all()


def test_a_very_slow_rise_of_neighbours_is_found():
    ramp_ppm = np.arange(6 * HOUR)[:, None] * 150 / HOUR
    assert run(with_gas(air(6 * HOUR), 0, None, [6, 7, 11], ramp_ppm)).alarming[-HOUR // 2 :].all()


def test_gas_at_start_up_does_not_blind_those_motes():
    ppm = with_gas(air(HOUR), 0, 3 * MINUTE, [6, 7, 11], 900)
    raised, _ = run(with_gas(ppm, 300, 330, [6, 7, 11], 700)).alarms[-1]
    assert 300 < raised < 305


@pytest.mark.parametrize(("motes", "steps"), [([6, 7, 11], 60), (slice(None), 60), ([6, 7], HOUR)])
def test_a_dip_or_a_fallen_zero_raises_nothing_and_hides_nothing(motes, steps):
    def is_right(seed):
        ppm = with_gas(air(HOUR, seed=seed, agreement=0.6), 400, 400 + steps, motes, -1200)
        alarms = run(with_gas(ppm, 520, 544, [6, 7], 600)).alarms
        return len(alarms) == 1 and 520 < alarms[0][0] < 530

    assert sum(map(is_right, range(8))) >= 7


def test_the_wind_helps_to_find_thin_gas_along_a_plume():
    wind = [Wind(T0 + 5000 * step, 2.0, 270.0) for step in range(900)]
    plume_ppm = np.ravel([[0] * 5, [0, 60, 80, 80, 70], [170, 150, 120, 100, 90], [0, 60, 80, 80, 70]])

    def evidence(**given):
        rises = (with_gas(air(900, seed=seed), 800, 824, slice(None), plume_ppm) for seed in range(4))
        return np.mean([run(ppm, **given).evidence[800:824].max() for ppm in rises])

    assert evidence(wind=wind) > 1.05 * evidence()


def test_a_mote_that_takes_turns_finds_gas_as_soon_as_it_wakes():
    for seed in range(3):
        ppm = with_gas(air(2 * HOUR, seed=seed), 1200, 1224, [6], 900)
        ppm[1080:1200, 6] = np.nan
        ((raised, _),) = run(ppm, settings=with_params(PROPANE, {"duty_turns": 2})).alarms
        assert 1200 < raised < 1206
