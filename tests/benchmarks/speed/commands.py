"""Whole commands, each in a process of its own, against a process that only reads the same readings."""

import gzip
import os
import shutil
import statistics
import subprocess
import sys
import time

from tests.benchmarks.speed.tools import grid_campaign, report
from tests.helpers import ROOT

_REPEATS = 7
FLOOR = """
import csv, sys
from datetime import datetime
with open(sys.argv[1], newline="") as file:
    rows = csv.reader(file)
    next(rows)
    readings = [(datetime.fromisoformat(r[0]), r[1], float(r[2]) if r[2] else None) for r in rows]
"""


def _seconds(*arguments):
    """On the clock, and of processor time. Windows does not report the second for a child."""
    started_s, before = time.perf_counter(), os.times()
    subprocess.run([sys.executable, *map(str, arguments)], cwd=ROOT, check=True, capture_output=True)
    after = os.times()
    used_s = after.children_user + after.children_system - before.children_user - before.children_system
    return time.perf_counter() - started_s, used_s


def commands(folder):
    if not (source := grid_campaign()):
        return
    # As in an installed copy, the modules are compiled once and not at every start.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "compiled")
    table, logbook, output = folder / "readings.csv", folder / "grid.leakdesk", folder / "new.leakdesk"
    with gzip.open(source / "readings.csv.gz") as packed, table.open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    _seconds("-m", "leakdesk", "import", source, "-o", logbook)
    jobs = (
        ("--help", 0.2, ["--help"]),
        ("import", 2.5, ["import", source, "-o", output]),
        (
            "evaluate, adaptive and plume",
            1.5,
            ["evaluate", logbook, "--detector", "adaptive", "--localizer", "plume"],
        ),
        ("The trial report as PDF", 8, ["report", logbook, "--kind", "trial", "-o", folder / "trial.pdf"]),
    )
    for name, target, arguments in jobs:
        pairs = []
        _seconds("-m", "leakdesk", *arguments)
        for _ in range(_REPEATS):  # in turns, since a computer's speed drifts
            output.unlink(missing_ok=True)
            pairs.append((_seconds("-m", "leakdesk", *arguments), _seconds("-c", FLOOR, table)))
        on_the_clock = statistics.median(ours[0] / floor[0] for ours, floor in pairs)
        report(name, on_the_clock, "times the floor", at_most=target)
        if all(floor[1] for _, floor in pairs):
            report(
                "    in processor time",
                statistics.median(ours[1] / floor[1] for ours, floor in pairs),
                "times",
            )
