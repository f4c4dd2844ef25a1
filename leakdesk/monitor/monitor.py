"""Runs a recorder on a thread of its own, so that neither the link nor the window ever waits for it."""

import signal
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from functools import partial
from pathlib import Path
from typing import TypeVar

from leakdesk.links.anemometer import Anemometer
from leakdesk.links.events import WindMeasured
from leakdesk.links.link import Link
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.monitor.alarms.annunciator import Annunciator
from leakdesk.monitor.alarms.watchdog import Watchdog
from leakdesk.monitor.ingest.link_pool import LinkPool
from leakdesk.monitor.recorder import Recorder
from leakdesk.monitor.sleep_inhibitor import SleepInhibitor
from leakdesk.monitor.snapshot import LinkState, Snapshot
from leakdesk.monitor.worker import REFRESH_S, Worker

_THREAD_TURN_S = 0.001
_WAKE_UP_WAIT_S = 60.0
_GIVE_UP_AFTER_S = 20.0
_CUT_OFF = "The analysis has hung, so the recording was cut off. Restart LeakDesk."

T = TypeVar("T")


def stop_signals() -> list[signal.Signals]:
    """The signals that close a recording properly. SIGHUP is a closed terminal, unless nohup ignores it."""
    named = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]
    return [s for s in named if s.name != "SIGHUP" or signal.getsignal(s) != signal.SIG_IGN]


class StalledError(LeakDeskError):
    """The monitor's thread has hung, so an action that was waiting for it has been given up."""


