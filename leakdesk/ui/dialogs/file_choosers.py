"""File choosers. None of them blocks, so the window goes on showing alarms."""

import contextlib
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QWidget

from leakdesk.logbook.folders import documents_folder, has_logbooks, logbook_folder
from leakdesk.logbook.schema import SUFFIX

LOGBOOKS = f"Logbooks (*{SUFFIX})"
REPORTS = "Reports (*.pdf *.html)"
TABLES = "Tables (*.csv *.xlsx *.tsv *.dat *.txt *.gz)"
OnPath = Callable[[Path], object]


def default_logbook_path() -> Path:
    return _made(logbook_folder()) / f"{datetime.now().astimezone():%Y-%m-%d_%H%M%S}{SUFFIX}"


def show_logbook_folder() -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(_made(logbook_folder())))


def choose_file(parent: QWidget, title: str, kinds: str, then: OnPath, folder: Path | None = None) -> None:
    dialog = _dialog(parent, title, f"{kinds};;All files (*)", then, folder)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.open()


def choose_profile_file(parent: QWidget, then: OnPath) -> None:
    choose_file(parent, "Load a profile", "Profiles (*.toml)", then)


def choose_files(parent: QWidget, title: str, kinds: str, then: Callable[[list[Path]], object]) -> None:
    dialog: QFileDialog = _dialog(
        parent, title, f"{kinds};;All files (*)", lambda _: then(list(map(Path, dialog.selectedFiles())))
    )
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    dialog.open()


def choose_folder(parent: QWidget, title: str, then: OnPath) -> None:
    dialog = _dialog(parent, title, "", then)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.open()


def choose_name(
    parent: QWidget,
    title: str,
    kinds: str,
    suggested: str,
    then: OnPath,
    replaces: bool = True,
    folder: Path | None = None,
) -> None:
    dialog = _dialog(parent, title, kinds, then, folder)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not replaces)
    dialog.setDefaultSuffix(Path(suggested).suffix)
    dialog.selectFile(suggested)
    dialog.open()


def choose_logbook_name(parent: QWidget, title: str, then: OnPath, folder: Path | None = None) -> None:
    name = default_logbook_path().name
    choose_name(parent, title, LOGBOOKS, name, then, replaces=False, folder=folder or logbook_folder())


def _starting_folder(kinds: str) -> Path:
    """Someone who has only the logbooks of an earlier version finds them where that version put them."""
    if kinds.startswith(LOGBOOKS) and (
        has_logbooks(logbook_folder()) or not has_logbooks(documents_folder())
    ):
        return logbook_folder()
    return documents_folder()


def _made(folder: Path) -> Path:
    with contextlib.suppress(OSError):  # saving there will then say what is wrong
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def _dialog(parent: QWidget, title: str, kinds: str, then: OnPath, folder: Path | None = None) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(_made(folder or _starting_folder(kinds))), kinds)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(lambda: then(Path(dialog.selectedFiles()[0])))
    return dialog
