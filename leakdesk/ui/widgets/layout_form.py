"""A form for describing a payload layout."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

from leakdesk.model.errors import InputError
from leakdesk.model.payload_layout import BYTE_ORDERS, TYPE_CODES, PayloadLayout
from leakdesk.ui.widgets.basic import NumberField, choice, named, row

_WHOLE = ("port", "reading_offset", "status_offset", "battery_offset", "warming_bits", "fault_bits")
_HEXADECIMAL = ("port", "warming_bits", "fault_bits")
_NUMBERS = ("ppm_per_count", "counts_at_zero", "volts_per_count")
_ROWS = {
    "Name": ("name",),
    "Port": ("port",),
    "Starts with (hex)": ("starts_with",),
    "Byte order": ("byte_order",),
    "Reading: offset, type": ("reading_offset", "reading_type"),
    "ppm per count": ("ppm_per_count",),
    "Counts at zero": ("counts_at_zero",),
    "Status: offset, type": ("status_offset", "status_type"),
    "Bits: warming, fault": ("warming_bits", "fault_bits"),
    "Battery: offset, type": ("battery_offset", "battery_type"),
    "Volts per count": ("volts_per_count",),
}


class LayoutForm(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, QLineEdit | QComboBox] = {}
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        for title, keys in _ROWS.items():
            for key in keys:
                if key == "byte_order" or key.endswith("_type"):
                    box = self.fields[key] = named(
                        choice(BYTE_ORDERS if key == "byte_order" else TYPE_CODES), key
                    )
                    box.activated.connect(self.edited)
                else:
                    line = self.fields[key] = NumberField(key) if key in _NUMBERS else named(QLineEdit(), key)
                    line.textEdited.connect(self.edited)
            form.addRow(title, row(*(self.fields[key] for key in keys)))

    def fill(self, layout: PayloadLayout) -> None:
        for key, field in self.fields.items():
            value = getattr(layout, key)
            if isinstance(field, QComboBox):
                field.setCurrentText(value)
            else:
                field.setText("" if value is None else f"0x{value:X}" if key in _HEXADECIMAL else str(value))

    def described(self) -> PayloadLayout:
        values: dict[str, Any] = {}
        for key, field in self.fields.items():
            text = (field.currentText() if isinstance(field, QComboBox) else field.text()).strip()
            if not text:
                continue
            try:
                whole = int(text, 16 if text.lower().startswith("0x") else 10) if key in _WHOLE else None
            except ValueError:
                raise InputError(f"{key} must be a whole number, like 12 or 0x0C.") from None
            values[key] = (
                field.value() if isinstance(field, NumberField) else text if whole is None else whole
            )
        return PayloadLayout.from_dict(values)
