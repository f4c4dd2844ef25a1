"""Rescues what can be read of a damaged logbook into a new one. The damaged file is not changed."""

import mmap
import sqlite3
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from leakdesk.logbook.migration import Column, columns_of, current_format, migrate
from leakdesk.logbook.opening import copy_with_log, refuse_newer
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.salvage.leaf_pages import PAGE_BYTES, leaf_rows
from leakdesk.logbook.schema import APPLICATION_ID
from leakdesk.logbook.scratch import scratch_beside
from leakdesk.logbook.store import is_being_written, refuse_to_overwrite
from leakdesk.model.errors import InputError
from leakdesk.model.site import MAX_MOTE_ID

_TYPES: dict[str, tuple[type, ...]] = {
    "INTEGER": (int,),
    "REAL": (int, float),
    "TEXT": (str,),
    "BLOB": (bytes,),
}
_Values = tuple[Any, ...]
_FAILURES = (sqlite3.Error, UnicodeError, MemoryError)
_LONGEST_SKIP = 2**40
_TIMES_MS = (0, 2**42)
# Their rows look like no other table's, so they can be told even on pages that have lost their table.
_BULK = ("readings", "packets")
_OF_MOTES = ("readings", "health", "radio", "placements", "downtime", "clean_air", "bump_tests", "duties")
# Each part of a logbook, with the tables to check row by row if it cannot be read; the likeliest first.
_PARTS: dict[Callable[[Logbook], object], Sequence[str]] = {
    Logbook.site: ("plan", "marks", "site", "placements", "motes"),
    Logbook.settings: ("settings",),
    Logbook.campaign: ("corrections", "queue", "releases"),
    Logbook.alarms: ("alarm_details", "alarms"),
    Logbook.radios: ("radio",),
}


def salvage(source: Path, target: Path) -> str:
    """Makes the new logbook, and returns what was rescued, in words."""
    refuse_to_overwrite(target)
    if not source.is_file():
        raise InputError(f"There is no file at {source}. Check the path.")
    if is_being_written(source):
        raise InputError(f"LeakDesk is writing to {source}. Close it there first.")
    try:
        with scratch_beside(target) as scratch:
            copy, rescued = copy_with_log(source, scratch), scratch / "rescued"
            with closing(sqlite3.connect(rescued)) as new:
                version = _mend_header(source, copy) or _format_by_tables(copy)
                migrate(new, 0, version)
                harmed = _copy_tables(copy, new, version)
                migrate(new, version)
                harmed |= _make_readable(new, rescued)
                counts = Counter(
                    {name: new.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in _tables(new)}
                )
                if not counts.total():
                    raise InputError(f"Nothing of a logbook could be read in {source}.")
                news = _news(counts, harmed)
                with new:
                    new.execute(
                        "INSERT INTO events (time_ms, kind, detail) VALUES (?, 'salvaged', ?)",
                        (round(time.time() * 1000), news),
                    )
            rescued.replace(target)
    except (OSError, sqlite3.OperationalError) as error:
        raise InputError(
            f"Cannot salvage {source} into {target} ({error}). Check both paths and the free space."
        ) from error
    return news


def _news(counts: Counter[str], harmed: set[str]) -> str:
    rescued = ", ".join(f"{counts[name]} {name}" for name in ("readings", "packets", "motes", "releases"))
    if not harmed:
        return f"Rescued {rescued}. No damage was found in the data."
    named = "every table" if harmed >= set(counts) - {"heard"} else ", ".join(sorted(harmed))
    return (
        f"Rescued {rescued}. Rows may be missing from: {named}. Check the marks and settings before scoring."
    )


def _tables(db: sqlite3.Connection) -> list[str]:
    return [name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]


def _copy_tables(copy: Path, new: sqlite3.Connection, version: int) -> set[str]:
    """Copies what can be read between two files of that format, and returns the tables that were damaged."""
    harmed: set[str] = set()
    tables = columns_of(version)
    with closing(_connect_to_damaged(copy)) as old:
        present = _tables(new)
        with suppress(*_FAILURES):
            present = [
                name
                for (name,) in old.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage")
            ]
        harmed |= set(_BULK) - set(present)
        for table in (name for name in _tables(new) if name in present):
            if not _insert(new, table, tables[table], _readable_rows(old, table, tables[table])):
                harmed.add(table)
    if harmed & set(_BULK) and copy.stat().st_size:
        with copy.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            for table in harmed & set(_BULK):
                # A row keeps the columns that its table had when it was written.
                for count in {len(columns_of(earlier)[table]) for earlier in range(1, version + 1)}:
                    _insert(new, table, tables[table][:count], leaf_rows(data))
    return harmed


def _connect_to_damaged(path: Path) -> sqlite3.Connection:
    db = sqlite3.connect(path)
    with suppress(*_FAILURES):
        db.execute("PRAGMA writable_schema = ON")  # it then puts up with a file that is cut short
        db.execute("PRAGMA trusted_schema = OFF")
        db.execute("PRAGMA cell_size_check = ON")
    return db


def _format_by_tables(path: Path) -> int:
    """The latest format of which the file has every column. This is for one that has lost its header."""
    found = set()
    with closing(_connect_to_damaged(path)) as db, suppress(*_FAILURES):
        sql = "SELECT m.name, c.name FROM sqlite_master m, pragma_table_info(m.name) c WHERE m.rootpage"
        found = set(db.execute(sql))
    for version in range(current_format(), 0, -1):
        if found >= {(table, c.name) for table, columns in columns_of(version).items() for c in columns}:
            return version
    return current_format()


