"""A logbook's file, open for writing: its lock, its transactions, and getting them onto the disk."""

import contextlib
import os
import sqlite3
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from filelock import FileLock, Timeout

from leakdesk.logbook.file_watch import FileWatch, Loss
from leakdesk.logbook.joined_inserts import joined_inserts
from leakdesk.logbook.migration import migrate
from leakdesk.logbook.opening import copy_database, open_for_reading
from leakdesk.logbook.refused_rows import ROW_ERRORS, Statement, execute_each_row
from leakdesk.model.errors import InputError

SYNC_EVERY_S = 0.4
_CHECKPOINT_EVERY_S = 5.0
_OPEN_WAIT_S = 5.0
_BUSY_WAIT_MS = 200
_LONGEST_LOG_PAGES = 4000


def has_content(path: Path) -> bool:
    return path.exists() and (path.is_dir() or path.stat().st_size > 0)


def refuse_to_overwrite(path: Path) -> None:
    if has_content(path):
        raise InputError(f"{path} already exists. Choose a new name, so that nothing is overwritten.")


def is_being_written(path: Path) -> bool:
    try:
        with _locked(path) if _lock_path(path).exists() else contextlib.nullcontext():
            return False
    except OSError as error:
        return isinstance(error, Timeout)


def explain(path: Path, error: Exception, remedy: str) -> str:
    if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
        remedy = "Another program is using it: close that, or let it finish."
    return f"Cannot write {path} ({error}). {remedy}"


class FileLostError(Exception):
    """What is written now would not be in the file at the logbook's path."""

    def __init__(self, path: Path, loss: Loss) -> None:
        super().__init__(f"{path} {loss}.")
        self.loss = loss


class Store:
    """Creates the file if there is none. Only one can hold a logbook at a time, and one thread may use it.

    Commits and checkpoints share one connection. Before version 3.51.3, SQLite can lose a commit that is made
    while another connection starts a checkpoint (its "WAL-reset bug"), and Python often has an older version.
    """

    def __init__(self, path: Path, write_ahead: bool = True) -> None:
        """Without the write-ahead log, much data is written sooner, but a reader would hold a commit up."""
        self.path = path
        self._durable = False
        self._unsynced = False
        self._checkpoint_at_s = time.monotonic() + _CHECKPOINT_EVERY_S
        self._closing = threading.Event()
        with contextlib.ExitStack() as undo:
            try:
                if not path.parent.is_dir():  # the lock would create it
                    raise FileNotFoundError("there is no such folder")
                undo.enter_context(_locked(path))
                version = 0
                if has_content(path):
                    with open_for_reading(path) as (_, version):  # refuses anything else, untouched
                        pass
                self._db = undo.enter_context(contextlib.closing(self._connect()))
                migrate(self._db, version)
                self._db.execute(f"PRAGMA journal_mode = {'WAL' if write_ahead else 'DELETE'}")
                self._db.execute("BEGIN IMMEDIATE").execute("COMMIT")  # a read-only file says so now
                self._db.execute(f"PRAGMA busy_timeout = {_BUSY_WAIT_MS}")
                self._db.execute(f"PRAGMA wal_autocheckpoint = {_LONGEST_LOG_PAGES}")
                self._watch = FileWatch(path)
            except Timeout:
                raise InputError(
                    f"Another LeakDesk is writing to {path}. Stop it, or use another file."
                ) from None
            except (sqlite3.Error, OSError) as error:
                remedy = (
                    "Choose a file that is not read-only, in a folder that exists and that you may write to."
                )
                raise InputError(explain(path, error, remedy)) from error
            self._open = undo.pop_all()
        self._log_path = f"{path.resolve()}-wal"
        self._syncer = threading.Thread(target=self._keep_syncing, name="sync", daemon=True)
        self._syncer.start()

    @property
    def loss(self) -> Loss | None:
        return self._watch.loss

    def write(self, statements: Sequence[Statement], durable: bool) -> list[str]:
        """Writes one transaction. Afterwards it survives a kill; if `durable`, a power cut too.

        A row that SQLite refuses is left out. It returns the reason for each such row.
        """
        if loss := self._watch.check():
            raise FileLostError(self.path, loss)
        if durable != self._durable:
            self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
            self._durable = durable
        refused, most_values = [], self._db.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)
        try:
            with self._db:
                for sql, rows in joined_inserts(statements, most_values):
                    self._db.executemany(sql, rows)
        except ROW_ERRORS:
            with self._db:
                refused = execute_each_row(self._db, statements)
        self._unsynced = True
        if durable:  # SQLite syncs nothing for an empty transaction, and earlier ones count too
            self._sync_log()
        return refused

    def maintain(self) -> Loss | None:
        """Checks that the file is still there, and folds the log into it. Call it every second or so."""
        if not self._watch.check() and time.monotonic() >= self._checkpoint_at_s:
            self._checkpoint_at_s = time.monotonic() + _CHECKPOINT_EVERY_S
            with contextlib.suppress(sqlite3.Error):  # the log keeps the data, and a later one will do
                self._db.execute("PRAGMA wal_checkpoint(PASSIVE)")
        return self._watch.check()

    def copy_to(self, path: Path) -> None:
        """Copies the logbook through its own handle, which works even after the file has been deleted."""
        copy_database(self._db, path)

    def close(self) -> None:
        self._closing.set()
        self._syncer.join()
        try:
            # Fold the write-ahead log in, so that the one file is whole. A reader can only delay that.
            with contextlib.suppress(sqlite3.Error):
                self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                if not self._watch.check():  # this deletes by name, and the name may be another's now
                    self._db.execute("PRAGMA journal_mode = DELETE")
        finally:
            self._open.close()

    def _connect(self) -> sqlite3.Connection:
        db = sqlite3.connect(self.path, timeout=_OPEN_WAIT_S, check_same_thread=False)
        try:
            db.execute("PRAGMA trusted_schema = OFF")
            db.execute("PRAGMA synchronous = NORMAL")
        except sqlite3.Error:
            db.close()
            raise
        return db

    def _sync_log(self) -> None:
        """Flushes the write-ahead log. A failure here fails the next write too, and is reported there."""
        # SQLite holds no lock on its log, so opening and closing that is harmless.
        with contextlib.suppress(OSError), Path(self._log_path).open("r+b") as log:
            os.fsync(log.fileno())
            if sys.platform == "darwin":  # where fsync stops short of the disk
                import fcntl

                fcntl.fcntl(log, fcntl.F_FULLFSYNC)

    def _keep_syncing(self) -> None:
        """Flushes the log on a thread of its own, so that no packet waits for the disk's slowest work."""
        while not self._closing.wait(SYNC_EVERY_S):
            if self._unsynced:
                self._unsynced = False
                self._sync_log()


def _lock_path(path: Path) -> Path:
    return Path(f"{path.resolve()}-lock")


@contextlib.contextmanager
def _locked(path: Path) -> Iterator[None]:
    """Beside the logbook, where every user and service will find it."""
    with FileLock(lock_path := _lock_path(path), timeout=0, mode=0o666, thread_local=False):
        try:
            yield
        finally:
            with contextlib.suppress(OSError):  # on Windows, the library removes it
                lock_path.unlink()
