"""What the window does when something has gone wrong: a crash last time, or an error now."""

import json
from contextlib import suppress
from functools import partial
from pathlib import Path

import platformdirs
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from leakdesk.links.opening import open_link
from leakdesk.logbook.store import has_content, is_being_written
from leakdesk.model.errors import LeakDeskError
from leakdesk.model.profiles import DEFAULT_PROFILE
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.widgets.basic import ask


class Recovery(QObject):
    logged = Signal(str, bool)  # from any thread: the text, and whether it is an error

    def __init__(self, window: QWidget, controller: AppController) -> None:
        super().__init__(window)
        self._window = window
        self._controller = controller
        self._noted: tuple[str, tuple[str, ...]] | None = None
        self._told: set[str] = set()
        self.error_box = QMessageBox(QMessageBox.Icon.Critical, "LeakDesk", "", parent=window)
        self.error_box.setTextFormat(Qt.TextFormat.PlainText)
        self.error_box.setWindowModality(Qt.WindowModality.NonModal)
        self.logged.connect(self._show, Qt.ConnectionType.QueuedConnection)
        controller.changed.connect(self._follow)
        controller.closing.connect(lambda: self._note(None))

    def offer_to_continue(self) -> None:
        """If the last recording was not ended on purpose."""
        try:
            name, ports = json.loads(_marker().read_text(encoding="utf-8"))
            path = Path(name)
            if is_being_written(path):  # by a window that is still open
                return
            exists = has_content(path)
            _marker().unlink()
        except (OSError, ValueError, TypeError):
            return

        def go_on(left: list[str]) -> None:
            """One at a time, so that a manager that fails does not hold the others back."""

            def failed(error: Exception) -> None:
                if len(left) == 1 and not self._controller.path:
                    self._controller.open(path)  # so that Connect continues it
                self._controller.complain(LeakDeskError(f"{error} Use Connect, or Tools > Managers."))
                go_on(left[1:])

            if left:
                opener = partial(open_link, left[0], patient=len(ports) > 1)
                self._controller.connect_to(opener, path, DEFAULT_PROFILE, lambda: go_on(left[1:]), failed)

        if exists:
            text = (
                f"LeakDesk stopped while it was recording to {path}. What it had stored is safe. Any wind "
                "and plant feed have to be set again."
            )
            ask(
                self._window,
                text,
                {
                    "Continue recording": lambda: go_on(ports),
                    "Only open it": lambda: self._controller.open(path),
                },
            )

    def _follow(self) -> None:
        controller = self._controller
        is_real = controller.recording and controller.monitor and not controller.demo
        self._note(
            (str(controller.path), controller.monitor.ports) if is_real and controller.monitor else None
        )

    def _note(self, recording: tuple[str, tuple[str, ...]] | None) -> None:
        if recording != self._noted:
            self._noted = recording
            with suppress(OSError):
                if recording:
                    _marker().parent.mkdir(parents=True, exist_ok=True)
                    _marker().write_text(json.dumps(recording), encoding="utf-8")
                else:
                    _marker().unlink()

    def _show(self, text: str, is_error: bool) -> None:
        """Each error once, in a box that blocks nothing."""
        if not is_error:
            self._controller.announce(text)
        elif text not in self._told:
            self._told.add(text)
            going_on = " Recording goes on." * self._controller.recording
            self.error_box.setText(f"{text}.{going_on} Help > Save a support bundle gathers them.")
            self.error_box.show()


def _marker() -> Path:
    return platformdirs.user_config_path("LeakDesk", appauthor=False) / "recording.json"
