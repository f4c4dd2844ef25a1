"""The wizard's first step: the files, and what each of their columns holds."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QTabBar, QWidget

from leakdesk.logbook.tables.columns import TABLES
from leakdesk.logbook.tables.drafts.file_draft import FileDraft
from leakdesk.logbook.tables.drafts.import_draft import LEFT_OUT, ImportDraft
from leakdesk.ui.dialogs import file_choosers
from leakdesk.ui.import_wizard.answers_form import AnswersForm
from leakdesk.ui.import_wizard.column_grid import ColumnGrid
from leakdesk.ui.widgets.basic import STRETCH, button, column, label, named, row
from leakdesk.ui.widgets.focus import order_tabs

_EMPTY = (
    "Drop files or a folder here, or choose them above.\n\n"
    "One table of readings is enough: CSV, Excel, or a data logger's file.\n"
    "Positions, wind and releases may be in files of their own."
)
_CHECK = "Check each column. A yellow field with a question mark is a guess, or has no stated unit."
_REMEMBERED = "These columns are set as you last imported a file with the same headings."


class ColumnsPage(QWidget):
    paths_chosen = Signal(object)  # list[Path]
    kind_chosen = Signal(object, str)  # Path, and the table that it holds

    def __init__(self) -> None:
        super().__init__()
        self._draft: ImportDraft | None = None
        self._entries: list[tuple[Path, str, FileDraft | None]] = []
        self.tabs = named(QTabBar(), "Files")
        self.tabs.setExpanding(False)
        self.tabs.setDrawBase(False)
        self.tabs.currentChanged.connect(self._show_entry)
        self.kind = named(QComboBox(), "What this file holds")
        for kind in (*TABLES, LEFT_OUT):
            self.kind.addItem(kind or "nothing to import", kind)
        self.kind.activated.connect(self._choose_kind)
        self._hint = label(role="hint")
        self.grid = ColumnGrid()
        self.grid.changed.connect(self._update)
        self.form = AnswersForm()
        self._empty = label(_EMPTY)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._body = QWidget()
        kind_row = row("This file holds", self.kind, self._hint)
        kind_row.setStretchFactor(self._hint, 1)
        self._body.setLayout(column(self.tabs, kind_row, self.grid, self.form, self.form.show_all))
        choosers = row(
            button("Add files…", self._add_files), button("Choose a folder…", self._add_folder), STRETCH
        )
        layout = column(choosers, self._empty, self._body)
        layout.setStretchFactor(self._empty, 1)
        layout.setStretchFactor(self._body, 1)
        self.setLayout(layout)
        self._body.hide()

    def show_draft(self, draft: ImportDraft | None, current: Path | None = None) -> None:
        self._draft, self._entries = draft, []
        if draft:
            self._entries = [(file.path, file.kind, file) for file in draft.files]
            shown = {file.path for file in draft.files}
            self._entries += [(path, kind, None) for path, kind in draft.kinds.items() if path not in shown]
            self.form.suggest(draft.answers)
        self.tabs.blockSignals(True)
        while self.tabs.count():
            self.tabs.removeTab(0)
        for _ in self._entries:
            self.tabs.addTab("")
        paths = [path for path, *_ in self._entries]
        self.tabs.setCurrentIndex(paths.index(current) if current in paths else 0)
        self.tabs.blockSignals(False)
        self._empty.hide()
        self._body.show()
        self._show_entry()
        self._update()

    def _show_entry(self) -> None:
        path, kind, file = (
            self._entries[self.tabs.currentIndex()] if self._entries else (None, LEFT_OUT, None)
        )
        self.kind.setCurrentIndex(self.kind.findData(kind))
        self.kind.setEnabled(bool(self._draft and self._draft.kinds.get(path or Path()) == kind))
        self.grid.show_file(file)
        order_tabs(self.kind, *self.grid.tab_stops)
        if file:
            self._hint.setText(_REMEMBERED if file.is_remembered else _CHECK)
        elif self._draft and self._draft.source is None:
            self._hint.setText("Add the file of readings, or say which of these files holds them.")
        else:
            self._hint.setText("It is read with the columns of the first such file." if kind else "")

    def _update(self) -> None:
        for at, (path, kind, file) in enumerate(self._entries):
            note = " (check)" if file and file.has_doubts else ""
            self.tabs.setTabText(at, f"{path.name.replace('&', '&&')}: {kind or 'left out'}{note}")
        if self._draft:
            self.form.ask(self._draft.open_questions())

    def _choose_kind(self) -> None:
        self.kind_chosen.emit(self._entries[self.tabs.currentIndex()][0], self.kind.currentData())

    def _add_files(self) -> None:
        file_choosers.choose_files(self, "Tables to import", file_choosers.TABLES, self.paths_chosen.emit)

    def _add_folder(self) -> None:
        file_choosers.choose_folder(self, "Folder to import", lambda path: self.paths_chosen.emit([path]))
