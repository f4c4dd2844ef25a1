"""Runs a recorder on a thread of its own, so that neither the link nor the window ever waits for it."""

import logging
import queue
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from leakdesk.links.manager_link import ManagerLink
from leakdesk.model.errors import InputError
from leakdesk.monitor.recorder import Recorder
from leakdesk.monitor.snapshot import LinkState
from leakdesk.monitor.wakefulness import Wakefulness

_REFRESH_S = 0.25
_THREAD_TURN_S = 0.001
_FAULTS_REMEMBERED = 20
_log = logging.getLogger(__name__)

T = TypeVar("T")


def stop_signals() -> list[signal.Signals]:
    """A recording is closed properly on each. SIGHUP is a closed terminal, unless nohup has it ignored."""
    named = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]
    return [s for s in named if s.name != "SIGHUP" or signal.getsignal(s) != signal.SIG_IGN]


class Monitor:
    """`connect`, `disconnect` and `close` block; `snapshot` and `submit` do not."""

    def __init__(self, recorder: Recorder) -> None:
        self.snapshot = recorder.advance()
        self._recorder = recorder
        self._link: ManagerLink | None = None
        self._fault = ""
        self._faults_logged: deque[str] = deque(maxlen=_FAULTS_REMEMBERED)
        self._wakefulness = Wakefulness()
        # A packet changes threads several times before its ack, and each may wait this long for a turn.
        sys.setswitchinterval(_THREAD_TURN_S)
        self._jobs: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="monitor", daemon=True)
        self._thread.start()

    @property
    def path(self) -> Path:
        return self._recorder.path

    @property
    def ports(self) -> tuple[str, ...]:
        """As they were given."""
        return (self._link.port_as_given,) if self._link else ()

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
        link.start(self._recorder.reception.hear, self._store)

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

    def move_to(self, path: Path) -> bool:
        """Go on in a new file, without a break. It returns whether the earlier data came along."""
        has_past = self.submit(lambda recorder: recorder.writer).result().move_to(path)
        self.submit(lambda recorder: recorder.after_move(has_past)).result()
        return has_past

    def _store(self) -> None:
        """On the link's thread, before it acknowledges."""
        try:
            self._recorder.reception.store(self._recorder.writer)
        except Exception as error:
            self._note_fault(error)

    def _note_fault(self, error: Exception) -> None:
        """One bad packet must not end a recording, and a thousand must not flood the log."""
        if (fault := f"Internal error: {error!r}.") not in self._faults_logged:
            self._faults_logged.append(fault)
            _log.error("The monitor met an error", exc_info=error)
        self._fault = (
            f"{fault} Recording goes on, but alarms may be unreliable; restart LeakDesk when you can."
        )
        self.snapshot = replace(self.snapshot, program_problem=self._fault)

    def _keep_watch(self) -> None:
        recording = self._recorder.link is not LinkState.OFF
        self._wakefulness.want(recording)
        if (irregularity := self._recorder.clock.irregularity()) and recording:
            self._recorder.log("time jumped", irregularity)

    def _publish(self) -> None:
        self.snapshot = replace(self._recorder.advance(), program_problem=self._fault)

    def _run(self) -> None:
        due_s = 0.0
        while True:
            try:
                if time.monotonic() >= due_s:
                    try:
                        self._keep_watch()
                        self._publish()
                    finally:  # counted from its end, so that a slow one cannot starve the packets
                        due_s = time.monotonic() + _REFRESH_S
                job = self._jobs.get(timeout=max(0.0, due_s - time.monotonic()))
                if job is None:
                    self._wakefulness.want(False)
                    return
                job()
            except queue.Empty:
                continue
            except Exception as error:
                self._note_fault(error)
