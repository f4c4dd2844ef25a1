import logging
import os
import random
import shutil
import sqlite3
import tempfile
import zipfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from leakdesk.analysis.method import Method
from leakdesk.analysis.parameters import with_params
from leakdesk.cli import analyse
from leakdesk.cli.main import main
from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.salvage.rebuild import salvage
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.writer import LogbookWriter
from leakdesk.model.errors import InputError
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Trial
from leakdesk.monitor.live_pipeline import memory_steps
from leakdesk.monitor.recorder import Recorder
from leakdesk.review import study
from leakdesk.review.summary import cautions
from leakdesk.simulation.world import grid_site
from leakdesk.support.log import log_path, logging_to_file
from tests.helpers import T0, clean_air, needs_posix, readings_from, stored
from tests.monitor.bench import Bench

PAGE = 4096


@pytest.fixture
def path(campaign, tmp_path):
    create_logbook(tmp_path / "a.leakdesk", campaign)
    return tmp_path / "a.leakdesk"


@contextmanager
def not_as_root():
    was = os.geteuid()
    os.seteuid(was or 65534)
    try:
        yield
    finally:
        os.seteuid(was)


@needs_posix
def test_a_read_only_logbook_opens_whole_even_if_it_was_never_closed(tmp_path):
    bench = Bench(tmp_path / "a.leakdesk")
    bench.frame(0.01)
    bench.recorder.writer.commit()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for ending in ("", "-wal"):
            Path(shutil.copy(f"{bench.path}{ending}", folder)).chmod(0o444)
        bench.recorder.close()
        Path(shutil.copy(bench.path, folder / "closed.leakdesk")).chmod(0o444)
        folder.chmod(0o555)
        with not_as_root():
            for name in ("a.leakdesk", "closed.leakdesk"):
                with closing(Recorder(folder / name)) as recorder:
                    assert recorder.advance().readings == 1
                    with pytest.raises(InputError, match="read-only"):
                        recorder.start_recording("x")
        folder.chmod(0o755)


@pytest.mark.parametrize(
    "script",
    [
        "CREATE TRIGGER t AFTER INSERT ON events BEGIN DELETE FROM readings; END",
        "DROP TABLE notes; CREATE VIEW notes AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT "
        "i FROM n) SELECT i, 'x' FROM n",
        "ALTER TABLE notes ADD COLUMN big AS (zeroblob(900000000))",
    ],
)
def test_a_logbook_that_holds_a_program_is_refused_and_salvage_leaves_the_program_out(path, script):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(script)
    for opener in (Logbook, LogbookWriter):
        with pytest.raises(InputError, match="did not put there"):
            opener(path)
    salvage(path, path.with_name("b.leakdesk"))
    assert len(stored(path.with_name("b.leakdesk"), "releases")) == 3


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE readings SET mote_id = 1000000000 WHERE rowid = 5",
        "UPDATE readings SET received_ms = received_ms + 99999 WHERE rowid = 5",
        "UPDATE readings SET ppm = 'lots' WHERE rowid = 5",
        "UPDATE settings SET json = '{'",
        "INSERT INTO marks VALUES ('equipment', 'x', '[]')",
        "UPDATE placements SET x_m = 1e300 WHERE rowid = 2",
    ],
)
def test_senseless_rows_are_called_damage_and_salvage_keeps_the_rest(path, campaign, script):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(script)
    with pytest.raises(InputError, match="leakdesk salvage"):
        stored(path, "trial")
    salvage(path, path.with_name("b.leakdesk"))
    trial = stored(path.with_name("b.leakdesk"), "trial")
    assert (len(trial.site.motes), trial.releases) == (20, campaign.releases)
    assert len(trial.readings) >= len(campaign.readings) - 1


def with_page_spoiled(data, number):
    return data[: number * PAGE] + random.Random(number).randbytes(PAGE) + data[(number + 1) * PAGE :]


