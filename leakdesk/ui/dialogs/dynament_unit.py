"""Asks for the unit of Dynament version 7 frames, which give no reading until it is known."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from leakdesk.model.errors import InputError
from leakdesk.model.hardware import ReadingUnit
from leakdesk.ui.widgets.basic import FormDialog, choice

_NAMES = {
    ReadingUnit.PERCENT_VOL: "%vol",
    ReadingUnit.PPM: "ppm",
    ReadingUnit.PERCENT_FULL_SCALE: "Per cent of full scale",
    ReadingUnit.PERCENT_LEL: "%LEL",
}


class DynamentUnitDialog(FormDialog):
    def __init__(self, parent: QWidget, use: Callable[[ReadingUnit], object]) -> None:
        intro = (
            "These sensors send a number without its unit. Read the unit from the sensor's label or "
            "certificate. A wrong unit can hide a leak, so bump-test a sensor afterwards."
        )
        super().__init__(parent, "Confirm the sensors' unit", "Confirm, and decode again", intro)
        self._use = use
        self.unit = choice(_NAMES.values())
        self.unit.setPlaceholderText("Choose one")
        self.unit.setCurrentIndex(-1)
        self.form.addRow("&Unit", self.unit)

    def submit(self) -> None:
        if self.unit.currentIndex() < 0:
            raise InputError("Choose the unit.")
        self._use(list(_NAMES)[self.unit.currentIndex()])
        self.accept()
