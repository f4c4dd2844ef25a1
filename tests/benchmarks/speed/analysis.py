"""The detectors and localizers."""

import contextlib
import csv
import gzip
import io
import os
import shutil
import time
from datetime import datetime
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from leakdesk.analysis.detectors.two_stage.detector import TwoStage
from leakdesk.analysis.evaluation.scoring import score
from leakdesk.analysis.method import ADAPTIVE, TWO_STAGE, Method
from leakdesk.analysis.parameters import value_of
from leakdesk.analysis.pipeline import Steps, find_alarms
from leakdesk.cli.main import main
from leakdesk.logbook.files import create_logbook, load_trial
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.review.sweep import combinations, score_all
from tests.benchmarks.speed.tools import FastSite, best_s, grid_campaign, made_up_trial, report, seconds


def evaluate(folder):
    if not (source := grid_campaign()):
        return
    logbook, table = folder / "grid.leakdesk", folder / "readings.csv"
    create_logbook(logbook, load_trial(source, ImportOptions()))
    with gzip.open(source / "readings.csv.gz") as packed, table.open("wb") as plain:
        shutil.copyfileobj(packed, plain)

    def read_csv():
        with table.open(newline="") as file:
            rows = csv.reader(file)
            next(rows)
            return [(datetime.fromisoformat(r[0]), r[1], float(r[2]) if r[2] else None) for r in rows]

    def run(detector):
        with contextlib.redirect_stdout(io.StringIO()):
            main(["evaluate", str(logbook), "--detector", detector, "--json"])

    # In turns, since a computer's speed drifts.
    for detector in (TWO_STAGE, ADAPTIVE):
        ratios = [seconds(partial(run, detector)) / seconds(read_csv) for _ in range(9)]
        report(f"evaluate, {detector}", np.median(ratios), "times the csv module", at_most=3)


def pairwise(_):
    trial = made_up_trial(30, 20)
    settings, blocks = trial.settings, Steps.of(trial, trial.settings)

    def ours():
        detector, ratios = TwoStage(settings), []
        for block in blocks:
            ratios.append(detector.detect(block, trial.site).series["log_ratio"])
        return np.concatenate(ratios)

    per_mote = np.nan_to_num(ours()) / 20

    def direct():
        """Stage 1 alone, with each autocorrelation worked out once and the cosines at every step."""
        for series in np.exp([per_mote, -per_mote]):
            segments = sliding_window_view(series, value_of(settings, "window1"))
            acfs = np.array([np.correlate(one, one, "full")[len(one) - 1 :] for one in segments])
            acfs /= np.linalg.norm(acfs, axis=1, keepdims=True)
            for stop in range(1, len(acfs) + 1):
                recent = acfs[max(0, stop - value_of(settings, "history")) : stop]
                weights = (recent @ recent.T).sum(axis=0)
                np.mean(weights <= weights[-1])

    report("Two-stage on 30 hours", seconds(direct) / best_s(ours), "times the pairwise speed", at_least=20)


def scaling(_):
    base, longer, wider = made_up_trial(10, 20), made_up_trial(100, 20), made_up_trial(10, 200)
    for detector in (TWO_STAGE, ADAPTIVE):
        method = Method(base.settings, detector)
        base_s = best_s(partial(find_alarms, base, method))
        for what, trial in (("hours", longer), ("motes", wider)):
            ratio = best_s(partial(find_alarms, trial, method), 2) / base_s
            report(f"Ten times the {what}, {detector}", ratio, "times the time", at_most=12)


def sweep(_):
    if not (source := grid_campaign()):
        return
    trial = load_trial(source, ImportOptions())
    base = Method(trial.settings)
    methods = combinations(base, base.detector_type.usual_variations(base.settings))
    single_s = best_s(lambda: score(trial, find_alarms(trial, base)))
    for workers in (0, os.cpu_count()):
        ratio = seconds(partial(score_all, [trial], methods, workers=workers)) / single_s
        report(
            f"{len(methods)} settings, {workers} worker processes", ratio, "evaluations in memory", at_most=10
        )


def sensitivity(folder):
    """A sweep of the adaptive detector's setting against one evaluation, both from a logbook."""
    if not (source := grid_campaign()):
        return
    create_logbook(logbook := folder / "sensitivity.leakdesk", load_trial(source, ImportOptions()))

    def run(*arguments):
        with contextlib.redirect_stdout(io.StringIO()):
            main([*arguments, str(logbook), "--detector", ADAPTIVE, "--json"])

    vary = ("--vary", "false_per_month=0.01,0.03,0.1,0.3,0.5,1,3,10,30,100")
    for localizer in ("centroid", "plume"):
        method = ("--localizer", localizer)
        sweep_s, single_s = (
            best_s(partial(run, *job, *method), 2) for job in (("sweep", *vary), ["evaluate"])
        )
        report(f"10 sensitivities, {localizer}", sweep_s / single_s, "evaluations", at_most=3)


def live_step(folder):
    """All four detectors, the plume fit and the snapshot, over two hours with releases."""
    site, steps_ms = FastSite(folder / "a.leakdesk", 100), {False: [], True: []}
    for _ in range(1440):
        site.hear_a_step()
        step_ms = 1000 * seconds(site.recorder.advance, time.thread_time)
        steps_ms[bool(site.recorder.advance().located_alarm)].append(step_ms)
    site.recorder.close()
    report("A live step for 100 motes in clean air, median", np.median(steps_ms[False]), "ms")
    for name, share in (("median", 50), ("99th percentile", 99)):
        report(f"The same while locating, {name}", np.percentile(steps_ms[True], share), "ms", at_most=100)
