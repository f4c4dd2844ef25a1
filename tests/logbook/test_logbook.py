import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from leakdesk.analysis.parameters import with_params
from leakdesk.logbook import bulk_read
from leakdesk.logbook.files import create_logbook, load_trial
from leakdesk.logbook.opening import DamagedError
from leakdesk.logbook.reader import Event, Logbook
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.tables.csv_export import export_folder
from leakdesk.logbook.writer import LogbookWriter
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.mote import Downtime, Mote
from leakdesk.model.reading import Status, reading_array
from leakdesk.model.settings import profile_settings
from leakdesk.model.site import Mark, MarkKind, Site
from leakdesk.model.trial import Health, Release, Trial, Wind
from tests.helpers import MAC, T0, stored

AWKWARD = [
    '=HYPERLINK("x")',
    "'=already quoted",
    "Robert'); DROP TABLE motes;--",
    "Größe, 2\nlines",
    "-1",
    "NA",
]


@pytest.fixture
def trial():
    motes = [Mote(i, name).moved(Position(i, -0.125, 2.25), 0) for i, name in enumerate(AWKWARD)]
    motes[0] = motes[0].moved(Position(7, 7), T0 + 5000)
    motes[1] = replace(motes[1], notes="=1+1").taken_out(Downtime(T0, None, "@blind"))
    motes[2] = motes[2].moved(None, T0)
    methane = profile_settings("methane-ppm")
    return Trial(
        Site((*motes, Mote(6, mac=MAC)), (Mark(MarkKind.EQUIPMENT, "@valve", (Position(1, 2),)),)),
        reading_array(
            [
                (T0 + 900, T0 + 123, 0, 1.691, Status.OK),
                (T0 + 900, T0 - 4000, 6, -250.0, Status.OK),
                (T0 + 950, T0 + 950, 1, None, Status.WARMING),
                (T0 + 1000, T0, 5, None, Status.FAULT),
                (T0 + 1000, T0, 3, 22_500.0, Status.OVER_RANGE),
            ]
        ),
        (
            Release(T0, T0 + 1, Position(1, 2, 0.5), 98.5, 19.0, "+1 crew"),
            Release(T0 + 9, None, Position(0, 0)),
        ),
        (Wind(T0, 1.5, 270.0),),
        (Health(T0, 6, 3.6, None), Health(T0 + 1, 0, 3.123, -7.0)),
        with_params(replace(methane, histograms=methane.sensor_models), {"window1": 12}),
        simulated=True,
    )


def assert_same(a, b):
    assert a.readings.tobytes() == b.readings.tobytes()
    for field in ("site", "releases", "wind", "health", "settings", "simulated"):
        assert getattr(a, field) == getattr(b, field)


def test_a_trial_survives_the_logbook_and_the_csv_folder(trial, tmp_path):
    path = tmp_path / "a #1 100%.leakdesk"
    create_logbook(path, trial)
    assert list(tmp_path.iterdir()) == [path]
    assert_same(load_trial(path, ImportOptions()), trial)
    with Logbook(path) as logbook:
        export_folder(logbook, tmp_path / "out")
    assert_same(load_trial(tmp_path / "out", ImportOptions()), trial)
    assert "'=HYPERLINK" in (tmp_path / "out" / "readings.csv").read_text(encoding="utf-8")
    assert "\n2026-05-28T20:30:00.950Z,''=already quoted,,warming," in (
        tmp_path / "out" / "readings.csv"
    ).read_text("utf-8")


def test_nothing_is_overwritten(trial, tmp_path):
    path = tmp_path / "a.leakdesk"
    create_logbook(path, trial)
    before = path.read_bytes()
    with pytest.raises(InputError, match="already exists"):
        create_logbook(path, Trial(Site()))
    (tmp_path / "wind.csv").write_text("mine")
    with Logbook(path) as logbook, pytest.raises(InputError, match="already holds wind"):
        export_folder(logbook, tmp_path)
    assert (path.read_bytes(), (tmp_path / "wind.csv").read_text()) == (before, "mine")


def make_text(path):
    path.write_text("time,mote,ppm\n" * 100)


def make_other_database(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("CREATE TABLE mine (x)")


def make_newer(path):
    LogbookWriter(path).close()
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 99")


@pytest.mark.parametrize("opener", [Logbook, LogbookWriter])
@pytest.mark.parametrize(
    ("make", "why"),
    [(make_text, "not a LeakDesk"), (make_other_database, "not a LeakDesk"), (make_newer, "newer")],
)
def test_other_files_are_refused_untouched(tmp_path, opener, make, why):
    path = tmp_path / "a.leakdesk"
    make(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=why):
        opener(path)
    assert path.read_bytes() == before


def test_a_truncated_logbook_is_called_damaged(campaign, tmp_path):
    path = tmp_path / "a.leakdesk"
    create_logbook(path, campaign)
    path.write_bytes(path.read_bytes()[:100_000])
    with pytest.raises(InputError, match="damaged"):
        load_trial(path, ImportOptions())


def test_every_ppm_comes_back_exactly_whatever_gaps_the_rows_have(trial, tmp_path, monkeypatch):
    values = [0.1 + 0.2, 300.0, None, -1.0, -1e6, -1e6 - 1, 5e-324, 2.0**53 + 2, 2.0**63, -1e300, 0.0]
    readings = reading_array([(T0 + i, -i, i % 3, ppm, Status.OK) for i, ppm in enumerate(values)])
    create_logbook(path := tmp_path / "a.leakdesk", replace(trial, readings=readings))
    with closing(sqlite3.connect(path)) as db:
        db.executescript("UPDATE readings SET rowid = rowid + 1e15 WHERE rowid > 6")
    monkeypatch.setattr(bulk_read, "READINGS_IN_FIRST_CHUNK", 1)
    monkeypatch.setattr(bulk_read, "READINGS_PER_CHUNK", 4)
    with Logbook(path) as logbook:
        chunks = list(logbook.reading_chunks())
    assert [len(chunk) for chunk in chunks] == [1, 4, 1, 4, 1]
    assert np.concatenate(chunks).tobytes() == readings.tobytes()


@pytest.mark.parametrize("row", [1, 3, 5])
@pytest.mark.parametrize(
    "change",
    [
        *(f"mote_id = {value}" for value in ("''", "' '", "'-'", "'1,1'", "1.5", "x'ff'")),
        *("status = 256", "time_ms = 1e300", "ppm = '1,1'", "ppm = 9e999"),
    ],
)
def test_a_reading_with_a_senseless_cell_is_called_damage(trial, tmp_path, change, row):
    create_logbook(path := tmp_path / "a.leakdesk", trial)
    with closing(sqlite3.connect(path)) as db:
        db.executescript(f"UPDATE readings SET {change} WHERE rowid = {row}")
    with pytest.raises(DamagedError):
        stored(path, "trial")


def test_one_writer_at_a_time_but_readers_are_welcome(tmp_path):
    path = tmp_path / "a.leakdesk"
    with LogbookWriter(path) as writer:
        with pytest.raises(InputError, match="Another LeakDesk"):
            LogbookWriter(path)
        with Logbook(path) as earlier:
            writer.add_event(Event(T0, "note", "hello"))
            writer.commit()
            with Logbook(path) as later:
                assert (len(earlier.events()), len(later.events())) == (0, 1)
    LogbookWriter(path).close()
