"""The cost of a sweep, in single evaluations: python -m tests.benchmarks.sweep"""

import os
import sys
import time

from leakdesk.analysis.pipeline import find_alarms
from leakdesk.analysis.scoring import score
from leakdesk.logbook.cells import ImportOptions
from leakdesk.logbook.sources import load_trial
from leakdesk.model.method import Method
from leakdesk.review.evaluation import usual_variations
from leakdesk.review.sweep import combinations, score_all
from tests.helpers import SHARED

TARGET = 10


def seconds(job):
    started_s = time.perf_counter()
    job()
    return time.perf_counter() - started_s


def main():
    if not (folder := SHARED / "data" / "grid-campaign").exists():
        sys.exit("skipped: ../shared/data/grid-campaign is not here")
    trial = load_trial(folder, ImportOptions())
    base = Method(trial.settings)
    methods = combinations(base, usual_variations(base))

    def single():
        score(trial, find_alarms(trial, base))

    single_s = min(seconds(single) for _ in range(3))
    print(f"One evaluation, without reading the files: {single_s:.2f} s")
    for label, workers in (("one core", 1), (f"{os.cpu_count()} cores", 0)):
        ratio = seconds(lambda workers=workers: score_all([trial], methods, workers=workers)) / single_s
        print(f"{len(methods)} settings on {label}: {ratio:.1f} evaluations (target: at most {TARGET})")


if __name__ == "__main__":
    main()
