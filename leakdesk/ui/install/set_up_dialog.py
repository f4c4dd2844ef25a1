"""Starts the set-up of stock motes, and shows how far each one has got."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from leakdesk.monitor.commissioning.network_notes import set_up_summary
from leakdesk.monitor.network_status import SetUpProgress
from leakdesk.monitor.recorder import Recorder
from leakdesk.ui import theme
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.widgets.basic import STRETCH, button, column, label, row
from leakdesk.ui.widgets.table import NOTHING, Cell, Table


class SetUpDialog(QDialog):
    def __init__(self, parent: QWidget, controller: AppController) -> None:
        super().__init__(parent)
        self.setWindowTitle("Set up motes")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(920, 600)
        self._controller = controller
        self._intro = label(wrap=True)
        self.summary = label(role="heading")
        self.table = Table("Set-up", ["Mote", "Firmware", "Progress"], [10, 24, 60])
        self.table.when_empty = "Press Start."
        self.table.chosen.connect(controller.select)
        self._start = button("Start", lambda: controller.act(Recorder.set_up_motes), primary=True)
        buttons = row(self.summary, STRETCH, self._start, button("Close", self.accept))
        layout = column(self._intro, self.table, buttons)
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        controller.changed.connect(self._refresh)
        self._refresh()
        self._start.setFocus()

    def _refresh(self) -> None:
        snapshot = self._controller.snapshot
        set_up, settings, motes = snapshot.network.set_up, snapshot.settings, snapshot.site.by_id
        self._intro.setText(
            f"This switches on analog input {settings.analog_channel} of each mote that has stock firmware, "
            f"with a reading every {settings.step_s:g} s. It can take some minutes. You may close this "
            "window: until the recording ends, each mote that joins or resets is set up too."
        )
        rows = [
            (one.mote_id, _cells(motes[one.mote_id].short_label, one))
            for one in set_up or ()
            if one.mote_id in motes
        ]
        self.table.show_rows(rows, self._controller.selected_id)
        self.summary.setText(set_up_summary(snapshot))
        self._start.setText("Start" if set_up is None else "Try the failed ones again")
        has_work = set_up is None or any(one.problem for one in set_up)
        self._start.setEnabled(self._controller.recording and has_work)


def _cells(name: str, progress: SetUpProgress) -> list[Cell]:
    failed = bool(progress.problem)
    return [
        Cell(name),
        Cell(progress.firmware) if progress.firmware else NOTHING,
        Cell(progress.text, colour=theme.ALARM if failed else None, bold=failed),
    ]
