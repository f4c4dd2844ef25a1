"""Unit factors, and time: every instant is whole milliseconds since 1970 in UTC."""

from datetime import UTC, datetime, timedelta

PPM_PER_PERCENT_VOL = 10_000.0
M_PER_FT = 0.3048
KG_PER_LB = 0.45359237
MS_PER_HOUR = 3_600_000

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def to_datetime(time_ms: int) -> datetime:
    return _EPOCH + timedelta(milliseconds=time_ms)


def iso_utc(time_ms: int) -> str:
    """ISO 8601, with milliseconds only where there are any."""
    precision = "milliseconds" if time_ms % 1000 else "seconds"
    return to_datetime(time_ms).isoformat(timespec=precision).replace("+00:00", "Z")


def local_text(time_ms: int, pattern: str = "%H:%M:%S") -> str:
    return to_datetime(time_ms).astimezone().strftime(pattern)
