"""The wind during a recording: from an anemometer, or as the operator has entered it."""

from leakdesk.model.errors import InputError
from leakdesk.model.trial import MAX_WIND_M_S, Wind

_ENTRY_EVERY_MS = 30_000
_SHOWN_FOR_MS = 60_000


class LiveWind:
    def __init__(self) -> None:
        self.latest: Wind | None = None
        self.fresh: list[Wind] = []  # not yet analysed
        self.entered: tuple[float, float] | None = None  # m/s, and the bearing that it comes from

    def enter(self, wind: tuple[float, float] | None) -> None:
        if wind and not (0 <= wind[0] <= MAX_WIND_M_S and 0 <= wind[1] <= 360):
            raise InputError(f"Give a speed from 0 to {MAX_WIND_M_S:g} m/s, and a bearing from 0 to 360.")
        self.entered, self.latest = wind, None

    def note(self, wind: Wind) -> Wind:
        self.latest = wind
        self.fresh.append(wind)
        return wind

    def entry_due(self, now_ms: int) -> Wind | None:
        """The entered wind, if it is due to be logged again. That repeats while nothing is measured."""
        if self.entered and (self.latest is None or now_ms - self.latest.time_ms >= _ENTRY_EVERY_MS):
            return Wind(now_ms, *self.entered)
        return None

    def at(self, now_ms: int) -> Wind | None:
        return self.latest if self.latest and now_ms - self.latest.time_ms <= _SHOWN_FOR_MS else None
