"""The steps of a controlled release: countdown, start, stop and abort. It needs no window."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from leakdesk.model.campaign import ABORTED, Campaign, PlannedRelease, Release, is_overdue
from leakdesk.monitor.releases.release_status import reasons_to_wait
from leakdesk.monitor.snapshot import LinkState, Snapshot

DEBOUNCE_S = 0.6  # a second press this soon is a glove bouncing
_TICKS_FROM_S = 5


class Cue(Enum):
    TICK = auto()  # one of the last seconds
    VALVE = auto()  # open or shut the valve now


class ReleaseMark(NamedTuple):
    """A change for the logbook, and the gas that flows after it."""

    change: Callable[[Campaign, int], Campaign]
    flowing: PlannedRelease | None = None


@dataclass(frozen=True)
class NotReady:
    """Ask whether to `begin` anyway."""

    planned: PlannedRelease
    reasons: list[str]


@dataclass(frozen=True)
class LeftRunning:
    """A release whose Stop was probably forgotten. Ask for its real end, or whether to `stop` now."""

    release: Release


@dataclass(frozen=True)
class Aborted:
    """Ask whether to `undo_abort`, and whether its gas is still flowing."""

    release: Release
    may_be_running: bool


Question = NotReady | LeftRunning | Aborted


class _Countdown(NamedTuple):
    planned: PlannedRelease
    ends_s: float


class ReleaseSequence:
    """The state machine. Its owner calls `tick` often, stores each mark, and then calls `mark_done`."""

    def __init__(
        self,
        latest: Callable[[], Snapshot],
        on_mark: Callable[[ReleaseMark], object],
        on_cue: Callable[[Cue], object],
        monotonic_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self._latest = latest
        self._on_mark = on_mark
        self._on_cue = on_cue
        self._monotonic_s = monotonic_s
        self._saving = False
        self._pressed_s = self._aborted_s = -math.inf
        self._countdown: _Countdown | None = None
        self._last_count: int | None = None

    @property
    def is_counting_down(self) -> bool:
        return self._countdown is not None

    @property
    def is_overdue(self) -> bool:
        """Whether the running release has had its planned time, or has run for longer than any should."""
        snapshot = self._latest()
        if (left_s := self._seconds_left()) is not None:
            return left_s < 0
        return bool((running := snapshot.running_release) and is_overdue(running, snapshot.time_ms))

    @property
    def can_press(self) -> bool:
        return not self._saving and (self._is_recording or bool(self._latest().running_release))

    @property
    def can_abort(self) -> bool:
        return not self._saving and bool(self._countdown or self._latest().running_release or self._undoable)

    @property
    def verb(self) -> str:
        """What `press` would do."""
        if self._saving:
            return "Saving…"
        if self._latest().running_release:
            return "Stop release"
        return "Start now" if self._countdown else "Start release"

    @property
    def abort_verb(self) -> str:
        return "Undo abort" if self._undoable else "Abort"

    @property
    def clock(self) -> str:
        """The countdown, the time left of a planned duration, or the time so far."""
        snapshot = self._latest()
        if self._countdown:
            return f"{self._last_count}…"
        if not (running := snapshot.running_release):
            return ""
        left_s = self._seconds_left()
        minutes, seconds = divmod(
            max(0, snapshot.time_ms - running.start_ms) // 1000 if left_s is None else abs(left_s), 60
        )
        return f"{minutes}:{seconds:02d}" + ("" if left_s is None else " over" if left_s < 0 else " left")

    def press(self, typed: Callable[[], PlannedRelease]) -> Question | None:
        """The large button. `typed` gives the release to make when the queue is empty."""
        if not self.can_press or self._monotonic_s() - self._pressed_s < DEBOUNCE_S:
            return None
        self._pressed_s, snapshot = self._monotonic_s(), self._latest()
        if running := snapshot.running_release:
            was_left = not self._is_recording or running.start_ms < snapshot.recording_since_ms
            if was_left and is_overdue(running, snapshot.time_ms):
                return LeftRunning(running)
            self.stop()
        elif self._countdown:
            self._start(self._countdown.planned)
        else:
            planned = snapshot.campaign.queue[0] if snapshot.campaign.queue else typed()
            if reasons := reasons_to_wait(snapshot):
                return NotReady(planned, reasons)
            self.begin(planned)
        return None

    def begin(self, planned: PlannedRelease) -> None:
        """Start the countdown."""
        self._countdown = _Countdown(planned, self._monotonic_s() + self._latest().settings.countdown_s)
        self._last_count = None
        self.tick()

    def stop(self) -> None:
        self._mark(ReleaseMark(Campaign.stopped))

    def abort(self) -> Question | None:
        """The Abort button. It cancels a countdown, aborts a release, or offers to undo the last abort."""
        if self._countdown:
            self.cancel_countdown()
        elif self.can_abort and self._latest().running_release:
            self._mark(ReleaseMark(Campaign.aborted))
        elif self.can_abort and self._undoable and self._monotonic_s() - self._aborted_s >= DEBOUNCE_S:
            is_recent = not is_overdue(self._undoable, self._latest().time_ms)
            return Aborted(self._undoable, self._is_recording and is_recent)
        self._aborted_s = self._monotonic_s()
        return None

    def undo_abort(self, release: Release, still_running: bool) -> None:
        self._mark(
            ReleaseMark(
                lambda campaign, now_ms: campaign.with_abort_undone(release, still_running, now_ms),
                PlannedRelease.like(release) if still_running else None,
            )
        )

    def cancel_countdown(self) -> None:
        self._countdown = self._last_count = None

    def mark_done(self) -> None:
        """The last mark has been stored, or refused."""
        self._saving = False

    def tick(self) -> None:
        """The end is counted down too, but its mark waits for the crew, because it must follow the valve."""
        if not self._countdown:
            if (left_s := self._seconds_left()) is not None:
                self._count(max(left_s, 0))
        elif not self._is_recording:
            self.cancel_countdown()
        elif (to_go_s := self._countdown.ends_s - self._monotonic_s()) <= 0:
            self._start(self._countdown.planned)
        else:
            self._count(math.ceil(to_go_s))

    @property
    def _is_recording(self) -> bool:
        return self._latest().link is not LinkState.OFF

    @property
    def _undoable(self) -> Release | None:
        """The latest release, if it was aborted and the next has not been begun."""
        latest = max(reversed(self._latest().releases), key=lambda release: release.start_ms, default=None)
        return latest if latest and latest.excluded == ABORTED and not self._countdown else None

    def _seconds_left(self) -> int | None:
        snapshot = self._latest()
        if not ((running := snapshot.running_release) and running.planned_s):
            return None
        return math.ceil(running.planned_s - (snapshot.time_ms - running.start_ms) / 1000)

    def _count(self, count: int) -> None:
        if count != self._last_count and count <= _TICKS_FROM_S and (count or self._last_count):
            self._on_cue(Cue.TICK if count else Cue.VALVE)
        self._last_count = count

    def _start(self, planned: PlannedRelease) -> None:
        self.cancel_countdown()
        self._on_cue(Cue.VALVE)
        # So that a press meant for the last moment of the countdown does not stop the release at once.
        self._pressed_s = self._monotonic_s()
        self._mark(ReleaseMark(lambda campaign, now_ms: campaign.started(planned, now_ms), planned))

    def _mark(self, mark: ReleaseMark) -> None:
        self._saving = True
        self._on_mark(mark)
