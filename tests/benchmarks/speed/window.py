"""The real window. Set QT_QPA_PLATFORM to draw it on a screen."""

import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from functools import partial

import numpy as np
import psutil
import pyqtgraph as pg
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from leakdesk.cli.main import main
from leakdesk.links.opening import open_link
from leakdesk.logbook.files import create_logbook
from leakdesk.model.site_edits import merge
from leakdesk.simulation.world import grid_site
from leakdesk.ui.application import GuiThreadCollector
from leakdesk.ui.main_window import MainWindow
from leakdesk.ui.theme import apply_theme
from leakdesk.ui.widgets.plots import Plots
from tests.benchmarks.speed.commands import FLOOR
from tests.benchmarks.speed.tools import STEPS_PER_HOUR, FastSite, made_up_trial, report, seconds
from tests.helpers import process

DAY_MS = 86_400_000


@contextmanager
def main_window():
    app = QApplication.instance() or QApplication([])
    apply_theme(app)
    window = MainWindow()
    window.sounder.repeat = lambda _: None
    GuiThreadCollector(window)
    window.show()
    run_for(0.2)
    yield window
    window.close_without_asking()


def run_for(duration_s):
    loop = QEventLoop()
    QTimer.singleShot(round(duration_s * 1000), loop.quit)
    loop.exec()


def run_until(condition):
    while not condition():
        run_for(0.01)


def show(window, snapshot):
    window.controller.snapshot = snapshot
    window.controller.changed.emit()
    window.monitor.plots.show_snapshot(snapshot, None, live=True)
    window.repaint()


def memory_mb():
    return psutil.Process().memory_info().rss / 1e6


@contextmanager
def recording(folder, motes, speed):
    with (
        process("emulate", "--motes", motes, "--speed", speed, stderr=subprocess.DEVNULL) as emulator,
        main_window() as window,
    ):
        controller, opener = window.controller, partial(open_link, emulator.stdout.readline().strip())
        controller.connect_to(opener, folder / "a.leakdesk", "propane", lambda: None, print)
        run_until(lambda: controller.recording)
        controller.edit_site(
            lambda site, now_ms: merge(site, grid_site(motes, 4.0).motes, now_ms), window.fit_plan
        )
        yield window


def redraw(folder):
    site, snapshots = FastSite(folder / "a.leakdesk", 100), []
    for _ in range(STEPS_PER_HOUR + 30):
        site.hear_a_step()
        snapshots = [*snapshots[-29:], site.recorder.advance()]
    site.recorder.close()
    with main_window() as window:
        plots, bare = Plots(), pg.GraphicsLayoutWidget()
        plots.detector.setCurrentIndex(at := plots.detector.findData("two-stage"))  # four plots, like theirs
        plots.detector.activated.emit(at)
        for widget in (plots, bare):
            widget.resize(700, 560)
            widget.show()
        panels = [bare.addPlot(at, 0, axisItems={"bottom": pg.DateAxisItem()}) for at in range(4)]
        trends, stages = [panels[0].plot() for _ in range(100)], [panel.plot() for panel in panels[1:]]
        run_for(0.2)

        def ours(snapshot):
            plots.show_snapshot(snapshot, 5, live=False)
            plots.grab()

        def theirs(lines):
            for curve, line in zip((*trends, *stages), lines, strict=True):
                curve.setData(*line)
            bare.grab()

        ours_s, theirs_s, whole_s = [], [], []
        for snapshot in snapshots:
            motes = (snapshot.trend[snapshot.trend["mote_id"] == mote_id] for mote_id in range(100))
            lines = [(own["time_ms"] / 1000, own["ppm"].copy()) for own in motes]
            lines += [
                (snapshot.series["two-stage"]["time_ms"] / 1000, snapshot.series["two-stage"][k].copy())
                for k in ("log_ratio", "rank", "count")
            ]
            ours_s.append(seconds(partial(ours, snapshot)))
            theirs_s.append(seconds(partial(theirs, lines)))
            whole_s.append(seconds(partial(show, window, snapshot)))
    report("Bare pyqtgraph, 100 motes and an hour", 1000 * np.median(theirs_s), "ms")
    report("LeakDesk's plots", np.median(ours_s) / np.median(theirs_s), "times that", at_most=2)
    report("The whole window", 1000 * np.median(whole_s), "ms")


