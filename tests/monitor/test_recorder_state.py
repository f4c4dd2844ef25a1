"""What may change a recorder, and what may happen under its lock."""

import threading

import pytest

from leakdesk.analysis.parameters import with_params
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.writer import LogbookWriter
from leakdesk.monitor.commissioning import actions


@pytest.mark.parametrize("name", ["path", "site", "settings", "campaign", "link", "writer"])
def test_its_state_cannot_be_set_from_outside(bench, name):
    with pytest.raises(AttributeError):
        setattr(bench.recorder, name, None)


def test_the_disk_is_never_used_under_the_lock(bench, monkeypatch, tmp_path):
    recorder, lock_was_free = bench.recorder, []

    def try_lock():
        lock_was_free.append(recorder.event_queue.lock.acquire(blocking=False))
        if lock_was_free[-1]:
            recorder.event_queue.lock.release()

    def watched(function):
        def call(*args, **kwargs):
            (other := threading.Thread(target=try_lock)).start()
            other.join()
            return function(*args, **kwargs)

        return call

    bench.frame(0.0)
    monkeypatch.setattr(Logbook, "__init__", watched(Logbook.__init__))
    monkeypatch.setattr(LogbookWriter, "commit", watched(LogbookWriter.commit))
    recorder.change_settings(with_params(recorder.settings, {"window1": 9}))
    actions.decode_again(recorder, recorder.settings)
    recorder.edit_site(lambda site, _: site)
    recorder.after_move(recorder.writer.move_to(tmp_path / "moved.leakdesk"))
    recorder.stop_recording()
    assert lock_was_free
    assert all(lock_was_free)
