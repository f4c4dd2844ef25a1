import threading
from contextlib import closing

import pytest

from leakdesk.links import send_queue
from leakdesk.links.send_queue import Priority, QueueFullError, SendQueue
from leakdesk.model.errors import LeakDeskError


class Manager:
    def __init__(self):
        self.taken, self.has_refused, self.has_room = [], threading.Event(), False

    def sender(self, name):
        def send():
            if not self.has_room:
                self.has_refused.set()
                raise QueueFullError("full")
            self.taken.append(name)

        return send


def test_refused_commands_are_kept_and_wake_ups_overtake_them():
    manager, pause = Manager(), threading.Barrier(2, timeout=30)
    with closing(SendQueue()) as queue:
        sent = [queue.put(manager.sender(f"slow {key}"), Priority.ROUTINE, key) for key in range(3)]
        assert manager.has_refused.wait(30)
        queue.put(lambda: (pause.wait(), pause.wait()), Priority.WAKE_UP)
        pause.wait()
        queue.put(manager.sender("blink"), Priority.OPERATOR)
        queue.put(manager.sender("wake 1"), Priority.WAKE_UP, 1)
        queue.put(manager.sender("withdrawn"), Priority.WAKE_UP).cancel()
        manager.has_room = True
        pause.wait()
        sent[2].result(30)
    assert manager.taken == ["wake 1", "blink", "slow 0", "slow 2"]
    assert sent[1].cancelled()


def test_a_manager_that_never_has_room_is_an_error_in_the_end(monkeypatch):
    monkeypatch.setattr(send_queue, "_GIVE_UP_S", 0.05)
    with closing(SendQueue()) as queue, pytest.raises(QueueFullError):
        queue.put(Manager().sender("a"), Priority.ROUTINE).result(30)


def test_closing_ends_what_waits_and_what_comes_later():
    queue, manager = SendQueue(), Manager()
    waiting = queue.put(manager.sender("a"), Priority.ROUTINE)
    queue.close()
    for future in (waiting, queue.put(manager.sender("b"), Priority.ROUTINE)):
        with pytest.raises(LeakDeskError, match="disconnected"):
            future.result(30)
