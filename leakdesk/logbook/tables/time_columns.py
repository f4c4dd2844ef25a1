"""A table's column of times. The file's other cells and the user's options settle what a cell leaves open."""

import math
import re
import time
from datetime import datetime, tzinfo

import numpy as np

from leakdesk.logbook.tables import times
from leakdesk.logbook.tables.cells import AmbiguousError
from leakdesk.logbook.tables.column_units import DURATION, UTC, Unit, unit_called
from leakdesk.logbook.tables.headings import Column, Match
from leakdesk.logbook.tables.quantities import decimal_mark_of
from leakdesk.logbook.tables.table import Table
from leakdesk.model.errors import InputError
from leakdesk.model.reading import Floats
from leakdesk.model.units import MS_PER_HOUR, span_text, to_datetime, utc_text

_YEAR_MS = 366 * 24 * MS_PER_HOUR
_PART = re.compile("month|day|hours?|min|minutes?|sec|seconds?", re.IGNORECASE)
_PARTS = ["mon", "day", "hou", "min", "sec"]
_TWO_DIGIT_YEAR = re.compile(r"(\d\d)[./-]\d\d[./-](\d\d)\b")


def times_ms(table: Table, name: str, may_be_blank: bool = False) -> list[int | None]:
    return [None if math.isnan(at) else int(at) for at in time_array_ms(table, name, may_be_blank).tolist()]


def time_array_ms(table: Table, name: str, may_be_blank: bool = False) -> Floats:
    """Each row's time, or NaN for a blank cell."""
    if not table.has(name):
        return np.full(len(table), np.nan)
    if table.heading(name).lower() == "year":
        _join_calendar_columns(table, name)
    elif table.has("date"):
        table.join(name, "date", join=times.with_date)
    column = table.column_cells(name)
    if (distinct := times.iso_times_ms(column.texts)) is None:
        return _parsed_times_ms(table, name, may_be_blank)
    return distinct[column.codes]


def _join_calendar_columns(table: Table, name: str) -> None:
    """Joins the columns Year, Month, Day, Hour, Minute and perhaps Second into times."""
    places = {
        heading.lower()[:3]: at for at, heading in enumerate(table.sheet.headings) if _PART.fullmatch(heading)
    }
    parts = [part for part in _PARTS if part in places]
    if parts[:4] != _PARTS[:4]:
        raise InputError(
            f"{table.sheet.source} needs the columns Month, Day, Hour and Minute beside Year. "
            f"{table.headings_text()}"
        )
    table.matches |= {f"{name} {part}": Match(Column(part), places[part]) for part in parts}
    table.join(name, *(f"{name} {part}" for part in parts), join=_with_next_part)


def _with_next_part(text: str, part: str) -> str:
    """The marks of 2026-03-10 14:03:25 follow in turn."""
    return text + "-- ::"[len(re.findall("[- :]", text)) % 5] + part.zfill(2)


def _parsed_times_ms(table: Table, name: str, may_be_blank: bool) -> Floats:
    options, column = table.state.options, table.column_cells(name)
    stated = table.unit(name) if table.matches[name].column.units else None
    unit = stated or unit_called(table.heading(name), DURATION)
    zone = _zone(table, name, unit)
    date_order = options.date_order or next(filter(None, map(times.date_order_in, column.texts)), None)
    start_ms = times.start_ms(options)
    may_be_elapsed = start_ms is not None or unit in DURATION
    decimal_mark = decimal_mark_of(table, name) if may_be_elapsed else None
    elapsed: list[str] = []
    repeated: dict[str, times.RepeatedTimeError] = {}

    def parse(text: str) -> int:
        seconds = times.elapsed_s(text, unit.factor if unit else 1, decimal_mark) if may_be_elapsed else None
        if seconds is not None:
            elapsed.append(text)
            return times.after_start_ms(start_ms, seconds)
        try:
            return times.parse_time_ms(text, zone, date_order)
        except times.RepeatedTimeError as error:
            if name != "time":  # only a series is sure to be in order
                raise
            repeated[text] = error
            return error.both_ms[0]
        except ValueError as error:
            if "date" in table.columns and times.with_date(text, "") != text:
                raise ValueError(
                    f"{error}. If another column has the date, give {table.option('date')}"
                ) from None
            raise

    parsed = table.parse_distinct(name, parse, may_be_blank=may_be_blank)
    rows_ms = np.array(parsed, float)[column.codes]
    if repeated:
        _settle_repeated_hour(table, rows_ms, repeated)
    if elapsed and start_ms is not None:
        table.state.start_is_used = True
        _explain_elapsed(table, name, unit, elapsed, rows_ms - start_ms)
    elif parsed and parsed[0] is not None:
        _doubt_first_time(table, column.texts[0], parsed[0], zone)
    return rows_ms


