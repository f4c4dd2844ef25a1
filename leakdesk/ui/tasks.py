"""Runs slow work off the GUI thread and brings its result back."""

import logging
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import shiboken6
from PySide6.QtCore import QObject, Qt, Signal

from leakdesk.model.errors import LeakDeskError

T = TypeVar("T")
OnError = Callable[[Exception], object]
_log = logging.getLogger(__name__)


class Tasks(QObject):
    """Jobs run one at a time, in order. A callback whose widget has closed is dropped."""

    failed = Signal(str)
    busy = Signal(str)
    _finished = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pool = ThreadPoolExecutor(1, "task")
        self._doing: dict[Future[Any], str] = {}
        self._reported = ""
        self._closed = False
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def idle(self) -> bool:
        return not self._doing

    def run(
        self,
        doing: str,
        job: Callable[[], T],
        then: Callable[[T], object] | None = None,
        on_error: OnError | None = None,
    ) -> Future[T]:
        future = self._pool.submit(job)
        self.follow(future, then, on_error, doing)
        return future

    def follow(
        self, future: Future[T], then: Callable[[T], object] | None, on_error: OnError | None, doing: str = ""
    ) -> None:
        self._doing[future] = doing
        self._report()
        self._on_gui_thread(future, lambda: self._conclude(future, then, on_error))

    def after(self, future: Future[T], then: Callable[[], object]) -> None:
        """Call `then` if a future that is being followed succeeds."""
        self._on_gui_thread(future, lambda: future.exception() is None and _alive(then) and then())

    def run_aside(
        self, job: Callable[[], T], then: Callable[[T], object] | None, on_error: OnError | None
    ) -> None:
        """Runs a job that mostly waits on a thread of its own, so that it does not hold the queue up."""
        pool = ThreadPoolExecutor(1, "aside")
        self.follow(pool.submit(job), then, on_error)
        pool.shutdown(wait=False)

    def close(self, wait: bool = True) -> None:
        self._closed = True
        self._pool.shutdown(wait)

    def _on_gui_thread(self, future: Future[T], call: Callable[[], object]) -> None:
        future.add_done_callback(lambda _: None if self._closed else self._finished.emit(call))

    def _deliver(self, call: Callable[[], object]) -> None:
        if not self._closed:
            call()

    def _conclude(
        self, future: Future[T], then: Callable[[T], object] | None, on_error: OnError | None
    ) -> None:
        del self._doing[future]
        self._report()
        error = future.exception()
        if error is None:
            if then and _alive(then):
                then(future.result())
            return
        if not isinstance(error, LeakDeskError):
            _log.info("A task failed", exc_info=error)  # it is shown below
            error = LeakDeskError(f"That did not work: {error!r}")
        if on_error and _alive(on_error):
            on_error(error)
        else:
            self.failed.emit(str(error))

    def _report(self) -> None:
        doing = next(filter(None, self._doing.values()), "")
        if doing != self._reported:
            self._reported = doing
            self.busy.emit(doing)


def _alive(callback: object) -> bool:
    owner = getattr(callback, "__self__", None)
    return not isinstance(owner, QObject) or shiboken6.isValid(owner)
