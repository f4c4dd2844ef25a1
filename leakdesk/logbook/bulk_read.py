"""Reads readings by the column. Whole numbers come as one text, far sooner than as an object for each."""

import sqlite3
from collections.abc import Iterator

import numpy as np

from leakdesk.model.reading import READING_DTYPE, READINGS_IN_FIRST_CHUNK, READINGS_PER_CHUNK, Ints, Readings

# Marks for a ppm that is not whole. SQLite's text for a fraction is not exact, so those are fetched apart.
_APART, _MISSING = -1_000_000, -1_000_001
_WHOLE_PPM = (
    f"CASE WHEN ppm = CAST(ppm AS INTEGER) AND ppm > {_APART} THEN CAST(ppm AS INTEGER)"
    f" WHEN ppm IS NULL THEN {_MISSING} ELSE {_APART} END"
)
_COLUMNS = {name: _WHOLE_PPM if name == "ppm" else name for name in READING_DTYPE.names or ()}
# With no index, every query meets the rows in the order of their ids.
_IN_RANGE = "FROM readings NOT INDEXED WHERE rowid >= ? AND rowid < ?"


def chunks_between(db: sqlite3.Connection, first_id: int, stop_id: int) -> Iterator[Readings]:
    """The readings in a range of row ids, in chunks. No chunk is empty, even if the ids have gaps."""
    size = READINGS_IN_FIRST_CHUNK
    while row := db.execute(f"SELECT rowid {_IN_RANGE} LIMIT 1", (first_id, stop_id)).fetchone():
        first_id, size = min(row[0] + size, stop_id), READINGS_PER_CHUNK
        yield _chunk(db, (row[0], first_id))


def _chunk(db: sqlite3.Connection, ids: tuple[int, int]) -> Readings:
    joined = ", ".join(f"group_concat({column})" for column in _COLUMNS.values())
    count, *texts = db.execute(f"SELECT count(*), {joined} {_IN_RANGE}", ids).fetchone()
    chunk = np.empty(count, READING_DTYPE)
    parsed = {text: _whole_numbers(text or "") for text in set(texts)}  # the two times are often the same
    for name, text in zip(_COLUMNS, texts, strict=True):
        if len(numbers := parsed[text]) != count:
            raise ValueError(f"a reading's {name} is not a whole number")
        chunk[name] = numbers
        if (chunk[name] != numbers).any():
            raise ValueError(f"a reading's {name} is out of range")
    chunk["ppm"][chunk["ppm"] == _MISSING] = np.nan
    if (apart := chunk["ppm"] == _APART).any():
        rows = db.execute(f"SELECT ppm {_IN_RANGE} AND {_WHOLE_PPM} = {_APART}", ids)
        chunk["ppm"][apart] = np.fromiter((ppm for (ppm,) in rows), float)
    return chunk


def _whole_numbers(text: str) -> Ints:
    """The numbers in a text, or none if it holds anything else. NumPy alone takes a blank or a sign for 0."""
    if text.encode().translate(None, b"0123456789,-"):
        return np.empty(0, np.int64)
    # At an empty cell or a sign inside a number, NumPy 2.0 only warns.
    cells = np.frombuffer(f",{text},".encode(), np.uint8)
    commas, signs = cells == ord(","), np.flatnonzero(cells == ord("-"))
    if (commas[1:] & commas[:-1]).any() or not commas[signs - 1].all() or commas[signs + 1].any():
        return np.empty(0, np.int64)
    return np.fromstring(text, np.int64, sep=",")
