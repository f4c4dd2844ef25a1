"""Asks how the motes are powered, since their voltage alone does not say."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from leakdesk.model.errors import InputError
from leakdesk.model.hardware import PowerSource
from leakdesk.model.settings import Settings
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.widgets.basic import FormDialog, NumberField, choice, label

_CHOICES = {
    PowerSource.LITHIUM_CELL: ("A 3.6 V lithium cell", "A voltage under the limit means an empty cell."),
    PowerSource.OTHER_BATTERY: ("Another battery", "Enter the voltage at which it must be replaced."),
    PowerSource.REGULATED_BATTERY: (
        "A battery behind a regulator",
        "The voltage does not show the charge. Enter the date on which each battery was fitted.",
    ),
    PowerSource.MAINS: ("Mains", "There is no battery to check."),
}
_HAVE_A_LIMIT = (PowerSource.LITHIUM_CELL, PowerSource.OTHER_BATTERY)


class PowerSourceDialog(FormDialog):
    def __init__(self, parent: QWidget, controller: AppController) -> None:
        snapshot = controller.snapshot
        super().__init__(parent, "How are the motes powered?", "Save", snapshot.supply.doubt)
        self._controller = controller
        self.source = choice(name for name, _ in _CHOICES.values())
        self.source.setPlaceholderText("Choose one")
        self.low_v = NumberField("The low voltage")
        self._meaning = label(role="hint", wrap=True)
        self.form.addRow("&Powered by", self.source)
        self.form.addRow("&Replace below (V)", self.low_v)
        self.form.addRow(self._meaning)
        sources = list(_CHOICES)
        stated = PowerSource(snapshot.settings.power_source)
        self.source.setCurrentIndex(sources.index(stated) if stated in sources else -1)
        self.source.currentIndexChanged.connect(self._follow_choice)
        self._follow_choice()

    def submit(self) -> None:
        if not (source := self._chosen()):
            raise InputError("Choose how the motes are powered.")
        low_v = self.low_v.value() if source in _HAVE_A_LIMIT else Settings.battery_low_v
        self._controller.act(
            lambda recorder: recorder.change_settings(
                replace(recorder.settings, power_source=source.value, battery_low_v=low_v)
            ),
            self.accept,
            self.show_problem,
        )

    def _chosen(self) -> PowerSource | None:
        index = self.source.currentIndex()
        return list(_CHOICES)[index] if index >= 0 else None

    def _follow_choice(self) -> None:
        source, settings = self._chosen(), self._controller.snapshot.settings
        self._meaning.setText(_CHOICES[source][1] if source else "")
        self.form.setRowVisible(self.low_v, source in _HAVE_A_LIMIT)
        if source not in _HAVE_A_LIMIT:
            self.low_v.clear()
        elif source == settings.power_source:
            self.low_v.set_value(settings.battery_low_v)
        else:  # a lithium cell's limit would condemn most other batteries
            self.low_v.set_value(Settings.battery_low_v if source is PowerSource.LITHIUM_CELL else None)
