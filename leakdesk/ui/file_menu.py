"""The File menu: logbooks and CSV folders."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from leakdesk.logbook.csv_export import export_folder
from leakdesk.logbook.csv_import import read_folder
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.sources import create_logbook
from leakdesk.model.site import Site
from leakdesk.model.site_edits import for_next_day
from leakdesk.model.trial import Trial
from leakdesk.ui import files
from leakdesk.ui.desk import Desk
from leakdesk.ui.import_dialog import run_import
from leakdesk.ui.widgets import ask


class FileMenu(QMenu):
    def __init__(self, window: QMainWindow, desk: Desk, show_score: Callable[[], object]) -> None:
        super().__init__("&File", window)
        self._window = window
        self._desk = desk
        self._show_score = show_score
        keys = QKeySequence.StandardKey
        self.addAction("&New logbook…", keys.New, lambda: self._leaving(self._new))
        self._next_day = self.addAction(
            "New logbook for this &site…", lambda: self._leaving(self._carry_site)
        )
        self.addAction("&Open logbook…", keys.Open, lambda: self._leaving(self._open))
        self.addSeparator()
        self.addAction("&Import CSV folder…", lambda: self._leaving(self._import))
        self._export_action = self.addAction("&Export CSV folder…", QKeySequence("Ctrl+E"), self._export)
        self.addSeparator()
        self.addAction("&Quit", QKeySequence("Ctrl+Q"), window.close)
        self._enable()
        desk.opened.connect(self._enable)

    def _enable(self) -> None:
        for action in (self._next_day, self._export_action):
            action.setEnabled(self._desk.path is not None)

    def _leaving(self, action: Callable[[], object]) -> None:
        if self._desk.recording:
            ask(self._window, "Changing logbook stops the recording and its alarms.", {"Go on": action})
        else:
            action()

    def _new(self) -> None:
        self._save_and_open(Trial(Site()))

    def _carry_site(self) -> None:
        snapshot = self._desk.snapshot
        self._save_and_open(Trial(for_next_day(snapshot.site), settings=snapshot.settings))

    def _open(self) -> None:
        files.choose_file(
            self._window,
            "Open a logbook",
            files.LOGBOOKS,
            lambda path: self._desk.open(path, then=self._show_score),
        )

    def _import(self) -> None:
        def read(folder: Path) -> None:
            run_import(
                self._window, self._desk, lambda options: read_folder(folder, options), self._save_and_open
            )

        files.choose_folder(self._window, "Folder with motes.csv and readings.csv", read)

    def _save_and_open(self, trial: Trial) -> None:
        then = self._show_score if len(trial.readings) else None

        def save(path: Path) -> None:
            self._desk.tasks.run(
                "Saving", lambda: create_logbook(path, trial), lambda _: self._desk.open(path, then=then)
            )

        files.choose_logbook_name(self._window, "Name the new logbook", save)

    def _export(self) -> None:
        source = self._desk.path

        def export(folder: Path) -> None:
            def job() -> None:
                if source:
                    with Logbook(source) as logbook:
                        export_folder(logbook, folder)

            self._desk.tasks.run("Exporting", job, lambda _: self._desk.announce(f"Exported to {folder}"))

        files.choose_folder(self._window, "Export to an empty folder", export)
