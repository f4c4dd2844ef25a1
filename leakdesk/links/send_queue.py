"""The one queue through which everything for the motes passes, at a pace that the manager can take."""

import itertools
import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass, field
from enum import IntEnum

from leakdesk.model.errors import LeakDeskError

SHORTEST_GAP_S, LONGEST_GAP_S = 0.01, 2.0
_GIVE_UP_S = 120.0  # of nothing but refusals
_SLOW_DOWN, _SPEED_UP = 2.0, 0.7


class QueueFullError(LeakDeskError):
    """The manager has no room for the packet now, and may have shortly."""


class Priority(IntEnum):
    WAKE_UP = 0  # gas may go unseen until it arrives
    OPERATOR = 1  # somebody is waiting for it
    ROUTINE = 2


@dataclass
class _Entry:
    priority: Priority
    number: int
    send: Callable[[], None]
    done: Future[None] = field(default_factory=Future)


class SendQueue:
    """Paces the packets for the motes.

    It sends by priority, and then in turn. What the manager refuses for lack of room is tried again. The gap
    between sends doubles at each refusal, and shrinks again as the manager accepts.
    """

    def __init__(self) -> None:
        self._entries: dict[Hashable, _Entry] = {}
        self._numbers = itertools.count()
        self._changed = threading.Condition()
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None

    def put(self, send: Callable[[], None], priority: Priority, key: Hashable = None) -> Future[None]:
        """The future ends when the manager has taken it. Cancel the future to withdraw it.

        It replaces anything that still waits under the same `key`, and takes that one's turn.
        """
        key = object() if key is None else key
        with self._changed:
            if old := self._entries.get(key):
                old.done.cancel()
            entry = _Entry(priority, old.number if old else next(self._numbers), send)
            if self._closed.is_set():
                entry.done.set_exception(LeakDeskError("The manager was disconnected."))
                return entry.done
            self._entries[key] = entry
            if self._thread is None:
                self._thread = threading.Thread(target=self._run, name="send queue", daemon=True)
                self._thread.start()
            self._changed.notify()
        return entry.done

    def close(self) -> None:
        with self._changed:
            self._closed.set()
            for key, entry in list(self._entries.items()):
                self._finish(key, entry, LeakDeskError("The manager was disconnected."))
            self._changed.notify()

    def _run(self) -> None:
        gap_s, refused_since_s = SHORTEST_GAP_S, None
        while waiting := self._next():
            key, entry = waiting
            try:
                entry.send()
            except QueueFullError as error:
                gap_s = min(LONGEST_GAP_S, gap_s * _SLOW_DOWN)
                refused_since_s = refused_since_s or time.monotonic()
                if time.monotonic() - refused_since_s > _GIVE_UP_S:
                    self._finish(key, entry, error)
            except Exception as error:
                self._finish(key, entry, error)
            else:
                gap_s, refused_since_s = max(SHORTEST_GAP_S, gap_s * _SPEED_UP), None
                self._finish(key, entry, None)
            self._closed.wait(gap_s)

    def _next(self) -> tuple[Hashable, _Entry] | None:
        """Waits for the next entry. It returns None once the queue is closed."""
        with self._changed:
            while not self._closed.is_set():
                self._entries = {key: entry for key, entry in self._entries.items() if not entry.done.done()}
                if self._entries:
                    return min(self._entries.items(), key=lambda item: (item[1].priority, item[1].number))
                self._changed.wait()
        return None

    def _finish(self, key: Hashable, entry: _Entry, error: Exception | None) -> None:
        with self._changed:
            if self._entries.get(key) is not entry:  # it was replaced while it was being sent
                return
            del self._entries[key]
        if entry.done.set_running_or_notify_cancel():
            if error:
                entry.done.set_exception(error)
            else:
                entry.done.set_result(None)
