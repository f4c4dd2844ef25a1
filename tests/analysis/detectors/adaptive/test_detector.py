from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from leakdesk.analysis.detectors.adaptive.alarm_level import AlarmLevel
from leakdesk.analysis.detectors.adaptive.layout import Layout
from leakdesk.analysis.parameters import with_params
from leakdesk.model.geometry import Position
from leakdesk.model.reading import Status
from leakdesk.model.site import Site
from leakdesk.simulation.campaign import simulate_campaign
from leakdesk.simulation.world import Scenario, grid_site
from tests.analysis.detectors.adaptive.runs import (
    HOUR,
    METHANE,
    MINUTE,
    NEIGHBOURS,
    PROPANE,
    SITE,
    air,
    follow,
    readings_of,
    run,
    with_gas,
)
from tests.helpers import T0


def test_a_release_is_found_promptly_and_the_next_raises_a_new_alarm():
    ppm = with_gas(air(2 * HOUR), HOUR, HOUR + 24, NEIGHBOURS, 5000)
    second = HOUR + 24 + 5 * MINUTE
    result = run(with_gas(ppm, second, second + 24, [3], 900))
    (first_raised, first_cleared), (second_raised, _) = result.alarms
    assert HOUR < first_raised <= HOUR + 2
    assert HOUR + 24 < first_cleared < second < second_raised <= second + 4
    assert result.evidence[first_raised] >= 1 > np.nanmax(result.evidence[:first_raised])


def test_it_names_the_motes_that_raised_the_alarm():
    result = run(with_gas(air(HOUR), 400, 424, NEIGHBOURS, 1500))
    ((raised, _),) = result.alarms
    assert np.flatnonzero(result.in_gas[raised]).tolist() == NEIGHBOURS
    assert (result.in_gas.any(axis=1) <= result.alarming).all()


def test_it_says_while_it_is_learning_and_is_armed_within_four_minutes():
    result = run(with_gas(air(200), 4 * MINUTE, 6 * MINUTE, NEIGHBOURS, 1000))
    learning = ~result.workings["armed"]
    armed = learning.argmin()
    assert 2 * MINUTE < armed <= 4 * MINUTE
    assert not learning[armed:].any()
    assert (np.isnan(result.evidence) == learning).all()
    assert 4 * MINUTE < result.alarms[0][0] < 5 * MINUTE


def test_it_learns_each_motes_zero_and_noise():
    rng = np.random.default_rng(0)
    sigma_ppm = np.linspace(60, 200, 20)
    result = run(rng.normal(np.linspace(-300, 900, 20), sigma_ppm, (2 * HOUR, 20)))
    assert result.noise_ppm[-1] == pytest.approx(np.hypot(sigma_ppm, 29), rel=0.15)
    assert np.abs(result.excess_ppm[HOUR:].mean(axis=0)).max() < 30


def test_neighbours_add_up_to_an_alarm_that_scattered_motes_do_not():
    def evidence(motes):
        rises = (with_gas(air(900, seed=seed), 800, 824, motes, 190) for seed in range(4))
        return np.mean([run(ppm).evidence[800:824].max() for ppm in rises])

    assert evidence(NEIGHBOURS) > max(1.2 * evidence([0, 4, 12, 15]), 1)


@pytest.mark.parametrize("agreement", [0.0, 0.9])
def test_a_leak_smaller_than_the_shared_gusts_is_found(agreement):
    ppm = air(3 * HOUR, shared_ppm=250, agreement=agreement)
    ((raised, _),) = run(with_gas(ppm, 2000, 2024, NEIGHBOURS, 400)).alarms
    assert 2000 < raised < 2012


def test_a_spell_of_rough_weather_raises_nothing():
    ppm = air(3 * HOUR)
    roughness = np.interp(np.arange(len(ppm)), [1400, 1460, 1700, 1760], [1, 3, 3, 1])[:, None]
    assert not run(ppm.mean(axis=0) + (ppm - ppm.mean(axis=0)) * roughness).alarms


def test_glitches_raise_nothing():
    def alarms(seed):
        ppm = air(HOUR, seed=seed)
        for index, step in enumerate(range(20, len(ppm), 37)):
            ppm[step, index % 20] += (15_000, 900, -3000)[index % 3]
        ppm[400] += 5000  # every mote at once
        ppm[500:502, 3] += 5000  # twice running
        ppm[600, 4] += 5000
        ppm[601:606, 4] = np.nan  # and left standing by lost packets
        return run(ppm).alarms

    assert sum(bool(alarms(seed)) for seed in range(40)) <= 1


