"""Chooses the manager's port and the logbook to write."""

from pathlib import Path

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from leakdesk.links.discovery import AUTO, PortInfo, list_serial_ports
from leakdesk.logbook.store import has_content
from leakdesk.model.errors import InputError
from leakdesk.model.settings import PROFILES
from leakdesk.ui.desk import Desk
from leakdesk.ui.files import choose_logbook_name, default_logbook_path
from leakdesk.ui.widgets import FormDialog, button, choice, label, row

_FIND = "Find the manager automatically"


class ConnectDialog(FormDialog):
    def __init__(self, parent: QWidget, desk: Desk) -> None:
        super().__init__(parent, "Connect to a manager", "Connect")
        self._desk = desk
        self.setMinimumWidth(600)
        self.port = QComboBox(editable=True)
        self.port.addItem(_FIND)
        # Real readings must not slip into a simulated logbook by default.
        continued = None if desk.snapshot.simulated else desk.path
        self.path = QLineEdit(str(continued or default_logbook_path()))
        self.profile = choice(PROFILES)
        self._fate = label(role="hint")
        self.form.addRow("&Port", self.port)
        self.form.addRow(
            "", label("Or type a port, socket://HOST:PORT, or mux://HOST for Serial Mux.", "hint")
        )
        self.form.addRow("Logbook", row(self.path, button("Browse…", self._browse)))
        self.form.addRow("", self._fate)
        self.form.addRow("&Gas", self.profile)
        self.path.textChanged.connect(self._describe_file)
        self._describe_file()
        desk.tasks.run("", list_serial_ports, self._list)

    def submit(self) -> None:
        port = self.port.currentText().strip()
        if not self.path.text().strip():
            raise InputError("Name a logbook: everything is recorded from the moment of connection.")
        self.confirm.setEnabled(False)
        port = AUTO if port in ("", _FIND) else port
        self._desk.connect_to(
            [port], self._chosen_path(), self.profile.currentText(), self.accept, self.show_problem
        )

    def _chosen_path(self) -> Path:
        return Path(self.path.text().strip()).expanduser().absolute()

    def _list(self, ports: list[PortInfo]) -> None:
        self.port.addItems([port.device for port in ports if port.bridge_letter not in ("A", "B", "C")])

    def _browse(self) -> None:
        choose_logbook_name(self, "Logbook to write", lambda path: self.path.setText(str(path)))

    def _describe_file(self) -> None:
        try:
            exists = has_content(self._chosen_path())
        except (OSError, ValueError, RuntimeError):
            exists = False
        self._fate.setText("It will be continued, with its own settings." if exists else "A new logbook.")
        self.profile.setEnabled(not exists)
