"""Judges, before a recording starts, whether its times will be true."""

import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from leakdesk.logbook.reader import Logbook
from leakdesk.model.errors import InputError
from leakdesk.model.units import MS_PER_HOUR, span_text, utc_text

# A laptop that has lost its time starts again at 1970, 1980, 2000 or the year of its firmware.
_EARLIEST_MS, _LATEST_MS = (datetime(year, 1, 1, tzinfo=UTC).timestamp() * 1000 for year in (2025, 2100))
_MS_PER_DAY = 24 * MS_PER_HOUR
_AHEAD_LIMIT_MS = 60_000
_SIMULATED_AHEAD_LIMIT_MS = _MS_PER_DAY  # an emulator may run faster than real time


@dataclass(frozen=True)
class ClockCheck:
    laptop_ms: int
    logbook_ms: int = 0  # the latest time in the logbook, after which all new data is dated
    simulated: bool = False

    @property
    def laptop_is_wrong(self) -> bool:
        return not _EARLIEST_MS <= self.laptop_ms < _LATEST_MS

    @property
    def needs_new_logbook(self) -> bool:
        """Whether the logbook's time is ahead of a laptop's clock that may well be right."""
        limit_ms = _SIMULATED_AHEAD_LIMIT_MS if self.simulated else _AHEAD_LIMIT_MS
        return not self.laptop_is_wrong and self.logbook_ms - self.laptop_ms > limit_ms

    @property
    def warning(self) -> str:
        """What is wrong with the clocks. It is empty if the times can be believed."""
        if self.laptop_is_wrong:
            return (
                f"This computer's clock says {utc_text(self.laptop_ms)}, which cannot be right. Set the "
                "clock before you record. Otherwise note the true time, and afterwards use File > Copy with "
                "shifted times, or 'leakdesk copy --first-reading-at'."
            )
        if self.needs_new_logbook:
            return (
                f"This logbook has times up to {utc_text(self.logbook_ms)}, but this computer's clock says "
                f"{utc_text(self.laptop_ms)}. New data would be dated "
                f"{_long_span_text(self.logbook_ms - self.laptop_ms)} ahead of the clock. If the clock is "
                "right, record in a new logbook ('leakdesk copy --site-only' also makes one)."
            )
        return ""


def check_clock(path: Path | None) -> ClockCheck:
    """Checks the clock for a recording that would continue that logbook, or start a new one."""
    laptop_ms = round(time.time() * 1000)
    if path:
        with suppress(InputError), Logbook(path) as logbook:  # recording will say why it cannot be opened
            return ClockCheck(laptop_ms, logbook.last_time_ms(), logbook.simulated())
    return ClockCheck(laptop_ms)


def _long_span_text(span_ms: int) -> str:
    days = span_ms / _MS_PER_DAY
    if abs(days) < 3:
        return span_text(span_ms / 1000)
    return f"{days:.0f} days" if abs(days) < 730 else f"{days / 365.25:.1f} years"