def test_readings_that_settle_after_switching_on_raise_nothing():
    ppm = air(2 * HOUR)
    settling_ppm = 3000 * np.exp(-np.arange(HOUR) / 3)
    ppm[:HOUR] += settling_ppm[:, None]
    ppm[HOUR - 30 : HOUR, 5] = np.nan
    ppm[HOUR:, 5] += settling_ppm
    assert not run(ppm).alarms


def test_what_a_warming_sensor_sends_is_ignored():
    readings = readings_of(with_gas(air(HOUR), 400, 460, [5], 9000))
    readings["status"][readings["ppm"] > 5000] = Status.WARMING
    assert not follow([(readings, None)]).alarms


def test_a_mote_that_rejoins_with_another_zero_raises_nothing_and_then_finds_gas():
    ppm = air(2 * HOUR)
    ppm[600:700, 5] = np.nan
    ppm[700:, 5] += 500
    ((raised, _),) = run(with_gas(ppm, 900, 924, [5], 700)).alarms
    assert 900 < raised < 906


def test_a_mote_that_rejoins_in_thick_gas_raises_the_alarm():
    ppm = with_gas(air(HOUR), 450, HOUR, [5], 1900)
    ppm[400:500, 5] = np.nan
    ((raised, cleared),) = run(ppm).alarms
    assert 500 < raised < 500 + 2 * MINUTE
    assert cleared == HOUR


def test_a_mote_that_joins_later_is_learned_and_watched():
    ppm = with_gas(air(2 * HOUR), 1000, 1024, [19], 800)
    ppm[:, 19] += 700
    ppm[:800, 19] = np.nan
    ((raised, _),) = run(ppm).alarms
    assert 1000 < raised < 1006


@pytest.mark.parametrize(("gap_steps", "drift_ppm"), [(10 * MINUTE, 40), (14 * HOUR, 200)])
def test_a_gap_raises_nothing_and_does_not_blind_it(gap_steps, drift_ppm):
    ppm = with_gas(air(2 * HOUR), HOUR + 3 * MINUTE, HOUR + 5 * MINUTE, NEIGHBOURS, 700)
    ppm[HOUR:] += np.random.default_rng(1).normal(0, drift_ppm, 20)
    ((raised, _),) = run(np.insert(ppm, [HOUR] * gap_steps, np.nan, axis=0)).alarms
    assert 0 < raised - (HOUR + 3 * MINUTE) < 6


def test_a_gap_does_not_clear_an_alarm():
    ppm = with_gas(air(HOUR), 400, 500, NEIGHBOURS, 1500)
    ((_, cleared),) = run(np.insert(ppm, [450] * 20 * MINUTE, np.nan, axis=0)).alarms
    assert cleared > 500


@pytest.mark.parametrize("still_leaking", [False, True])
def test_after_a_night_an_open_alarm_is_raised_again_only_if_there_is_gas(still_leaking):
    ppm = with_gas(air(2 * HOUR), HOUR - 30, None if still_leaking else HOUR, NEIGHBOURS, 1500)
    ppm[HOUR:] += np.random.default_rng(1).normal(0, 100, 20)
    result = run(np.insert(ppm, [HOUR] * 14 * HOUR, np.nan, axis=0))
    assert result.alarms[0][1] == HOUR
    assert not result.workings["armed"][HOUR]
    assert [cleared for _, cleared in result.alarms[1:]] == [2 * HOUR] * still_leaking


def test_a_mote_lost_in_gas_keeps_the_alarm_up_for_a_while():
    ppm = with_gas(air(HOUR), 300, HOUR, [5], 1500)
    ppm[330:, 5] = np.nan
    ((_, cleared),) = run(ppm).alarms
    assert 10 * MINUTE < cleared - 330 < 15 * MINUTE


@pytest.mark.parametrize(("motes", "gas_ppm"), [([5, 6], 700), (NEIGHBOURS, 400), (slice(None), 1000)])
def test_a_six_hour_leak_is_not_learned(motes, gas_ppm):
    result = run(with_gas(air(8 * HOUR), HOUR, 7 * HOUR, motes, gas_ppm))
    ((raised, cleared),) = result.alarms
    assert raised < HOUR + MINUTE
    assert 7 * HOUR < cleared < 7 * HOUR + 5 * MINUTE
    assert result.excess_ppm[6 * HOUR : 7 * HOUR, motes].mean() == pytest.approx(gas_ppm, rel=0.15)


