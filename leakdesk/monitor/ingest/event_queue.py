"""Takes link events into the logbook on the link's own thread, so that storing never waits for analysis."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from leakdesk.links.events import LinkEvent
from leakdesk.logbook.writer import LogbookWriter

ACK_WITHIN_S = 0.03  # the manager waits about 200 ms; this leaves room for the threads to wake
_CATCH_UP_S = 0.005


class EventQueue:
    """Passes events to `handle` in order.

    `lock` guards whatever `handle` touches. While another thread holds it, events wait here in order.
    """

    def __init__(self, handle: Callable[[LinkEvent, int], None]) -> None:
        self.lock = threading.RLock()
        self._handle = handle
        self._inbox: deque[tuple[float, LinkEvent, int]] = deque()
        self._pauses = 0
        self._resumed = threading.Event()
        self._resumed.set()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Events wait meanwhile, but the lock stays free. It is for disk work that no packet may pass."""
        with self.lock:
            self._pauses += 1
            self._resumed.clear()
        try:
            yield
        finally:
            with self.lock:
                self._pauses -= 1
                if not self._pauses:
                    self._resumed.set()

    def hear(self, manager: int, event: LinkEvent) -> None:
        self._inbox.append((time.monotonic(), event, manager))

    def store(self, writer: LogbookWriter) -> None:
        """Waits until all that was heard is in the file, or until an ack can wait no longer."""
        try:
            deadline_s = self._inbox[0][0] + ACK_WITHIN_S
        except IndexError:  # another thread has taken them in
            deadline_s = time.monotonic() + ACK_WITHIN_S
        self._resumed.wait(max(0.0, deadline_s - time.monotonic()))
        if self.lock.acquire(timeout=max(0.0, deadline_s - time.monotonic())):
            try:
                # Even when late, or a backlog would never clear while the monitor's thread hangs.
                self.take_in(max(deadline_s, time.monotonic() + _CATCH_UP_S))
            finally:
                self.lock.release()
                writer.commit_soon(deadline_s - time.monotonic())

    def take_in(self, until_s: float = math.inf) -> None:
        with self.lock:
            while self._inbox and not self._pauses and time.monotonic() < until_s:
                _, event, manager = self._inbox.popleft()
                self._handle(event, manager)
