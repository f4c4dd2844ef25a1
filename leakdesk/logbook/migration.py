"""Brings a logbook of an earlier format up to the current one: in the file, or only for one reader."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

from leakdesk.logbook import schema

_CHANGED_TABLE = re.compile(r"(?:ALTER TABLE|DELETE FROM|UPDATE|INSERT(?: OR \w+)? INTO) (\w+)")


class Column(NamedTuple):
    name: str
    type: str
    required: bool
    has_default: bool = False


def current_format() -> int:
    return len(schema.MIGRATIONS)


def migrate(db: sqlite3.Connection, version: int, target: int | None = None) -> None:
    """Changes the file from that format, or from 0 if it is new, in one transaction."""
    target = current_format() if target is None else target
    if version < target:
        with db:
            db.execute("BEGIN IMMEDIATE")
            db.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            db.execute(f"PRAGMA user_version = {target}")
            for statement in _statements(version, target):
                db.execute(statement)


def migrate_in_memory(db: sqlite3.Connection, version: int) -> None:
    """Lets a read-only connection see the current format, and leaves the file as it is.

    Each table that a migration changes is first copied to a temporary table of the same name. SQLite looks
    for temporary tables first, so the migration and all later queries use the copy.
    """
    if version == current_format():
        return
    with closing(_empty_logbook(version)) as old:
        uncopied = dict(old.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'"))
        columns = _columns_in(old)
    for statement in _statements(version, current_format()):
        if (changed := _CHANGED_TABLE.match(statement)) and (table := changed[1]) in uncopied:
            names = ", ".join(["rowid", *(column.name for column in columns[table])])
            db.execute(_temporary(uncopied.pop(table)))
            db.execute(f"INSERT INTO temp.{table} ({names}) SELECT {names} FROM main.{table}")
        if not statement.startswith(("CREATE INDEX", "CREATE UNIQUE INDEX", "DROP INDEX")):
            db.execute(_temporary(statement))


def columns_of(version: int) -> dict[str, list[Column]]:
    """The columns of each table in that format."""
    with closing(_empty_logbook(version)) as db:
        return _columns_in(db)


def _empty_logbook(version: int) -> sqlite3.Connection:
    migrate(db := sqlite3.connect(":memory:"), 0, version)
    return db


def _columns_in(db: sqlite3.Connection) -> dict[str, list[Column]]:
    tables = db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
    return {
        table: [
            Column(row[1], row[2], row[3], row[4] is not None)
            for row in db.execute(f"PRAGMA table_info({table})")
        ]
        for (table,) in tables
    }


def _statements(version: int, target: int) -> Iterator[str]:
    statement = ""
    for line in "\n".join(schema.MIGRATIONS[version:target]).splitlines(keepends=True):
        if not line.lstrip().startswith("--"):
            statement += line
        if sqlite3.complete_statement(statement):
            yield statement.strip()
            statement = ""
    if statement.strip():
        raise ValueError(f"a migration lacks its last semicolon: {statement}")


def _temporary(statement: str) -> str:
    return re.sub("^CREATE TABLE", "CREATE TEMP TABLE", statement)