@pytest.mark.parametrize(
    ("motes", "gas_ppm", "seeds"), [([5], 600, 20), (NEIGHBOURS, 500, 5), (slice(None), 1000, 5)]
)
def test_a_leak_that_grows_over_an_hour_is_not_learned(motes, gas_ppm, seeds):
    ramp_ppm = np.minimum(np.arange(3 * HOUR // 2) / HOUR, 1)[:, None] * gas_ppm
    for seed in range(seeds):
        result = run(with_gas(air(5 * HOUR // 2, seed=seed, agreement=0.7), HOUR, None, motes, ramp_ppm))
        assert result.alarms[0][0] > HOUR
        assert result.alarming[-1]


@pytest.mark.parametrize("agreement", [0.0, 0.9, 1.0])
def test_a_cloud_over_the_whole_site_is_not_taken_for_a_gust(agreement):
    result = run(with_gas(air(2 * HOUR, agreement=agreement), 1000, 1060, slice(None), 800))
    ((raised, cleared),) = result.alarms
    assert 1000 < raised <= 1004
    assert cleared > 1060
    assert result.in_gas[1030].sum() >= 15


def test_an_intermittent_propane_plume_keeps_one_alarm():
    ppm = air(2 * HOUR)
    for index, start in enumerate(range(600, 1200, 30)):
        ppm = with_gas(ppm, start, start + 6, [NEIGHBOURS[index % 4]], 900)
    ((raised, cleared),) = run(ppm).alarms
    assert raised < 606
    assert cleared > 1176


def test_a_methane_plume_that_flickers_keeps_one_alarm():
    ppm = 2 + air(900, 8) / 2000
    hits = [400, 403, 407, *range(420, 600, 13)]  # a minute each
    ppm[hits, 2] += 3
    ((raised, cleared),) = run(ppm, grid_site(8, 45.0), METHANE).alarms
    assert raised == 407
    assert hits[-1] < cleared < hits[-1] + 30


def test_a_hundred_far_motes_do_not_dilute_it():
    near_ppm = with_gas(air(1000), 900, 924, NEIGHBOURS, 300)
    far = [
        m.moved(Position(500 + m.id % 10 * 4.0, m.id // 10 * 4.0), 0) for m in grid_site(120, 4.0).motes[20:]
    ]
    alone = run(near_ppm)
    among = run(np.hstack([near_ppm, air(1000, 100, seed=1)]), Site((*SITE.motes, *far)))
    ((raised_alone, _),), ((raised_among, _),) = alone.alarms, among.alarms
    assert 900 < raised_among <= raised_alone + 1
    assert among.evidence[900:924].max() > 0.85 * alone.evidence[900:924].max()


def test_patches_hold_each_mote_once_and_do_not_reach_across_a_gap():
    positions = [Position(m % 5 * 4.0 + 300 * (m >= 20), m // 5 * 4.0) for m in range(70)]
    patches = [patch.tolist() for patch in Layout([*positions, *[None] * 40]).patches]
    assert sorted(m for patch in patches for m in patch) == list(range(110))
    assert list(range(20)) in patches
    assert max(map(len, patches)) <= 32


@pytest.mark.parametrize("motes", [1, 2, 4])
@pytest.mark.parametrize("placed", [True, False])
def test_a_tiny_site_works_with_or_without_positions(motes, placed):
    ppm = with_gas(air(2 * HOUR, motes), 1000, 1024, [0], 1000)
    ((raised, _),) = run(ppm, grid_site(motes, 4.0) if placed else Site()).alarms
    assert 1000 < raised <= 1004


def test_a_mote_that_is_moved_gets_new_neighbours():
    ppm = with_gas(air(900), 800, 824, [0, 4, 15, 19], 250)
    site = SITE
    for mote_id, x_m in ((4, 0.5), (15, 1.0), (19, 1.5)):
        site = site.with_mote(site.mote(mote_id).moved(Position(x_m, 0.0), T0 + 1_800_000))
    apart, together = run(ppm).evidence, run(ppm, site).evidence
    np.testing.assert_array_equal(apart[:360], together[:360])
    assert together[800:824].max() > 1.25 * apart[800:824].max()


def test_sensors_with_no_noise_may_move_by_a_count():
    ppm = np.zeros((2 * HOUR, 20))
    ppm[300:, :10] = 100
    ppm[500:900:7, 15] = 100
    ppm[320, 3] = 3000  # a glitch, while its neighbours' zeros are still a count out
    ppm[321:324, 3] = np.nan
    ((raised, cleared),) = run(with_gas(ppm, 1100, 1124, [12], 300)).alarms
    assert 1100 < raised <= 1100 + MINUTE
    assert cleared < 1124 + 5 * MINUTE


def test_gas_above_the_lel_level_at_start_up_is_not_taken_for_the_zero():
    ((raised, cleared),) = run(with_gas(air(HOUR), 0, None, [5, 6], 5000)).alarms
    assert raised <= 4 * MINUTE
    assert cleared == HOUR


def test_allowing_more_false_alarms_makes_it_more_sensitive():
    ppm = with_gas(air(900), 800, 824, [5], 400)
    peaks = [
        run(ppm, settings=with_params(PROPANE, {"false_per_month": n})).evidence[800:824].max()
        for n in (0.001, 1, 1000)
    ]
    assert peaks[0] * 1.1 < peaks[1] < peaks[2] / 1.1


def test_heavy_tails_raise_the_alarm_level():
    def sigmas(scores):
        level = AlarmLevel()
        for rows in np.split(scores, 10, axis=1):
            level.learn(rows, rows)
        level.update(20, 5.0, 1e6)
        return level.lone[0]

    rng = np.random.default_rng(0)
    light = sigmas(rng.standard_normal((6, 2000, 20)))
    assert 6 < light < 7
    assert sigmas(rng.standard_t(6, (6, 2000, 20)) * (4 / 6) ** 0.5) > 1.4 * light


@pytest.fixture(scope="module")
def troubled():
    """A simulated trial with late packets, a late joiner, a dropout, an outage and a night."""
    trial = simulate_campaign(Scenario(pause_s=(420.0, 600.0)), 7, 4, lead_in_steps=180)
    readings = trial.readings.copy()
    minutes = (readings["time_ms"] - readings["time_ms"][0]) / 60_000
    for key in ("time_ms", "received_ms"):
        readings[key][minutes > 45] += 10 * 3_600_000
    readings["received_ms"] += np.random.default_rng(0).integers(0, 4000, len(readings))
    lost = (readings["mote_id"] == 19) & (minutes < 8)
    lost |= (readings["mote_id"] == 3) & (minutes > 16) & (minutes < 22)
    lost |= (minutes > 33) & (minutes < 35)
    readings = readings[~lost]
    readings = readings[np.argsort(readings["received_ms"], kind="stable")]
    whole = follow([(readings, None)], trial.site)
    assert len(whole.alarms) >= 2
    return readings, trial.site, whole


def assert_begins(whole, part):
    steps, columns = part.in_gas.shape
    np.testing.assert_array_equal(part.alarming, whole.alarming[:steps])
    np.testing.assert_array_equal(part.in_gas, whole.in_gas[:steps, :columns])
    np.testing.assert_allclose(part.evidence, whole.evidence[:steps], atol=1e-9)
    np.testing.assert_allclose(part.excess_ppm, whole.excess_ppm[:steps, :columns], atol=1e-9)


@pytest.mark.parametrize("block_steps", [1, 37])
def test_how_steps_are_split_into_blocks_changes_nothing(troubled, block_steps):
    readings, site, whole = troubled
    ends_ms = whole.workings["time_ms"][::block_steps] + 1
    bounds = pairwise([0, *np.searchsorted(readings["received_ms"], ends_ms), len(readings)])
    batches = [(readings[a:b], end_ms) for (a, b), end_ms in zip(bounds, [*ends_ms, None], strict=True)]
    split = follow(batches, site)
    assert len(split.alarming) == len(whole.alarming)
    assert_begins(whole, split)


def test_cutting_a_record_short_changes_no_earlier_alarm(troubled):
    readings, site, whole = troubled
    for step in (60, *np.ravel(whole.alarms)[:-1]):
        kept = readings[readings["received_ms"] <= whole.workings["time_ms"][step]]
        assert_begins(whole, follow([(kept, None)], site))


def test_a_drift_limit_of_zero_does_not_break_it():
    result = run(with_gas(air(HOUR), 400, 424, [5], 1000), settings=replace(PROPANE, drift_limit_ppm=0.0))
    assert 400 < result.alarms[0][0] < 406
