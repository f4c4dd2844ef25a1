"""The logbook is deleted, replaced or overwritten during a recording."""

import errno
import shutil
import sqlite3
import threading
from contextlib import closing

import pytest

from leakdesk.logbook import store, write_queue
from leakdesk.logbook.folders import logbook_folder
from leakdesk.logbook.store import Store
from leakdesk.logbook.writer import LogbookWriter, StorageError
from leakdesk.model.campaign import Campaign
from leakdesk.model.checks import FUNCTION_CHECK
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.trust import Doubt
from leakdesk.monitor.alarms.annunciator import AlarmState
from leakdesk.monitor.commissioning.round_status import Cylinder, RoundStatus
from leakdesk.monitor.open_logbook import UnsavedError
from leakdesk.monitor.recorder import Recorder
from tests.helpers import needs_posix, stored, wait_until
from tests.monitor.bench import Bench

pytestmark = needs_posix  # Windows lets nobody delete or replace a file that is open


def delete_folder(path):
    shutil.rmtree(path.parent)


def move_folder(path):
    path.parent.rename(path.parent.with_name("moved"))


def delete_file(path):
    path.unlink()


def delete_log(path):
    path.with_name(f"{path.name}-wal").unlink()


def swap_for_copy(path):
    shutil.copy(path, path.with_name("copy"))
    path.with_name("copy").replace(path)


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """A recording with three readings and one release."""
    monkeypatch.setattr(write_queue, "_MAINTAIN_EVERY_S", 0.02)
    (tmp_path / "trial").mkdir()
    bench = Bench(tmp_path / "trial" / "a.leakdesk")
    bench.start_release(Position(1, 2))
    for _ in range(3):
        bench.frame(0.0)
    bench.stop_release()
    return bench


def after_rescue(bench):
    wait_until(lambda: bench.recorder.advance().disk_notice)
    return bench.recorder.advance()


def not_saving(snapshot):
    return next(point.state for point in snapshot.points if point.condition.title == "Not saving")


def counts(path):
    return stored(path, "reading_count"), len(stored(path, "packets")), len(stored(path, "releases"))


@pytest.mark.parametrize("lose", [delete_folder, move_folder, delete_file, delete_log, swap_for_copy])
def test_everything_is_rescued_and_the_operator_hears_and_sees_where(bench, lose):
    lose(bench.path)
    bench.frame(0.0)
    snapshot, rescued = after_rescue(bench), logbook_folder() / "a-rescued.leakdesk"
    assert (bench.recorder.path, not_saving(snapshot)) == (rescued, AlarmState.UNACKNOWLEDGED)
    assert str(rescued) in bench.headline().detail
    bench.start_release(Position(3, 4))
    assert counts(rescued) == (4, 4, 2)

    bench.frame(0.0, after_s=61)
    assert not_saving(bench.recorder.advance()) is AlarmState.CLEARED
    bench.recorder.close()
    assert counts(rescued) == (5, 5, 2)
    assert "rescued" in [event.kind for event in stored(rescued, "events")]


def test_it_is_noticed_while_nothing_is_being_written(bench):
    delete_folder(bench.path)
    wait_until(lambda: bench.recorder.writer.path != bench.path)
    bench.recorder.close()
    assert counts(bench.recorder.path) == (3, 3, 1)


def test_a_loss_just_before_closing_is_rescued_and_so_is_a_second_one(bench):
    delete_folder(bench.path)
    after_rescue(bench)
    bench.recorder.stop_recording()
    delete_folder(bench.recorder.path.parent / "x")
    bench.recorder.close()
    assert counts(bench.recorder.path) == (3, 3, 1)
    assert len(bench.recorder.disk_notices) == 2


def test_the_file_that_took_its_place_is_not_harmed(bench):
    LogbookWriter(other := bench.path.with_name("other")).close()
    content = other.read_bytes()
    other.replace(bench.path)
    after_rescue(bench)
    bench.recorder.close()
    wait_until(lambda: list(bench.path.parent.iterdir()) == [bench.path])
    assert bench.path.read_bytes() == content


