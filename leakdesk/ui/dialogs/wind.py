"""Says where the wind comes from: an anemometer, the operator, or nowhere."""

from PySide6.QtWidgets import QComboBox, QWidget

from leakdesk.links.anemometer import NMEA_BAUD, Anemometer
from leakdesk.links.smartmesh.discovery import PortInfo, list_serial_ports
from leakdesk.model.errors import InputError
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.widgets.basic import FormDialog, NumberField, choice, named, row

_BAUDS = ("4800", "9600", "19200", "38400")


class WindDialog(FormDialog):
    def __init__(self, parent: QWidget, controller: AppController) -> None:
        intro = (
            "The plume localizer needs the wind. What you type counts while no "
            "anemometer reports. Empty is none."
        )
        super().__init__(parent, "Wind", "Apply", intro)
        self._controller = controller
        anemometer, entered = (
            controller.monitor and controller.monitor.anemometer,
            controller.snapshot.entered_wind,
        )
        self.port = named(QComboBox(editable=True), "The anemometer's port")
        self.port.addItem(anemometer.port if anemometer else "")
        self.baud = named(choice(_BAUDS, str(NMEA_BAUD)), "Baud")
        self.speed_m_s = NumberField("The speed", entered[0] if entered else None)
        self.from_deg = NumberField("The bearing", entered[1] if entered else None)
        ports = row(self.port, self.baud, "baud")
        ports.setStretch(0, 1)
        self.form.addRow("NMEA anemometer", ports)
        self.form.addRow(
            "Or by hand", row(self.speed_m_s, "m/s, from", self.from_deg, "° (north is 0, east 90)")
        )
        controller.tasks.run("", list_serial_ports, self._list)

    def submit(self) -> None:
        monitor, port, baud = (
            self._controller.monitor,
            self.port.currentText().strip(),
            int(self.baud.currentText()),
        )
        is_typed = (self.speed_m_s.text() + self.from_deg.text()).strip()
        entered = (self.speed_m_s.value(), self.from_deg.value()) if is_typed else None
        if monitor is None:
            raise InputError("Connect to the manager first.")

        def apply() -> None:
            monitor.do(lambda recorder: recorder.enter_wind(entered))
            if port != (monitor.anemometer.port if monitor.anemometer else "") or (
                port and monitor.snapshot.wind is None
            ):
                monitor.use_anemometer(None)  # first, in case it is the same port
                monitor.use_anemometer(Anemometer(port, baud) if port else None)

        self.confirm.setEnabled(False)
        self._controller.tasks.after(
            self._controller.tasks.run("Opening the anemometer", apply, None, self.show_problem), self.accept
        )

    def _list(self, ports: list[PortInfo]) -> None:
        self.port.addItems([port.device for port in ports if port.bridge_letter is None])
