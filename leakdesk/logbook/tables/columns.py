"""The columns that several CSV tables share."""

from collections.abc import Iterable, Sequence
from typing import Any

from leakdesk.logbook.tables.table import Column, Table
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.units import M_PER_FT, iso_utc

Rows = Iterable[Sequence[object]]

_LENGTH = dict.fromkeys(("m", "metres", "meters"), 1.0) | {"ft": M_PER_FT, "feet": M_PER_FT, "cm": 0.01}
IN_UTC = {"utc": 1.0}
TIME = Column("time", "time timestamp datetime dateandtime", IN_UTC, required=True)
DATE = Column("date", "date day", IN_UTC)
MOTE = Column(
    "mote",
    "moteid motename name sensor sensorid sensorname node nodeid device deviceid id",
    required=True,
    vague="id",
)
XYZ = (
    Column("x_m", "x east easting", _LENGTH, required=True),
    Column("y_m", "y north northing", _LENGTH, required=True),
    Column("z_m", "z height up", _LENGTH),
)
NOTES = Column("notes", "note comment comments")


def time_cell(time_ms: int | None) -> str | None:
    return None if time_ms is None else iso_utc(time_ms)


def rows_of(*columns: Sequence[Any]) -> list[tuple[Any, ...]]:
    return list(zip(*columns, strict=True))


def positions_from(table: Table, may_be_blank: bool = False) -> list[Position | None]:
    positions: list[Position | None] = []
    columns = (table.numbers(name, may_be_blank) for name in ("x_m", "y_m", "z_m"))
    for index, (x_m, y_m, z_m) in enumerate(rows_of(*columns)):
        if (x_m is None) != (y_m is None):
            raise table.error(index, "give both x_m and y_m, or neither")
        try:
            positions.append(None if x_m is None else Position(x_m, y_m, z_m))
        except InputError as error:
            raise table.error(index, str(error)) from None
    return positions