@pytest.mark.parametrize(
    ("spoil", "least_share", "has_site"),
    [
        (lambda data: data[: len(data) // 2 + 100], 0.35, True),
        (lambda data: with_page_spoiled(data, len(data) // PAGE // 2), 0.98, True),
        (lambda data: bytes(100) + data[100:], 1, True),
        (lambda data: with_page_spoiled(data, 0), 1, False),
    ],
)
def test_a_damaged_file_is_salvaged_into_a_new_one_and_left_as_it_was(
    path, campaign, spoil, least_share, has_site
):
    path.write_bytes(damaged := spoil(path.read_bytes()))
    news = salvage(path, path.with_name("b.leakdesk"))
    trial = stored(path.with_name("b.leakdesk"), "trial")
    assert path.read_bytes() == damaged
    assert len(trial.readings) >= least_share * len(campaign.readings)
    assert set(trial.readings.tolist()) <= set(campaign.readings.tolist())
    assert (trial.site == campaign.site) is has_site
    assert f"Rescued {len(trial.readings)} readings" in news
    assert ("may be missing" in news) or len(trial.readings) == len(campaign.readings)


def test_salvage_refuses_a_newer_format_and_what_was_never_a_logbook(path, tmp_path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 99")
    (tmp_path / "notes.txt").write_text("Bring gloves.")
    for source, why in ((path, "newer LeakDesk"), (tmp_path / "notes.txt", "Nothing of a logbook")):
        with pytest.raises(InputError, match=why):
            salvage(source, tmp_path / "b.leakdesk")
    assert not (tmp_path / "b.leakdesk").exists()


def test_a_long_logbook_is_opened_by_its_end_and_reviewed_by_its_last_day(tmp_path, monkeypatch):
    monkeypatch.setattr("leakdesk.monitor.live_pipeline._WHOLE_UP_TO_READINGS", 0)
    path, settings = tmp_path / "a.leakdesk", with_params(Settings(step_s=60, hold_s=180), {"history": 60})
    ppm = clean_air(5 * 1440, 2)
    ppm[-3:, 1] = 5000
    create_logbook(path, Trial(grid_site(2, 4), readings_from(ppm, 60_000), settings=settings))
    read, chunks = [], Logbook.reading_chunks
    monkeypatch.setattr(
        Logbook, "reading_chunks", lambda *given: (read.append(len(c)) or c for c in chunks(*given))
    )
    with closing(Recorder(path)) as recorder:
        snapshot = recorder.advance()
    assert sum(read) <= 2 * memory_steps(settings) + 10 < snapshot.readings == ppm.size
    assert min(alarm.raised_ms for alarm in snapshot.active_alarms) == T0 + (len(ppm) - 3) * 60_000

    monkeypatch.setattr(study, "WHOLE_UP_TO_READINGS", 5000)
    (part,) = study.Run.of(study.open_books([path], ImportOptions(), None), Method(settings)).parts
    assert part.score.hours == 24
    assert "Only the part from" in " ".join(cautions([part]))


def test_an_unexpected_error_reaches_the_log_and_the_bundle_but_no_secret_does(path, monkeypatch, capsys):
    monkeypatch.setenv("LEAKDESK_MANAGER_PASSWORD", "hunter2!")
    with logging_to_file():
        logging.getLogger("leakdesk.x").warning("whart://me:s3cret@host, key %s", "4a" * 16)
    monkeypatch.setattr(analyse.summary, "cautions", lambda *_: {}["hunter2!"])
    assert main(["evaluate", str(path)]) == 1
    error = capsys.readouterr().err
    assert "KeyError" in error and str(log_path()) in error and "Traceback" not in error

    assert main(["support", str(path), "-o", str(path.with_suffix(".zip"))]) == 0
    with zipfile.ZipFile(path.with_suffix(".zip")) as bundle:
        assert bundle.namelist() == ["system.txt", "leakdesk.log", "logbook.txt"]
        text = "".join(bundle.read(name).decode() for name in bundle.namelist())
    assert "Traceback" in text and "20 motes" in text
    assert not [
        secret for secret in ("hunter2", "s3cret", "4a4a") if secret in text + error + log_path().read_text()
    ]