def _zone(table: Table, name: str, unit: Unit | None) -> tzinfo | None:
    """What the file states comes before the option."""
    matches = [table.matches[column] for column in (name, "date") if table.has(column)]
    texts = [row[match.at] for match in matches for row in (table.sheet.headings, table.sheet.units)]
    stated = None if matches[0].chosen_unit else next(filter(None, map(times.zone_in_heading, texts)), None)
    zone_name = stated or ("UTC" if unit is UTC else table.state.options.timezone)
    return times.parse_zone(zone_name) if zone_name else None


def _settle_repeated_hour(
    table: Table, rows_ms: Floats, repeated: dict[str, times.RepeatedTimeError]
) -> None:
    """Dates the hour that came twice. After the one place where its rows step back, they are later."""
    column = table.column_cells("time")
    rows = np.flatnonzero(np.array([text in repeated for text in column.texts])[column.codes])
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
        error = repeated[text := column.texts[column.codes[run[0]]]]
        shift_ms = error.both_ms[1] - error.both_ms[0]
        steps_back = np.flatnonzero(np.diff(rows_ms[run]) <= -shift_ms / 2)
        motes = table.column_cells("mote").codes[run]
        # A table that is sorted by mote also steps back, from one mote's last row to the next one's first.
        if len(steps_back) != 1 or {*motes[: steps_back[0] + 1]}.isdisjoint(motes[steps_back[0] + 1 :]):
            problem = table.error(int(run[0]), f"column time: {text[:60]!r} {error}")
            raise AmbiguousError(str(problem), error.option)
        rows_ms[run[steps_back[0] + 1 :]] += shift_ms


def _explain_elapsed(table: Table, name: str, unit: Unit | None, texts: list[str], after_ms: Floats) -> None:
    if unit is None and any(":" not in text and text[-1].isdigit() for text in texts):
        table.assume_unit(name, "s")
    if name != "time":
        return
    starts_at_midnight = re.search("[T ]0?0:00", table.state.options.start or "")
    if (first_ms := float(np.nanmin(after_ms))) > MS_PER_HOUR and not starts_at_midnight:
        table.warn(
            f"its first time is {span_text(first_ms / 1000)} after the start. "
            "That is right for times of day only if --start is the midnight before them."
        )
    steps_back = (np.diff(after_ms) < 0) & (np.diff(table.column_cells("mote").codes) == 0)
    if steps_back.any():
        table.warn(
            f"its time goes back on line {table.sheet.lines[np.argmax(steps_back) + 1]}, and the rows were "
            "sorted. If a new day or a new run begins there, split the file."
        )


def _doubt_first_time(table: Table, text: str, time_ms: int, zone: tzinfo | None) -> None:
    """Warns if the first time may have been written in another way than it was read."""
    now_ms, advice = time.time_ns() // 10**6, ""
    short, abbreviation = _TWO_DIGIT_YEAR.match(text), times.abbreviation_in(text)
    if text.replace(".", "").isdigit() and time_ms > now_ms + _YEAR_MS:
        advice = "If it does not count from 1970, write the times like 2026-03-10T14:03:25Z."
    elif short and int(short[2]) + 1 < int(short[1]) <= to_datetime(now_ms).year % 100:
        advice = "If the year comes first, write it with four digits."
    elif abbreviation and abbreviation != datetime.fromtimestamp(time_ms / 1000, zone).tzname():
        advice = f"Check that --timezone stands for {abbreviation}, and for every other time in the file."
    if advice:
        table.warn(f"{text[:60]!r} was read as {utc_text(time_ms)}. {advice}")
