"""A table cell to a moment in time. A parser raises ValueError with a phrase that follows the cell's text."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from leakdesk.logbook.tables.cells import AmbiguousError, ImportOptions, parse_quantity
from leakdesk.logbook.tables.column_units import DURATION, unit_called
from leakdesk.model.errors import InputError
from leakdesk.model.reading import Floats
from leakdesk.model.units import iso_utc

_LINES_OF_UTC_TIMES = re.compile(r"(?:\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{1,3})?Z\n)*+", re.ASCII)
_TIME_OF_DAY = re.compile(r"\d{1,2}:\d\d")
_HOURS_MINUTES_SECONDS = re.compile(r"(\d{1,4}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_NUMERIC_DATE = re.compile(r"(\d{1,2})[./-](\d{1,2})[./-](\d{4}|\d{2})(?!\d)")
_COMPACT = re.compile(r"((?:19|20)\d{6})[ _]?(\d{4}(?:\d\d(?:\.\d+)?)?)")
_END_OF_DAY = re.compile(r"(?<=[ T])24(?=:00(?::00(?:[.,]0+)?)?(?![\d:.,]))")
_ZONE_IN_A_HEADING = re.compile(
    r"(?<![a-z])(?:utc|gmt)([-+]\d{1,2}(?::?\d\d)?)?(?![-+a-z\d]|[.,:]\d)|utc\W*$"
)
_EPOCH_S = (315_532_800, 4_102_444_800)  # 1980 to 2100; a smaller bare number is an elapsed time
_SPREADSHEET_DAYS = (29_221, 73_051)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001


class RepeatedTimeError(AmbiguousError):
    """The clocks were put back, so they showed this time twice."""

    def __init__(self, first: datetime) -> None:
        super().__init__(
            "comes twice when daylight saving ends. If the clock never changed, give --timezone as a "
            "fixed offset, like +01:00. If it did, add its offset to each time in that hour",
            "timezone",
        )
        self.both_ms = [round(first.replace(fold=fold).timestamp() * 1000) for fold in (0, 1)]


def iso_times_ms(texts: Sequence[str]) -> Floats | None:
    """A quick way for a column that holds only ISO 8601 times with offsets. None for any other column."""
    try:
        if _LINES_OF_UTC_TIMES.fullmatch(lines := "\n".join([*texts, ""])) and lines.count("\n") == len(
            texts
        ):
            times_ms = np.array(lines.split("Z\n")[:-1], "datetime64[ms]").astype(float)
        elif all(moment.tzinfo for moment in map(datetime.fromisoformat, texts)):
            times_ms = np.round([1000 * datetime.fromisoformat(text).timestamp() for text in texts])
        else:
            return None
    except ValueError:
        return None
    return times_ms if ((times_ms >= 0) & (times_ms <= 1000 * _EPOCH_S[1])).all() else None


def parse_date(text: str, date_order: str | None) -> str:
    """A date in ISO 8601. A spreadsheet rewrites a date in its own way whenever it saves a file."""
    moment = text if text.isdigit() else f"{text} 00:00"
    return iso_utc(parse_time_ms(moment, UTC, date_order or date_order_in(text)))[:10]


def with_date(text: str, date: str) -> str:
    """A time of day gets the date of its row."""
    return f"{date} {text}" if _TIME_OF_DAY.match(text) and date != text else text


def start_ms(options: ImportOptions) -> int | None:
    if not options.start:
        return None
    zone = parse_zone(options.timezone) if options.timezone else None
    try:
        return parse_time_ms(options.start, zone, options.date_order)
    except AmbiguousError as error:
        raise AmbiguousError(f"The start {options.start!r} {error}.", error.option) from None
    except ValueError as error:
        raise InputError(f"The start {options.start!r} {error}.") from None


def elapsed_s(text: str, unit_s: float, decimal_mark: str | None) -> float | None:
    """Elapsed seconds, or None for a date, or for a number so large that it must count from 1970."""
    if clock := _HOURS_MINUTES_SECONDS.fullmatch(text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    try:
        number, typed = parse_quantity(text, decimal_mark)
    except ValueError:
        return None
    if typed:
        if not (unit := unit_called(typed, DURATION)):
            return None
        unit_s = unit.factor
    return number * unit_s if abs(number * unit_s) < _EPOCH_S[0] else None


def after_start_ms(start: int | None, seconds: float) -> int:
    if start is None:
        raise _needs_start()
    return start + round(seconds * 1000)


def _needs_start() -> AmbiguousError:
    return AmbiguousError(
        "is not a date and time, but may count from a start; give --start, like 2026-03-10T14:03:25Z", "start"
    )


def date_order_in(text: str) -> str | None:
    """The order of day and month that this date proves its file uses."""
    if not (match := _NUMERIC_DATE.match(text)):
        return None
    return "dmy" if int(match[1]) > 12 else "mdy" if int(match[2]) > 12 else None


def zone_in_heading(heading: str) -> str | None:
    """Such as "Time (UTC)" or "Date Time, GMT-06:00"."""
    found = _ZONE_IN_A_HEADING.search(
        re.sub(r" ?([-+]) ?", r"\1", re.sub("[\u2212\u2013]", "-", heading.lower()))
    )
    return found and (found[1] or "UTC")


def abbreviation_in(text: str) -> str | None:
    """The abbreviation of the zone that follows a time, such as CEST."""
    found = re.search(r" (?!GMT)([A-Z]{2,4}T)$", text)
    return found and found[1]


def parse_zone(name: str) -> tzinfo:
    try:
        if offset := re.fullmatch(r"(?:UTC|GMT)?([+-])(\d{1,2}):?(\d\d)?", name.upper()):
            return timezone(
                int(offset[1] + "1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            )
        return UTC if name.upper() in ("UTC", "GMT", "Z") else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"{name!r} is not a time zone. Write it like UTC, +02:00 or America/Denver."
        ) from None


def parse_time_ms(text: str, zone: tzinfo | None, date_order: str | None) -> int:
    moment = _parse_moment(text, date_order)
    if moment.tzinfo is None:
        if zone is None:
            raise AmbiguousError("has no time zone; give --timezone, like UTC or America/Denver", "timezone")
        moment = moment.replace(tzinfo=zone)
        second = moment.replace(fold=1)
        if second.timestamp() < moment.timestamp():
            raise AmbiguousError(
                "is skipped when daylight saving starts, so this clock did not follow it; "
                "give --timezone as a fixed offset, like +01:00",
                "timezone",
            )
        if second.utcoffset() != moment.utcoffset():
            if not (named := [one for one in (moment, second) if one.tzname() == abbreviation_in(text)]):
                raise RepeatedTimeError(moment)
            moment = named[0]
    if not 0 <= moment.timestamp() <= _EPOCH_S[1]:
        raise ValueError("is not between 1970 and 2100; correct the date")
    return round(moment.timestamp() * 1000)


def _parse_moment(text: str, date_order: str | None) -> datetime:
    if compact := _COMPACT.fullmatch(text):
        with suppress(ValueError):
            return datetime.fromisoformat("T".join(compact.groups()))
    if re.fullmatch(r"\d{1,19}([.,]\d+)?", text):
        number = float(text.replace(",", "."))
        if _SPREADSHEET_DAYS[0] <= number <= _SPREADSHEET_DAYS[1]:
            return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
        for per_second in (1, 1e3, 1e6, 1e9):
            if _EPOCH_S[0] <= number / per_second <= _EPOCH_S[1]:
                return datetime.fromtimestamp(number / per_second, UTC)
        if number < _EPOCH_S[0]:
            raise _needs_start()
    elif re.search(r"\d:\d|\dT\d", text):
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            if _END_OF_DAY.search(text):  # some loggers write midnight as 24:00 of the day before
                with suppress(OverflowError):
                    return _parse_moment(_END_OF_DAY.sub("00", text), date_order) + timedelta(days=1)
            if moment := _parse_spelled(text, date_order):
                return moment
    remedy = (
        ", or give --start if it is the time since a start" if _HOURS_MINUTES_SECONDS.fullmatch(text) else ""
    )
    raise ValueError(f"is not a date and time; write it like 2026-03-10T14:03:25Z{remedy}")


def _parse_spelled(text: str, date_order: str | None) -> datetime | None:
    from dateutil import parser as date_parser  # slow to load, and seldom needed

    if match := _NUMERIC_DATE.match(text):
        if date_order is None and int(match[1]) != int(match[2]):
            raise AmbiguousError(
                "may have the day or the month first; give --date-order dmy or mdy", "date_order"
            )
        day, month = (match[1], match[2]) if date_order == "dmy" else (match[2], match[1])
        year, clock = match[3] if len(match[3]) == 4 else "20" + match[3], text[match.end() :]
        if int(month) > 12:
            return None
        text = f"{year}-{month:0>2}-{day:0>2}{re.sub(r'^ (?=[0-9]:)', ' 0', clock)}"
        with suppress(ValueError):  # far quicker than dateutil
            return datetime.fromisoformat(text)
    # dateutil reads "UTC+2" the POSIX way, as two hours behind.
    text = re.sub(r"(?:UTC|GMT)(?=[+-]\d)", "", text)
    try:
        # Parsing over two different defaults exposes a date with a part left out.
        first, second = (
            date_parser.parse(text, default=datetime(2000 + n, n, n), tzinfos=_named_zone)  # noqa: DTZ001
            for n in (1, 2)
        )
    except (ValueError, ArithmeticError):
        return None
    return first if first == second else None


def _named_zone(name: str | None, offset_s: int | None) -> tzinfo | None:
    """The zone of a stated offset. An abbreviation such as CST names several, so it counts as none."""
    return None if offset_s is None else timezone(timedelta(seconds=offset_s))