def _mend_header(source: Path, copy: Path) -> int:
    """Repairs the copy's header. It returns the file's format, or 0 if the header did not give it."""
    version = 0
    with copy.open("r+b") as file:
        header = file.read(100)
        if header[68:72] == APPLICATION_ID.to_bytes(4) and header.startswith(b"SQLite format 3\0"):
            refuse_newer(source, version := int.from_bytes(header[60:64]))
        elif header.startswith(b"SQLite format 3\0") and header[68:72] == bytes(4):
            raise InputError(f"{source} is another program's database, not a LeakDesk logbook.")
        else:
            file.seek(0)
            file.write(b"SQLite format 3\0" + PAGE_BYTES.to_bytes(2) + bytes([1, 1, 0, 64, 32, 32]))
            file.write(bytes(20) + (4).to_bytes(4) + bytes(8) + (1).to_bytes(4) + bytes(40))
        file.truncate(-(-copy.stat().st_size // PAGE_BYTES) * PAGE_BYTES)
    return version


def _readable_rows(db: sqlite3.Connection, table: str, columns: Sequence[Column]) -> Iterator[_Values | None]:
    """A table's rows, each with its id first, and None wherever it had to skip."""
    sql = f"SELECT rowid, {_names(columns)} FROM {table} WHERE rowid >= ? ORDER BY rowid"
    next_id, skip = 0, 1
    while skip < _LONGEST_SKIP:
        try:
            for row in db.execute(sql, (next_id,)):
                if next_id <= row[0] < _LONGEST_SKIP:
                    next_id, skip = row[0] + 1, 1
                    yield row
            return
        except _FAILURES:
            yield None
            next_id, skip = next_id + skip, skip + 1 + skip // 8


def _names(columns: Sequence[Column]) -> str:
    return ", ".join(column.name for column in columns)


def _insert(
    db: sqlite3.Connection, table: str, columns: Sequence[Column], rows: Iterable[_Values | None]
) -> bool:
    """Whether every row was sound. One whose id is taken is passed over."""
    kinds = [_TYPES[column.type] + (type(None),) * (not column.required) for column in columns]
    sql = f"INSERT OR IGNORE INTO {table} (rowid, {_names(columns)}) VALUES (?{', ?' * len(columns)})"
    times = [at for at, column in enumerate(columns) if column.name.endswith("_ms")]
    whole = True
    with db:
        for row in rows:
            values = row[1:] if row else ()
            is_sound = len(values) == len(kinds) and all(map(isinstance, values, kinds))
            if row and is_sound and all(_TIMES_MS[0] <= (values[at] or 0) < _TIMES_MS[1] for at in times):
                db.execute(sql, row)
            else:
                whole = False
    return whole


def _make_readable(db: sqlite3.Connection, path: Path) -> set[str]:
    """Drops senseless rows, and restores what readers rely on. It returns the tables that lost rows."""
    harmed = set()
    for part, tables in _PARTS.items():
        for table in tables:
            if not _opens(path, part):
                harmed |= {table} if _keep_readable_rows(db, path, table, part) else set()
    known_ids = " UNION ".join(f"SELECT mote_id FROM {table}" for table in _OF_MOTES)
    senseless = dict.fromkeys(_OF_MOTES, f"mote_id NOT BETWEEN 0 AND {MAX_MOTE_ID}")
    senseless["readings"] += " OR status NOT BETWEEN 0 AND 3 OR from_packet NOT IN (0, 1)"
    senseless["duties"] += " OR mode NOT BETWEEN 0 AND 2"
    with db:
        harmed |= {
            t for t, where in senseless.items() if db.execute(f"DELETE FROM {t} WHERE {where}").rowcount
        }
        unknown = f"SELECT mote_id, 'unknown ' || mote_id, '' FROM ({known_ids})"
        harmed |= (
            {"motes"}
            if db.execute(f"INSERT OR IGNORE INTO motes (id, name, notes) {unknown}").rowcount
            else set()
        )
        db.execute("INSERT OR IGNORE INTO heard (mote_id) SELECT DISTINCT mote_id FROM readings")
        db.execute("CREATE TEMP TABLE ordered AS SELECT * FROM readings ORDER BY received_ms, rowid")
        db.execute("DELETE FROM readings")
        db.execute("INSERT INTO readings SELECT * FROM ordered")
    db.execute("VACUUM")
    return harmed


def _keep_readable_rows(
    db: sqlite3.Connection, path: Path, table: str, part: Callable[[Logbook], object]
) -> bool:
    """Whether any went. If the part fails even with the table empty, the fault lies elsewhere."""
    columns = columns_of(current_format())[table]
    rows = db.execute(f"SELECT rowid, * FROM {table}").fetchall()
    with db:
        db.execute(f"DELETE FROM {table}")
    is_at_fault = _opens(path, part)
    for row in rows:
        _insert(db, table, columns, [row])
        if is_at_fault and not _opens(path, part):
            with db:
                db.execute(f"DELETE FROM {table} WHERE rowid = ?", row[:1])
    return is_at_fault


def _opens(path: Path, part: Callable[[Logbook], object]) -> bool:
    try:
        with Logbook(path) as logbook:
            part(logbook)
    except InputError:
        return False
    return True
