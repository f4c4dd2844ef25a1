"""The logbook's clock, and the manager's clock against it."""

import time
from collections.abc import Callable

from leakdesk.links.events import ManagerTime

# A timestamp further than this from now is nonsense, not latency.
_MAX_SKEW_MS = 24 * 3_600_000


class SiteClock:
    """UTC that never runs backwards: it follows the laptop's clock forwards, as after sleep, but not back."""

    def __init__(
        self, wall_s: Callable[[], float] = time.time, monotonic_s: Callable[[], float] = time.monotonic
    ) -> None:
        self._wall_s = wall_s
        self._monotonic_s = monotonic_s
        self._at_monotonic_zero_ms = -float("inf")
        self._offset_ms: int | None = None
        # An emulator may run faster than real time, and then its timestamps drive this clock.
        self.follows_manager = False

    def now_ms(self) -> int:
        return self.not_before(self._wall_s() * 1000)

    def not_before(self, time_ms: float) -> int:
        monotonic_ms = self._monotonic_s() * 1000
        self._at_monotonic_zero_ms = max(self._at_monotonic_zero_ms, time_ms - monotonic_ms)
        return round(self._at_monotonic_zero_ms + monotonic_ms)

    def synchronise(self, reading: ManagerTime) -> None:
        if self.follows_manager and not reading.new_session:
            self.from_manager(reading.manager_ms)
        waited_ms = 0 if self.follows_manager else round((self._monotonic_s() - reading.monotonic_s) * 1000)
        self._offset_ms = self.now_ms() - waited_ms - reading.manager_ms

    def from_manager(self, manager_ms: int) -> int:
        """A manager's timestamp as UTC; the present, if it cannot be converted."""
        now_ms = self.now_ms()
        if self._offset_ms is None or abs(manager_ms + self._offset_ms - now_ms) > _MAX_SKEW_MS:
            return now_ms
        if self.follows_manager:
            self.not_before(manager_ms + self._offset_ms)
        return manager_ms + self._offset_ms
