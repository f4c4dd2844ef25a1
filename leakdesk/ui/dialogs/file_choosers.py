"""File choosers. None of them blocks, so the window goes on showing alarms."""

import contextlib
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import platformdirs
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget

from leakdesk.logbook.schema import SUFFIX

LOGBOOKS = f"Logbooks (*{SUFFIX})"
REPORTS = "Reports (*.pdf *.html)"
TABLES = "Tables (*.csv *.xlsx *.tsv *.txt *.gz)"
OnPath = Callable[[Path], object]


def default_folder() -> Path:
    folder = platformdirs.user_documents_path() / "LeakDesk"
    with contextlib.suppress(OSError):  # saving there will then say what is wrong
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def default_logbook_path() -> Path:
    return default_folder() / f"{datetime.now().astimezone():%Y-%m-%d_%H%M%S}{SUFFIX}"


def choose_file(parent: QWidget, title: str, kinds: str, then: OnPath) -> None:
    dialog = _dialog(parent, title, f"{kinds};;All files (*)", then)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.open()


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
    parent: QWidget, title: str, kinds: str, suggested: str, then: OnPath, replaces: bool = True
) -> None:
    dialog = _dialog(parent, title, kinds, then)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not replaces)
    dialog.setDefaultSuffix(Path(suggested).suffix)
    dialog.selectFile(suggested)
    dialog.open()


def choose_logbook_name(parent: QWidget, title: str, then: OnPath) -> None:
    choose_name(parent, title, LOGBOOKS, default_logbook_path().name, then, replaces=False)


def _dialog(parent: QWidget, title: str, kinds: str, then: OnPath) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(default_folder()), kinds)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(lambda: then(Path(dialog.selectedFiles()[0])))
    return dialog
