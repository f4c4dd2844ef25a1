"""A rotating log file that several LeakDesk processes can share."""

import logging
from contextlib import ExitStack, suppress
from pathlib import Path

_FULL_BYTES = 1_000_000
_OLD_FILES = 3
_LOCK_WAIT_S = 2.0


class SharedLogFile(logging.Handler):
    """Windows cannot rename a file that any process has open, so this opens it only to add one record."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._paths = [path, *(Path(f"{path}.{age}") for age in range(1, _OLD_FILES + 1))]

    def emit(self, record: logging.LogRecord) -> None:
        from filelock import FileLock  # slow to load, and most commands log nothing

        path = self._paths[0]
        with ExitStack() as stack:
            with suppress(OSError):  # without the lock or the rotation, the record is still written
                stack.enter_context(FileLock(path.with_suffix(".lock"), timeout=_LOCK_WAIT_S))
                if path.stat().st_size >= _FULL_BYTES:
                    self._rotate()
            # A full disk has an alarm of its own.
            with suppress(OSError), path.open("a", encoding="utf-8", errors="backslashreplace") as file:
                file.write(f"{self.format(record)}\n")

    def _rotate(self) -> None:
        """Ages the files, but only up to the first gap, so that a second try drops no further file."""
        gap = next((age for age, path in enumerate(self._paths) if not path.exists()), _OLD_FILES)
        for age in reversed(range(gap)):
            self._paths[age].replace(self._paths[age + 1])
