"""Every format opens whole: read-only, upgraded and salvaged, today and after later migrations."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from leakdesk.logbook import schema
from leakdesk.logbook.migration import columns_of, current_format, migrate_in_memory
from leakdesk.logbook.opening import open_for_reading
from leakdesk.logbook.reader import Event, Logbook
from leakdesk.logbook.salvage.rebuild import salvage
from leakdesk.logbook.writer import LogbookWriter
from leakdesk.model.errors import InputError
from tests.helpers import T0, stored
from tests.logbook.write_sample import write_sample

SAMPLES = sorted((Path(__file__).parent / "formats").glob("*.leakdesk"))
LATER_MIGRATION = """
-- A comment; it has a semicolon.
ALTER TABLE motes ADD COLUMN height_class TEXT NOT NULL DEFAULT 'low; or unknown';
UPDATE motes SET height_class = 'high' WHERE id = 0;
ALTER TABLE readings ADD COLUMN quality INTEGER;
ALTER TABLE packets ADD COLUMN manager INTEGER NOT NULL DEFAULT 1;
ALTER TABLE events ADD COLUMN operator TEXT;
ALTER TABLE notes ADD COLUMN author TEXT;
ALTER TABLE notes RENAME COLUMN author TO writer;
ALTER TABLE releases ADD COLUMN gas TEXT;
ALTER TABLE alarms ADD COLUMN rank INTEGER;
CREATE INDEX events_by_time ON events (time_ms);
CREATE TABLE cylinders (lot TEXT NOT NULL);
INSERT INTO cylinders SELECT name FROM motes;
"""


@pytest.fixture(params=SAMPLES, ids=lambda path: f"format {path.stem}")
def path(request, tmp_path):
    """The samples have small pages, to save room. This has the page size of a user's logbook."""
    with closing(sqlite3.connect(path := Path(shutil.copy(request.param, tmp_path)))) as db:
        db.executescript("PRAGMA page_size = 4096; VACUUM")
    return path


@pytest.fixture(params=[(), (LATER_MIGRATION,)], ids=["today", "later"])
def migrations(request, monkeypatch):
    monkeypatch.setattr(schema, "MIGRATIONS", schema.MIGRATIONS + request.param)


def rows_of(path):
    with open_for_reading(path) as (db, version):
        migrate_in_memory(db, version)
        rows = {
            table: db.execute(
                f"SELECT {', '.join(c.name for c in columns)} FROM {table} ORDER BY rowid"
            ).fetchall()
            for table, columns in columns_of(current_format()).items()
        }
    return rows | {"events": [row for row in rows["events"] if "salvaged" not in row]}


def contents_of(path):
    with Logbook(path) as logbook:
        trial = logbook.trial()
        checks = logbook.clean_air(), logbook.bump_tests(), logbook.radios()
        return vars(trial) | {"readings": trial.readings.tobytes()}, list(logbook.packets()), checks


def format_of(path):
    with open_for_reading(path) as (_, version):
        return version


def test_a_released_migration_still_builds_the_tables_that_it_built(path):
    with closing(sqlite3.connect(path)) as db:
        for table, columns in columns_of(format_of(path)).items():
            assert [row[1:4] for row in db.execute(f"PRAGMA table_info({table})")] == [
                column[:3] for column in columns
            ]


def test_reading_changes_nothing_and_shows_what_the_upgraded_file_holds(path, migrations):
    before = path.read_bytes()
    rows, contents = rows_of(path), contents_of(path)
    assert path.read_bytes() == before
    LogbookWriter(path).close()
    assert (format_of(path), rows_of(path), contents_of(path)) == (current_format(), rows, contents)


def test_every_value_that_a_release_stored_is_still_there(path):
    with closing(sqlite3.connect(path)) as db:
        written = {
            table: db.execute(f"SELECT * FROM {table}").fetchall() for table in columns_of(format_of(path))
        }
    for table, rows in rows_of(path).items():
        if old := written.get(table):
            assert [row[: len(old[0])] for row in rows] == old


def test_a_sample_of_the_current_format_can_be_written(tmp_path):
    write_sample(path := tmp_path / "a.leakdesk")
    assert format_of(path) == current_format()
    assert stored(path, "bump_tests")[-1].lot == "L-17"


def test_added_columns_disturb_neither_reading_nor_writing(path, monkeypatch):
    contents = contents_of(path)
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, LATER_MIGRATION))
    assert contents_of(path) == contents
    assert rows_of(path)["motes"][0][-1] == "high"
    trial = stored(path, "trial")
    with LogbookWriter(path) as writer:
        writer.save_state(trial, T0)
        writer.add_event(Event(T0, "note", "hello"))
    assert contents_of(path) == contents
    assert stored(path, "events")[-1].detail == "hello"


@pytest.mark.parametrize("lost_bytes", [0, 100])
def test_salvage_keeps_every_row_of_every_format_even_without_its_header(path, migrations, lost_bytes):
    rows = rows_of(path)
    path.write_bytes(bytes(lost_bytes) + path.read_bytes()[lost_bytes:])
    assert "No damage" in salvage(path, rescued := path.with_name("rescued.leakdesk"))
    assert (format_of(rescued), rows_of(rescued)) == (current_format(), rows)


def test_salvage_finds_the_readings_of_every_format_without_the_list_of_tables(path, migrations):
    rows = rows_of(path)
    path.write_bytes(bytes(4096) + path.read_bytes()[4096:])
    salvage(path, rescued := path.with_name("rescued.leakdesk"))
    assert [rows_of(rescued)[table] for table in ("readings", "packets")] == [
        rows["readings"],
        rows["packets"],
    ]


def test_a_migration_that_fails_leaves_the_file_as_it_was(path, monkeypatch):
    before = path.read_bytes()
    failing = "DELETE FROM readings;\nINSERT INTO nowhere VALUES (1);"
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, failing))
    with pytest.raises(InputError, match="nowhere"):
        LogbookWriter(path)
    assert path.read_bytes() == before


def test_every_column_has_a_type_that_salvage_can_check():
    types = {column.type for columns in columns_of(current_format()).values() for column in columns}
    assert types == {"INTEGER", "REAL", "TEXT", "BLOB"}
