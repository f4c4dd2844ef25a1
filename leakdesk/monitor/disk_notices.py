"""Faults in saving that are already over, but that the operator must still hear about."""

import logging
from collections.abc import Callable

_SHOWN_FOR_S = 60.0
_log = logging.getLogger(__name__)


class DiskNotices:
    """A rescue can take less time than one refresh of the screen, so its notice is held for a while."""

    def __init__(self, monotonic_s: Callable[[], float]) -> None:
        self._monotonic_s = monotonic_s
        self._until_s: dict[str, float] = {}  # replaced, never changed, since the alarm path reads it

    @property
    def current(self) -> str:
        now_s = self._monotonic_s()
        return " ".join(text for text, until_s in self._until_s.items() if now_s < until_s)

    @property
    def all(self) -> tuple[str, ...]:
        return tuple(self._until_s)

    def add(self, text: str) -> bool:
        """Shows a notice. It returns False, and does nothing, if that one is being shown already."""
        if text in self.current:
            return False
        _log.info(text)
        self._until_s = {**self._until_s, text: self._monotonic_s() + _SHOWN_FOR_S}
        return True
