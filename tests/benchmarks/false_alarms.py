"""The adaptive detector's false alarms in clean air: python -m tests.benchmarks.false_alarms [FIRST_SEED]"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from leakdesk.analysis.detectors.adaptive.detector import Adaptive
from leakdesk.analysis.pipeline import Steps
from leakdesk.model.reading import READING_DTYPE, Readings
from leakdesk.model.settings import profile_settings
from leakdesk.simulation.sensors import SensorModel, Sensors
from leakdesk.simulation.world import SCENARIOS, Scenario, grid_site

START_MS = 1_780_000_000_000
SITES = 4  # of each kind
DAYS = 2  # of data on each site, with a night's gap between them
STARTS = 300
LOSS = 0.02
OUTDOORS = Scenario(sensor=SensorModel(weather_ppm=150, lone_gust_ppm=200))
OUTDOOR_SITES = 50
KINDS = {
    "default": Scenario(),
    "noisy, glitchy": Scenario(
        sensor=SensorModel(white_ppm=60, own_gust_ppm=60, shared_gust_ppm=80, glitch_chance=5e-4)
    ),
    "strong shared gusts": Scenario(sensor=SensorModel(own_gust_ppm=30, shared_gust_ppm=120)),
    "drifting, 8 motes": Scenario(motes=8, sensor=SensorModel(drift_ppm=150)),
    "almost silent": Scenario(
        sensor=SensorModel(white_ppm=5, own_gust_ppm=5, shared_gust_ppm=5, drift_ppm=40)
    ),
    "twice the weather and lone gusts": Scenario(sensor=SensorModel(weather_ppm=300, lone_gust_ppm=400)),
    "methane": SCENARIOS["methane-ppm"],
}


def clean_air(scenario: Scenario, seed: int, days: float) -> Readings:
    """The simulator's sensors alone, a whole period at a time, which is far quicker than a `World`."""
    rng = np.random.default_rng(seed)
    period_s = scenario.sensor.period_s
    sensors = Sensors(scenario.sensor, scenario.motes, None, rng)
    day_steps = round(86_400 / period_s)
    no_gas_ppm = np.zeros(scenario.motes)
    ppm = np.empty((round(days * day_steps), scenario.motes))
    time_ms = np.empty(len(ppm), np.int64)
    now_ms = START_MS
    for step in range(len(ppm)):
        elapsed_s = period_s if step % day_steps else 14 * 3600
        sensors.advance(elapsed_s, no_gas_ppm)
        now_ms += round(elapsed_s * 1000)
        time_ms[step], ppm[step] = now_ms, sensors.read_ppm()

    arrived = rng.random(ppm.shape) >= LOSS
    for start in rng.integers(len(ppm), size=round(4 * days)):  # a mote drops out
        arrived[start : start + rng.integers(10, 400), rng.integers(scenario.motes)] = False
    for start in rng.integers(len(ppm), size=round(days)):  # the link does
        arrived[start : start + rng.integers(10, 200)] = False
    steps, motes = np.nonzero(arrived)
    readings = np.zeros(len(steps), READING_DTYPE)
    readings["received_ms"] = readings["time_ms"] = time_ms[steps]
    readings["mote_id"], readings["ppm"] = motes, ppm[arrived]
    return readings


def watch(scenario: Scenario, seed: int, days: float = DAYS) -> tuple[float, int, float]:
    """The days judged, the alarms raised and the highest evidence."""
    settings, site = profile_settings(scenario.profile), grid_site(scenario.motes, scenario.spacing_m)
    detector = Adaptive(settings)
    alarming, evidence = [], []
    for block in Steps(replace(settings, baseline_s=0.0)).advance(
        clean_air(scenario, seed, days), None, site
    ):
        found = detector.detect(block, site)
        alarming.append(found.alarming)
        evidence.append(found.series["evidence"][found.armed])
    raised = np.diff(np.concatenate(alarming).astype(int), prepend=0) > 0
    judged = np.concatenate(evidence)
    return len(judged) * settings.step_s / 86_400, int(raised.sum()), float(judged.max())


def main(first_seed: int = 7000) -> None:
    print("noise | days | false alarms | highest evidence")
    with ProcessPoolExecutor() as pool:

        def run(name: str, scenario: Scenario, offset: int, count: int, days: float = DAYS) -> None:
            seeds = range(first_seed + offset, first_seed + offset + count)
            report(name, list(pool.map(partial(watch, scenario, days=days), seeds)))

        run("weather and lone gusts (target: at most 1)", OUTDOORS, 500, OUTDOOR_SITES)
        run(f"the same, first hour of {STARTS} starts (target: at most 1)", OUTDOORS, 600, STARTS, 1 / 24)
        for index, (name, scenario) in enumerate(KINDS.items()):
            run(name, scenario, index * SITES, SITES)
        run(f"default, first hour of {STARTS} starts", Scenario(), 100, STARTS, 1 / 24)


def report(name: str, sites: list[tuple[float, int, float]]) -> None:
    days, alarms, highest = zip(*sites, strict=True)
    print(name, f"{sum(days):.1f}", sum(alarms), f"{max(highest):.2f}", sep=" | ", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
