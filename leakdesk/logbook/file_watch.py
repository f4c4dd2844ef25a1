"""Notices that an open logbook is no longer the file at its path.

Outside Windows, a program can go on writing to a file that has been deleted or replaced. Every write then
succeeds, and all of it is gone when the program ends.
"""

from contextlib import suppress
from enum import StrEnum
from pathlib import Path

_SIDE_FILES = ("-wal", "-shm")


class Loss(StrEnum):
    """Each value ends a sentence that starts with the logbook's path."""

    DELETED = "was deleted or moved"
    REPLACED = "was replaced by another file"
    OVERWRITTEN = "was overwritten by another program"
    LOG_DELETED = "lost its -wal or -shm file"


class FileWatch:
    """Make it once the file is open in WAL mode."""

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()
        self._identity = _identity(self._path)
        self._sides = {side: _identity(side) for side in (Path(f"{self._path}{end}") for end in _SIDE_FILES)}
        self._size = 0
        self.loss: Loss | None = None

    def check(self) -> Loss | None:
        """How the file was lost, if it was. That is final: a file that comes back may lack later writes."""
        if not self.loss:
            with suppress(OSError):  # a failing disk fails the next write too, and is reported there
                self.loss = self._find_loss()
            if self.loss in (Loss.DELETED, Loss.REPLACED):
                self._remove_side_files()
        return self.loss

    def _find_loss(self) -> Loss | None:
        if (identity := _identity(self._path)) != self._identity:
            return Loss.REPLACED if identity else Loss.DELETED
        # A logbook only grows while it is open, so an older copy written over it is shorter.
        if (size := self._path.stat().st_size) < self._size:
            return Loss.OVERWRITTEN
        self._size = size
        if any(_identity(side) != identity for side, identity in self._sides.items()):
            return Loss.LOG_DELETED
        return None

    def _remove_side_files(self) -> None:
        """SQLite would apply our log to the next file at this path, and damage it. Our handles stay good."""
        for side, identity in self._sides.items():
            with suppress(OSError):
                if _identity(side) == identity:
                    side.unlink()


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    return status.st_dev, status.st_ino
