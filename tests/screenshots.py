"""Follows the tutorial in the real window, and retakes the manual's pictures: python -m tests.screenshots

It runs as a new user, in empty folders, and takes about six minutes.
"""

import argparse
import re
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

import pytest
from PIL import Image
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QLineEdit

from leakdesk.logbook.files import create_logbook
from leakdesk.simulation.campaign import simulate_campaign
from leakdesk.simulation.world import Scenario
from leakdesk.ui.application import GuiThreadCollector
from leakdesk.ui.main_window import MainWindow
from leakdesk.ui.theme import apply_theme
from tests.helpers import ROOT, process, use_private_folders
from tests.ui.user import User

_COLOURS = 128


class Events:
    wait = staticmethod(QTest.qWait)


class Reader(User):
    """Takes the steps of docs/tutorial.md, with one method for each of its sections."""

    def picture(self, name):
        """Without the status bar, which names a folder of this computer."""
        window = self.window
        QTest.qWait(100)
        shown = [w for kind in (QLabel, QLineEdit) for w in window.centralWidget().findChildren(kind)]
        assert not [w.text() for w in shown if w.isVisible() and Path.cwd().name in w.text()]
        area = window.rect().adjusted(0, 0, 0, -window.status.height())
        window.grab(area).save(path := str(ROOT / "docs" / "images" / f"{name}.png"))
        with Image.open(path) as full:
            small = full.convert("RGB").quantize(
                _COLOURS, Image.Quantize.MAXCOVERAGE, 3, dither=Image.Dither.NONE
            )
        small.save(path, optimize=True)

    def sees(self, text, timeout_s=300):
        def is_shown():
            labels = QApplication.allWidgets()
            return any(isinstance(w, QLabel) and w.isVisible() and text in w.text() for w in labels)

        print(f"{self.controller.snapshot.readings:6} readings: waiting for {text!r}", flush=True)
        self.wait(is_shown, timeout_s)

    def install_page(self, name):
        self.tab("Install")
        self.tab(name, self.window.install.pages.tabBar())

    def save_report(self, name):
        self.press("Save report…")
        self.choose_path(Path(name).absolute())
        self.sees("Saved")
        self.wait(Path(name).exists, 300)

    def set_up_the_motes(self):
        self.sees("not set up")
        self.wait(lambda: any(point.is_alarming for point in self.controller.snapshot.points))
        self.shortcut("F8")
        self.install_page("Network")
        self.press("Set up motes…")
        dialog = self.dialog()
        self.press("Start", dialog)
        self.sees("9 of 9")
        self.press("Close", dialog)
        self.press("Ping all")
        self.sees("Learning clean air")

    def place_the_motes(self):
        self.install_page("Motes")
        self.press("Plan a grid…")
        self.fill({"Rows": 3, "Columns": 3})
        self.click_plan(0, 0)
        for number in range(1, 10):
            if number == 6:
                self.picture("tutorial-place")
            self.keys(f"000{number}\r")
        self.sees("Tray: 0")

    def measure_clean_air(self):
        self.install_page("Sensors")
        self.wait(lambda: all(view.watching for view in self.controller.snapshot.motes))
        self.press("Measure clean air")
        self.sees("9 of 9 motes measured")

    def do_a_bump_round(self):
        self.type(self.window.install.sensors_page.form.lot, "A-1234")
        self.press("Start bump round")
        self.sees("M04  PASS")
        self.picture("tutorial-bump")
        self.sees("9 passed")
        self.wait(lambda: self.window.banner.title.text() == "No gas alarm", 300)

    def sign_off(self):
        self.install_page("Sign-off")
        self.press("Report details…")
        self.fill({"Site": "Tutorial site"})
        self.sees("Ready: all")
        self.picture("tutorial-sign-off")
        self.save_report("commissioning.pdf")

    def make_a_release(self, wind_port):
        self.menu("Wind")
        dialog = self.dialog()
        self.type(dialog.port.lineEdit(), wind_port)
        self.click(dialog.confirm)
        self.tab("Monitor")
        self.tab("Queue", self.window.monitor.pages.tabBar())
        self.press("Add…")
        self.fill({"Position": (3, 5, 0.5), "Flow": 300, "Duration (s)": 120})
        self.tab("Trends", self.window.monitor.pages.tabBar())
        self.sees("Ready: link up")
        self.shortcut("F5")
        self.sees("GAS ALARM")
        self.shortcut("F8")
        self.sees("SHUT THE VALVE")
        self.picture("tutorial-release")
        self.shortcut("F5")
        self.sees("Release 1: found")
        self.wait(lambda: not self.controller.snapshot.active_alarms, 300)
        self.shortcut("F8")
        self.sees("No gas alarm")

    def write_the_trial_report(self):
        self.press("Disconnect")
        self.press("Disconnect", self.dialog())
        self.tab("Review")
        self.wait(lambda: self.window.review.state.run)
        self.tab("Evaluation", self.window.review.tabs)
        self.save_report("trial.pdf")


def follow_the_tutorial(reader):
    tutorial = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    with process(*re.search(r"(?m)^leakdesk (emulate .*)", tutorial)[1].split()) as emulator:
        port, wind_port = (emulator.stdout.readline().strip() for _ in range(2))
        reader.picture("start")
        reader.connect(port)
        reader.set_up_the_motes()
        reader.place_the_motes()
        reader.measure_clean_air()
        reader.do_a_bump_round()
        reader.sign_off()
        reader.make_a_release(wind_port)
        reader.write_the_trial_report()


def show_a_larger_site(reader):
    window, controller = reader.window, reader.controller
    reader.tab("Monitor")
    controller.start_demo(Path("demo.leakdesk"), speed=8)
    reader.wait(lambda: controller.demo and controller.recording and controller.snapshot.located_alarm)
    reader.wait(lambda: controller.snapshot.time_ms - controller.snapshot.located_alarm.raised_ms > 70_000)
    reader.picture("monitor")

    reader.wait(lambda: not controller.snapshot.active_alarms)
    controller.acknowledge()
    reader.install_page("Network")
    reader.picture("install")

    create_logbook(trial := Path("trial.leakdesk"), simulate_campaign(Scenario(), seed=1, releases=8))
    controller.open(trial)
    reader.settle()
    reader.tab("Review")
    reader.tab("Replay", window.review.tabs)
    reader.wait(lambda: window.review.state.run and len(window.review.state.run.score.verdicts) == 8)
    reader.click_row(window.review.replay.items, (0, window.review.state.run.score.found[0]))
    reader.picture("review")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--keep",
        type=lambda name: Path(name).absolute(),
        metavar="FOLDER",
        help="save the two reports and the last screen here",
    )
    keep = parser.parse_args().keep
    with tempfile.TemporaryDirectory() as home, chdir(home), pytest.MonkeyPatch.context() as patch:
        use_private_folders(Path(home), patch)
        patch.setattr("serial.tools.list_ports.comports", list)
        app = QApplication([])
        apply_theme(app)
        GuiThreadCollector(app)
        window = MainWindow()
        window.sounder.repeat = window.sounder.once = lambda _: None
        window.controller.tasks.failed.connect(lambda text: print(f"The window says: {text}", flush=True))
        window.show()
        try:
            follow_the_tutorial(reader := Reader(window, Events))
            show_a_larger_site(reader)
        finally:
            if keep:
                window.grab().save(str(keep / "last.png"))
                for report in Path().glob("*.pdf"):
                    shutil.copy(report, keep)
            window.close_without_asking()


if __name__ == "__main__":
    main()
