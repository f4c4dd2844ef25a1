import os
import sqlite3
import threading
from contextlib import closing

import pytest

from leakdesk.analysis.parameters import with_params
from leakdesk.links.smartmesh.link import ManagerLink
from leakdesk.logbook import write_queue
from leakdesk.logbook.store import Store
from leakdesk.logbook.writer import LogbookWriter
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.model.geometry import Position
from leakdesk.model.settings import Settings
from leakdesk.monitor.monitor import Monitor
from leakdesk.monitor.recorder import Recorder
from tests.helpers import emulate, stored, wait_until
from tests.monitor.bench import Bench


@pytest.fixture
def disk(monkeypatch):
    """Set `stalls` or `full`, and it does that to a.leakdesk."""

    class Disk:
        stalls = full = False
        answers = threading.Event()

    write = Store.write

    def faulty(store, *arguments, **options):
        if store.path.name == "a.leakdesk" and Disk.stalls:
            Disk.answers.wait()
        if store.path.name == "a.leakdesk" and (Disk.full or Disk.stalls):
            raise sqlite3.OperationalError("database or disk is full")
        write(store, *arguments, **options)

    monkeypatch.setattr(Store, "write", faulty)
    yield Disk
    Disk.answers.set()


@pytest.mark.parametrize(("trouble", "has_past"), [("stalls", False), ("full", True)])
def test_alarms_and_acks_go_on_and_the_operator_can_switch_to_another_file(disk, tmp_path, trouble, has_past):
    old, new = tmp_path / "a.leakdesk", tmp_path / "b.leakdesk"
    with emulate(speed=50) as emulator, closing(Monitor(Recorder(old, create=True))) as monitor:
        monitor.connect(ManagerLink(emulator.port))
        wait_until(lambda: stored(old, "reading_count") > 100)
        setattr(disk, trouble, True)
        wait_until(lambda: monitor.snapshot.disk_problem)
        emulator.hold_test_gas(emulator.network.motes[0].mac, 9000)
        wait_until(lambda: monitor.snapshot.active_alarms)
        with pytest.raises(InputError, match="already exists"):
            monitor.move_to(old)
        assert monitor.move_to(new) is has_past
        assert (monitor.path, monitor.snapshot.disk_problem) == (new, "")
    assert (
        stored(new, "reading_count") + (not has_past) * stored(old, "reading_count")
        == monitor.snapshot.readings
    )
    assert stored(new, "alarms") and stored(new, "site") == monitor.snapshot.site
    assert "link lost" not in [event.kind for event in stored(new, "events")], (
        "the manager never waited too long"
    )


def test_a_full_buffer_drops_raw_packets_before_readings_never_marks_and_says_so(disk, tmp_path, monkeypatch):
    monkeypatch.setattr(write_queue, "MAX_WAITING", 100)
    bench = Bench(tmp_path / "a.leakdesk")
    bench.frame(0.0)
    bench.recorder.writer.commit()
    disk.full = True
    for action in (
        lambda: bench.start_release(Position(1, 2)),
        lambda: bench.recorder.change_settings(with_params(Settings(), {"window1": 9})),
    ):
        with pytest.raises(LeakDeskError, match="disk is full"):
            action()
    for _ in range(80):
        bench.frame(0.0)
    assert "raw packets and 0 decoded ones were dropped" in bench.headline().detail
    disk.full = False
    assert (len(bench.stored("readings")), len(bench.stored("releases"))) == (81, 1)
    assert len(bench.stored("packets")) < 30
    bench.view()
    assert bench.stored("events")[-1].kind == "data lost"
    assert bench.recorder.settings == stored(bench.path, "settings") == Settings()
    bench.recorder.close()


def test_what_is_written_is_synced_to_the_disk_unasked(tmp_path, monkeypatch):
    synced, sync = [], os.fsync
    monkeypatch.setattr(os, "fsync", lambda handle: (synced.append(os.fstat(handle).st_size), sync(handle)))
    bench = Bench(tmp_path / "a.leakdesk")
    bench.frame(0.0)
    bench.recorder.writer.commit()
    size = (tmp_path / "a.leakdesk-wal").stat().st_size
    wait_until(lambda: size in synced)
    bench.recorder.close()


def test_a_mark_that_a_packets_commit_has_carried_along_is_still_flushed(tmp_path, monkeypatch):
    with LogbookWriter(tmp_path / "a.leakdesk") as writer:
        writer.mark_simulated()
        writer.commit(wait_s=None)
        flushes = []
        monkeypatch.setattr(Store, "write", lambda _, statements, durable: flushes.append(durable))
        writer.commit(durable=True, wait_s=None)
        assert flushes == [True]


def test_a_writer_with_another_home_folder_is_refused_too_and_no_lock_is_left(tmp_path, monkeypatch):
    with LogbookWriter(path := tmp_path / "a.leakdesk"):
        monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "other")
        with pytest.raises(InputError, match="Another LeakDesk"):
            LogbookWriter(path)
    assert list(tmp_path.iterdir()) == [path]
