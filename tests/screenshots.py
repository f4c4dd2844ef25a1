"""Retakes the manual's pictures from the real window: python -m tests.screenshots"""

import tempfile
from contextlib import chdir
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from leakdesk.logbook.files import create_logbook
from leakdesk.simulation.campaign import simulate_campaign
from leakdesk.simulation.world import Scenario
from leakdesk.ui.application import GuiThreadCollector
from leakdesk.ui.main_window import MainWindow
from leakdesk.ui.theme import apply_theme
from tests.helpers import ROOT
from tests.ui.user import User


class Events:
    wait = staticmethod(QTest.qWait)


def save(user, name):
    user.window.fit_plan()
    user.settle()
    QTest.qWait(300)
    user.window.grab().save(str(ROOT / "docs" / "images" / f"{name}.png"))


def take_all(user):
    window, controller = user.window, user.controller
    controller.start_demo(Path("demo.leakdesk"), speed=8)
    user.wait(lambda: controller.recording and controller.snapshot.located_alarm)
    user.wait(lambda: controller.snapshot.time_ms - controller.snapshot.located_alarm.raised_ms > 70_000)
    save(user, "monitor")

    user.wait(lambda: not controller.snapshot.active_alarms)
    controller.acknowledge()
    user.tab("Install")
    user.tab("Network", window.install.pages.tabBar())
    save(user, "install")

    create_logbook(trial := Path("trial.leakdesk"), simulate_campaign(Scenario(), seed=1, releases=8))
    controller.open(trial)
    user.settle()
    user.tab("Review")
    user.wait(lambda: window.review.state.run)
    found = window.review.state.run.score.found[0]
    user.click_row(window.review.replay.items, (0, found))
    save(user, "review")


def main():
    app = QApplication([])
    apply_theme(app)
    GuiThreadCollector(app)
    window = MainWindow()
    window.sounder.repeat = window.sounder.once = lambda _: None
    window.show()
    # Relative names keep this computer's folders out of the pictures.
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        try:
            take_all(User(window, Events))
        finally:
            window.close_without_asking()


if __name__ == "__main__":
    main()
