"""Runs a recorder on a thread of its own, so that neither the link nor the window ever waits for it."""

import logging
import queue
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import TypeVar

from leakdesk.links.events import LinkEvent
from leakdesk.links.manager_link import ManagerLink
from leakdesk.model.errors import InputError
from leakdesk.monitor.recorder import Recorder

# A recording is closed properly on each of these that the platform has; SIGHUP is a closed terminal.
STOP_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]
_REFRESH_S = 0.25
_log = logging.getLogger(__name__)

T = TypeVar("T")


class Monitor:
    """`connect`, `disconnect` and `close` block; `snapshot` and `submit` do not."""

    def __init__(self, recorder: Recorder) -> None:
        self.path = recorder.path
        self.snapshot = recorder.advance()
        self._recorder = recorder
        self._link: ManagerLink | None = None
        self._fault = ""
        self._jobs: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="monitor", daemon=True)
        self._thread.start()

    @property
    def link(self) -> ManagerLink:
        if self._link is None:
            raise InputError("Connect to the manager first.")
        return self._link

    def submit(self, action: Callable[[Recorder], T]) -> Future[T]:
        """Run an action on the monitor's thread. When it is done, `snapshot` shows its effect."""
        future: Future[T] = Future()

        def job() -> None:
            try:
                result = action(self._recorder)
                self._publish()
            except Exception as error:
                future.set_exception(error)
            else:
                future.set_result(result)

        self._jobs.put(job)
        return future

    def connect(self, link: ManagerLink) -> None:
        """Takes the link over, and closes it even on failure."""
        try:
            self.disconnect()
            self.submit(lambda recorder: recorder.start_recording(link.port)).result()
        except BaseException:
            link.close()
            raise
        self._link = link
        link.start(self._on_event)

    def disconnect(self) -> None:
        if self._link:
            self._link.close()
            self._link = None
            self.submit(Recorder.stop_recording).result()

    def close(self) -> None:
        if not self._thread.is_alive():
            return
        self.disconnect()
        self._jobs.put(None)
        self._thread.join()
        self._recorder.close()

    def _on_event(self, event: LinkEvent) -> None:
        self._jobs.put(lambda: self._recorder.handle(event))

    def _publish(self) -> None:
        self.snapshot = replace(self._recorder.advance(), program_problem=self._fault)

    def _run(self) -> None:
        due_s = 0.0
        while True:
            try:
                if time.monotonic() >= due_s:
                    try:
                        self._publish()
                    finally:  # counted from its end, so that a slow one cannot starve the packets
                        due_s = time.monotonic() + _REFRESH_S
                job = self._jobs.get(timeout=max(0.0, due_s - time.monotonic()))
                if job is None:
                    return
                job()
                if self._jobs.empty():
                    self._recorder.commit()
            except queue.Empty:
                continue
            except Exception as error:  # one bad packet must not end a recording
                if not self._fault:
                    _log.exception("The monitor met an error")
                self._fault = f"Internal error: {error!r}. Alarms may be unreliable; restart LeakDesk."
                self.snapshot = replace(self.snapshot, program_problem=self._fault)
