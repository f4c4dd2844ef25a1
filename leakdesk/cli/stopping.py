"""Waiting in a command that runs until it is told to stop."""

import math
import signal
import time
from collections.abc import Iterator

from leakdesk.monitor.monitor import stop_signals

_POLL_S = 0.1


def until_stopped(seconds: float | None) -> Iterator[None]:
    """Yields every tenth of a second until Ctrl+C, SIGTERM or the time is up."""
    deadline_s = time.monotonic() + (math.inf if seconds is None else seconds)
    signals: list[int] = []
    previous = {s: signal.signal(s, lambda number, _: signals.append(number)) for s in stop_signals()}
    try:
        while not signals and time.monotonic() < deadline_s:
            yield
            time.sleep(_POLL_S)
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
