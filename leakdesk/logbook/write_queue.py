"""Stands between a recording and its disk, so that a slow or full disk stops nothing."""

import logging
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from enum import IntEnum
from itertools import chain
from typing import NamedTuple

from leakdesk.logbook.store import Statement, Store, explain

MAX_WAITING = 200_000  # changes, two for each packet: about 70 MB, or 80 minutes of 100 motes
STALLED_AFTER_S = 1.5
_RETRY_PAUSE_S = 1.0
_log = logging.getLogger(__name__)


class DropPriority(IntEnum):
    """When the buffer is full, the least goes first."""

    RAW = 0  # packets as received
    DATA = 1  # what was decoded from them
    KEEP = 2  # the site, settings, marks and alarms, which are never dropped


class _Change(NamedTuple):
    statements: Sequence[Statement]
    priority: DropPriority


class WriteQueue:
    """Any thread may use it. A change is written whole or not at all, and changes keep their order."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.dropped = dict.fromkeys((DropPriority.RAW, DropPriority.DATA), 0)
        self._state = threading.Condition()
        self._waiting: list[_Change] = []
        self._in_flight: list[_Change] = []
        self._put = self._wanted = self._written = 0  # counts of changes
        self._durable_wanted = self._durable = 0
        self._attempts = 0
        self._busy_since_s: float | None = None
        self._retry_at_s = 0.0
        self._refusal = ""
        self._paused = self._closed = False
        self._start()

    @property
    def problem(self) -> str:
        """Why changes are not reaching the disk; empty while they are."""
        if self.is_stalled():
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
        """The same, but it tries a failing disk again at once."""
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
    def paused(self) -> Iterator[bool]:
        """Nothing more is written meanwhile. It gives whether the file is at rest, and so can be copied."""
        with self._state:
            self._paused = True
            at_rest = self._state.wait_for(lambda: not self._in_flight, STALLED_AFTER_S)
        try:
            yield at_rest
        finally:
            with self._state:
                self._paused = False
                self._state.notify_all()

    def move_to(self, store: Store) -> None:
        """While paused. The old file's thread closes it, whenever its disk lets it."""
        with self._state:
            self._waiting, self._in_flight = [*self._in_flight, *self._waiting], []
            self.store, self._refusal, self._busy_since_s, self._retry_at_s = store, "", None, 0.0
            self._start()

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
            while work := self._next_work(store):
                changes, count, durable = work
                try:
                    store.write(chain.from_iterable(change.statements for change in changes), durable)
                    refusal = ""
                except (sqlite3.OperationalError, OSError) as error:
                    refusal = explain(store.path, error, "Free some space on its disk, or use another file.")
                except Exception as error:  # a value that SQLite cannot take must not hold up all the rest
                    refusal = self._write_singly(store, changes, error)
                self._finish(store, count, durable, refusal)
        finally:
            store.close()

    def _next_work(self, store: Store) -> tuple[list[_Change], int, bool] | None:
        with self._state:
            while store is self.store and not self._closed:
                pause_s = self._retry_at_s - time.monotonic()
                is_behind = self._written < self._wanted or self._durable < self._durable_wanted
                if is_behind and pause_s <= 0 and not self._paused:
                    self._in_flight, self._waiting = self._waiting, []
                    self._busy_since_s = time.monotonic()
                    return self._in_flight, self._put, self._durable < self._durable_wanted
                self._state.wait(pause_s if pause_s > 0 else None)
        return None

    def _write_singly(self, store: Store, changes: list[_Change], cause: Exception) -> str:
        """It removes from `changes` those that it has dealt with."""
        _log.error("A change to the logbook was refused", exc_info=cause)
        for at, change in enumerate(changes):
            try:
                store.write(change.statements, durable=False)
            except (
                sqlite3.IntegrityError,
                sqlite3.ProgrammingError,
                sqlite3.DataError,
                OverflowError,
                ValueError,
            ):
                continue
            except (sqlite3.Error, OSError) as error:
                del changes[:at]
                return explain(store.path, error, "Use another file.")
        return ""

    def _finish(self, store: Store, count: int, durable: bool, refusal: str) -> None:
        with self._state:
            if store is not self.store:
                return
            if refusal:
                self._waiting = [*self._in_flight, *self._waiting]
                self._retry_at_s = time.monotonic() + _RETRY_PAUSE_S
            else:
                self._written, self._durable = count, count if durable else self._durable
            self._in_flight, self._busy_since_s, self._refusal = [], None, refusal
            self._attempts += 1
            self._state.notify_all()
