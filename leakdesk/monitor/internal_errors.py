"""Errors in LeakDesk itself. One must not end a recording, and a thousand must not flood the log."""

import logging
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

_REMEMBERED = 20
_log = logging.getLogger(__name__)


class InternalErrors:
    """Logs each error once, and keeps a sentence for the operator. Any thread may use it."""

    def __init__(self) -> None:
        self.problem = ""
        self._logged: deque[str] = deque(maxlen=_REMEMBERED)

    @contextmanager
    def caught(self) -> Iterator[None]:
        """A context that notes an error in its block, and lets what follows the block run."""
        try:
            yield
        except Exception as error:
            self.note(error)

    def note(self, error: Exception) -> None:
        if (fault := f"Internal error: {error!r}.") not in self._logged:
            self._logged.append(fault)
            _log.error("The monitor met an error", exc_info=error)
        self.problem = (
            f"{fault} Recording goes on, but alarms may be unreliable; restart LeakDesk when you can."
        )
