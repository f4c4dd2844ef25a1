"""The monitor's thread: it runs actions in turn, and a refresh after each and at intervals."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from leakdesk.model.errors import InputError
from leakdesk.monitor.internal_errors import InternalErrors

REFRESH_S = 0.25
T = TypeVar("T")


class Worker:
    def __init__(self, refresh: Callable[[], object], errors: InternalErrors) -> None:
        self._refresh = refresh
        self._errors = errors
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = queue.SimpleQueue()
        self._lock = threading.Lock()  # so that no job is queued behind the last one
        self._is_stopping = False
        self._thread = threading.Thread(target=self._run, name="monitor", daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def is_stopping(self) -> bool:
        return self._is_stopping

    def submit(self, action: Callable[[], T]) -> Future[T]:
        """The future has the action's own outcome, even if the refresh that follows it fails."""
        future: Future[T] = Future()
        with self._lock:
            if self._is_stopping:
                future.set_exception(InputError("That was not done, because the logbook has been closed."))
            else:
                self._jobs.put((action, future))
        return future

    def stop(self) -> Future[None]:
        """The future is done once the actions that were waiting, and one last refresh, have run."""
        future: Future[None] = Future()
        with self._lock:
            self._is_stopping = True
            self._jobs.put((lambda: None, future))
            self._jobs.put(None)
        return future

    def _run(self) -> None:
        due_s = 0.0
        while True:
            try:
                job = self._jobs.get(timeout=max(0.0, due_s - time.monotonic()))
            except queue.Empty:
                job = (lambda: None, Future())  # only the refresh is due
            if job is None:
                return
            self._do(*job)
            due_s = time.monotonic() + REFRESH_S  # from its end, so that a slow one cannot starve the packets

    def _do(self, action: Callable[[], T], future: Future[T]) -> None:
        try:
            result = action()
        except Exception as error:
            self._refresh_guarded()  # it may have been done in part
            future.set_exception(error)
        else:
            self._refresh_guarded()
            future.set_result(result)

    def _refresh_guarded(self) -> None:
        with self._errors.caught():
            self._refresh()
