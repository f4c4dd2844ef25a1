"""From simulated readings to sources. Claims about chance are rates over several seeds."""

from dataclasses import replace

import numpy as np
import pytest

from leakdesk.analysis.method import Method
from leakdesk.analysis.pipeline import Pipeline, find_alarms
from leakdesk.model.source import sources_of
from leakdesk.simulation.air import Weather
from leakdesk.simulation.world import Scenario
from tests.analysis.sources.leaks import START_MS, release, simulate

SEEDS = range(900, 905)
WIDE = Scenario(motes=48, weather=Weather(1.2))


def alarms_of(trial, localizer="plume"):
    return find_alarms(trial, Method(trial.settings, "adaptive", localizer))


def are_placed(alarms, trial, within_m=2.0):
    return len(alarms) == len(trial.releases) and all(
        alarm.raised_ms - known.start_ms < 120_000 and alarm.position.distance_m(known.position) < within_m
        for alarm, known in zip(alarms, trial.releases, strict=True)
    )


def two_at_once(seed):
    return simulate(WIDE, seed, [release(700, 1300, 6, 6, 200), release(1000, 1300, 19, 15, 200)], 1600)


def test_a_second_leak_gets_its_own_alarm_and_source():
    right = 0
    for trial in map(two_at_once, SEEDS):
        alarms = alarms_of(trial)
        right += are_placed(alarms, trial) and [alarm.source for alarm in alarms] == [1, 2]
    assert right >= 4


def test_a_new_release_does_not_rewrite_the_last_one():
    right = 0
    for seed in SEEDS:
        releases = [release(700, 820, 12, 8, 250, 0.5), release(880, 1000, 2, 2, 250, 0.5)]
        trial = simulate(Scenario(), seed, releases, 1300)
        right += are_placed(alarms_of(trial), trial)
    assert right >= 4


def test_a_swinging_plume_is_one_source():
    swinging = replace(WIDE, weather=Weather(1.2, veer_deg_per_sqrt_h=300))
    trials = [simulate(swinging, seed, [release(700, 1700, 12, 11, 200)], 1700) for seed in SEEDS]
    assert sum(len(alarms_of(trial)) == 1 for trial in trials) >= 4


@pytest.fixture(scope="module")
def returning():
    places = [(4, 4), (12, 8), (4, 4), (4, 4)]
    releases = [release(700 + 900 * at, 820 + 900 * at, *xy, 300, 0.5) for at, xy in enumerate(places)]
    return simulate(Scenario(scatter_m=1.0), 910, releases, 3900)


def test_gas_that_returns_is_pooled_with_its_source(returning):
    alarms = alarms_of(returning)
    first, second = sources_of(alarms)
    assert [alarm.source for alarm in alarms] == [1, 2, 1, 1]
    assert first.position.distance_m(returning.releases[0].position) < first.radius_m < alarms[0].radius_m
    assert 150 < first.rate_kg_h < 600
    assert second.alarms == (alarms[1],)


def test_the_localizer_changes_no_alarm_s_times(returning):
    plume, centroid = (alarms_of(returning, name) for name in ("plume", "centroid"))
    assert [(a.raised_ms, a.cleared_ms) for a in plume] == [(a.raised_ms, a.cleared_ms) for a in centroid]
    assert sources_of(centroid) == ()


def test_a_run_that_skips_the_start_keeps_the_sources_numbers(returning):
    whole, cut_ms = alarms_of(returning), START_MS + 2_400_000
    pipeline = Pipeline(returning.settings, ["adaptive"], "plume")
    pipeline.restore_sources(whole[1::-1], cut_ms)
    pipeline.add_wind(returning.wind)
    pipeline.advance(returning.readings, None, returning.site)
    assert [alarm.source for alarm in pipeline.alarms if alarm.raised_ms > cut_ms] == [1, 1]


def test_batches_and_earlier_questions_change_nothing():
    trial = two_at_once(SEEDS[0])
    pipeline, cleared = Pipeline(trial.settings, ["adaptive"], "plume"), {}
    pipeline.add_wind(trial.wind)
    for chunk in np.array_split(trial.readings, 37):
        pipeline.advance(chunk, int(chunk["received_ms"][-1]), trial.site)
        for alarm in pipeline.alarms:
            assert not alarm.cleared_ms or cleared.setdefault(alarm.key, alarm) == alarm
    pipeline.advance(trial.readings[:0], None, trial.site)
    assert len(pipeline.alarms) == 2
    assert pipeline.alarms == alarms_of(trial)
