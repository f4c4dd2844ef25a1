"""Deals with values that SQLite will not store, so that one of them never costs any other row."""

import sqlite3
import threading
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np

from leakdesk.logbook.migration import migrate
from leakdesk.model.errors import InputError

Statement = tuple[str, Sequence[Sequence[Any]]]  # SQL, and the values for each time that it is run
# A row's own fault, as opposed to the disk's or the file's.
ROW_ERRORS = (
    sqlite3.IntegrityError,
    sqlite3.ProgrammingError,
    sqlite3.DataError,
    OverflowError,
    ValueError,
    TypeError,
)
_rehearsal_lock = threading.Lock()

# Left alone, SQLite stores a NumPy number as its bytes, without complaint.
for _kind in {*(np.dtype(code).type for code in np.typecodes["AllInteger"]), np.bool_, np.float32}:
    sqlite3.register_adapter(_kind, np.generic.item)


def execute_each_row(db: sqlite3.Connection, statements: Iterable[Statement]) -> list[str]:
    """Runs the statements one row at a time. It returns the reason for each row that was refused."""
    reasons = []
    for sql, rows in statements:
        for row in rows:
            try:
                db.execute(sql, [_as_unicode(value) if isinstance(value, str) else value for value in row])
            except ROW_ERRORS as error:
                reasons.append(str(error))
    return reasons


def check_storable(statements: Iterable[Statement]) -> None:
    """Tries a change on an empty logbook in memory, so that it can be refused before anyone relies on it."""
    with _rehearsal_lock:
        db = _empty_logbook()
        try:
            reasons = execute_each_row(db, statements)
        finally:
            db.rollback()
    if reasons:
        raise InputError(
            f"Nothing was changed, because a logbook cannot hold one of the values ({reasons[0]}). "
            "Check the numbers, and try again."
        )


def _as_unicode(text: str) -> str:
    """Half of a character, as from a cut emoji or a file name in another encoding, becomes U+FFFD."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


@cache
def _empty_logbook() -> sqlite3.Connection:
    migrate(db := sqlite3.connect(":memory:", check_same_thread=False), 0)
    return db
