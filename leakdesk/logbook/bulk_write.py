"""Writes readings by the million. SQLite takes many rows in one statement far sooner than one at a time."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from leakdesk.logbook.refused_rows import Statement
from leakdesk.model.reading import READING_DTYPE, Readings

_COLUMNS = READING_DTYPE.names or ()
_INSERT = f"INSERT INTO readings ({', '.join(_COLUMNS)}, from_packet)"
_MOST_VALUES = 999  # in one statement, in older SQLite
# Handing a value to SQLite is the slowest part. A time, a mote and a status fit in one number.
_TIME_BITS, _MOTE_BITS, _STATUS_BITS = 44, 16, 2
_TIME_SHIFT = _MOTE_BITS + _STATUS_BITS
_UNPACKED = (
    f"column1 >> {_TIME_SHIFT}, column1 >> {_TIME_SHIFT}, (column1 >> {_STATUS_BITS}) & {2**_MOTE_BITS - 1}, "
    f"column2, column1 & {2**_STATUS_BITS - 1}"
)


def imported_readings_insertion(readings: Readings) -> list[Statement]:
    """SQLite stores NaN as NULL."""
    time_ms, mote_id, status = readings["time_ms"], readings["mote_id"], readings["status"]
    overflows = (time_ms >> _TIME_BITS) | (mote_id >> _MOTE_BITS) | (status >> _STATUS_BITS)
    if overflows.any() or (readings["received_ms"] != time_ms).any():
        return _statements("*", [readings[name] for name in _COLUMNS])
    return _statements(
        _UNPACKED, [time_ms << _TIME_SHIFT | mote_id << _STATUS_BITS | status, readings["ppm"]]
    )


def _statements(selection: str, columns: Sequence[NDArray[Any]]) -> list[Statement]:
    width = len(columns)
    values: list[Any] = [None] * (width * len(columns[0]))
    for at, column in enumerate(columns):
        values[at::width] = column.tolist()
    batch = _MOST_VALUES // width * width
    whole = len(values) - len(values) % batch
    statements: list[Statement] = []
    for size, starts in ((batch, range(0, whole, batch)), (width, range(whole, len(values), width))):
        rows = ", ".join([f"({', '.join('?' * width)})"] * (size // width))
        sql = f"{_INSERT} SELECT {selection}, 0 FROM (VALUES {rows})"
        statements.append((sql, [values[start : start + size] for start in starts]))
    return statements
