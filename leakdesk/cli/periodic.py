"""Status reports on a schedule, each written by a process of its own so that no packet waits for it."""

import logging
import multiprocessing
import signal
from concurrent.futures import Future, ProcessPoolExecutor
from datetime import datetime
from pathlib import Path

from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.model.errors import InputError
from leakdesk.model.units import Period, utc_text

_STAMP = "%Y%m%dT%H%M%SZ"
_SETTLING_MS = 2000  # for the period's last readings to reach the file
_log = logging.getLogger(__name__)


class PeriodicReports:
    """Periods are counted from midnight UTC, so that a restart keeps to them."""

    def __init__(self, folder: Path, every_min: float, suffix: str) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the folder {folder} ({error.strerror}). Choose another."
            ) from error
        self._folder = folder
        self._every_ms = round(every_min * 60_000)
        self._suffix = suffix
        # From the last one written, so that an outage is reported on too.
        self._since_ms = max(map(_end_of, folder.glob(f"status-*{suffix}")), default=0)
        self._tried_ms = 0
        self._pool: ProcessPoolExecutor | None = None
        self._writing: Future[Path] | None = None

    def follow(self, logbook: Path, now_ms: int) -> Path | None:
        """Starts a report when one is due, and returns one that has just been written.

        A late one covers all the time since the last.
        """
        boundary_ms = (now_ms - _SETTLING_MS) // self._every_ms * self._every_ms
        self._since_ms = min(self._since_ms or boundary_ms, boundary_ms)
        if self._writing:
            return self.finish() if self._writing.done() else None
        if boundary_ms > max(self._since_ms, self._tried_ms):
            target = self._folder / f"status-{utc_text(boundary_ms, _STAMP)}{self._suffix}"
            self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
            self._writing = self._pool.submit(_write, logbook, (self._since_ms, boundary_ms), target)
            self._tried_ms = boundary_ms
        return None

    def finish(self) -> Path | None:
        """Waits for the one under way. A failure never ends the recording."""
        writing, self._writing = self._writing, None
        if not (writing and self._pool):
            return None
        with self._pool:
            if error := writing.exception():
                _log.warning("A status report was not written. %s", error)
                return None
            self._since_ms = self._tried_ms
            return writing.result()


def _end_of(report: Path) -> int:
    try:
        return round(datetime.fromisoformat(report.stem.removeprefix("status-")).timestamp() * 1000)
    except ValueError:
        return 0


def _write(logbook: Path, period: Period, target: Path) -> Path:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from leakdesk.reports.output import write_report
    from leakdesk.reports.status import status_report
    from leakdesk.review.status import site_status

    write_report(status_report(site_status(logbook, ImportOptions(), period)), target)
    return target
