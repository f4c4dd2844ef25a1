"""The fields that describe a release, and those for its times."""

from datetime import datetime

from PySide6.QtWidgets import QLineEdit, QWidget

from leakdesk.model.campaign import PlannedRelease, flow_unit_of
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.site import MarkKind, Site
from leakdesk.model.units import FlowUnit, span_text, to_datetime
from leakdesk.ui import preferences
from leakdesk.ui.widgets.basic import NumberField, choice, named, row
from leakdesk.ui.widgets.length_fields import PositionField

_YEARS = range(1980, 2100)


class FlowField(QWidget):
    """Choosing a unit says what the typed number means; it converts only a number that was not typed."""

    def __init__(self) -> None:
        super().__init__()
        self.field = NumberField("The flow")
        self.unit = named(choice(FlowUnit, preferences.recall(FlowUnit.KG_PER_H)), "Flow unit")
        self.unit.activated.connect(self._on_unit)
        self.setLayout(row(self.field, self.unit))
        self.setFocusProxy(self.field)
        self.set_kg_h(None)

    def set_kg_h(self, rate_kg_h: float | None) -> None:
        self.field.set_value(None if rate_kg_h is None else round(rate_kg_h / self.chosen_unit.kg_h, 5))
        self._given_kg_h, self._given_text = rate_kg_h, self.field.text()

    def optional_kg_h(self) -> float | None:
        if self.field.text() == self._given_text:
            return self._given_kg_h
        return None if (value := self.field.optional()) is None else value * self.chosen_unit.kg_h

    @property
    def chosen_unit(self) -> FlowUnit:
        return FlowUnit(self.unit.currentText())

    def _on_unit(self) -> None:
        preferences.remember(self.chosen_unit)
        if self.field.text() == self._given_text:
            self.set_kg_h(self._given_kg_h)


class TimeField(QLineEdit):
    """Local time, shown with its offset so that a change of daylight saving is never ambiguous."""

    def __init__(self, name: str, time_ms: int | None) -> None:
        text = "" if time_ms is None else to_datetime(time_ms).astimezone().isoformat(" ", "seconds")
        super().__init__(text)
        self.setAccessibleName(name)
        self._given = (text, time_ms)

    def optional_ms(self) -> int | None:
        if (text := self.text().strip()) in (self._given[0], ""):
            return self._given[1] if text else None
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            moment = None
        if moment is None or ":" not in text or moment.year not in _YEARS:
            raise InputError(f"{self.accessibleName()} must be a date and time like 2026-03-10 14:03:25.")
        return round(moment.timestamp() * 1000)

    def time_ms(self) -> int:
        if (time_ms := self.optional_ms()) is None:
            raise InputError(f"{self.accessibleName()} is empty. Type a date and time.")
        return time_ms


class ReleaseForm:
    """The fields of one release. Its owner lays them out."""

    def __init__(self, site: Site, planned: PlannedRelease | None = None) -> None:
        self.place = PositionField(site.length_unit, planned.position if planned else None)
        self.flow = FlowField()
        if planned:
            self.flow.unit.setCurrentText(flow_unit_of(planned, self.flow.chosen_unit))
            self.flow.set_kg_h(planned.rate_kg_h)
        self.nozzle_mm = NumberField("The nozzle", planned.nozzle_mm if planned else None)
        self.duration_s = NumberField("The duration", planned.duration_s if planned else None)
        self.notes = named(QLineEdit(planned.notes if planned else "", placeholderText="Notes"), "Notes")
        self._given_notes = (self.notes.text(), planned.notes if planned else "")

    def planned(self) -> PlannedRelease:
        notes = (
            self._given_notes[1] if self.notes.text() == self._given_notes[0] else self.notes.text().strip()
        )
        return PlannedRelease(
            self.place.position(),
            self.flow.optional_kg_h(),
            self.nozzle_mm.optional(),
            notes,
            self.duration_s.optional(),
            self.flow.chosen_unit.value,
        )

    def dialog_fields(self, site: Site) -> dict[str, QWidget]:
        marks = [*site.marks_of(MarkKind.RELEASE_POINT), *site.marks_of(MarkKind.EQUIPMENT)]
        fields: dict[str, QWidget] = {}
        if marks:
            fields["Marked place"] = marked = choice(["", *(mark.name for mark in marks)])
            marked.activated.connect(
                lambda at: self.place.set_position(marks[at - 1].position if at else None)
            )
        amounts = {"Flow": self.flow, "Nozzle (mm)": self.nozzle_mm, "Duration (s)": self.duration_s}
        return {**fields, "Position": self.place, **amounts, "Notes": self.notes}


def place_of(position: Position, site: Site) -> str:
    marked = (mark.name for mark in site.marks if mark.position.distance_m(position) < 0.05)
    height = "" if position.z_m is None else f", {site.length_unit.text(position.z_m)} up"
    return next(marked, site.place_text(position)) + height


def amounts_of(planned: PlannedRelease, usual_unit: FlowUnit) -> list[str]:
    """The flow in the unit that it was entered in, the nozzle and the duration; empty where not given."""
    return [
        flow_unit_of(planned, usual_unit).text(planned.rate_kg_h) if planned.rate_kg_h else "",
        f"{planned.nozzle_mm:g} mm" if planned.nozzle_mm else "",
        span_text(planned.duration_s) if planned.duration_s else "",
    ]
