"""The File menu: logbooks and CSV folders."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from leakdesk.logbook.files import copy_logbook, create_logbook
from leakdesk.logbook.folders import documents_folder, has_logbooks
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.salvage.rebuild import salvage
from leakdesk.logbook.schema import SUFFIX
from leakdesk.logbook.tables.csv_export import export_folder
from leakdesk.model.site import Site
from leakdesk.model.site_edits import for_next_day
from leakdesk.model.trial import Trial
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs import file_choosers
from leakdesk.ui.dialogs.time_shift import shift_times
from leakdesk.ui.disk_notice_box import DiskNoticeBox
from leakdesk.ui.import_wizard.file_drops import FileDrops
from leakdesk.ui.import_wizard.wizard import ImportWizard
from leakdesk.ui.widgets.basic import ask, tell


class FileMenu(QMenu):
    def __init__(
        self, window: QMainWindow, controller: AppController, review: Callable[[Path], object]
    ) -> None:
        super().__init__("&File", window)
        self._window = window
        self._controller = controller
        self._review = review
        keys = QKeySequence.StandardKey
        self.addAction("&New logbook…", keys.New, lambda: self._leaving(self.new_site))
        self._next_day = self.addAction(
            "New logbook for this &site…", lambda: self._leaving(self._carry_site)
        )
        self.addAction("&Open logbook…", keys.Open, lambda: self._leaving(self.open_logbook))
        self._open_earlier = self.addAction(
            "Open from &Documents…", lambda: self._leaving(lambda: self.open_logbook(documents_folder()))
        )
        self.addAction("Show the logbook &folder", file_choosers.show_logbook_folder)
        self.addSeparator()
        self._copy_action = self.addAction("Save a &copy…", QKeySequence("Ctrl+Shift+S"), self._copy)
        self._shift_action = self.addAction(
            "Copy with shifted &times…", lambda: shift_times(window, controller)
        )
        self._move_action = self.addAction("S&witch to another file…", self.switch_file)
        self.addAction("Sal&vage a damaged logbook…", self._salvage)
        self.addSeparator()
        self.addAction("&Import…", lambda: self._leaving(self.import_tables))
        self._export_action = self.addAction("&Export CSV folder…", QKeySequence("Ctrl+E"), self._export)
        self.addSeparator()
        self.addAction("&Quit", QKeySequence("Ctrl+Q"), window.close)
        self._enable()
        controller.opened.connect(self._enable)
        self.aboutToShow.connect(lambda: self._open_earlier.setVisible(has_logbooks(documents_folder())))
        DiskNoticeBox(window, controller)
        FileDrops(window, self._open_dropped)

    def _enable(self) -> None:
        for action in (
            self._next_day,
            self._export_action,
            self._copy_action,
            self._shift_action,
            self._move_action,
        ):
            action.setEnabled(self._controller.path is not None)

    def ask_before_leaving(self, doing: str, choice: str, action: Callable[[], object]) -> bool:
        """Whether it has asked: it does if that would stop a recording, or lose what is not saved."""
        snapshot = self._controller.snapshot
        if snapshot.disk_problem:
            text = f"{doing} LOSES the data that the disk has not taken. {snapshot.disk_problem}"
            ask(self._window, text, {"Switch to another file…": self.switch_file, "Lose it": action})
        elif self._controller.recording:
            running = " A release is still running." * bool(snapshot.running_release)
            ask(self._window, f"{doing} stops the recording and its alarms.{running}", {choice: action})
        return bool(snapshot.disk_problem) or self._controller.recording

    def _leaving(self, action: Callable[[], object]) -> None:
        if not self.ask_before_leaving("Changing logbook", "Go on", action):
            action()

    def new_site(self) -> None:
        self._save_and_open(Trial(Site()))

    def _carry_site(self) -> None:
        snapshot = self._controller.snapshot
        site = for_next_day(snapshot.site, round(time.time() * 1000))
        self._save_and_open(Trial(site, settings=snapshot.settings))

    def open_logbook(self, folder: Path | None = None) -> None:
        file_choosers.choose_file(
            self._window,
            "Open a logbook",
            file_choosers.LOGBOOKS,
            self._review,
            folder,
        )

    def switch_file(self) -> None:
        """Goes on recording in a new file when a disk fails. What was waiting goes there too."""
        monitor, controller = self._controller.monitor, self._controller

        def done(has_past: bool) -> None:
            controller.refresh()
            controller.opened.emit()
            lacking = (
                "Its earlier readings could not be read, and stay in the old file: review the two together."
            )
            tell(
                self._window,
                f"The logbook is now {controller.path}. {'It holds everything.' if has_past else lacking}",
            )

        def move(path: Path) -> None:
            if monitor:  # aside, since the queue may be stuck on the same disk
                controller.tasks.run_aside(lambda: monitor.move_to(path), done, None)

        file_choosers.choose_logbook_name(self._window, "Go on in a new file, on another disk", move)

    def _copy(self) -> None:
        if source := self._controller.path:
            save = self._controller.saver(lambda path: copy_logbook(source, path))
            file_choosers.choose_logbook_name(
                self._window, "Save a copy to pass on", save, documents_folder()
            )

    def _salvage(self) -> None:
        def rescue(source: Path, target: Path) -> None:
            self._controller.tasks.run(
                "Salvaging",
                lambda: salvage(source, target),
                lambda news: tell(self._window, f"Wrote {target}. {news}"),
            )

        def name_it(source: Path) -> None:
            file_choosers.choose_logbook_name(
                self._window, "Name the new logbook", lambda target: rescue(source, target)
            )

        file_choosers.choose_file(self._window, "The damaged logbook", file_choosers.LOGBOOKS, name_it)

    def import_tables(self, paths: Sequence[Path] = ()) -> None:
        ImportWizard(self._window, self._controller.tasks, self._review, paths).open()

    def _open_dropped(self, paths: list[Path]) -> None:
        if not any(path.suffix.lower() == SUFFIX for path in paths):
            self._leaving(lambda: self.import_tables(paths))
        elif len(paths) == 1:
            self._leaving(lambda: self._review(paths[0]))
        else:
            tell(self._window, "Drop one logbook to open it, or only tables to import them.")

    def _save_and_open(self, trial: Trial) -> None:
        def save(path: Path) -> None:
            self._controller.tasks.run(
                "Saving",
                lambda: create_logbook(path, trial),
                lambda _: self._controller.open(path),
            )

        file_choosers.choose_logbook_name(self._window, "Name the new logbook", save)

    def _export(self) -> None:
        source = self._controller.path

        def export(folder: Path) -> None:
            def job() -> None:
                if source:
                    with Logbook(source) as logbook:
                        export_folder(logbook, folder)

            self._controller.tasks.run(
                "Exporting", job, lambda _: self._controller.announce(f"Exported to {folder}")
            )

        file_choosers.choose_folder(self._window, "Export to an empty folder", export)
