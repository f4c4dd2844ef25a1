"""The first rows of one file, under a choice of meaning and unit for each of its columns."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QTableWidget, QTableWidgetItem

from leakdesk.logbook.tables.column_units import UTC, unit_called
from leakdesk.logbook.tables.drafts.file_draft import FileDraft
from leakdesk.ui import theme
from leakdesk.ui.widgets.basic import named

_MEANING_ROW, _UNIT_ROW, _FIRST_DATA_ROW = range(3)
_ROWS_SHOWN = 12
_COLUMN_CHARACTERS = (17, 27)
_MEANINGS = {
    "": "Leave out",
    "ppm": "Gas reading",
    "mote": "Mote",
    "unit": "Unit of the reading",
    "received": "Time received",
    "x_m": "Position east (x)",
    "y_m": "Position north (y)",
    "z_m": "Height",
    "speed_m_s": "Wind speed",
    "from_deg": "Wind direction",
    "mac": "MAC",
    "rate_kg_h": "Flow",
    "nozzle_mm": "Nozzle",
    "flow_unit": "Unit to show flow in",
    "planned_s": "Planned seconds",
    "excluded": "Why excluded",
    "duration_s": "Duration",
    "battery_v": "Battery voltage",
    "temperature_c": "Temperature",
}


class _Choice(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling over the grid must not change a choice."""
        event.ignore()

    def flag(self, needs_a_look: bool) -> None:
        self.setStyleSheet(
            f"QComboBox {{ background: {theme.WARNING}; color: {theme.BLACK}; }}" * needs_a_look
        )


class ColumnGrid(QTableWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Columns of the file")
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.meaning_boxes: list[_Choice] = []
        self.unit_boxes: list[_Choice] = []
        self._file: FileDraft | None = None

    @property
    def tab_stops(self) -> list[QComboBox]:
        return [box for pair in zip(self.meaning_boxes, self.unit_boxes, strict=True) for box in pair]

    def show_file(self, file: FileDraft | None) -> None:
        self._file, self.meaning_boxes, self.unit_boxes = file, [], []
        self.setColumnCount(0)
        self.setRowCount(0)
        if file is None:
            return
        rows = file.sheet.first_rows[:_ROWS_SHOWN]
        self.setColumnCount(len(file.columns))
        self.setRowCount(_FIRST_DATA_ROW + len(rows))
        self.setVerticalHeaderLabels(["Holds", "Unit", *(f"Row {n + 1}" for n in range(len(rows)))])
        headings = [
            f"{c.heading}  [{u}]" if u else c.heading
            for c, u in zip(file.columns, file.sheet.units, strict=True)
        ]
        self.setHorizontalHeaderLabels(headings)
        for at, heading in enumerate(headings):
            self._add_choices(at, file.columns[at].heading)
            for number, row in enumerate(rows):
                self.setItem(_FIRST_DATA_ROW + number, at, QTableWidgetItem(row[at][:100]))
            longest = max(map(len, [heading, *(row[at] for row in rows)])) + 1
            characters = min(max(longest, _COLUMN_CHARACTERS[0]), _COLUMN_CHARACTERS[1])
            self.setColumnWidth(at, characters * self.fontMetrics().horizontalAdvance("0"))
        for number in range(self.rowCount()):
            self.setRowHeight(number, self.fontMetrics().height() + (12 if number < _FIRST_DATA_ROW else 5))
        self._refresh(file)

    def _add_choices(self, at: int, heading: str) -> None:
        meaning, unit = named(_Choice(), f"What {heading} holds"), named(_Choice(), f"Unit of {heading}")
        meaning.activated.connect(lambda _: self._choose_meaning(at, meaning.currentData()))
        unit.activated.connect(lambda _: self._choose_unit(at, unit.currentData()))
        for row, box, boxes in (
            (_MEANING_ROW, meaning, self.meaning_boxes),
            (_UNIT_ROW, unit, self.unit_boxes),
        ):
            box.setMaxVisibleItems(20)
            self.setCellWidget(row, at, box)
            boxes.append(box)
        # A column with no heading cannot be named in a command.
        meaning.setEnabled(bool(heading))

    def _choose_meaning(self, at: int, meaning: str) -> None:
        if self._file:
            self._file.set_meaning(at, meaning)
            self._edited(self._file)

    def _choose_unit(self, at: int, unit: str) -> None:
        """The unit also goes to the other columns of gas that have none, since a table may have hundreds."""
        if file := self._file:
            chosen = file.columns[at]
            for other_at, other in enumerate(file.columns):
                if other.meaning == chosen.meaning and not (other.unit or file.stated_unit(other_at)):
                    other.unit = unit
            chosen.unit = unit
            self._edited(file)

    def _edited(self, file: FileDraft) -> None:
        file.is_edited = True
        self._refresh(file)
        self.changed.emit()

    def _refresh(self, file: FileDraft) -> None:
        for at, column in enumerate(file.columns):
            box = self.meaning_boxes[at]
            box.clear()
            for name in ("", *file.meanings):
                is_guess = column.is_guess and name == column.meaning
                box.addItem(_MEANINGS.get(name, name.capitalize()) + "?" * is_guess, name)
            box.setCurrentIndex(box.findData(column.meaning))
            box.flag(column.is_guess)
            self._refresh_unit(file, at)
            for number in range(_FIRST_DATA_ROW, self.rowCount()):
                if item := self.item(number, at):
                    item.setForeground((theme.INK if column.meaning else theme.TRACE).q())

    def _refresh_unit(self, file: FileDraft, at: int) -> None:
        box, units, stated = self.unit_boxes[at], file.units_for(at), file.stated_unit(at)
        box.clear()
        box.setEnabled(bool(units))
        if units:
            if unit_called(stated, units):
                text = f"{stated} (in the file)"
            elif UTC in units or units[0].name == "deg":
                text = "Date and time" if UTC in units else "deg"
            else:
                text = f"{stated}? (not known)" if stated else f"{units[0].name}? (not stated)"
            box.addItem(text, "")
            for unit in units:
                is_elapsed = UTC in units and unit is not UTC
                box.addItem(unit.name + " since a start" * is_elapsed, unit.name)
            box.setCurrentIndex(box.findData(file.columns[at].unit))
        box.flag(file.lacks_unit(at))
