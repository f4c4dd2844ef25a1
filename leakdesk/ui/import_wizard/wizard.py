"""Imports tables from any program into a new logbook, in two steps."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QStackedWidget, QVBoxLayout, QWidget

from leakdesk.analysis.parameters import chosen_profile
from leakdesk.logbook.tables.cells import AmbiguousError
from leakdesk.logbook.tables.drafts.import_draft import ImportDraft
from leakdesk.model.errors import InputError
from leakdesk.model.trial import Trial
from leakdesk.ui.dialogs import file_choosers
from leakdesk.ui.dialogs.import_files import problem_in_words
from leakdesk.ui.import_wizard.check_page import CheckPage
from leakdesk.ui.import_wizard.columns_page import ColumnsPage
from leakdesk.ui.import_wizard.file_drops import FileDrops
from leakdesk.ui.tasks import Tasks
from leakdesk.ui.widgets.basic import STRETCH, button, label, row
from leakdesk.ui.widgets.focus import tab_stops

_STEPS = ("Step 1 of 2: say what the columns hold", "Step 2 of 2: check the result")


class ImportWizard(QDialog):
    """The wizard's dialog.

    `then` is given the new logbook. Problems appear inside the wizard, so no choice is lost.
    """

    def __init__(
        self, parent: QWidget, tasks: Tasks, then: Callable[[Path], object], paths: Sequence[Path] = ()
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1180, 640)
        self._tasks, self._then = tasks, then
        self._paths: list[Path] = []
        self._kinds: dict[Path, str] = {}
        self._current: Path | None = None
        self._draft: ImportDraft | None = None
        self._saved_as = Path()
        self.columns, self.check = ColumnsPage(), CheckPage()
        self.columns.paths_chosen.connect(self.add_paths)
        self.columns.kind_chosen.connect(self._set_kind)
        self.check.profile_chosen.connect(self._set_profile)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.columns)
        self._pages.addWidget(self.check)
        self._step, self._doing, self.problem = label(role="heading"), label(), label(role="error")
        self.back, self.next = (
            button("Back", lambda: self._show_page(self.columns)),
            button("Next", self._go_on, primary=True),
        )
        layout = QVBoxLayout(self)
        layout.addWidget(self._step)
        layout.addWidget(self._pages, 1)
        layout.addWidget(self.problem)
        layout.addLayout(row(self._doing, STRETCH, button("Cancel", self.reject), self.back, self.next))
        self.next.setDefault(True)
        FileDrops(self, self.add_paths)
        self._show_page(self.columns)
        if paths:
            self.add_paths(paths)

    def add_paths(self, paths: Sequence[Path]) -> None:
        """Adds files. A folder takes the place of whatever was chosen before."""
        if self._pages.isEnabled():
            if any(path.is_dir() for path in paths):
                self._paths, self._kinds, self._draft = [], {}, None
            self._paths = list(dict.fromkeys([*self._paths, *paths]))
            self._show_page(self.columns)
            self._read_headings()

    def _set_kind(self, path: Path, kind: str) -> None:
        self._kinds[path], self._current = kind, path
        self._read_headings()

    def _set_profile(self, profile: str) -> None:
        if not self._draft:
            return
        try:
            self._draft.set_profile(profile)
        except InputError as error:
            self._refuse(error)
        else:
            self._preview(self._draft)

    def _read_headings(self) -> None:
        paths, kinds, encoding = list(self._paths), dict(self._kinds), self.columns.form.answers()["encoding"]
        self._busy("Reading the headings…")
        self._tasks.run(
            "Importing",
            lambda: ImportDraft(paths, kinds, encoding or None, chosen_profile),
            self._show_draft,
            self._unread,
        )

    def _show_draft(self, draft: ImportDraft) -> None:
        """Shows the files. One that was there before keeps the choices that were made for it."""
        before = {(file.path, file.shape): file for file in self._draft.files} if self._draft else {}
        for file in draft.files:
            if (earlier := before.get((file.path, file.shape))) and earlier.is_edited:
                file.columns, file.is_edited = earlier.columns, True
        self._draft = draft
        self.columns.show_draft(draft, self._current)
        self._busy("")
        self.problem.setText(draft.profile_problem)

    def _unread(self, error: Exception) -> None:
        if isinstance(error, AmbiguousError):
            self._draft = None
            self.columns.show_draft(None)
        else:  # so that the next choice of files is not refused for the same reason
            self._paths = [*filter(None, [self._draft.folder]), *self._draft.kinds] if self._draft else []
            self._kinds = dict(self._draft.kinds) if self._draft else {}
            if self._draft:
                self.columns.show_draft(self._draft, self._current)
        self._refuse(error)

    def _go_on(self) -> None:
        draft, answers = self._draft, self.columns.form.answers()
        if draft is None or answers["encoding"] != draft.answers.get("encoding", ""):
            self._read_headings()
        elif self._pages.currentWidget() is self.columns:
            draft.answers |= answers
            self._preview(draft)
        elif draft.simulated is None:
            self.problem.setText("Say whether this data is measured or simulated. Reports will state it.")
        else:
            file_choosers.choose_logbook_name(
                self, "Name the new logbook", lambda path: self._save(draft, path)
            )

    def _preview(self, draft: ImportDraft) -> None:
        self._busy("Reading the files…")
        self._tasks.run("Importing", draft.preview, self._show_preview, self._refuse)

    def _show_preview(self, trial: Trial) -> None:
        if self._draft:
            self.check.show_preview(self._draft, trial)
            self._show_page(self.check)

    def _save(self, draft: ImportDraft, path: Path) -> None:
        self._saved_as = path
        self._busy("Writing the logbook…")
        self._tasks.run("Importing", lambda: draft.save(path), self._finish, self._refuse)

    def _finish(self, _: None) -> None:
        self.accept()
        self._then(self._saved_as)

    def _refuse(self, error: Exception) -> None:
        self._busy("")
        self.problem.setText(problem_in_words(error))
        if isinstance(error, AmbiguousError):
            self.columns.form.ask({error.option})
            self.columns.form.boxes[error.option].setFocus()

    def _show_page(self, page: QWidget) -> None:
        self._pages.setCurrentWidget(page)
        self._step.setText(_STEPS[self._pages.currentIndex()])
        self.next.setText("Next" if page is self.columns else "Import…")
        self._busy("")
        if self.isVisible():
            next(tab_stops(page), self.next).setFocus()

    def _busy(self, doing: str) -> None:
        self._doing.setText(doing)
        self.problem.clear()
        self._pages.setEnabled(not doing)
        self.back.setEnabled(not doing and self._pages.currentWidget() is self.check)
        self.next.setEnabled(not doing and bool(self._paths))
