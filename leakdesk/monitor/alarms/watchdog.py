"""Notices from a thread of its own when the monitor's thread stops making progress."""

import threading
from collections.abc import Callable

from leakdesk.monitor.internal_errors import InternalErrors

POLL_S = 0.5
LATE_AFTER_S = 1.0
STALLED_AFTER_S = 6.0


class Watchdog:
    def __init__(self, while_late: Callable[[bool], object], errors: InternalErrors) -> None:
        """`while_late` is called at each poll that finds the monitor late, with whether it has stalled."""
        self._while_late = while_late
        self._errors = errors
        self._silent_s = 0.0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="watchdog", daemon=True)
        self._thread.start()

    @property
    def silent_s(self) -> float:
        """The time since `feed`. It is counted in polls, so a laptop's sleep does not look like a stall."""
        return self._silent_s

    def feed(self) -> None:
        self._silent_s = 0.0

    def close(self) -> None:
        self._stopping.set()
        self._thread.join(STALLED_AFTER_S)

    def _run(self) -> None:
        while not self._stopping.wait(POLL_S):
            self._silent_s += POLL_S
            if self._silent_s >= LATE_AFTER_S:
                with self._errors.caught():
                    self._while_late(self._silent_s >= STALLED_AFTER_S)
