"""Starts Qt and the window."""

import gc
import signal
import sys
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from leakdesk.model.errors import LeakDeskError
from leakdesk.model.resources import resource_path
from leakdesk.monitor.monitor import stop_signals
from leakdesk.support.log import telling
from leakdesk.ui import preferences
from leakdesk.ui.main_window import MainWindow
from leakdesk.ui.theme import Theme, apply_theme

_COLLECT_EVERY_MS = 500
_COLLECTIONS_PER_FULL_ONE = 240


class GuiThreadCollector(QTimer):
    """Python collects garbage on whichever thread is running, and a widget freed off its own crashes Qt."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent, interval=_COLLECT_EVERY_MS)
        self._count = 0
        gc.disable()
        gc.freeze()  # what the imports made, which would slow every full collection
        self.timeout.connect(self._collect)
        self.start()

    def _collect(self) -> None:
        self._count += 1
        gc.collect(1 if self._count % _COLLECTIONS_PER_FULL_ONE else 2)


def run_window(path: Path | None) -> None:
    def start(window: MainWindow) -> None:
        if path:
            window.show_workspace(window.review)
            window.open_for_review(path.absolute())
        window.recovery.offer_to_continue()

    _run(start)


def run_demo(speed: float, path: Path | None, screenshot: Path | None, after_s: float) -> None:
    problems: list[str] = []

    def shoot(window: MainWindow) -> None:
        if not problems and not (window.controller.recording and window.controller.tasks.idle):
            QTimer.singleShot(100, window, lambda: shoot(window))
            return
        if not problems and not window.grab().save(str(screenshot), "PNG"):
            problems.append(f"Cannot write {screenshot}. Choose a folder that you may write to.")
        window.close_without_asking()
        QApplication.exit()

    def start(window: MainWindow) -> None:
        window.start_demo(speed, path)
        if screenshot:
            window.controller.tasks.failed.connect(problems.append)
            QTimer.singleShot(round(after_s * 1000), window, lambda: shoot(window))

    _run(start)
    if problems:
        raise LeakDeskError(problems[0])


def _run(start: Callable[[MainWindow], None]) -> None:
    app = QApplication(sys.argv[:1])
    app.setApplicationName("LeakDesk")
    app.setDesktopFileName("leakdesk")
    app.setWindowIcon(QIcon(str(resource_path("icon.svg"))))
    apply_theme(app, preferences.recall(Theme.SUNLIGHT))
    GuiThreadCollector(app)
    window = MainWindow()
    gc.freeze()  # the window's own parts last as long as it does
    for number in stop_signals():
        signal.signal(number, lambda *_: QTimer.singleShot(0, window, window.close_without_asking))
    with telling(window.recovery.logged.emit):
        window.show()
        start(window)
        app.exec()
