"""The logbook's other tables as CSV, in both directions: sensor checks, duties, alarms, packets and so on.

Their columns come from the logbook's own schema, so a new table or column is exported and imported too.
"""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from leakdesk.logbook import migration
from leakdesk.logbook.rows import Row
from leakdesk.logbook.tables import cells, times
from leakdesk.logbook.tables.columns import Rows, time_cell
from leakdesk.logbook.tables.headings import Column
from leakdesk.logbook.tables.quantities import decimal_mark_of, numbers
from leakdesk.logbook.tables.roster import Roster
from leakdesk.logbook.tables.table import Table
from leakdesk.logbook.tables.time_columns import times_ms

# These have a layout of their own in a CSV folder, or follow from other tables.
_LAID_OUT = {
    *("meta", "site", "plan", "marks", "motes", "placements", "downtime", "heard", "readings", "wind"),
    *(
        "health",
        "releases",
        "release_details",
        "corrections",
        "queue",
        "notes",
        "exclusions",
        "alarm_details",
    ),
}
_FIRST_ALARM_COLUMNS = ("detector", "raised_ms", "cleared_ms", "x_m", "y_m", "closed_as")
_LARGEST_INTEGER = 2**53


class RecordTable:
    """A time `x_ms` is written as ISO 8601 under `x`, a `mote_id` as the mote's name, and bytes in hex."""

    def __init__(self, columns: Iterable[migration.Column]) -> None:
        self._stored = {_heading(column): column for column in columns}
        self.columns = tuple(Column(heading) for heading in self._stored)
        self.stored_names = [column.name for column in self._stored.values()]

    @property
    def headings(self) -> str:
        return ",".join(self._stored)

    def cells_of(self, rows: Iterable[Row], labels: Mapping[int, str]) -> Rows:
        """The rows as cells. One for a mote that was removed from the site is left out."""
        for row in rows:
            if "mote_id" not in row or row["mote_id"] in labels or row["mote_id"] is None:
                yield [_cell(column, row[column.name], labels) for column in self._stored.values()]

    def rows_in(self, table: Table, roster: Roster | None) -> Iterator[Row]:
        """The table's rows, with every cell checked before this returns.

        A column that it lacks is left out.
        """
        needed = [
            heading for heading, column in self._stored.items() if column.required and not column.has_default
        ]
        if len(table) and (missing := [heading for heading in needed if not table.has(heading)]):
            raise table.lacking(missing)
        present = {heading: column for heading, column in self._stored.items() if table.has(heading)}
        values = [_values(table, heading, column, roster) for heading, column in present.items()]
        names = [column.name for column in present.values()]
        return (dict(zip(names, row, strict=True)) for row in zip(*values, strict=True))


@cache
def record_tables() -> dict[str, RecordTable]:
    schema = migration.columns_of(migration.current_format())
    tables = {name: RecordTable(columns) for name, columns in schema.items() if name not in _LAID_OUT}
    # An alarm has one row here and two in the logbook. Earlier exports had only the first few columns.
    alarm = {column.name: column for column in (*schema["alarms"], *schema["alarm_details"])}
    alarm["json"] = alarm["json"]._replace(has_default=True)
    tables["alarms"] = RecordTable(alarm[name] for name in dict.fromkeys([*_FIRST_ALARM_COLUMNS, *alarm]))
    return tables


@cache
def mote_details() -> RecordTable:
    """The columns that an export adds to motes.csv."""
    columns = migration.columns_of(migration.current_format())["motes"]
    others = (column for column in columns if column.name not in ("name", "mac", "notes"))
    return RecordTable(column._replace(required=False) for column in others)


def _heading(column: migration.Column) -> str:
    heading = {"mote_id": "mote", "id": "logbook_id"}.get(column.name, column.name.removesuffix("_ms"))
    return heading + "_hex" * (column.type == "BLOB")


def _cell(column: migration.Column, value: Any, labels: Mapping[int, str]) -> object:
    if value is None:
        return None
    if column.name == "mote_id":
        return labels[value]
    if column.name.endswith("_ms"):
        return time_cell(value)
    return value.hex(" ") if isinstance(value, bytes) else value


def _values(table: Table, heading: str, column: migration.Column, roster: Roster | None) -> Sequence[Any]:
    values: Sequence[Any]
    if column.name == "mote_id" and roster:
        values = table.values(
            heading, lambda text: roster.id_of(cells.parse_text(text)), lambda text: not text
        )
    elif column.name.endswith("_ms"):
        values = times_ms(table, heading)
    elif column.type == "BLOB":
        values = [raw or b"" for raw in table.values(heading, _parse_hex)]
    elif column.name.endswith("json"):
        values = table.values(heading, _parse_json)
    elif column.name == "expiry":
        order = table.state.options.date_order
        values = [date or "" for date in table.values(heading, lambda text: times.parse_date(text, order))]
    elif column.type == "TEXT":
        values = [text if text or column.required else None for text in table.texts(heading)]
    elif column.type == "INTEGER":
        values = table.values(heading, _whole_number_parser(decimal_mark_of(table, heading)))
    else:
        values = numbers(table, heading)
    if column.required and None in values:
        raise table.error(values.index(None), f"column {heading} is empty; fill it in or remove the row")
    return values


def _whole_number_parser(decimal_mark: str | None) -> Callable[[str], int]:
    def parse(text: str) -> int:
        number = cells.parse_number(text, decimal_mark)
        if number != math.floor(number) or abs(number) > _LARGEST_INTEGER:
            raise ValueError("is not a whole number; correct it or remove the row")
        return int(number)

    return parse


def _parse_hex(text: str) -> bytes:
    try:
        return bytes.fromhex(text)
    except ValueError:
        raise ValueError("is not hexadecimal; correct it or remove the row") from None


def _parse_json(text: str) -> str:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        raise ValueError("is not JSON; correct it or remove the row") from None
    return text
