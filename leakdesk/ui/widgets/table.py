"""A sortable table of plain text whose selection survives a refresh."""

import html
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QMimeData, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QFont, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from leakdesk.ui import theme
from leakdesk.ui.widgets.focus import ENTER_KEYS

KEY_MIME_TYPE = "application/x-leakdesk-row"
_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_SORTING_KEYS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: 0, Qt.Key.Key_Down: 0}


@dataclass(frozen=True)
class Cell:
    text: str
    order: float | None = None  # sorts by this, where the text would sort wrongly
    colour: theme.Colour | None = None
    bold: bool = False  # so that colour is not the only cue


Row = tuple[Hashable, Sequence[Cell]]
_ROLES = {Qt.ItemDataRole[f"{name}Role"].value for name in ("Display", "ToolTip", "Font", "Foreground")}
NOTHING = Cell("\N{EM DASH}", colour=theme.MUTED)


class _Model(QAbstractTableModel):
    def __init__(self, parent: QTableView, headings: Sequence[str]) -> None:
        super().__init__(parent)
        self.headings = headings
        self.rows: list[Row] = []

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        wanted = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return self.headings[section] if wanted else None

    def data(self, index: _Index, role: int = 0) -> Any:
        if role not in _ROLES:  # most calls, for every cell that is painted
            return None
        cell = self.rows[index.row()][1][index.column()]
        if role == Qt.ItemDataRole.DisplayRole:
            return cell.text
        if role == Qt.ItemDataRole.ToolTipRole and len(cell.text) > 12:
            return f"<qt>{html.escape(cell.text)}</qt>"  # a tooltip guesses at markup
        if role == Qt.ItemDataRole.FontRole and cell.bold:
            font = QFont()
            font.setBold(True)
            return font
        return cell.colour.q() if role == Qt.ItemDataRole.ForegroundRole and cell.colour else None

    def flags(self, index: _Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsDragEnabled

    def mimeTypes(self) -> list[str]:
        return [KEY_MIME_TYPE]

    def mimeData(self, indexes: Sequence[QModelIndex]) -> QMimeData:
        data = QMimeData()
        data.setData(KEY_MIME_TYPE, str(self.rows[indexes[0].row()][0]).encode())
        return data


class Table(QTableView):
    chosen = Signal(object)  # the key of the row that the user selected
    opened = Signal()  # Enter or a double click on the selected row

    def __init__(self, name: str, headings: Sequence[str], widths: Sequence[int] = ()) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._model = _Model(self, headings)
        self._given: Sequence[Row] = []
        self._selected: Hashable = None
        self._refreshing = False
        self.when_empty = ""  # what to do next
        self.setModel(self._model)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setHighlightSections(False)
        header.setStretchLastSection(bool(widths))
        header.setMinimumSectionSize(30)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.sortIndicatorChanged.connect(self._sort_again)
        if not widths:
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for index, characters in enumerate(widths):
            header.resizeSection(index, characters * self.fontMetrics().horizontalAdvance("0") + 8)
        self.selectionModel().selectionChanged.connect(self._on_selection)
        self.doubleClicked.connect(self.opened)

    @property
    def rows(self) -> list[Row]:
        return self._model.rows

    def set_headings(self, headings: Sequence[str]) -> None:
        self._model.beginResetModel()
        self._model.headings, self._model.rows, self._given = headings, [], []
        self._model.endResetModel()
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)

    def fit_height(self, rows: int) -> None:
        lines_px = rows * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(lines_px + self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth())

    def select(self, key: Hashable) -> None:
        self.show_rows(self._given, key)

    def show_rows(self, rows: Sequence[Row], selected: Hashable = None) -> None:
        self._given = rows
        model, header = self._model, self.horizontalHeader()
        ordered = list(rows)
        if 0 <= (by := header.sortIndicatorSection()) < len(model.headings):
            backwards = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
            ordered.sort(key=lambda row: _sort_key(row[1][by]), reverse=backwards)
        self._refreshing = True
        if len(ordered) != len(model.rows):
            model.beginResetModel()
            model.rows = ordered
            model.endResetModel()
        elif ordered != model.rows:
            before, model.rows = model.rows, ordered
            self._repaint_changed_columns(before)
        at = next((index for index, (key, _) in enumerate(ordered) if key == selected), None)
        if at is None:
            self.clearSelection()
        elif not self.selectionModel().isRowSelected(at):
            self.setAutoScroll(selected != self._selected)
            self.selectRow(at)
            self.setAutoScroll(True)
        self._selected, self._refreshing = selected, False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, has_selection = Qt.Key(event.key()), self.selectionModel().hasSelection()
        if key in _SORTING_KEYS and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._sort_by_key(key)
        elif key in (Qt.Key.Key_Home, Qt.Key.Key_End):
            self.selectRow(0 if key == Qt.Key.Key_Home else len(self.rows) - 1)
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down) and not has_selection:
            self.selectRow(max(0, self.currentIndex().row()))  # Qt would skip that row
        else:
            if key in ENTER_KEYS and has_selection:
                self.opened.emit()
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.rows:
            with QPainter(self.viewport()) as painter:
                painter.setPen(theme.MUTED.q())
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(12, 0, -12, 0), flags, self.when_empty)

    def _repaint_changed_columns(self, before: list[Row]) -> None:
        """Repaints only what changed.

        A cell is eight calls into Python, and each may wait for the analysis.
        """
        viewport = self.viewport()
        for at in range(len(self._model.headings)):
            if any(old[at] != new[at] for (_, old), (_, new) in zip(before, self.rows, strict=True)):
                viewport.update(self.columnViewportPosition(at), 0, self.columnWidth(at), viewport.height())

    def _sort_by_key(self, key: Qt.Key) -> None:
        """Left and Right go round the columns and the unsorted order. Up and Down set the direction."""
        header = self.horizontalHeader()
        columns = [-1, *(at for at in range(header.count()) if not self.isColumnHidden(at))]
        at = columns.index(by) if (by := header.sortIndicatorSection()) in columns else 0
        order = Qt.SortOrder.DescendingOrder if key == Qt.Key.Key_Down else Qt.SortOrder.AscendingOrder
        header.setSortIndicator(columns[(at + _SORTING_KEYS[key]) % len(columns)], order)

    def _sort_again(self) -> None:
        self.show_rows(self._given, self._selected)

    def _on_selection(self) -> None:
        if not self._refreshing and (indexes := self.selectionModel().selectedRows()):
            self._selected = self._model.rows[indexes[0].row()][0]
            self.chosen.emit(self._selected)


def _sort_key(cell: Cell) -> tuple[bool, float, str]:
    return cell.order is None, cell.order or 0.0, cell.text.casefold()
