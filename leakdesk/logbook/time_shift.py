"""Writes a copy of a logbook with its times shifted, for data that was recorded with a wrong clock."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path

from leakdesk.logbook.migration import columns_of, current_format, migrate
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.scratch import scratch_beside
from leakdesk.logbook.store import refuse_to_overwrite
from leakdesk.model.errors import InputError
from leakdesk.model.units import ALWAYS, Period, iso_utc

_UNBOUNDED_MS = 2**62
_JUMP_LOGGED_WITHIN_MS = 5000


def first_reading_ms(logbook: Logbook, period: Period = ALWAYS) -> int:
    if not logbook.reading_count(period):
        raise InputError(f"{logbook.path.name} has no readings{' in that period' * (period != ALWAYS)}.")
    return logbook.arrival_ms(logbook.reading_count((ALWAYS[0], period[0])))


def part_starts_ms(logbook: Logbook) -> list[int]:
    """The first reading of each part that may have had its own clock: after each start and each jump."""
    offset_ms = {"recording started": 1, "time jumped": -_JUMP_LOGGED_WITHIN_MS}
    starts_ms = [e.time_ms + offset_ms[e.kind] for e in logbook.events() if e.kind in offset_ms]
    periods = [ALWAYS, *((start_ms, ALWAYS[1]) for start_ms in starts_ms)]
    return sorted({first_reading_ms(logbook, period) for period in periods if logbook.reading_count(period)})


def write_shifted_copy(source: Path, target: Path, shift_ms: int, period: Period = ALWAYS) -> str:
    """Moves the readings of that period, and all that was logged with them. It returns what it did."""
    refuse_to_overwrite(target)
    with Logbook(source) as logbook:
        if period != ALWAYS:
            first_reading_ms(logbook, period)  # refuses an empty period
        try:
            with scratch_beside(target) as scratch:
                logbook.copy_to(copy := scratch / "shifted")
                with closing(sqlite3.connect(copy)) as db:
                    migrate(db, db.execute("PRAGMA user_version").fetchone()[0])
                    with db:
                        news = _shift(db, shift_ms, period)
                copy.replace(target)
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"Cannot write {target} ({error}). Check the folder and its free space."
            ) from error
    return news


def _shift(db: sqlite3.Connection, shift_ms: int, period: Period) -> str:
    start_ms, end_ms = _cut_before(db, period[0], -_UNBOUNDED_MS), _cut_before(db, period[1], _UNBOUNDED_MS)
    first_ms = _arrival(db, "min", ">=", start_ms)
    _check_order(db, shift_ms, start_ms, end_ms)
    for table, columns in columns_of(current_format()).items():
        names = [column.name for column in columns if column.name.endswith("_ms")]
        if "received_ms" in names:  # a sample's own time moves with its arrival
            _move(db, table, names, shift_ms, _within("received_ms", start_ms, end_ms))
        else:
            for name in names:  # 0 stands for "from the start", as in a mote's first position
                _move(db, table, [name], shift_ms, f"{name} != 0 AND {_within(name, start_ms, end_ms)}")
    news = f"Times were shifted by {shift_ms / 1000:+.3f} s"
    if first_ms is not None:
        news += f": the reading at {iso_utc(first_ms)} is now at {iso_utc(first_ms + shift_ms)}"
    sql = "INSERT INTO events (time_ms, kind, detail) VALUES (?, 'times shifted', ?)"
    db.execute(sql, (round(time.time() * 1000), f"{news}."))
    return f"{news}."


def _within(column: str, start_ms: int, end_ms: int) -> str:
    return f"{column} >= {start_ms:d} AND {column} < {end_ms:d}"


def _arrival(db: sqlite3.Connection, which: str, comparison: str, time_ms: int) -> int | None:
    sql = f"SELECT {which}(received_ms) FROM readings WHERE received_ms {comparison} {time_ms:d}"
    found: int | None = db.execute(sql).fetchone()[0]
    return found


def _cut_before(db: sqlite3.Connection, time_ms: int, at_the_edge_ms: int) -> int:
    """Where to cut, in the gap between two readings. Edits and marks on each side of it go with that side."""
    before_ms, after_ms = _arrival(db, "max", "<", time_ms), _arrival(db, "min", ">=", time_ms)
    if before_ms is None or after_ms is None:
        return at_the_edge_ms
    sql = (
        f"SELECT kind, time_ms FROM events WHERE {_within('time_ms', before_ms, after_ms + 1)} ORDER BY rowid"
    )
    events = db.execute(sql).fetchall()
    stopped_ms = next((time_ms for kind, time_ms in events if kind == "recording stopped"), before_ms)
    started_ms = dict(events).get("recording started", after_ms)
    cut_ms: int = (stopped_ms + started_ms) // 2 + 1
    return min(cut_ms, after_ms)


def _check_order(db: sqlite3.Connection, shift_ms: int, start_ms: int, end_ms: int) -> None:
    first_ms, last_ms = _arrival(db, "min", ">=", start_ms), _arrival(db, "max", "<", end_ms)
    before_ms, after_ms = _arrival(db, "max", "<", start_ms), _arrival(db, "min", ">=", end_ms)
    if first_ms is None or last_ms is None:
        return
    if before_ms is not None and first_ms + shift_ms <= before_ms:
        other = f"earlier ones, which end at {iso_utc(before_ms)}"
    elif after_ms is not None and last_ms + shift_ms >= after_ms:
        other = f"later ones, which start at {iso_utc(after_ms)}"
    else:
        return
    raise InputError(f"The shifted readings would pass the {other}. Check the time, or shift those too.")


def _move(db: sqlite3.Connection, table: str, columns: list[str], shift_ms: int, where: str) -> None:
    lowest, highest = db.execute(
        f"SELECT min({columns[0]}), max({columns[0]}) FROM {table} WHERE {where}"
    ).fetchone()
    if lowest is None:
        return
    if lowest + shift_ms < ALWAYS[0] or highest + shift_ms >= ALWAYS[1]:
        raise InputError(
            "That would move times before 1970 or after 2109. Check the time, or shift only a part."
        )
    moved = ", ".join(f"{column} = {column} + {shift_ms:d}" for column in columns)
    try:
        db.execute(f"UPDATE {table} SET {moved} WHERE {where}")
    except sqlite3.IntegrityError:
        # A row landed on the key of one that had yet to move, so all of them first move far away.
        (column,) = columns
        db.execute(f"UPDATE {table} SET {column} = {column} + {shift_ms + _UNBOUNDED_MS:d} WHERE {where}")
        db.execute(
            f"UPDATE {table} SET {column} = {column} - {_UNBOUNDED_MS} WHERE {column} >= {_UNBOUNDED_MS}"
        )
