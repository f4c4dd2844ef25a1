"""Gets motes into the modes that the rota wants: it sends, waits for confirmation, and tries again."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from leakdesk.model.duty import Duty, Mode
from leakdesk.model.units import ALWAYS, PPM_PER_PERCENT_VOL
from leakdesk.monitor.motes import MoteTracker, MoteView
from leakdesk.monitor.rota import Rota, wake_level_ppm
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.protocols import orders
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
class _Errand:
    """The latest order to one mote."""

    sequence: int = 0
    mode: Mode | None = None  # None: nothing is outstanding
    until_ms: int = 0
    sent_ms: int = 0
    tries: int = 0


class Orders:
    def __init__(self) -> None:
        self.all_fast = False
        self._rota = Rota()
        self._errands: dict[int, _Errand] = defaultdict(_Errand)

    def has_work(self, trackers: Mapping[int, MoteTracker], now_ms: int) -> bool:
        """With the schedule off: whether any mote is still to be brought back."""
        is_waiting = any(errand.mode is not None for errand in self._errands.values())
        return is_waiting or any(tracker.mode_at(now_ms) is not Mode.FAST for tracker in trackers.values())

    def follow(
        self, snapshot: Snapshot, trackers: Mapping[int, MoteTracker]
    ) -> tuple[list[Downstream], list[Duty]]:
        """What to send now, and what has just been confirmed. It updates the trackers."""
        can_sleep = [key for key, t in trackers.items() if t.firmware == COMPACT and not t.ignores_commands]
        wanted = self._rota.wanted(snapshot, can_sleep)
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
        errand, answer, tracker.confirmation = self._errands[mote_id], tracker.confirmation, None
        if answer is None or errand.mode is None or answer.sequence != errand.sequence:
            return None
        if answer.result != orders.ACCEPTED:
            errand.tries = TRIES
            return None
        tracker.take_duty(Duty(now_ms, mote_id, errand.until_ms, errand.mode))
        tracker.ignores_commands, errand.mode = False, None
        return tracker.duty

    def _is_due(self, view: MoteView, tracker: MoteTracker, mode: Mode, snapshot: Snapshot) -> bool:
        errand, now_ms, duty = self._errands[view.mote.id], snapshot.time_ms, tracker.duty
        present = tracker.mode_at(now_ms)
        if duty and present is Mode.ASLEEP and (tracker.heard_ms or 0) > duty.since_ms + _ANSWER_WAIT_MS:
            # It confirmed, and yet reports: it has restarted, or pays no heed.
            tracker.duty, tracker.woke_ms, tracker.ignores_commands = None, 0, True
            errand.mode, errand.sent_ms, errand.tries = mode, now_ms, TRIES
        if errand.mode is not mode:
            # An order that was not confirmed may yet have been obeyed, so it is countermanded.
            is_ending = (
                duty is not None and mode is Mode.SLOW and duty.until_ms - now_ms < TRIES * _ANSWER_WAIT_MS
            )
            is_resting = (
                tracker.ignores_commands and mode is not Mode.FAST and now_ms - errand.sent_ms < _TRY_AGAIN_MS
            )
            return (present is not mode or is_ending or errand.mode is not None) and not is_resting
        if errand.tries < TRIES:
            return now_ms - errand.sent_ms >= _ANSWER_WAIT_MS
        tracker.ignores_commands |= now_ms - errand.sent_ms >= _ANSWER_WAIT_MS
        return now_ms - errand.sent_ms >= _TRY_AGAIN_MS

    def _order(
        self, view: MoteView, tracker: MoteTracker, mode: Mode, until_ms: int, snapshot: Snapshot
    ) -> Downstream:
        errand, settings, now_ms = self._errands[view.mote.id], snapshot.settings, snapshot.time_ms
        if errand.mode is not mode:
            errand.sequence, errand.tries = (errand.sequence + 1) % _SEQUENCES, 0
        lease_s = (
            min((until_ms - now_ms) // 1000, orders.MAX_LEASE_S) if mode is Mode.ASLEEP else _SLOW_LEASE_S
        )
        errand.mode, errand.sent_ms, errand.tries = mode, now_ms, errand.tries + 1
        errand.until_ms = now_ms + 1000 * lease_s
        if tracker.firmware == OAP_ANALOG:
            errand.until_ms = ALWAYS[1]  # stock firmware keeps a rate until it is given another
            # Nor has it a wake level, so it would miss gas between samples that were minutes apart.
            slow_s = min(settings.slow_report_s, max(settings.step_s, settings.hold_s - settings.step_s))
            rate_ms = round(1000 * (slow_s if mode is Mode.SLOW else settings.step_s))
            port, data = OAP_PORT, orders.oap_rate_order(errand.sequence, settings.analog_channel, rate_ms)
        else:
            wake_ppm = wake_level_ppm(self._rota.zeros_ppm.get(view.mote.id), snapshot)
            order = orders.Order(
                errand.sequence, mode, lease_s, round(settings.slow_report_s), wake_ppm / PPM_PER_PERCENT_VOL
            )
            port, data = COMPACT_PORT, order.to_bytes()
        return Downstream(view.mote.id, view.mote.mac or "", port, data)