class Monitor:
    """A recorder with its thread and links.

    `do`, `connect`, `disconnect` and `close` block; `snapshot` and `submit` do not.
    """

    def __init__(self, recorder: Recorder) -> None:
        recorder.advance()
        self._recorder = recorder
        self._link_pool = LinkPool()
        self.anemometer: Anemometer | None = None
        self._sleep_inhibitor = SleepInhibitor()
        # A packet changes threads several times before its ack, and each may wait this long for a turn.
        sys.setswitchinterval(_THREAD_TURN_S)
        self._is_stalled = self._is_error_logged = False
        self._watchdog = Watchdog(self._while_late, recorder.errors)
        self._worker = Worker(self._refresh, recorder.errors)
        self._worker.start()  # only now, because a refresh asks whether the worker is stopping

    @property
    def snapshot(self) -> Snapshot:
        return self._recorder.alarm_path.latest

    @property
    def path(self) -> Path:
        return self._recorder.path

    @property
    def ports(self) -> tuple[str, ...]:
        """The managers' ports, as they were given."""
        return tuple(link.port_as_given for link in self._link_pool.links.values())

    @property
    def links(self) -> Mapping[int, Link]:
        return self._link_pool.links

    def link(self, number: int | None) -> Link:
        if number is None or not (link := self.links.get(number)):
            raise InputError("No manager that is connected can do that. Check Tools > Managers.")
        return link

    def link_to(self, mac: str) -> Link:
        """The link to the manager that carries the mote."""
        return self.link(self._recorder.carrier_of(mac))

    def submit(self, action: Callable[[Recorder], T]) -> Future[T]:
        """Run an action on the monitor's thread. When it is done, `snapshot` shows its effect."""
        return self._worker.submit(lambda: action(self._recorder))

    def do(self, action: Callable[[Recorder], T]) -> T:
        """Like `submit`, but it waits for the result. It gives up if the monitor's thread has hung."""
        return self._wait_for(self.submit(action))

    def operate_alarms(self, action: Callable[[Annunciator, int], str]) -> Future[None]:
        """Acts on the alarms. During a recording it does so at once, even while the analysis hangs."""
        if self._worker.is_stopping or self._recorder.link is LinkState.OFF:
            return self.submit(lambda recorder: recorder.operate_alarms(action))
        future: Future[None] = Future()
        try:
            self._recorder.operate_alarms(action)
        except Exception as error:
            future.set_exception(error)
        else:
            future.set_result(None)
        return future

    def connect(self, link: Link) -> None:
        """Record from it, beside any others. It takes the link over, and closes it even on failure."""
        number = None
        try:
            number = self._link_pool.add(link)
            self.do(lambda recorder: recorder.start_recording(link.port, number))
        except BaseException:
            if number is None:
                link.close()
            else:
                self._link_pool.remove(number)
            raise
        link.start(partial(self._recorder.event_queue.hear, number), self._store)

    def use_anemometer(self, anemometer: Anemometer | None) -> None:
        """Takes the anemometer over, in place of any other."""
        old, self.anemometer = self.anemometer, anemometer
        if old:
            old.close()
        if anemometer:
            anemometer.start(lambda *wind: self._hear_wind(WindMeasured(*wind)))

    def drop(self, number: int) -> None:
        """Disconnects one manager. If it is the last, the recording stops."""
        if list(self.links) == [number]:
            self.disconnect()
        elif link := self.links.get(number):
            self._link_pool.remove(number)
            self.do(lambda recorder: recorder.drop_manager(number, link.port))

    def disconnect(self) -> None:
        if not self.links:
            return
        try:
            deadline_s = time.monotonic() + _WAKE_UP_WAIT_S
            while self.do(Recorder.wake_all) and time.monotonic() < deadline_s:
                time.sleep(REFRESH_S)
        finally:
            for number in self.links:
                self._link_pool.remove(number)
            self.do(Recorder.stop_recording)

    def close(self) -> None:
        if self._worker.is_stopping:
            return
        self.use_anemometer(None)
        try:
            self.disconnect()
        finally:
            try:
                self._wait_for(self._worker.stop())
            except StalledError:
                self._recorder.abandon()
                raise StalledError(" ".join([_CUT_OFF, *self._recorder.disk_notices])) from None
            finally:
                self._watchdog.close()
            self._recorder.close()

    def move_to(self, path: Path) -> bool:
        """Go on in a new file, without a break. It returns whether the earlier data came along."""
        recording = self._recorder.link is not LinkState.OFF  # then a hung thread cannot hold the move up
        writer = self._recorder.writer if recording else self.do(lambda recorder: recorder.writer)
        has_past = writer.move_to(path)
        self.do(lambda recorder: recorder.after_move(has_past))
        return has_past

    def _hear_wind(self, wind: WindMeasured) -> None:
        if self.links:
            self._recorder.event_queue.hear(-1, wind)
            self._store()

    def _store(self) -> None:
        """Stores what a link has heard, on its thread, before it acknowledges."""
        with self._recorder.errors.caught():
            self._recorder.event_queue.store(self._recorder.writer)

    def _wait_for(self, future: Future[T]) -> T:
        """Waits for a result, but gives up on a hung thread, so that the window can still close."""
        while wait([future], REFRESH_S).not_done:
            if self._is_stalled and self._watchdog.silent_s >= _GIVE_UP_AFTER_S:
                raise StalledError("The analysis has hung, so that was not finished. Restart LeakDesk.")
        return future.result()

    def _while_late(self, stalled: bool) -> None:
        """Checks the alarms on the watchdog's thread. With no recording, a long action is no fault."""
        if self._recorder.link is not LinkState.OFF:
            if stalled:
                with self._recorder.errors.caught():
                    self._recorder.announce_rescues()
            self._recorder.alarm_path.check_alone(stalled)
            if stalled and not self._is_stalled:
                self._is_stalled = True
                self._recorder.log("analysis stalled")

    def _refresh(self) -> None:
        recorder, anemometer = self._recorder, self.anemometer
        recording = recorder.link is not LinkState.OFF
        is_faulty = recording and bool(recorder.errors.problem)
        if is_faulty and not self._is_error_logged:
            with recorder.errors.caught():
                recorder.log("internal error")  # so that a status report knows that alarms may be missing
        self._is_error_logged = is_faulty
        recorder.advance(wind_problem=anemometer.problem if anemometer else "")
        self._watchdog.feed()
        if self._is_stalled:
            self._is_stalled = False
            recorder.log("analysis resumed")
        with recorder.errors.caught():
            for manager, command in recorder.take_outbox():
                self._link_pool.send(manager, command)
        self._sleep_inhibitor.want(recording and not self._worker.is_stopping)
        if (irregularity := recorder.clock.irregularity()) and recording:
            recorder.log("time jumped", irregularity)
