"""The bench tool: one sensor on its own cable."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QDialog, QVBoxLayout, QWidget

from leakdesk.links.sensor_cable import BAUD_RATES, SensorCable
from leakdesk.links.smartmesh.discovery import PortInfo, list_serial_ports
from leakdesk.model.errors import InputError
from leakdesk.ui.tasks import Tasks
from leakdesk.ui.widgets.basic import STRETCH, NumberField, ask, button, choice, label, named, row

_READ_EVERY_MS = 1000


class BenchDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Bench tool")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(560)
        # Its own queue keeps one request at a time on the cable, and holds nothing else up.
        self.tasks = Tasks(self)
        self._cable: SensorCable | None = None
        self.port = named(QComboBox(editable=True), "Port")
        self.port.setMinimumWidth(230)
        self.baud = named(choice(map(str, BAUD_RATES)), "Baud")
        self.reading = label("Not connected", "heading", wrap=True)
        self.unit_note = label(wrap=True)
        self.status = label(wrap=True)
        self.gas = NumberField("The span gas", 1.0)
        self._changes = [button("Zero…", self._zero), button("Span…", self._span)]
        layout = QVBoxLayout(self)
        layout.addWidget(
            label(
                "For one Dynament sensor on a USB-serial cable of its own. Zero it before you span it.",
                "hint",
            )
        )
        layout.addLayout(row("Port", self.port, "Baud", self.baud, button("Read", self._connect), STRETCH))
        layout.addWidget(self.reading)
        layout.addWidget(self.unit_note)
        layout.addLayout(
            row(*self._changes, "with gas of", self.gas, "%vol", STRETCH, button("Close", self.reject))
        )
        layout.addWidget(self.status)
        self._enable(False)
        self.tasks.failed.connect(self.status.setText)
        self.tasks.run("", list_serial_ports, self._list)
        timer = QTimer(self, interval=_READ_EVERY_MS)
        timer.timeout.connect(self._poll)
        timer.start()

    def done(self, result: int) -> None:
        self.tasks.run("", self._unplug)
        self.tasks.close(wait=False)
        super().done(result)

    def _list(self, ports: list[PortInfo]) -> None:
        self.port.addItems([port.device for port in ports if port.bridge_letter is None])

    def _enable(self, enabled: bool) -> None:
        for widget in self._changes:
            widget.setEnabled(enabled)

    def _unplug(self) -> None:
        cable, self._cable = self._cable, None
        if cable:
            cable.close()

    def _connect(self) -> None:
        port, baud = self.port.currentText().strip(), int(self.baud.currentText())

        def connect() -> str:
            self._unplug()
            if not port:
                raise InputError("Choose or type the sensor's port.")
            self._cable = SensorCable(port, baud)
            return self._cable.read_text()

        self.status.clear()
        self.tasks.run("", connect, self._show, self._lost)

    def _poll(self) -> None:
        if self._cable and self.tasks.idle and self.isVisible():
            self.tasks.run("", self._cable.read_text, self._show, self._lost)

    def _show(self, text: str) -> None:
        self.reading.setText(text)
        self.unit_note.setText(cable.unit_note if (cable := self._cable) else "")
        self._enable(True)

    def _lost(self, error: Exception) -> None:
        self.reading.setText("No reading")
        self.unit_note.clear()
        self.status.setText(str(error))
        self._enable(False)

    def _zero(self) -> None:
        question = (
            "Zero the sensor? It must be warm and in clean air: zeroing in gas hides "
            "leaks. This cannot be undone."
        )
        ask(self, question, {"Zero it": lambda: self._calibrate(SensorCable.zero, "Zeroed.")})

    def _span(self) -> None:
        try:
            gas = self.gas.value()
        except InputError as error:
            self.status.setText(str(error))
            return
        question = (
            f"Span the sensor to {gas:g} %vol? That gas must be flowing, and the reading "
            "steady. This cannot be undone."
        )
        ask(self, question, {"Span it": lambda: self._calibrate(lambda cable: cable.span(gas), "Spanned.")})

    def _calibrate(self, change: Callable[[SensorCable], None], done: str) -> None:
        if cable := self._cable:
            self.status.setText("Working…")
            self.tasks.run("", lambda: change(cable), lambda _: self.status.setText(done))
