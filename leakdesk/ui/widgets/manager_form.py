"""The fields that say where a manager is."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from leakdesk.links.kind import LinkKind
from leakdesk.links.link import Link
from leakdesk.links.opening import open_link
from leakdesk.links.registry import LINK_TYPES
from leakdesk.links.smartmesh.discovery import AUTO, PortInfo, list_serial_ports
from leakdesk.model.errors import InputError
from leakdesk.ui.tasks import Tasks
from leakdesk.ui.widgets.basic import choice, label, row

_FIND = "Find the manager automatically"


class ManagerForm(QObject):
    """A kind of link with a login gets an address, a user and a password. Any other gets a port."""

    def __init__(self, form: QFormLayout, tasks: Tasks) -> None:
        super().__init__(form)
        self._form = form
        self.kind = choice([link_type.kind.title for link_type in LINK_TYPES])
        self.port = QComboBox(editable=True)
        self.port.addItem(_FIND)
        self.host = QLineEdit()
        self.user = QLineEdit()
        self.password = QLineEdit(
            echoMode=QLineEdit.EchoMode.Password, placeholderText="Empty: the one remembered"
        )
        self.remember = QCheckBox("Keep it in the system's keyring")
        secret = QWidget()
        secret.setLayout(row(self.password, self.remember))
        hint = label("Or type a port, socket://HOST:PORT, or mux://HOST for Serial Mux.", "hint")
        self._port_rows: list[tuple[str, QWidget]] = [("&Port", self.port), ("", hint)]
        self._login_rows = [("&Address", self.host), ("&User", self.user), ("Password", secret)]
        for name, field in (("&Manager", self.kind), *self._port_rows, *self._login_rows):
            form.addRow(name, field)
        self.kind.currentTextChanged.connect(self._show_kind)
        self._show_kind()
        tasks.run("", list_serial_ports, self._list)

    def chosen_port(self) -> str:
        kind = self._chosen_kind()
        if kind.login:
            return kind.port_for(self.host.text().strip(), self.user.text().strip())
        port = self.port.currentText().strip()
        if port in ("", _FIND):
            if kind.scheme:
                raise InputError(f"Choose the port. LeakDesk cannot search for a {kind.name} manager.")
            return AUTO
        return f"{kind.scheme}://{port}" if kind.scheme and not kind.claims(port) else port

    def opener(self, patient: bool = False) -> Callable[[], Link]:
        """A function that opens the link as it is typed now. It may be called on any thread."""
        password = self.password.text() or None
        return partial(
            open_link, self.chosen_port(), password, patient=patient, remember=self.remember.isChecked()
        )

    def _chosen_kind(self) -> LinkKind:
        return LINK_TYPES[self.kind.currentIndex()].kind

    def _show_kind(self) -> None:
        login = self._chosen_kind().login
        for rows, is_shown in ((self._port_rows, not login), (self._login_rows, bool(login))):
            for _, field in rows:
                self._form.setRowVisible(field, is_shown)
        if login:
            self.host.setPlaceholderText(f"From the factory: {login.factory_host}")
            self.user.setText(login.factory_user)

    def _list(self, ports: list[PortInfo]) -> None:
        self.port.addItems([port.device for port in ports if port.bridge_letter not in ("A", "B", "C")])
