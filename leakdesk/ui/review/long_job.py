"""A progress bar and a Cancel button for one long job at a time."""

import threading
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from leakdesk.review.sweep import CancelledError, Progress
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.widgets.basic import button, named, row

T = TypeVar("T")
_POLL_MS = 200


class LongJob(QWidget):
    """Runs a job aside, so that connecting and saving never wait for it."""

    def __init__(self, controller: AppController) -> None:
        super().__init__()
        self._controller = controller
        self._cancelled = threading.Event()
        self._counts = (0, 0)
        self._next: list[Callable[[], object]] = []
        self.running = False
        self.bar = named(QProgressBar(format="%v of %m settings"), "Progress")
        self.setLayout(row(self.bar, button("Cancel", self.cancel)))
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._show_counts)
        self.hide()
        controller.closing.connect(self.cancel)
        controller.opened.connect(self.cancel)

    def start(self, job: Callable[[Progress], T], then: Callable[[T], object]) -> None:
        if self.running:
            self._next.append(lambda: self.start(job, then))
            return
        self._cancelled.clear()
        self._counts = (0, 0)

        def done(result: T) -> None:
            self._set_running(False)
            if not self._cancelled.is_set():
                then(result)
            if self._next and not self.running:
                self._next.pop(0)()

        self._controller.tasks.run_aside(lambda: job(self._progress), done, self._failed)
        self._set_running(True)

    def cancel(self) -> None:
        self._cancelled.set()
        self._next.clear()

    def _progress(self, done: int, total: int) -> None:
        """Note how far the job has come. It is called on the job's thread."""
        if self._cancelled.is_set():
            raise CancelledError
        self._counts = (done, total)

    def _show_counts(self) -> None:
        self.bar.setMaximum(self._counts[1])
        self.bar.setValue(self._counts[0])

    def _set_running(self, running: bool) -> None:
        self.running = running
        self.setVisible(running)
        self._show_counts()
        if running:
            self._timer.start()
        else:
            self._timer.stop()
        self._controller.changed.emit()

    def _failed(self, error: Exception) -> None:
        self._next.clear()
        self._set_running(False)
        if isinstance(error, CancelledError):
            self._controller.announce(str(error))
        else:
            self._controller.complain(error)
