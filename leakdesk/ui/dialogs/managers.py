"""The managers of a recording: how each stands, and adding or dropping one."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from leakdesk.model.units import span_text
from leakdesk.monitor.ingest.manager_states import LinkState, ManagerView
from leakdesk.ui import theme
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.widgets.basic import STRETCH, FormDialog, ask, button, column, row
from leakdesk.ui.widgets.manager_form import ManagerForm
from leakdesk.ui.widgets.table import NOTHING, Cell, Table

_UNSET_CLOCK_S = 365 * 86_400


class _AddDialog(FormDialog):
    def __init__(self, parent: QWidget, controller: AppController) -> None:
        super().__init__(parent, "Add a manager", "Connect", "It feeds the same site and logbook.")
        self.setMinimumWidth(600)
        self._controller = controller
        self.manager = ManagerForm(self.form, controller.tasks)

    def submit(self) -> None:
        opener, controller = self.manager.opener(), self._controller
        if controller.path:
            self.confirm.setEnabled(False)
            controller.connect_to(
                opener, controller.path, controller.snapshot.settings.profile, self.accept, self.show_problem
            )


class ManagersDialog(QDialog):
    def __init__(self, parent: QWidget, controller: AppController) -> None:
        super().__init__(parent)
        self.setWindowTitle("Managers")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(760, 260)
        self._controller = controller
        self._selected: int | None = None
        self.table = Table("Managers", ["Port", "Motes", "Its clock", "State"], [34, 6, 18, 30])
        self.table.when_empty = "No manager is connected."
        self.table.chosen.connect(self._select)
        self._drop = button("Disconnect it…", self._ask_drop)
        add = button("Add a manager…", lambda: _AddDialog(self, controller).open())
        layout = column(self.table, row(add, self._drop, STRETCH, button("Close", self.accept)))
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        controller.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        managers = self._controller.snapshot.managers
        self.table.show_rows([(manager.number, _cells(manager)) for manager in managers], self._selected)
        self._drop.setEnabled(any(manager.number == self._selected for manager in managers))

    def _select(self, number: int) -> None:
        self._selected = number
        self._refresh()

    def _ask_drop(self) -> None:
        monitor, number, tasks = self._controller.monitor, self._selected, self._controller.tasks
        if monitor and number is not None:
            text = "Gas at the motes that only this manager carries will go unseen."
            ask(self, text, {"Disconnect": lambda: tasks.run("Disconnecting", lambda: monitor.drop(number))})


def _cells(manager: ManagerView) -> list[Cell]:
    clock = NOTHING
    if manager.offset_ms is not None:
        offset_s = manager.offset_ms / 1000
        amount = "years" if abs(offset_s) > _UNSET_CLOCK_S else span_text(abs(offset_s))
        clock = Cell(f"{amount} {'behind' if offset_s > 0 else 'ahead'}; corrected", offset_s)
    is_up = manager.state is LinkState.UP
    state = Cell("up") if is_up else Cell(f"lost: {manager.detail}", colour=theme.ALARM, bold=True)
    return [Cell(manager.port), Cell(str(manager.motes), manager.motes), clock, state]
