"""The first-contact list in a window: on the present recording, or on a connection of its own."""

from concurrent.futures import Future
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QFormLayout, QGridLayout, QScrollArea, QWidget

from leakdesk.model.errors import LeakDeskError
from leakdesk.monitor.commissioning.first_contact import LINES, verdict
from leakdesk.monitor.commissioning.network_check import RecordingCheck, StandaloneCheck
from leakdesk.monitor.commissioning.readiness import Outcome
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import choose_name
from leakdesk.ui.widgets.basic import STRETCH, button, column, label, row, set_role
from leakdesk.ui.widgets.manager_form import ManagerForm

_REFRESH_MS = 500


class NetworkCheckDialog(QDialog):
    def __init__(self, parent: QWidget, controller: AppController) -> None:
        super().__init__(parent)
        self.setWindowTitle("Check the network")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(860, 600)
        self._controller = controller
        self._check: RecordingCheck | StandaloneCheck | None = None
        self._opened: Future[StandaloneCheck] | None = None
        self.verdict = label(role="heading", wrap=True)
        self.outcomes = {name: label() for name in LINES}
        self.details = {name: label(wrap=True) for name in LINES}
        self._save = button("Save a capture…", self._ask_to_save)
        self._save.setToolTip("The manager's recent traffic, without keys or passwords")
        self._start = button("Check", self._connect, primary=True)
        form = QFormLayout()
        buttons = row(self.verdict, STRETCH, self._start, self._save, button("Close", self.accept))
        buttons.setStretchFactor(self.verdict, 1)
        layout = column(form, self._lines(), buttons)
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        if controller.recording and controller.monitor:
            self._check = RecordingCheck(controller.monitor)
            self._start.hide()
        else:
            self.manager = ManagerForm(form, controller.tasks)
            self.verdict.setText("Choose the manager, and press Check. Nothing is recorded.")
            self.manager.kind.setFocus()
            self._start.setDefault(True)
        timer = QTimer(self, interval=_REFRESH_MS)
        timer.timeout.connect(self._refresh)
        timer.start()
        self.finished.connect(self._disconnect)
        self._refresh()

    def _lines(self) -> QScrollArea:
        area, sheet, grid = QScrollArea(widgetResizable=True), QWidget(), QGridLayout()
        for index, name in enumerate(LINES):
            cells = (label(name.capitalize(), "heading"), self.outcomes[name], self.details[name])
            for place, widget in enumerate(cells):
                widget.setAlignment(Qt.AlignmentFlag.AlignTop)
                grid.addWidget(widget, index, place)
        grid.setSpacing(10)
        grid.setColumnStretch(2, 1)
        grid.setRowStretch(len(LINES), 1)
        sheet.setLayout(grid)
        area.setWidget(sheet)
        return area

    def _connect(self) -> None:
        try:
            opener = self.manager.opener(patient=True)
        except LeakDeskError as error:
            self._failed(error)
            return
        self._disconnect()
        self._start.setEnabled(False)
        self.verdict.setText("Connecting…")
        settings = self._controller.snapshot.settings
        self._opened = self._controller.tasks.run(
            "", lambda: StandaloneCheck(opener(), settings), self._connected, self._failed
        )

    def _connected(self, check: StandaloneCheck) -> None:
        self._check = check
        self._start.setEnabled(True)
        self._refresh()

    def _failed(self, error: Exception) -> None:
        self._disconnect()
        self._start.setEnabled(True)
        self.verdict.setText(str(error))

    def _disconnect(self) -> None:
        """Tasks run in order, so this comes after the opening and before any other use of the port."""
        opened, self._opened, self._check = self._opened, None, None

        def close() -> None:
            if opened and not opened.exception():
                opened.result().close()

        self._controller.tasks.run("", close)

    def _refresh(self) -> None:
        if isinstance(self._check, RecordingCheck) and not self._controller.recording:
            self.reject()
        self._save.setEnabled(self._check is not None)
        found = self._check.findings() if self._check else []
        for name in LINES[len(found) :]:
            self.outcomes[name].clear()
            self.details[name].clear()
        for finding in found:
            failed = finding.outcome is Outcome.FAIL
            self.outcomes[finding.name].setText("FAIL" if failed else finding.outcome.value)
            set_role(self.outcomes[finding.name], "error" if failed else "")
            remedy = f"\nRemedy: {finding.remedy}" if finding.remedy else ""
            self.details[finding.name].setText(finding.detail + remedy)
        if found:
            self.verdict.setText(verdict(found))

    def _ask_to_save(self) -> None:
        captures = self._check.captures() if self._check else []

        def save(path: Path) -> None:
            for number, capture in enumerate(captures, start=1):
                capture.save(path if number == 1 else path.with_stem(f"{path.stem}-{number}"))

        kinds = "Captures (*.capture)"
        choose_name(self, "Save a capture", kinds, "network.capture", self._controller.saver(save))
