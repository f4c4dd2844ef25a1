"""The file behind a recorder. It is only read until there is something to write."""

from collections.abc import Callable
from pathlib import Path

from leakdesk.logbook.reader import Event, Logbook
from leakdesk.logbook.store import has_content
from leakdesk.logbook.writer import LogbookWriter, StorageError
from leakdesk.model.secrets import without_secrets
from leakdesk.monitor.clock import SiteClock


class UnsavedError(StorageError):
    """The action was carried out, but it is still in memory, waiting for the disk."""


class OpenLogbook:
    """Opens the file for writing at the first change, so that reviewing a logbook never alters it."""

    def __init__(self, path: Path, clock: SiteClock, create: bool, load: Callable[[Logbook], None]) -> None:
        """`load` is given the file by `read`, and again if another program wrote to it in the meantime."""
        self._path = path
        self._clock = clock
        self._load = load
        self._writer = LogbookWriter(path) if create and not has_content(path) else None
        self._fingerprint: object = None
        self._simulated = False
        self._losses_logged = ""

    @property
    def path(self) -> Path:
        return self._path

    @property
    def simulated(self) -> bool:
        return self._simulated

    @property
    def problem(self) -> str:
        """Why changes are not reaching the disk; empty while they are."""
        return self._writer.problem if self._writer else ""

    @property
    def writer(self) -> LogbookWriter:
        """The first use opens the file, so it must not be made under the event queue's lock."""
        if self._writer is None:
            self._writer = LogbookWriter(self._path)
            with Logbook(self._path) as logbook:
                written_since = _fingerprint(logbook) != self._fingerprint
            if written_since:
                self.read()
        return self._writer

    def read(self) -> None:
        with Logbook(self._path) as logbook:
            self._simulated = logbook.simulated()
            self._fingerprint = _fingerprint(logbook)
            self._clock.not_before(logbook.last_time_ms())
            self._load(logbook)

    def log(self, kind: str, detail: str = "") -> None:
        self.writer.add_event(Event(self._clock.now_ms(), kind, without_secrets(detail)))

    def mark_simulated(self) -> None:
        self._simulated = True
        self.writer.mark_simulated()

    def commit_soon(self) -> None:
        """A failing disk does not stop monitoring: what it refused is tried again later."""
        if self._writer:
            if not self._writer.problem and (losses := self._writer.losses) != self._losses_logged:
                self._losses_logged = losses
                self.log("data lost", f"while the disk failed, {losses}")
            self._writer.commit_soon()

    def confirm(self) -> None:
        """Wait until an operator's action is on the disk, or say that it is not."""
        try:
            self.writer.commit(durable=True)
        except StorageError as error:
            raise UnsavedError(f"That is done, but NOT ON DISK yet. Do not repeat it. {error}") from error

    def follow_move(self) -> Path:
        """Take up the file that the writer has moved to, and return the old path."""
        old, self._path = self._path, self.writer.path
        return old

    def close(self) -> None:
        if self._writer:
            self._writer.close()
            self._writer = None


def _fingerprint(logbook: Logbook) -> object:
    """Every change to a logbook changes one of these."""
    return (
        logbook.reading_count(),
        logbook.site(),
        logbook.settings(),
        logbook.campaign(),
        len(logbook.events()),
    )
