"""Chooses the manager's port and the logbook to write."""

from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from leakdesk.logbook.store import has_content
from leakdesk.model.errors import InputError
from leakdesk.model.profiles import shipped_profiles
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import choose_logbook_name, default_logbook_path
from leakdesk.ui.widgets.basic import FormDialog, button, choice, label, row
from leakdesk.ui.widgets.manager_form import ManagerForm


class ConnectDialog(FormDialog):
    def __init__(self, parent: QWidget, controller: AppController) -> None:
        super().__init__(parent, "Connect to a manager", "Connect")
        self._controller = controller
        self.setMinimumWidth(600)
        self.manager = ManagerForm(self.form, controller.tasks)
        # Real readings must not slip into a simulated logbook by default.
        continued = None if controller.snapshot.simulated else controller.path
        self.path = QLineEdit(str(continued or default_logbook_path()))
        self.profile = choice(shipped_profiles())
        self._fate = label(role="hint")
        self.form.addRow("Logbook", row(self.path, button("Browse…", self._browse)))
        self.form.addRow("", self._fate)
        self.form.addRow("&Gas", self.profile)
        self.path.textChanged.connect(self._describe_file)
        self._describe_file()

    def submit(self) -> None:
        opener = self.manager.opener()
        if not self.path.text().strip():
            raise InputError("Name a logbook: everything is recorded from the moment of connection.")
        self.confirm.setEnabled(False)
        self._controller.connect_to(
            opener, self._chosen_path(), self.profile.currentText(), self.accept, self.show_problem
        )

    def _chosen_path(self) -> Path:
        return Path(self.path.text().strip()).expanduser().absolute()

    def _browse(self) -> None:
        choose_logbook_name(self, "Logbook to write", lambda path: self.path.setText(str(path)))

    def _describe_file(self) -> None:
        try:
            exists = has_content(self._chosen_path())
        except (OSError, ValueError, RuntimeError):
            exists = False
        self._fate.setText("It will be continued, with its own settings." if exists else "A new logbook.")
        self.profile.setEnabled(not exists)
