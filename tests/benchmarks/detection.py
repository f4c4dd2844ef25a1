"""The adaptive detector's targets, then every detector and localizer side by side, with their defaults.

python -m tests.benchmarks.detection [targets | NAME…]
"""

import csv
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.analysis.evaluation.sweep_cache import SweepCache
from leakdesk.analysis.method import DETECTORS, LOCALIZERS, Method
from leakdesk.simulation.air import Weather
from leakdesk.simulation.campaign import simulate_campaign
from leakdesk.simulation.sensors import SensorModel
from leakdesk.simulation.world import Scenario
from tests.benchmarks.targets import MEASURED, TARGETS, shared_trial, target_lines, unexplained_false_alarms
from tests.helpers import SHARED

GUARDS = ("scale_noise", "shared_noise", "scale_gusts", "favour_on", "sustain", "baseline_hold_s")
VARIANTS = {
    "centroid_raw": {"centroid_raw": 1},
    "whole_record": {"whole_record": 1},
    "baseline only": dict.fromkeys(GUARDS, 0),
}
NOISY = SensorModel(white_ppm=60, own_gust_ppm=60, shared_gust_ppm=80, glitch_chance=5e-4)
# Each is six sites of ten releases, on seeds that chose no histogram and no default.
OWN = {
    "own": (Scenario(), 1000),
    "own, windier and noisier": (Scenario(weather=Weather(1.2), sensor=NOISY), 2000),
    "own, 12 scattered motes": (Scenario(motes=12, scatter_m=1.5, vane_error_deg=5), 3000),
}
SHARED_SETS = (*MEASURED, "grid-campaign", "rough-campaign", "windy-campaign", "quiet-days")
VISIBLE_SNR = 5
KEYS = (
    *("detected", "releases", "false_alarms", "mean_delay_s", "median_error_m", "middle_error_m"),
    *("within_radius", "stray_alarm_hours"),
)


def trials_of(name):
    if name in OWN:
        scenario, seed = OWN[name]
        return [simulate_campaign(scenario, seed + site, 10) for site in range(6)]
    return [shared_trial(name)]


def remark(name, score):
    if name == "metec-2022":
        return f"{unexplained_false_alarms(score)} false alarms apart from 11 May"
    if name in OWN or name in MEASURED or not score.verdicts:
        return ""
    with (SHARED / "data" / name / "releases.csv").open() as file:
        snrs = [float(row["peak_snr"]) for row in csv.DictReader(file)]
    visible = [verdict for verdict, snr in zip(score.verdicts, snrs, strict=True) if snr >= VISIBLE_SNR]
    return f"{sum(bool(verdict.alarms) for verdict in visible)} of {len(visible)} visible"


def lines_for(name):
    if name not in OWN and not (SHARED / "data" / name).exists():
        return [f"{name}: skipped, ../shared/data/{name} is not here"]
    trials = trials_of(name)
    base, reused = Method(trials[0].settings), [SweepCache(trial) for trial in trials]
    methods = {
        f"{detector}, {localizer}": replace(base, detector=detector, localizer=localizer)
        for detector in DETECTORS
        for localizer in LOCALIZERS
    }
    methods |= {f"two-stage, {label}": base.with_params(params) for label, params in VARIANTS.items()}
    lines = []
    for label, method in methods.items():
        score = Score.pooled(reuse.score(method) for reuse in reused)
        figures = score.summary()
        lines.append(
            " | ".join(map(str, (name, label, *(figures[key] for key in KEYS), remark(name, score))))
        )
    return lines


def main(names):
    with ProcessPoolExecutor() as pool:
        if names in ([], ["targets"]):
            for lines in pool.map(target_lines, TARGETS):
                print(*lines, sep="\n", flush=True)
        if names != ["targets"]:
            print("data | method |", " | ".join(KEYS))
            for lines in pool.map(lines_for, names or [*SHARED_SETS, *OWN]):
                print(*lines, sep="\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
