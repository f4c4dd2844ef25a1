"""Stands between a recording and its disk, so that a slow or full disk stops nothing."""

import logging
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from enum import IntEnum
from typing import NamedTuple

from leakdesk.logbook.file_watch import Loss
from leakdesk.logbook.refused_rows import Statement
from leakdesk.logbook.store import FileLostError, Store, explain
from leakdesk.model.errors import InputError

MAX_WAITING = 200_000  # changes, two for each packet: about 70 MB, or 80 minutes of 100 motes
STALLED_AFTER_S = 1.5
_RETRY_PAUSE_S = 1.0
_RESCUE_RETRY_PAUSE_S = 10.0
_MAINTAIN_EVERY_S = 1.0
_log = logging.getLogger(__name__)


class DropPriority(IntEnum):
    """When the buffer is full, the least goes first."""

    RAW = 0  # packets as received
    DATA = 1  # what was decoded from them
    KEEP = 2  # the site, settings, marks and alarms, which are never dropped


class _Change(NamedTuple):
    statements: Sequence[Statement]
    priority: DropPriority


class _Batch(NamedTuple):
    changes: list[_Change]
    total: int  # of the changes put so far
    durable: bool


class WriteQueue:
    """Writes changes in order, each within one transaction. Any thread may use it.

    If the store loses its file, `rescue` is called on the queue's thread, and gives the store to go on in.
    """

    def __init__(self, store: Store, rescue: Callable[[Store, Loss], Store] | None = None) -> None:
        self.store = store
        self.dropped = dict.fromkeys((DropPriority.RAW, DropPriority.DATA), 0)
        self.refused_rows = 0
        self.refusal_reason = ""  # of the latest such row
        self._rescue = rescue
        self._state = threading.Condition()
        self._waiting: list[_Change] = []
        self._in_flight: list[_Change] = []
        self._put = self._wanted = self._written = 0  # counts of changes
        self._durable_wanted = self._durable = 0
        self._attempts = 0
        self._busy_since_s: float | None = None
        self._retry_at_s = 0.0
        self._maintain_at_s = time.monotonic() + _MAINTAIN_EVERY_S
        self._refusal = ""
        self._paused = self._closed = False
        self._start()

    @property
    def problem(self) -> str:
        """Why changes are not reaching the disk; empty while they are."""
        if self.is_stalled() and not self.store.loss:
            return f"The disk of {self.store.path} is not answering."
        return self._refusal

    def is_stalled(self, after_s: float = STALLED_AFTER_S) -> bool:
        return (since_s := self._busy_since_s) is not None and time.monotonic() - since_s > after_s

    def put(self, statements: Sequence[Statement], priority: DropPriority) -> None:
        with self._state:
            self._waiting.append(_Change(statements, priority))
            self._put += 1
            if len(self._waiting) > MAX_WAITING:
                self._make_room()

    def together(self) -> AbstractContextManager[object]:
        """What is put meanwhile goes into one transaction."""
        return self._state

    def flush_soon(self, wait_s: float = 0) -> bool:
        """Whether all was written in time. It does not wait for a disk that is known to be in trouble."""
        with self._state:
            wanted = self._wanted = self._put
            if self._written < wanted:
                self._state.notify_all()
                if wait_s > 0 and not (self._paused or self.is_stalled(wait_s)):
                    self._state.wait_for(lambda: self._written >= wanted or self._refusal, wait_s)
            return self._written >= wanted

    def flush(self, wait_s: float | None, durable: bool) -> bool:
        """Waits until all is written, and returns whether it is. It tries a failing disk again at once."""
        with self._state:
            wanted = self._wanted = self._put
            self._durable_wanted = wanted if durable else self._durable_wanted
            self._retry_at_s, last_try = 0.0, self._attempts + 1 + bool(self._in_flight)
            self._state.notify_all()

            def is_done() -> bool:
                return (self._durable if durable else self._written) >= wanted

            if wait_s is None or not self.is_stalled(wait_s):
                self._state.wait_for(lambda: is_done() or self._attempts >= last_try, wait_s)
            return is_done()

    @contextmanager
    def paused(self, wait_s: float) -> Iterator[bool]:
        """A context in which nothing is written.

        It gives whether the file is at rest, and so can be copied.
        """
        with self._state:
            self._paused = True
            at_rest = self._state.wait_for(lambda: self._busy_since_s is None, wait_s)
        try:
            yield at_rest
        finally:
            with self._state:
                self._paused = False
                self._state.notify_all()

    def move_to(self, store: Store) -> None:
        """The old file's thread closes it, whenever its disk lets it."""
        with self._state:
            self._waiting, self._in_flight = [*self._in_flight, *self._waiting], []
            self.store, self._refusal, self._busy_since_s, self._retry_at_s = store, "", None, 0.0
            self._start()
            self._state.notify_all()

    def close(self, wait_s: float) -> None:
        with self._state:
            self._closed = True
            self._state.notify_all()
        self._thread.join(0 if self.is_stalled() else wait_s)

    def _start(self) -> None:
        self._thread = threading.Thread(target=self._run, args=(self.store,), name="logbook", daemon=True)
        self._thread.start()

    def _make_room(self) -> None:
        """Raw packets go first, and only then readings; of each, the oldest."""
        surplus = MAX_WAITING // 20
        for priority in self.dropped:
            kept = []
            for change in self._waiting:
                if surplus and change.priority is priority:
                    surplus -= 1
                    self.dropped[priority] += 1
                else:
                    kept.append(change)
            self._waiting = kept

    def _run(self, store: Store) -> None:
        try:
            while True:
                with self._state:
                    batch = self._wait_for_work(store)
                    if store is not self.store or self._closed:
                        return
                    self._busy_since_s = time.monotonic()
                if batch:
                    self._finish(store, batch, self._write(store, batch))
                else:
                    self._maintain(store)
        finally:
            store.close()

    def _wait_for_work(self, store: Store) -> _Batch | None:
        """The next batch, or None when it is time to maintain the store or to stop. The lock must be held."""
        while store is self.store and not self._closed:
            now_s, durable = time.monotonic(), self._durable < self._durable_wanted
            is_behind = durable or self._written < self._wanted
            if self._paused:
                self._state.wait()
            elif is_behind and now_s >= self._retry_at_s:
                self._in_flight, self._waiting = self._waiting, []
                return _Batch(self._in_flight, self._put, durable)
            elif now_s >= self._maintain_at_s:
                break
            else:
                self._state.wait((self._retry_at_s if is_behind else self._maintain_at_s) - now_s)
        return None

    def _maintain(self, store: Store) -> None:
        loss = store.maintain()
        with self._state:
            if store is self.store:
                self._busy_since_s, self._maintain_at_s = None, time.monotonic() + _MAINTAIN_EVERY_S
                if loss and not self._refusal:  # writing, even nothing, starts the rescue
                    self.put([], DropPriority.KEEP)
                    self._wanted = self._put
                self._state.notify_all()

    def _write(self, store: Store, batch: _Batch) -> str:
        """Writes a batch, and returns why it could not, if it could not."""
        try:
            reasons = store.write([s for change in batch.changes for s in change.statements], batch.durable)
        except FileLostError as error:
            return self._leave(store, error)
        except (sqlite3.OperationalError, OSError) as error:
            return explain(store.path, error, "Free some space on its disk, or use another file.")
        except Exception as error:  # such as a damaged file; the thread must outlive it
            _log.info("A write to the logbook failed", exc_info=error)
            return explain(store.path, error, "Use another file.")
        if reasons:
            self.refusal_reason = reasons[-1]
            self.refused_rows += len(reasons)
        return ""

    def _leave(self, store: Store, error: FileLostError) -> str:
        """Goes on in a rescued copy if it can, and otherwise returns why not."""
        if not self._rescue:
            return str(error)
        with self._state:
            self._refusal = self._refusal or f"{error} LeakDesk is rescuing its data."
        try:
            rescued = self._rescue(store, error.loss)
        except (InputError, OSError) as failure:
            return f"{error} {failure} Switch to another file now: closing LeakDesk loses the whole logbook."
        with self._state:
            if store is self.store:
                self.move_to(rescued)
                return ""
        rescued.close()  # the operator has chosen another file meanwhile
        return ""

    def _finish(self, store: Store, batch: _Batch, refusal: str) -> None:
        with self._state:
            if store is not self.store:
                return
            if refusal:
                self._waiting = [*self._in_flight, *self._waiting]
                self._retry_at_s = time.monotonic() + (
                    _RESCUE_RETRY_PAUSE_S if store.loss else _RETRY_PAUSE_S
                )
            else:
                self._written, self._durable = batch.total, batch.total if batch.durable else self._durable
            self._in_flight, self._busy_since_s, self._refusal = [], None, refusal
            self._attempts += 1
            self._state.notify_all()
