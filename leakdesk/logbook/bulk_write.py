"""Writes readings by the million. SQLite takes many rows in one statement far sooner than one at a time."""

import numpy as np

from leakdesk.logbook.refused_rows import Statement
from leakdesk.model.reading import READING_DTYPE, Readings

_COLUMNS = READING_DTYPE.names or ()
_ROWS_PER_STATEMENT = 190  # older SQLite allows 999 values in a statement


def imported_readings_insertion(readings: Readings) -> list[Statement]:
    values = np.empty((len(readings), len(_COLUMNS)), object)
    for at, name in enumerate(_COLUMNS):
        values[:, at] = readings[name]  # SQLite stores NaN as NULL
    in_batches, rest = np.split(values, [len(values) - len(values) % _ROWS_PER_STATEMENT])
    return [
        (_insert_sql(rows), part.reshape(-1, rows * len(_COLUMNS)).tolist())
        for part, rows in ((in_batches, _ROWS_PER_STATEMENT), (rest, 1))
        if len(part)
    ]


def _insert_sql(rows: int) -> str:
    one_row = f"({', '.join('?' * len(_COLUMNS))}, 0)"
    return f"INSERT INTO readings ({', '.join(_COLUMNS)}, from_packet) VALUES {', '.join([one_row] * rows)}"
