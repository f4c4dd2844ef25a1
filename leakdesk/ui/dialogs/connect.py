"""Chooses the manager's port and the logbook to write."""

from pathlib import Path

import shiboken6
from PySide6.QtWidgets import QLineEdit, QWidget

from leakdesk.logbook.files import copy_site
from leakdesk.logbook.folders import folder_warning
from leakdesk.logbook.store import has_content
from leakdesk.model.errors import InputError
from leakdesk.model.profiles import shipped_profiles
from leakdesk.monitor.clock_check import check_clock
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import choose_logbook_name, default_logbook_path
from leakdesk.ui.widgets.basic import STRETCH, FormDialog, button, choice, label, named, row
from leakdesk.ui.widgets.manager_form import ManagerForm


class ConnectDialog(FormDialog):
    def __init__(self, parent: QWidget, controller: AppController) -> None:
        super().__init__(parent, "Connect to a manager", "Connect")
        self._controller = controller
        self.setMinimumWidth(600)
        self.manager = ManagerForm(self.form, controller.tasks)
        # Real readings must not slip into a simulated logbook by default.
        continued = None if controller.snapshot.simulated else controller.path
        self.path = named(QLineEdit(str(continued or default_logbook_path())), "Logbook")
        self.profile = choice(shipped_profiles())
        self._fate = label(role="hint")
        self.form.addRow("Logbook", row(self.path, button("Browse…", self._browse)))
        self.warning = label(role="warning", wrap=True)
        self._start_new = button("Use a new logbook for this site", self._use_new_logbook)
        self.form.addRow("", self._fate)
        self.form.addRow(self.warning)
        self.form.addRow("", row(self._start_new, STRETCH))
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

    def _use_new_logbook(self) -> None:
        old, new = self._chosen_path(), default_logbook_path()
        self._controller.tasks.run(
            "Making a new logbook",
            lambda: copy_site(old, new) if has_content(old) else None,
            lambda _: self.path.setText(str(new)) if shiboken6.isValid(self) else None,
            self.show_problem,
        )

    def _describe_file(self) -> None:
        try:
            path = self._chosen_path()
            exists, unsafe_folder = has_content(path), folder_warning(path)
        except (OSError, ValueError, RuntimeError):
            exists, unsafe_folder = False, ""
        clocks = check_clock(path if exists else None)
        self._fate.setText("It will be continued, with its own settings." if exists else "A new logbook.")
        self.profile.setEnabled(not exists)
        self.warning.setText("\n".join(filter(None, (clocks.warning, unsafe_folder))))
        self.form.setRowVisible(self.warning, bool(self.warning.text()))
        self._start_new.setVisible(clocks.needs_new_logbook or bool(unsafe_folder))
        self.adjustSize()
