"""Positions, rates and sources: python -m tests.benchmarks.location [PART…]"""

import csv
import sys
import time
from dataclasses import replace
from datetime import datetime

import numpy as np

from leakdesk.analysis.evaluation.calibration.held_out import calibrate
from leakdesk.analysis.evaluation.scoring import Score, score
from leakdesk.analysis.method import Method
from leakdesk.analysis.pipeline import Pipeline, find_alarms
from leakdesk.logbook.files import load_trial
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.model.settings import profile_settings
from leakdesk.model.source import sources_of
from leakdesk.simulation.air import Weather
from leakdesk.simulation.campaign import simulate_campaign
from leakdesk.simulation.world import SCENARIOS, Scenario
from tests.analysis.sources.leaks import release, simulate, two_places
from tests.helpers import SHARED

MEASURED = ("metec-2022", "ginninderra-2015")
CAMPAIGNS = ("grid-campaign", "rough-campaign", "windy-campaign")
HARD_DAYS = ("hard-days/second-leak", "hard-days/zero-jump", "hard-days/slow-growth")
SEEDS = range(5000, 5020)  # no default was chosen on these


def alarms_of(trial):
    return find_alarms(trial, Method(trial.settings, "adaptive", "plume"))


def located(result):
    rates = [v.longest.rate_kg_h / v.release.rate_kg_h for v in result.found if v.longest.rate_kg_h]
    return (
        f"{len(result.found)} of {len(result.verdicts)} found, "
        f"median error {np.median(result.errors_m):.2f} m, "
        f"radius held {sum(result.radius_hits)} of {len(result.radius_hits)}, "
        f"{len(rates)} rates given and {sum(0.5 <= rate <= 2 for rate in rates)} within a factor of 2"
    )


def shared_set(name):
    folder = SHARED / "data" / name
    if not folder.exists():
        yield f"skipped, ../shared/data/{name} is not here"
        return
    settings = profile_settings("methane-ppm" if name in MEASURED else "propane")
    trial = replace(load_trial(folder, ImportOptions()), settings=settings)
    alarms = alarms_of(trial)
    result, sources = score(trial, alarms), sources_of(alarms)
    yield f"{located(result)}; {len(alarms)} alarms from {len(sources)} sources"
    if name in HARD_DAYS:
        with (folder / "releases.csv").open() as file:
            visible_ms = [
                datetime.fromisoformat(row["visible_from"]).timestamp() * 1000 for row in csv.DictReader(file)
            ]
        for verdict, since_ms in zip(result.verdicts, visible_ms, strict=True):
            delay_s = (verdict.alarms[0].raised_ms - since_ms) / 1000
            yield f"raised {delay_s:.0f} s after it was visible, {verdict.error_m:.1f} m off"
    elif name == "ginninderra-2015":
        main, known = max(sources, key=lambda source: len(source.alarms)), trial.releases[0]
        yield (
            f"main source: {len(main.alarms)} alarms, {main.position.distance_m(known.position):.1f} m off, "
            f"radius {main.radius_m} m, {main.rate_kg_h} kg/h for a true {known.rate_kg_h}"
        )
    else:
        outcome = calibrate([trial], settings, name)
        yield "median error {:.2f} m, and {:.2f} m when calibrated on other days".format(
            *outcome.median_errors_m
        )


def weather_of(seed):
    return Weather((0.8, 1.2, 1.6)[seed % 3])


def second_leaks():
    """On 48 motes, the second starts while the first runs, at least 10 m from it."""
    for seed in SEEDS:
        first, second = two_places(np.random.default_rng(seed), 3, (21, 20), 10)
        releases = [release(900, 1900, *first), release(1300, 1900, *second)]
        yield simulate(Scenario(motes=48, weather=weather_of(seed)), seed, releases, 2200)


def next_releases():
    """On 20 motes, the second starts up to two minutes after the first ends, at least 7 m from it."""
    for seed in SEEDS:
        first, second = two_places(np.random.default_rng(seed), 0, (16, 12), 7)
        start_s = 1020 + 40 * (seed % 4)
        releases = [release(900, 1020, *first, 200, 0.5), release(start_s, start_s + 120, *second, 200, 0.5)]
        yield simulate(Scenario(), seed, releases, 1600)


def swinging_plumes():
    """One leak for half an hour, in a wind that veers widely."""
    for seed in SEEDS:
        place = np.random.default_rng(seed).uniform(2, 22, 2).tolist()
        weather = replace(weather_of(seed), veer_deg_per_sqrt_h=200)
        yield simulate(Scenario(motes=48, weather=weather), seed, [release(900, 2700, *place)], 2700)


OWN = {
    "own, separate releases": lambda: (simulate_campaign(Scenario(), seed, 10) for seed in SEEDS[:6]),
    "own, methane": lambda: (simulate_campaign(SCENARIOS["methane-ppm"], seed, 6) for seed in SEEDS[:6]),
    "own, second leak": second_leaks,
    "own, next release": next_releases,
    "own, swinging plume": swinging_plumes,
}


def own_set(name):
    runs = [(trial, alarms_of(trial)) for trial in OWN[name]()]
    result = Score.pooled(score(trial, alarms) for trial, alarms in runs)
    sources = sum(len(sources_of(alarms)) for _, alarms in runs)
    yield f"{located(result)}; {sum(len(alarms) for _, alarms in runs)} alarms from {sources} sources"


def live_step(_):
    releases = [release(900 + 120 * at, 1900, *xy, 200) for at, xy in enumerate([(6, 6), (30, 8), (18, 30)])]
    trial = simulate(Scenario(motes=100), SEEDS[0], releases, 1900)
    pipeline, step_ms, shares = Pipeline.live(trial.settings), trial.settings.step_ms, []
    pipeline.add_wind(trial.wind)
    steps = trial.readings["received_ms"] // step_ms
    for chunk in np.split(trial.readings, np.flatnonzero(np.diff(steps)) + 1):
        start_s = time.process_time()
        pipeline.advance(chunk, int(chunk["received_ms"][-1]), trial.site)
        if sum(alarm.detector == "adaptive" and not alarm.cleared_ms for alarm in pipeline.alarms) >= 3:
            shares.append((time.process_time() - start_s) * 1000 / step_ms)
    yield f"100 motes, three sources: mean {np.mean(shares):.2%} and worst {max(shares):.2%} of the period"


PARTS = {
    **dict.fromkeys([*MEASURED, *CAMPAIGNS, *HARD_DAYS], shared_set),
    **dict.fromkeys(OWN, own_set),
    "live step": live_step,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        for line in PARTS[name](name):
            print(f"{name} ({'measured' if name in MEASURED else 'simulated'}): {line}", flush=True)
