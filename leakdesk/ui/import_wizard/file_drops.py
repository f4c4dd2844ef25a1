"""Lets the user drop files and folders on a window."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QWidget


class FileDrops(QObject):
    def __init__(self, window: QWidget, on_drop: Callable[[list[Path]], object]) -> None:
        super().__init__(window)
        self._on_drop = on_drop
        window.setAcceptDrops(True)
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:  # noqa: N802
        if not isinstance(event, QDropEvent):  # which a drag's entry and moves are too
            return False
        if not (paths := [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]):
            return False
        event.setDropAction(Qt.DropAction.CopyAction)  # a move would tell the file manager to delete them
        event.accept()
        if event.type() == QEvent.Type.Drop:  # later, so that the file manager is not kept waiting
            QTimer.singleShot(0, self, lambda: self._on_drop(paths))
        return True
