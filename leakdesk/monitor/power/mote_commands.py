"""Gets motes into the modes that the scheduler wants: it sends, waits for confirmation, and tries again."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from leakdesk.links.send_queue import Priority
from leakdesk.model.duty import Duty, Mode
from leakdesk.model.units import ALWAYS, PPM_PER_PERCENT_VOL
from leakdesk.monitor.ingest.mote_states import MoteView
from leakdesk.monitor.ingest.mote_tracker import MoteTracker
from leakdesk.monitor.power.downstream import TRIES, TRY_AGAIN_MS, Attempts, Downstream, answer_wait_ms
from leakdesk.monitor.power.duty_scheduler import DutyScheduler, wake_level_ppm
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.protocols import mote_commands
from leakdesk.protocols.compact import COMPACT_PORT
from leakdesk.protocols.oap import OAP_PORT
from leakdesk.protocols.payloads import COMPACT, OAP_ANALOG

_SLOW_LEASE_S = 3600
_SEQUENCES = 12  # OAP has 16, and set-up and blinking use the others


@dataclass
class _PendingCommand:
    """The latest command to one mote."""

    sequence: int = 0
    mode: Mode | None = None  # None: nothing is outstanding
    lease_ms: int | None = None  # None: it lasts until the next command
    attempts: Attempts = field(default_factory=Attempts)


class MoteCommands:
    def __init__(self) -> None:
        self.all_fast = False
        self._scheduler = DutyScheduler()
        self._pending: dict[int, _PendingCommand] = defaultdict(_PendingCommand)

    def not_at_full_rate(self, trackers: Mapping[int, MoteTracker], now_ms: int) -> list[int]:
        """The motes that are resting, or that may be because a command is unconfirmed."""
        return [
            mote_id
            for mote_id, tracker in trackers.items()
            if tracker.mode_at(now_ms) is not Mode.FAST or self._pending[mote_id].mode is not None
        ]

    def may_yet_confirm(self, mote_id: int, tracker: MoteTracker) -> bool:
        """Whether to wait for a mote.

        One that ignores commands is waited for only until its wake-up is sent.
        """
        pending = self._pending[mote_id]
        return not tracker.ignores_commands or pending.mode is not Mode.FAST or pending.attempts.is_queued

    def follow(
        self, snapshot: Snapshot, trackers: Mapping[int, MoteTracker], left_alone: Collection[int] = ()
    ) -> tuple[list[Downstream], list[Duty]]:
        """What to send now, and what has just been confirmed. It updates the trackers."""
        can_sleep = [key for key, t in trackers.items() if t.firmware == COMPACT and not t.ignores_commands]
        wanted = self._scheduler.wanted(snapshot, can_sleep)
        outgoing, confirmed = [], []
        for view in snapshot.motes:
            tracker = trackers[view.mote.id]
            if not tracker.firmware and tracker.duty:  # left resting by an earlier recording
                tracker.firmware = OAP_ANALOG if tracker.duty.until_ms == ALWAYS[1] else COMPACT
            # Unknown bytes could upset other firmware.
            if tracker.firmware not in (COMPACT, OAP_ANALOG) or view.mote.id in left_alone:
                continue
            if duty := self._take_confirmation(view.mote.id, tracker, snapshot.time_ms):
                confirmed.append(duty)
            mode, until_ms = (Mode.FAST, 0) if self.all_fast else wanted[view.mote.id]
            if self._is_due(view, tracker, mode, snapshot.time_ms):
                outgoing.append(self._command(view, tracker, mode, until_ms, snapshot))
        return outgoing, confirmed

    def _take_confirmation(self, mote_id: int, tracker: MoteTracker, now_ms: int) -> Duty | None:
        pending, answer, tracker.confirmation = self._pending[mote_id], tracker.confirmation, None
        if answer is None or pending.mode is None or answer.sequence != pending.sequence:
            return None
        if answer.result != mote_commands.ACCEPTED:
            pending.attempts.tries = TRIES
            return None
        until_ms = ALWAYS[1] if pending.lease_ms is None else pending.attempts.sent_ms + pending.lease_ms
        tracker.take_duty(Duty(now_ms, mote_id, until_ms, pending.mode))
        tracker.ignores_commands, pending.mode = False, None
        return tracker.duty

    def _is_due(self, view: MoteView, tracker: MoteTracker, mode: Mode, now_ms: int) -> bool:
        pending, duty, present = self._pending[view.mote.id], tracker.duty, tracker.mode_at(now_ms)
        attempts, wait_ms = pending.attempts, answer_wait_ms(view.delay_s)
        if duty and present is not Mode.FAST and pending.mode is None:
            if attempts.latest is None or tracker.rejoined_ms > duty.since_ms:
                return True  # it confirmed to an earlier recording, or before a reset
            if present is Mode.ASLEEP and (tracker.heard_ms or 0) > duty.since_ms + wait_ms:
                # It confirmed, and yet reports.
                tracker.duty, tracker.woke_ms, tracker.ignores_commands = None, 0, True
                pending.mode, attempts.sent_ms, attempts.tries = mode, now_ms, TRIES
        if pending.mode is mode:
            tracker.ignores_commands |= attempts.has_failed(now_ms, wait_ms)
            return attempts.is_due(now_ms, wait_ms)
        if tracker.ignores_commands and mode is not Mode.FAST and attempts.waited_ms(now_ms) < TRY_AGAIN_MS:
            return False
        is_ending = duty is not None and mode is Mode.SLOW and duty.until_ms - now_ms < TRIES * wait_ms
        # A command that was not confirmed may yet have been obeyed, so it is countermanded.
        return present is not mode or is_ending or pending.mode is not None

    def _command(
        self, view: MoteView, tracker: MoteTracker, mode: Mode, until_ms: int, snapshot: Snapshot
    ) -> Downstream:
        pending, settings, now_ms = self._pending[view.mote.id], snapshot.settings, snapshot.time_ms
        if pending.mode is not mode:
            pending.sequence = pending.sequence % _SEQUENCES + 1
            pending.mode, pending.attempts = mode, Attempts()
        if tracker.firmware == OAP_ANALOG:
            pending.lease_ms = None
            # It has no wake level, so it would miss gas between samples that were minutes apart.
            slow_s = min(settings.slow_report_s, max(settings.step_s, settings.hold_s - settings.step_s))
            rate_ms = round(1000 * (slow_s if mode is Mode.SLOW else settings.step_s))
            port = OAP_PORT
            data = mote_commands.oap_rate_command(pending.sequence, settings.analog_channel, rate_ms)
        else:
            nap_s = min((until_ms - now_ms) // 1000, mote_commands.MAX_LEASE_S)
            lease_s = nap_s if mode is Mode.ASLEEP else _SLOW_LEASE_S
            pending.lease_ms = 1000 * lease_s
            wake_ppm = wake_level_ppm(self._scheduler.zeros_ppm.get(view.mote.id), snapshot)
            command = mote_commands.MoteCommand(
                pending.sequence, mode, lease_s, round(settings.slow_report_s), wake_ppm / PPM_PER_PERCENT_VOL
            )
            port, data = COMPACT_PORT, command.to_bytes()
        # Going from asleep to slow also switches a sensor on.
        wakes = mode is Mode.FAST or mode < tracker.mode_at(now_ms)
        priority = Priority.WAKE_UP if wakes else Priority.ROUTINE
        return pending.attempts.sending(
            Downstream(view.mote.id, view.mote.mac or "", port, data, priority), now_ms
        )
