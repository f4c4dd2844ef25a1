"""What the window does when something has gone wrong: a crash last time, or an error now."""

from dataclasses import asdict
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from leakdesk.feed.broker import Broker, FeedOptions
from leakdesk.model.errors import LeakDeskError
from leakdesk.monitor.recovery import Recording, RecordingMarker
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.widgets.basic import ask


class Recovery(QObject):
    logged = Signal(str, bool)  # from any thread: the text, and whether it is an error

    def __init__(self, window: QWidget, controller: AppController) -> None:
        super().__init__(window)
        self._window = window
        self._controller = controller
        self.marker = RecordingMarker()
        self._told: set[str] = set()
        self.error_box = QMessageBox(QMessageBox.Icon.Critical, "LeakDesk", "", parent=window)
        self.error_box.setTextFormat(Qt.TextFormat.PlainText)
        self.error_box.setWindowModality(Qt.WindowModality.NonModal)
        self.logged.connect(self._show, Qt.ConnectionType.QueuedConnection)
        controller.changed.connect(self._follow)
        controller.closing.connect(lambda: self.marker.note(None))

    def offer_to_continue(self) -> None:
        """Offers to go on with the last recording, if it was not ended on purpose."""
        if recording := self.marker.take_interrupted():
            path = Path(recording.path)
            ask(
                self._window,
                f"LeakDesk stopped while it was recording to {path}. What it had stored is safe. "
                "If you had typed the wind in, type it again.",
                {
                    "Continue recording": lambda: self._controller.open(
                        path, lambda: self._resume(recording)
                    ),
                    "Only open it": lambda: self._controller.open(path),
                },
            )

    def _resume(self, recording: Recording) -> None:
        controller = self._controller

        def report(problems: list[str]) -> None:
            controller.refresh()
            if problems:
                controller.complain(LeakDeskError(f"{' '.join(problems)} Use Connect, or Tools > Managers."))

        def feed_failed(error: Exception) -> None:
            controller.complain(LeakDeskError(f"The plant feed was not started again. {error}"))

        if monitor := controller.monitor:
            controller.tasks.run("Looking for the manager", lambda: recording.resume(monitor), report)
        if feed := recording.feed:
            controller.tasks.run(
                "", lambda: Broker.from_options(FeedOptions(**feed)), controller.start_feed, feed_failed
            )

    def _follow(self) -> None:
        controller = self._controller
        if controller.monitor and controller.recording and not controller.demo:
            feed = asdict(controller.feed.broker.options) if controller.feed else None
            self.marker.note(Recording.of(controller.monitor, feed))
        else:
            self.marker.note(None)

    def _show(self, text: str, is_error: bool) -> None:
        """Shows a warning in the status bar, or each error once in a box that blocks nothing."""
        if not is_error:
            self._controller.announce(text)
        elif text not in self._told:
            self._told.add(text)
            going_on = " Recording goes on." * self._controller.recording
            self.error_box.setText(f"{text}.{going_on} Help > Save a support bundle gathers them.")
            self.error_box.show()