def test_an_older_copy_written_over_it_leaves_a_readable_logbook_that_admits_the_gap(bench, monkeypatch):
    monkeypatch.setattr(store, "_CHECKPOINT_EVERY_S", 0)
    bench.path = bench.path.with_name("b.leakdesk")
    bench.reopen()
    older = bench.path.read_bytes()
    bench.start_release(Position(1, 2))
    for _ in range(120):
        bench.frame(0.0)
    bench.recorder.writer.commit(wait_s=None)
    wait_until(lambda: bench.path.stat().st_size > len(older))
    bench.stop_release()
    bench.path.write_bytes(older)
    assert "may be missing" in after_rescue(bench).disk_notice
    bench.frame(0.01)
    bench.recorder.close()
    trial = stored(bench.recorder.path, "trial")
    assert (trial.readings["ppm"][-1], trial.releases) == (100, bench.recorder.campaign.releases)


def failing(code):
    def copy_to(*_):
        error = sqlite3.OperationalError("disk trouble")
        error.sqlite_errorname = code
        raise error

    return copy_to


def test_an_unplugged_disk_costs_the_earlier_readings_but_not_the_site_or_the_marks(bench, monkeypatch):
    monkeypatch.setattr(Store, "copy_to", failing("SQLITE_IOERR_READ"))
    delete_folder(bench.path)
    bench.frame(0.0)
    assert "Earlier readings could not be read" in after_rescue(bench).disk_notice
    bench.recorder.close()
    trial = stored(bench.recorder.path, "trial")
    assert (len(trial.readings), len(trial.releases), trial.site) == (1, 1, bench.recorder.site)


def test_a_failed_bump_test_goes_along_when_the_earlier_data_cannot(bench, monkeypatch):
    mote_id = bench.recorder.site.motes[0].id
    status = RoundStatus(
        FUNCTION_CHECK, Cylinder(10_000), (mote_id,), now_ms := bench.recorder.clock.now_ms(), now_ms + 1
    )
    bench.recorder.checks.start_round(status, bench.recorder.advance().trend, bench.recorder.settings)
    assert bench.frame(0.0).doubts == (Doubt.FAILED_BUMP,)
    bench.recorder.writer.commit()
    monkeypatch.setattr(Store, "copy_to", failing("SQLITE_IOERR_READ"))
    delete_folder(bench.path)
    after_rescue(bench)
    bench.recorder.close()
    assert [test.passed for test in stored(bench.recorder.path, "bump_tests")] == [False]


def test_if_the_rescue_fails_no_mark_is_confirmed_and_another_file_still_gets_everything(bench, tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Store, "copy_to", failing("SQLITE_FULL"))
        delete_folder(bench.path)
        with pytest.raises(UnsavedError):
            bench.start_release(Position(3, 4))
        wait_until(lambda: "Switch to another file" in bench.recorder.advance().disk_problem)
        assert not_saving(bench.recorder.advance()) is AlarmState.UNACKNOWLEDGED
    bench.recorder.after_move(bench.recorder.writer.move_to(tmp_path / "b.leakdesk"))
    bench.recorder.close()
    assert counts(tmp_path / "b.leakdesk") == (3, 3, 2)


def test_closing_is_an_error_if_there_was_nowhere_to_rescue_to(bench, monkeypatch):
    def mkdir(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr("pathlib.Path.mkdir", mkdir)
    delete_folder(bench.path)
    with pytest.raises(StorageError, match="deleted or moved"):
        bench.recorder.close()


def test_a_logbook_that_went_while_it_was_only_open_for_review_is_not_started_again_empty(bench):
    bench.recorder.close()
    with closing(Recorder(bench.path)) as recorder:
        bench.path.unlink()
        with pytest.raises(InputError, match="deleted or moved"):
            recorder.edit_campaign(Campaign.stopped)
    assert not bench.path.exists()


def test_commits_and_checkpoints_share_one_connection_and_one_thread(tmp_path, monkeypatch):
    """With two, SQLite before 3.51.3 can lose a commit."""
    monkeypatch.setattr(store, "_CHECKPOINT_EVERY_S", 0)
    monkeypatch.setattr(write_queue, "_MAINTAIN_EVERY_S", 0.02)
    seen, connect = [], sqlite3.connect

    def traced(*arguments, **options):
        db = connect(*arguments, **options)
        db.set_trace_callback(lambda sql: seen.append((sql, id(db), threading.get_ident())))
        return db

    monkeypatch.setattr(sqlite3, "connect", traced)
    with LogbookWriter(tmp_path / "a.leakdesk") as writer:
        seen.clear()
        writer.mark_simulated()
        writer.commit(wait_s=None)
        wait_until(lambda: any("wal_checkpoint" in sql for sql, *_ in list(seen)))
    assert len({tuple(where) for _, *where in seen}) == 1
