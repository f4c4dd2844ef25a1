"""Gets motes into the modes that the scheduler wants: it sends, waits for confirmation, and tries again."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from leakdesk.model.duty import Duty, Mode
from leakdesk.model.units import ALWAYS, PPM_PER_PERCENT_VOL
from leakdesk.monitor.ingest.mote_states import MoteTracker, MoteView
from leakdesk.monitor.power.duty_scheduler import DutyScheduler, wake_level_ppm
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.protocols import mote_commands
from leakdesk.protocols.compact import COMPACT_PORT
from leakdesk.protocols.oap import OAP_PORT
from leakdesk.protocols.payloads import COMPACT, OAP_ANALOG

TRIES = 3
_ANSWER_WAIT_MS = 20_000
_TRY_AGAIN_MS = 600_000  # for a mote that has ignored them all
_SLOW_LEASE_S = 3600
_SEQUENCES = 16  # as many as OAP has


class Downstream(NamedTuple):
    mote_id: int
    mac: str
    port: int
    data: bytes


@dataclass
class _PendingCommand:
    """The latest order to one mote."""

    sequence: int = 0
    mode: Mode | None = None  # None: nothing is outstanding
    until_ms: int = 0
    sent_ms: int = 0
    tries: int = 0


class MoteCommands:
    def __init__(self) -> None:
        self.all_fast = False
        self._scheduler = DutyScheduler()
        self._pending: dict[int, _PendingCommand] = defaultdict(_PendingCommand)

    def has_work(self, trackers: Mapping[int, MoteTracker], now_ms: int) -> bool:
        """With the schedule off: whether any mote is still to be brought back."""
        is_waiting = any(pending.mode is not None for pending in self._pending.values())
        return is_waiting or any(tracker.mode_at(now_ms) is not Mode.FAST for tracker in trackers.values())

    def follow(
        self, snapshot: Snapshot, trackers: Mapping[int, MoteTracker]
    ) -> tuple[list[Downstream], list[Duty]]:
        """What to send now, and what has just been confirmed. It updates the trackers."""
        can_sleep = [key for key, t in trackers.items() if t.firmware == COMPACT and not t.ignores_commands]
        wanted = self._scheduler.wanted(snapshot, can_sleep)
        outgoing, confirmed = [], []
        for view in snapshot.motes:
            tracker = trackers[view.mote.id]
            if not tracker.firmware and tracker.duty:  # left resting by an earlier recording
                tracker.firmware = OAP_ANALOG if tracker.duty.until_ms == ALWAYS[1] else COMPACT
            if tracker.firmware not in (COMPACT, OAP_ANALOG):  # unknown bytes could upset other firmware
                continue
            if duty := self._take_confirmation(view.mote.id, tracker, snapshot.time_ms):
                confirmed.append(duty)
            mode, until_ms = (Mode.FAST, 0) if self.all_fast else wanted[view.mote.id]
            if self._is_due(view, tracker, mode, snapshot):
                outgoing.append(self._order(view, tracker, mode, until_ms, snapshot))
        return outgoing, confirmed

    def taken_as_woken(self, trackers: Mapping[int, MoteTracker], now_ms: int) -> list[Duty]:
        """The last orders get no time to be confirmed. A mote that missed its own then shows as stale."""
        resting = [key for key, tracker in trackers.items() if tracker.mode_at(now_ms) is not Mode.FAST]
        duties = [Duty(now_ms, mote_id, now_ms, Mode.FAST) for mote_id in resting if self.all_fast]
        for duty in duties:
            trackers[duty.mote_id].take_duty(duty)
        return duties

    def _take_confirmation(self, mote_id: int, tracker: MoteTracker, now_ms: int) -> Duty | None:
        pending, answer, tracker.confirmation = self._pending[mote_id], tracker.confirmation, None
        if answer is None or pending.mode is None or answer.sequence != pending.sequence:
            return None
        if answer.result != mote_commands.ACCEPTED:
            pending.tries = TRIES
            return None
        tracker.take_duty(Duty(now_ms, mote_id, pending.until_ms, pending.mode))
        tracker.ignores_commands, pending.mode = False, None
        return tracker.duty

    def _is_due(self, view: MoteView, tracker: MoteTracker, mode: Mode, snapshot: Snapshot) -> bool:
        pending, now_ms, duty = self._pending[view.mote.id], snapshot.time_ms, tracker.duty
        present = tracker.mode_at(now_ms)
        if duty and present is Mode.ASLEEP and (tracker.heard_ms or 0) > duty.since_ms + _ANSWER_WAIT_MS:
            # It confirmed, and yet reports: it has restarted, or pays no heed.
            tracker.duty, tracker.woke_ms, tracker.ignores_commands = None, 0, True
            pending.mode, pending.sent_ms, pending.tries = mode, now_ms, TRIES
        if pending.mode is not mode:
            # An order that was not confirmed may yet have been obeyed, so it is countermanded.
            is_ending = (
                duty is not None and mode is Mode.SLOW and duty.until_ms - now_ms < TRIES * _ANSWER_WAIT_MS
            )
            is_resting = (
                tracker.ignores_commands
                and mode is not Mode.FAST
                and now_ms - pending.sent_ms < _TRY_AGAIN_MS
            )
            return (present is not mode or is_ending or pending.mode is not None) and not is_resting
        if pending.tries < TRIES:
            return now_ms - pending.sent_ms >= _ANSWER_WAIT_MS
        tracker.ignores_commands |= now_ms - pending.sent_ms >= _ANSWER_WAIT_MS
        return now_ms - pending.sent_ms >= _TRY_AGAIN_MS

    def _order(
        self, view: MoteView, tracker: MoteTracker, mode: Mode, until_ms: int, snapshot: Snapshot
    ) -> Downstream:
        pending, settings, now_ms = self._pending[view.mote.id], snapshot.settings, snapshot.time_ms
        if pending.mode is not mode:
            pending.sequence, pending.tries = (pending.sequence + 1) % _SEQUENCES, 0
        lease_s = (
            min((until_ms - now_ms) // 1000, mote_commands.MAX_LEASE_S)
            if mode is Mode.ASLEEP
            else _SLOW_LEASE_S
        )
        pending.mode, pending.sent_ms, pending.tries = mode, now_ms, pending.tries + 1
        pending.until_ms = now_ms + 1000 * lease_s
        if tracker.firmware == OAP_ANALOG:
            pending.until_ms = ALWAYS[1]  # stock firmware keeps a rate until it is given another
            # Nor has it a wake level, so it would miss gas between samples that were minutes apart.
            slow_s = min(settings.slow_report_s, max(settings.step_s, settings.hold_s - settings.step_s))
            rate_ms = round(1000 * (slow_s if mode is Mode.SLOW else settings.step_s))
            port, data = (
                OAP_PORT,
                mote_commands.oap_rate_command(pending.sequence, settings.analog_channel, rate_ms),
            )
        else:
            wake_ppm = wake_level_ppm(self._scheduler.zeros_ppm.get(view.mote.id), snapshot)
            order = mote_commands.MoteCommand(
                pending.sequence, mode, lease_s, round(settings.slow_report_s), wake_ppm / PPM_PER_PERCENT_VOL
            )
            port, data = COMPACT_PORT, order.to_bytes()
        return Downstream(view.mote.id, view.mote.mac or "", port, data)
