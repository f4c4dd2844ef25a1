"""Scores the detectors with their defaults: python -m tests.benchmarks.detection"""

import time
from dataclasses import replace

from leakdesk.analysis.pipeline import find_alarms
from leakdesk.analysis.scoring import Score, score
from leakdesk.logbook.cells import ImportOptions
from leakdesk.logbook.sources import load_trial
from leakdesk.model.settings import PROFILES
from leakdesk.simulation.air import Weather
from leakdesk.simulation.campaign import simulate_campaign
from leakdesk.simulation.sensors import SensorModel
from leakdesk.simulation.world import Scenario
from tests.helpers import SHARED

NO_GUARDS = {
    "scale_noise": 0,
    "shared_noise": 0,
    "scale_gusts": 0,
    "favour_on": 0,
    "sustain": 0,
    "baseline_hold_s": 0,
}
METHODS = {
    "two-stage": ("two-stage", {}),
    "two-stage, raw centroid": ("two-stage", {"centroid_raw": 1}),
    "two-stage, whole record": ("two-stage", {"whole_record": 1}),
    "two-stage, baseline only": ("two-stage", NO_GUARDS),
    "threshold": ("threshold", {}),
}
ROUGH = Scenario(
    weather=Weather(1.2),
    sensor=SensorModel(white_ppm=60, own_gust_ppm=60, shared_gust_ppm=80, glitch_chance=5e-4),
)
KEYS = ("detected", "releases", "false_alarms", "hours", "mean_delay_s", "median_error_m", "middle_error_m")


def data_sets():
    for name in ("grid-campaign", "rough-campaign", "quiet-days", "metec-2022"):
        folder = SHARED / "data" / name
        if not folder.exists():
            print(f"{name}: skipped, ../shared/data/{name} is not here")
            continue
        profile = PROFILES["methane-ppm" if name == "metec-2022" else "propane"]
        yield name, [replace(load_trial(folder, ImportOptions()), settings=profile)]
    # Seeds used neither to fit the histograms nor to choose the defaults.
    for name, scenario, seed in (("own", Scenario(), 1000), ("own, rough", ROUGH, 2000)):
        yield name, [simulate_campaign(scenario, seed + site, 10) for site in range(6)]


def main():
    print("data | method |", " | ".join(KEYS), "| seconds")
    for name, trials in data_sets():
        for method, (detector, params) in METHODS.items():
            started_s = time.perf_counter()
            scores = [
                score(t, find_alarms(t.readings, t.site, t.settings.with_params(params), detector))
                for t in trials
            ]
            total = Score.pooled(scores).summary()
            seconds = f"{time.perf_counter() - started_s:.1f}"
            print(name, method, *(total[key] for key in KEYS), seconds, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
