"""Fields for lengths and points, typed in the site's unit and given back in metres."""

from PySide6.QtWidgets import QWidget

from leakdesk.model.geometry import Position
from leakdesk.model.units import LengthUnit
from leakdesk.ui.widgets.basic import NumberField, label, row


class LengthField(QWidget):
    def __init__(self, name: str, unit: LengthUnit, value_m: float | None = None) -> None:
        super().__init__()
        self.field = NumberField(name)
        self._unit = unit
        self._unit_label = label(unit)
        self.setLayout(row(self.field, self._unit_label))
        self.setFocusProxy(self.field)
        self.set_metres(value_m)

    def set_unit(self, unit: LengthUnit) -> None:
        if unit is not self._unit:
            self._unit = unit
            self._unit_label.setText(unit)
            self.set_metres(self._given_m if self.field.text() == self._given_text else None)

    def set_metres(self, value_m: float | None) -> None:
        self.field.set_value(None if value_m is None else round(self._unit.from_m(value_m), 3))
        self._given_m, self._given_text = value_m, self.field.text()

    def optional_m(self) -> float | None:
        return self.metres() if self.field.text().strip() else None

    def metres(self) -> float:
        # Text that was not touched gives the exact value back, so saving a name never moves a mote.
        if self._given_m is not None and self.field.text() == self._given_text:
            return self._given_m
        return self._unit.to_m(self.field.value())


class PositionField(QWidget):
    def __init__(self, unit: LengthUnit = LengthUnit.METRE, position: Position | None = None) -> None:
        super().__init__()
        self.parts = [LengthField(name, unit) for name in ("x", "y", "The height")]
        self.x_field, self.y_field = (part.field for part in self.parts[:2])
        self.setLayout(row("x", self.parts[0], " y", self.parts[1], " up", self.parts[2]))
        self.set_position(position)

    def set_unit(self, unit: LengthUnit) -> None:
        for part in self.parts:
            part.set_unit(unit)

    def set_position(self, position: Position | None) -> None:
        values_m = (position.x_m, position.y_m, position.z_m) if position else (None, None, None)
        for part, value_m in zip(self.parts, values_m, strict=True):
            part.set_metres(value_m)

    def set_ground(self, position: Position) -> None:
        """Leaves the height as typed."""
        self.parts[0].set_metres(position.x_m)
        self.parts[1].set_metres(position.y_m)

    def optional(self) -> Position | None:
        return self.position() if (self.x_field.text() + self.y_field.text()).strip() else None

    def position(self) -> Position:
        return Position(self.parts[0].metres(), self.parts[1].metres(), self.parts[2].optional_m())
