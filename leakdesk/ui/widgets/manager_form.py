"""The fields that say where a manager is."""

from collections.abc import Callable
from urllib.parse import quote

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from leakdesk.links.link import Link
from leakdesk.links.opening import open_link
from leakdesk.links.smartmesh.discovery import AUTO, PortInfo, list_serial_ports
from leakdesk.links.wirelesshart.link import WHART_SCHEME, whart_address
from leakdesk.model.errors import InputError
from leakdesk.ui.tasks import Tasks
from leakdesk.ui.widgets.basic import choice, label, row

_FIND = "Find the manager automatically"
IP, WHART = "SmartMesh IP (label ends in IPR; USB)", "SmartMesh WirelessHART (LTP5903; network)"


class ManagerForm(QObject):
    def __init__(self, form: QFormLayout, tasks: Tasks) -> None:
        super().__init__(form)
        self._form = form
        self.kind = choice((IP, WHART))
        self.port = QComboBox(editable=True)
        self.port.addItem(_FIND)
        self.host = QLineEdit(placeholderText="From the factory: 192.168.99.100")
        self.user = QLineEdit("admin")
        self.password = QLineEdit(
            echoMode=QLineEdit.EchoMode.Password, placeholderText="Empty: the one remembered"
        )
        self.remember = QCheckBox("Keep it in the system's keyring")
        secret = QWidget()
        secret.setLayout(row(self.password, self.remember))
        hint = label("Or type a port, socket://HOST:PORT, or mux://HOST for Serial Mux.", "hint")
        self._rows: dict[str, list[tuple[str, QWidget]]] = {
            IP: [("&Port", self.port), ("", hint)],
            WHART: [("&Address", self.host), ("&User", self.user), ("Password", secret)],
        }
        for name, field in (("&Manager", self.kind), *self._rows[IP], *self._rows[WHART]):
            form.addRow(name, field)
        self.kind.currentTextChanged.connect(self._show_kind)
        self._show_kind()
        tasks.run("", list_serial_ports, self._list)

    def opener(self) -> Callable[[], Link]:
        """It holds what is typed now, and may be called on any thread."""
        port, password, remember = (
            self.port.currentText().strip(),
            self.password.text(),
            self.remember.isChecked(),
        )
        if self.kind.currentText() == WHART:
            if not (host := self.host.text().strip()):
                raise InputError("Type the manager's address. LeakDesk never guesses one.")
            port = (
                host
                if host.startswith(WHART_SCHEME)
                else f"{WHART_SCHEME}{quote(self.user.text().strip(), safe='')}@{host}"
            )

        def open_it() -> Link:
            link = open_link(AUTO if port in ("", _FIND) else port, password or None)
            if remember and password and port.startswith(WHART_SCHEME):
                whart_address(port).keep_password(password)
            return link

        return open_it

    def _show_kind(self) -> None:
        for kind, rows in self._rows.items():
            for _, field in rows:
                self._form.setRowVisible(field, kind == self.kind.currentText())

    def _list(self, ports: list[PortInfo]) -> None:
        self.port.addItems([port.device for port in ports if port.bridge_letter not in ("A", "B", "C")])
