"""A table's column of times. The file's other cells and the user's options settle what a cell leaves open."""

import math

import numpy as np

from leakdesk.logbook.tables import times
from leakdesk.logbook.tables.column_units import DURATION, UTC, squeeze, unit_called
from leakdesk.logbook.tables.table import Table
from leakdesk.model.reading import Floats


def times_ms(table: Table, name: str, may_be_blank: bool = False) -> list[int | None]:
    return [None if math.isnan(at) else int(at) for at in time_array_ms(table, name, may_be_blank).tolist()]


def time_array_ms(table: Table, name: str, may_be_blank: bool = False) -> Floats:
    """A blank cell is NaN."""
    if not table.has(name):
        return np.full(len(table), np.nan)
    if table.has("date"):
        table.join(name, "date", times.with_date)
    column = table.column_cells(name)
    if (distinct := times.iso_times_ms(column.texts)) is None:
        distinct = np.array(_parse_distinct(table, name, may_be_blank), float)
    return distinct[column.codes]


def _parse_distinct(table: Table, name: str, may_be_blank: bool) -> list[int | None]:
    options, heading = table.state.options, table.heading(name)
    unit = (table.unit(name) if table.matches[name].column.units else None) or unit_called(heading, DURATION)
    zone_name = "UTC" if unit is UTC or squeeze(heading).endswith("utc") else options.timezone
    zone = times.parse_zone(zone_name) if zone_name else None
    proven_orders = filter(None, map(times.date_order_in, table.column_cells(name).texts))
    date_order = options.date_order or next(proven_orders, None)
    start_ms = times.start_ms(options)
    may_be_elapsed = start_ms is not None or unit in DURATION
    decimal_mark = table.decimal_mark(name) if may_be_elapsed else None

    def parse(text: str) -> int:
        seconds = times.elapsed_s(text, unit.factor if unit else 1, decimal_mark) if may_be_elapsed else None
        if seconds is None:
            return times.parse_time_ms(text, zone, date_order)
        table.state.start_is_used = True
        return times.after_start_ms(start_ms, seconds)

    return table.parse_distinct(name, parse, may_be_blank=may_be_blank)
