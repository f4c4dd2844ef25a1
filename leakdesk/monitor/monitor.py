"""Runs a recorder on a thread of its own, so that neither the link nor the window ever waits for it."""

import queue
import signal
import sys
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from leakdesk.links.anemometer import Anemometer
from leakdesk.links.events import WindMeasured
from leakdesk.links.link import Link
from leakdesk.model.errors import InputError
from leakdesk.monitor.ingest.link_pool import LinkPool
from leakdesk.monitor.recorder import Recorder
from leakdesk.monitor.sleep_inhibitor import SleepInhibitor
from leakdesk.monitor.snapshot import LinkState

_REFRESH_S = 0.25
_THREAD_TURN_S = 0.001
_WAKE_UP_WAIT_S = 60.0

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
        self._link_pool = LinkPool()
        self.anemometer: Anemometer | None = None
        self._sleep_inhibitor = SleepInhibitor()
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
        return tuple(link.port_as_given for link in self._link_pool.links.values())

    @property
    def links(self) -> Mapping[int, Link]:
        return self._link_pool.links

    def link(self, number: int | None) -> Link:
        if number is None or not (link := self.links.get(number)):
            raise InputError("No manager that is connected can do that. Check Tools > Managers.")
        return link

    def link_to(self, mac: str) -> Link:
        """That of the manager which carries the mote."""
        return self.link(self._recorder.carrier_of(mac))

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

    def connect(self, link: Link) -> None:
        """Record from it, beside any others. It takes the link over, and closes it even on failure."""
        number = None
        try:
            number = self._link_pool.add(link)
            self.submit(lambda recorder: recorder.start_recording(link.port, number)).result()
        except BaseException:
            if number is None:
                link.close()
            else:
                self._link_pool.remove(number)
            raise
        link.start(partial(self._recorder.event_queue.hear, number), self._store)

    def use_anemometer(self, anemometer: Anemometer | None) -> None:
        """It takes the anemometer over, in place of any other."""
        old, self.anemometer = self.anemometer, anemometer
        if old:
            old.close()
        if anemometer:
            anemometer.start(lambda *wind: self._hear_wind(WindMeasured(*wind)))

    def drop(self, number: int) -> None:
        """One manager. If it is the last, the recording stops."""
        if list(self.links) == [number]:
            self.disconnect()
        elif link := self.links.get(number):
            self._link_pool.remove(number)
            self.submit(lambda recorder: recorder.drop_manager(number, link.port)).result()

    def disconnect(self) -> None:
        if not self.links:
            return
        try:
            deadline_s = time.monotonic() + _WAKE_UP_WAIT_S
            while self.submit(Recorder.wake_all).result() and time.monotonic() < deadline_s:
                time.sleep(_REFRESH_S)
        finally:
            for number in self.links:
                self._link_pool.remove(number)
            self.submit(Recorder.stop_recording).result()

    def close(self) -> None:
        if not self._thread.is_alive():
            return
        self.use_anemometer(None)
        self.disconnect()
        self._jobs.put(None)
        self._thread.join()
        self._recorder.close()

    def move_to(self, path: Path) -> bool:
        """Go on in a new file, without a break. It returns whether the earlier data came along."""
        has_past = self.submit(lambda recorder: recorder.writer).result().move_to(path)
        self.submit(lambda recorder: recorder.after_move(has_past)).result()
        return has_past

    def _hear_wind(self, wind: WindMeasured) -> None:
        if self.links:
            self._recorder.event_queue.hear(-1, wind)
            self._store()

    def _store(self) -> None:
        """On the link's thread, before it acknowledges."""
        try:
            self._recorder.event_queue.store(self._recorder.writer)
        except Exception as error:
            self._note_fault(error)

    def _note_fault(self, error: Exception) -> None:
        self._recorder.errors.note(error)
        self.snapshot = replace(self.snapshot, program_problem=self._recorder.errors.problem)

    def _check_sleep_and_clock(self) -> None:
        recording = self._recorder.link is not LinkState.OFF
        self._sleep_inhibitor.want(recording)
        if (irregularity := self._recorder.clock.irregularity()) and recording:
            self._recorder.log("time jumped", irregularity)

    def _publish(self) -> None:
        anemometer = self.anemometer
        wind_problem = anemometer.problem if anemometer else ""
        self.snapshot = replace(self._recorder.advance(), wind_problem=wind_problem)
        for manager, command in self._recorder.take_outbox():
            self._link_pool.send(manager, command)

    def _run(self) -> None:
        due_s = 0.0
        while True:
            try:
                if time.monotonic() >= due_s:
                    try:
                        self._check_sleep_and_clock()
                        self._publish()
                    finally:  # counted from its end, so that a slow one cannot starve the packets
                        due_s = time.monotonic() + _REFRESH_S
                job = self._jobs.get(timeout=max(0.0, due_s - time.monotonic()))
                if job is None:
                    self._sleep_inhibitor.want(False)
                    return
                job()
            except queue.Empty:
                continue
            except Exception as error:
                self._note_fault(error)
