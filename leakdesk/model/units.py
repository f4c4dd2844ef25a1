"""Unit factors, and time: every instant is whole milliseconds since 1970 in UTC."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from enum import StrEnum

PPM_PER_PERCENT_VOL = 10_000.0
M_PER_FT = 0.3048
KG_PER_LB = 0.45359237
MS_PER_HOUR = 3_600_000

Period = tuple[int, int]  # from the first instant, up to but not including the second
ALWAYS: Period = (0, 2**42 - 1)  # to the year 2109

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class LengthUnit(StrEnum):
    METRE = "m"
    FOOT = "ft"

    def to_m(self, value: float) -> float:
        return value * M_PER_FT if self is LengthUnit.FOOT else value

    def from_m(self, value_m: float) -> float:
        return value_m / self.to_m(1)

    def text(self, value_m: float, decimals: int = 1) -> str:
        return f"{self.from_m(value_m):z.{decimals}f} {self}"

    def rough_text(self, value_m: float, step_m: float, up: bool = False) -> str:
        """Rounded to a multiple of the longest round length within `step_m`, and to whole units at least."""
        step_m = max(self.round_length_m(step_m), self.to_m(1))
        return self.text(step_m * (math.ceil(value_m / step_m) if up else round(value_m / step_m)), 0)

    def round_length_m(self, at_most_m: float) -> float:
        """The longest 1, 2 or 5 times a power of ten of this unit that fits: a scale bar."""
        at_most = self.from_m(at_most_m)
        power = 10.0 ** math.floor(math.log10(at_most))
        return self.to_m(max(digit for digit in (1, 2, 5) if digit == 1 or digit * power <= at_most) * power)


class GasUnit(StrEnum):
    PPM = "ppm"
    PERCENT_VOL = "%vol"
    PERCENT_LEL = "%LEL"

    def text(self, ppm: float, lel_ppm: float) -> str:
        if self is GasUnit.PERCENT_LEL:
            return f"{100 * ppm / lel_ppm:z.1f} {self}"
        if self is GasUnit.PERCENT_VOL:
            return f"{round(ppm / PPM_PER_PERCENT_VOL, 6):zg} {self}"
        return f"{round(ppm, 2):zg} {self}"


class FlowUnit(StrEnum):
    KG_PER_H = "kg/h"
    LB_PER_H = "lb/h"
    G_PER_S = "g/s"

    @property
    def kg_h(self) -> float:
        return {"kg/h": 1.0, "lb/h": KG_PER_LB, "g/s": 3.6}[self]

    def text(self, rate_kg_h: float) -> str:
        return f"{float(f'{rate_kg_h / self.kg_h:.4g}'):g} {self}"


def span_text(seconds: float) -> str:
    """A length of time, in the unit that suits it."""
    if abs(seconds) < 600:
        return f"{seconds:z.0f} s"
    return f"{seconds / 60:.0f} min" if abs(seconds) < 3 * 3600 else f"{seconds / 3600:.1f} h"


def to_datetime(time_ms: int) -> datetime:
    return _EPOCH + timedelta(milliseconds=time_ms)


def iso_utc(time_ms: int) -> str:
    """ISO 8601, with milliseconds only where there are any."""
    precision = "milliseconds" if time_ms % 1000 else "seconds"
    return to_datetime(time_ms).isoformat(timespec=precision).replace("+00:00", "Z")


def local_text(time_ms: int, pattern: str = "%H:%M:%S") -> str:
    return to_datetime(time_ms).astimezone().strftime(pattern)


def utc_text(time_ms: int, pattern: str = "%Y-%m-%d %H:%M UTC") -> str:
    return to_datetime(time_ms).strftime(pattern)


def part_of(period: Period, times_ms: Sequence[int]) -> Period | None:
    """The part of the period from the first of those times to the last, if there is any."""
    if not times_ms:
        return None
    start_ms, end_ms = max(period[0], min(times_ms)), min(period[1], max(times_ms))
    return (start_ms, end_ms) if start_ms < end_ms else None
