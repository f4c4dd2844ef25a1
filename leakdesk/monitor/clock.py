"""The logbook's clock, and each manager's clock against it."""

import threading
import time
from collections.abc import Callable

from leakdesk.links.events import ManagerTime
from leakdesk.model.units import span_text

# A timestamp further than this from now is nonsense, not latency.
_MAX_SKEW_MS = 24 * 3_600_000
_LATE_ANSWER_MS = 1000
_IRREGULAR_S, _STALL_S = 2.0, 10.0


class SiteClock:
    """UTC that never runs backwards: it follows the laptop's clock forwards, as after sleep, but not back."""

    def __init__(
        self, wall_s: Callable[[], float] = time.time, monotonic_s: Callable[[], float] = time.monotonic
    ) -> None:
        self._wall_s = wall_s
        self.monotonic_s = monotonic_s
        self.at_monotonic_zero_ms = -float("inf")
        self._checked_s: tuple[float, float] | None = None
        self._lock = threading.Lock()

    def now_ms(self) -> int:
        return self.not_before(self._wall_s() * 1000)

    def laptop_ms(self) -> int:
        return round(self._wall_s() * 1000)

    def not_before(self, time_ms: float) -> int:
        with self._lock:
            monotonic_ms = self.monotonic_s() * 1000
            self.at_monotonic_zero_ms = max(self.at_monotonic_zero_ms, time_ms - monotonic_ms)
            return round(self.at_monotonic_zero_ms + monotonic_ms)

    def irregularity(self) -> str:
        """Words for it if, since the last call, the laptop slept or stalled, or its clock was set."""
        before, self._checked_s = self._checked_s, (self._wall_s(), self.monotonic_s())
        if before is None:
            return ""
        by_wall_s, by_monotonic_s = (
            now_s - then_s for now_s, then_s in zip(self._checked_s, before, strict=True)
        )
        if by_wall_s - by_monotonic_s < -_IRREGULAR_S:
            return (
                f"the clock was set back {span_text(by_monotonic_s - by_wall_s)}; the logbook's time runs on"
            )
        if by_wall_s > _STALL_S:
            return f"the laptop slept or stalled, or its clock was set forward: {span_text(by_wall_s)} passed"
        return ""


class ManagerClock:
    def __init__(self, site: SiteClock) -> None:
        self.offset_ms: int | None = None
        # An emulator may run faster than real time, and then its timestamps drive the site's clock.
        self.leads = False
        self._site = site
        self._zero_at_offset_ms = 0.0

    def synchronise(self, reading: ManagerTime) -> None:
        if self.leads and not reading.new_session and self.offset_ms is not None:
            self.to_utc(reading.manager_ms)
            # An offset taken from a late answer would push the site's clock on at the next prompt one.
            if abs(self._site.now_ms() - reading.manager_ms - self.offset_ms) < _LATE_ANSWER_MS:
                return
        waited_ms = 0 if self.leads else round((self._site.monotonic_s() - reading.monotonic_s) * 1000)
        self.offset_ms = self._site.now_ms() - waited_ms - reading.manager_ms
        self._zero_at_offset_ms = self._site.at_monotonic_zero_ms

    def to_utc(self, manager_ms: int) -> int:
        """A manager's timestamp in UTC, or the present time if it cannot be converted."""
        now_ms = self._site.now_ms()
        if self.offset_ms is None:
            return now_ms
        # If the laptop's clock has stepped since the offset was measured, the offset steps with it.
        stepped_ms = 0 if self.leads else round(self._site.at_monotonic_zero_ms - self._zero_at_offset_ms)
        time_ms = manager_ms + self.offset_ms + stepped_ms
        if abs(time_ms - now_ms) > _MAX_SKEW_MS:
            return now_ms
        if self.leads:
            self._site.not_before(time_ms)
        return time_ms