def stalls(folder):
    """100 motes for 20 emulated minutes, so that releases, alarms and plume fits come into it."""
    for speed, at_most in ((1, 100), (10, None)):
        (folder / str(speed)).mkdir()
        with recording(folder / str(speed), 100, speed) as window:
            run_for(5)
            stall_ms, alarms = (
                1000 * longest_stall_s(window, 1200 / speed),
                len(window.controller.snapshot.alarms),
            )
        report(f"The longest stall at speed {speed}, with {alarms} alarms", stall_ms, "ms", at_most=at_most)


def longest_stall_s(window, duration_s):
    ticks_s, timer = [], QTimer(window, interval=5, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks_s.append(time.perf_counter()))
    timer.start()
    run_for(duration_s)
    return np.diff(ticks_s).max()


def battery(folder):
    watch_s = 60
    with recording(folder, 20, 1):
        run_for(240)  # until the detectors are armed
        busy_s = seconds(partial(run_for, watch_s), time.process_time)
    report("The window, live with 20 motes", 100 * busy_s / watch_s, "% of a core", at_most=5)


def _floor_s(logbook, folder):
    """A process that only reads the logbook's readings from a CSV file."""
    main(["export", str(logbook), "-o", str(folder / "tables")])
    return seconds(
        partial(subprocess.run, [sys.executable, "-c", FLOOR, folder / "tables" / "readings.csv"], check=True)
    )


def opening(folder):
    day, month = folder / "day.leakdesk", folder / "month.leakdesk"
    for path in (day, month):
        create_logbook(path, made_up_trial(24, 100))
    with closing(sqlite3.connect(month)) as db, db:
        (count,) = db.execute("SELECT count(*) FROM readings").fetchone()
        for shift_ms in range(DAY_MS, 30 * DAY_MS, DAY_MS):
            db.execute(
                "INSERT INTO readings SELECT received_ms + ?1, time_ms + ?1, mote_id, "
                "ppm, status, from_packet"
                " FROM readings WHERE rowid <= ?2",
                (shift_ms, count),
            )
    times_s, scored_s = [], []
    for path in (day, month):
        with main_window() as window:
            window.show_workspace(window.review)
            started_s = time.perf_counter()
            window.open_for_review(path)
            run_until(lambda: window.plan.shown.snapshot.motes)
            window.repaint()
            times_s.append(time.perf_counter() - started_s)
            run_until(lambda: window.review.state.run)
            scored_s.append(time.perf_counter() - started_s)
    report("First picture of a day of 100 motes", times_s[0], "s")
    report("    which is", times_s[0] / _floor_s(day, folder), "of that day's floor", at_most=0.25)
    report("    and its score", scored_s[0], "s")
    report("Of 30 days", times_s[1] / times_s[0], "times that", at_most=3)
    report(f"Memory then, for a file of {month.stat().st_size / 1e6:,.0f} MB", memory_mb(), "MB")


def soak(folder):
    """It analyses and draws once an emulated minute, and at every step of the hours that it measures."""
    site, memory, frame_ms = FastSite(folder / "a.leakdesk", 100), {}, {}
    with main_window() as window:
        for hour in range(1, 73):
            frames_s = []
            for step in range(STEPS_PER_HOUR):
                site.hear_a_step()
                if hour in (6, 72) or step % 12 == 0:
                    frames_s.append(seconds(partial(show, window, site.recorder.advance()), time.thread_time))
                    QApplication.processEvents()
            window.fit_plan()
            memory[hour], frame_ms[hour] = memory_mb(), 1000 * np.median(frames_s)
        site.recorder.close()
    report("Memory in 72 hours of 100 motes, at most", max(memory.values()), "MB", at_most=400)
    report("At the end", memory[72] / memory[6], "times that of hour 6", at_most=1.1)
    report(
        f"Frame time at the end, {frame_ms[72]:.0f} ms",
        frame_ms[72] / frame_ms[6],
        "times hour 6",
        at_most=1.1,
    )
