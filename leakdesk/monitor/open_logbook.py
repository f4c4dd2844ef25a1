"""The file behind a recorder. It is only read until there is something to write."""

import logging
from collections.abc import Callable
from pathlib import Path

from leakdesk.logbook.folders import folder_warning, logbook_folder
from leakdesk.logbook.reader import Event, Logbook
from leakdesk.logbook.rescue import Rescue
from leakdesk.logbook.store import has_content
from leakdesk.logbook.writer import LogbookWriter, StorageError
from leakdesk.model.errors import InputError
from leakdesk.model.secrets import without_secrets
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.clock_check import ClockCheck
from leakdesk.monitor.disk_notices import DiskNotices

_log = logging.getLogger(__name__)


class UnsavedError(StorageError):
    """The action was carried out, but it is still in memory, waiting for the disk."""


class OpenLogbook:
    """Opens the file for writing at the first change, so that reviewing a logbook never alters it."""

    def __init__(self, path: Path, clock: SiteClock, create: bool, load: Callable[[Logbook], None]) -> None:
        """`load` is given the file by `read`, and again if another program wrote to it in the meantime."""
        self._path = path
        self._clock = clock
        self._load = load
        self._writer = LogbookWriter(path, logbook_folder()) if create and not has_content(path) else None
        self._fingerprint: object = None
        self._simulated = False
        self._losses_logged = ""
        self._refusals_noted = self._rescues_taken = 0
        self.notices = DiskNotices(clock.monotonic_s)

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
            if not has_content(self._path):  # a writer would start an empty logbook there
                raise InputError(f"{self._path} has been deleted or moved. Open it again from its new place.")
            self._writer = LogbookWriter(self._path, logbook_folder())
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

    def warn_before_recording(self) -> None:
        """Tells the user, and the logbook, of a wrong clock or an unsafe folder."""
        clocks = ClockCheck(self._clock.laptop_ms(), self._clock.now_ms(), self._simulated)
        for kind, warning in (("wrong clock", clocks.warning), ("unsafe folder", folder_warning(self._path))):
            if warning:
                self.log(kind, warning)
                _log.warning(warning)

    def mark_simulated(self) -> None:
        self._simulated = True
        self.writer.mark_simulated()

    def commit_soon(self) -> None:
        """Asks for a commit.

        A failing disk does not stop monitoring: what it refused is tried again later.
        """
        if self._writer:
            self._note_losses(self._writer)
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

    def take_rescue(self) -> Rescue | None:
        """The worst rescue since the last call, if the writer has gone on to a new file by itself."""
        if not (rescues := self._new_rescues()):
            return None
        self._rescues_taken += len(rescues)
        for rescue in rescues:
            self.notices.add(rescue.text)
            self.log("rescued", rescue.text)
        return min(rescues, key=lambda rescue: rescue.has_past)

    def announce_rescues(self) -> None:
        """Announces rescues from another thread, while the one that should call `take_rescue` has hung."""
        for rescue in self._new_rescues():
            self.notices.add(rescue.text)

    def finish_writing(self) -> None:
        """Writes what is left before closing. A file that has only just been lost is rescued now."""
        if self._writer and not self._writer.problem and self._writer.finish():
            self._note_losses(self._writer)

    def close(self) -> None:
        if writer := self._writer:
            writer.close()
            self.take_rescue()
            self._path, self._writer = writer.path, None

    def _new_rescues(self) -> tuple[Rescue, ...]:
        writer = self._writer
        return writer.rescues[self._rescues_taken :] if writer and writer.path != self._path else ()

    def _note_losses(self, writer: LogbookWriter) -> None:
        if not writer.problem and (losses := writer.losses) != self._losses_logged:
            self._losses_logged = losses
            self.log("data lost", f"while the disk failed, {losses}")
            self.notices.add(f"While the disk failed, {losses}.")
        if writer.refused_rows > self._refusals_noted:
            self._refusals_noted = writer.refused_rows
            reason = writer.refusal_reason
            if self.notices.add(f"A value was not saved ({reason}). Everything else is being saved."):
                self.log("data lost", f"rows that SQLite refused so far: {writer.refused_rows} ({reason})")


def _fingerprint(logbook: Logbook) -> object:
    """Some facts of a logbook, of which every change alters at least one."""
    return (
        logbook.reading_count(),
        logbook.site(),
        logbook.settings(),
        logbook.campaign(),
        len(logbook.events()),
    )
