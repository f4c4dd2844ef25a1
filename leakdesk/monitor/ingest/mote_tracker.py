"""Follows each mote from packet to packet: what its samples are worth, and what state it is in."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.power.battery import days_left
from leakdesk.model.checks import BumpTest, CleanAir, Radio
from leakdesk.model.duty import Duty, Mode
from leakdesk.model.mote import Mote
from leakdesk.model.reading import Reading, Readings, Status, are_valid
from leakdesk.model.settings import Settings
from leakdesk.model.trust import Doubt
from leakdesk.model.units import MS_PER_HOUR
from leakdesk.monitor.ingest.mote_states import MoteState, MoteView
from leakdesk.protocols.mote_commands import Confirmation
from leakdesk.protocols.oap import OapMessage
from leakdesk.protocols.payloads import Sample

# After this long unheard, a sensor is as unknown as one never heard: it may have been switched off.
_FORGET_AFTER_MS = MS_PER_HOUR
_RECENT_MS = 300_000  # for packets that carry no reading
_DELAYS_KEPT = 5
_RESPONSES_KEPT = 8


@dataclass
class MoteTracker:
    """One mote's state.

    It outlives connections, since connecting or a manager's restart powers no sensor on.
    """

    latest: Reading | None = None
    not_ready_since_ms: int | None = None
    lost: bool = False
    heard_ms: int | None = None
    battery_v: float | None = None
    radio: Radio | None = None
    clean_air: CleanAir | None = None
    bump: BumpTest | None = None
    doubts: tuple[Doubt, ...] = ()
    firmware: str = ""  # the layout of its latest samples
    duty: Duty | None = None
    woke_ms: int = 0  # or will wake
    confirmation: Confirmation | None = None  # not yet matched with its command
    ignores_commands: bool = False
    is_joined: bool = False  # a manager has listed it, or passed on a packet of it
    rejoined_ms: int = 0  # when it last joined after it had been heard
    delays_ms: tuple[int, ...] = ()  # of its latest packets
    samples_per_packet: int = 1
    stock_heard_ms: int = 0  # its latest OAP message that held no gas reading
    oap_responses: tuple[OapMessage, ...] = ()  # not yet matched with their requests
    misaddressed_ms: int = 0  # its latest packet for another host

    def note_delay(self, delay_ms: int) -> None:
        self.delays_ms = (*self.delays_ms, delay_ms)[-_DELAYS_KEPT:]

    def note_response(self, response: OapMessage) -> None:
        self.oap_responses = (*self.oap_responses, response)[-_RESPONSES_KEPT:]

    def mode_at(self, time_ms: int) -> Mode:
        return self.duty.mode if self.duty and time_ms < self.duty.until_ms else Mode.FAST

    def hold_ms(self, now_ms: int, settings: Settings) -> float:
        """How long a reading stands. As in the analysis, that is from its arrival, however late it came."""
        return 1000 * (settings.hold_s + (self.mode_at(now_ms) is Mode.SLOW) * settings.slow_report_s)

    def take_duty(self, duty: Duty) -> None:
        was_asleep = self.mode_at(duty.since_ms) is Mode.ASLEEP
        self.woke_ms = (
            duty.until_ms if duty.mode is Mode.ASLEEP else duty.since_ms if was_asleep else self.woke_ms
        )
        self.duty = duty

    def judge(self, sample: Sample, time_ms: int, settings: Settings) -> Status:
        sentinel = sample.is_sentinel
        if self.latest and time_ms - self.latest.time_ms > _FORGET_AFTER_MS:
            self.not_ready_since_ms = None
        if sample.sensor_uptime_s is not None:
            self.not_ready_since_ms = time_ms - round(sample.sensor_uptime_s * 1000)
        elif sentinel and self.not_ready_since_ms is None:
            self.not_ready_since_ms = time_ms
        # With no uptime to go by, a sensor that gives a number is taken to be warm.
        may_be_warming = sentinel or sample.sensor_uptime_s is not None
        if may_be_warming and self._warm_at_ms(settings) > time_ms:
            return Status.WARMING
        if sentinel or sample.flags or not math.isfinite(sample.ppm):
            return Status.FAULT
        return Status.OVER_RANGE if sample.ppm >= settings.full_scale_ppm else Status.OK

    def note(self, reading: Reading) -> None:
        self.heard_ms = reading.received_ms
        if self.latest and _sampled_ms(reading) < _sampled_ms(self.latest):
            return
        self.latest = reading
        if reading.status.is_valid:
            self.not_ready_since_ms = None
        elif self.not_ready_since_ms is None:
            self.not_ready_since_ms = reading.time_ms

    def view(self, mote: Mote, now_ms: int, linked: bool, zero_ppm: float, settings: Settings) -> MoteView:
        ppm = warm_in_s = None
        is_slow = self.mode_at(now_ms) is Mode.SLOW
        fresh_from_ms = self.latest.received_ms if self.latest else 0
        hold_ms = self.hold_ms(now_ms, settings)
        # A mote that has just been told to speed up has until its next sample.
        if (
            self.duty
            and self.duty.mode is Mode.FAST
            and self.duty.since_ms - fresh_from_ms < 1000 * (settings.hold_s + settings.slow_report_s)
        ):
            fresh_from_ms = max(fresh_from_ms, self.duty.since_ms)
        delay_ms = max(0, statistics.median(self.delays_ms)) if self.delays_ms else None
        is_warm = (
            self.latest is not None and self.latest.status.is_valid and self.latest.time_ms > self.woke_ms
        )
        waking_ms = 1000 * (settings.warm_up_s + settings.hold_s) + (delay_ms or 0)
        if self.lost:
            state = MoteState.LOST
        elif linked and self.mode_at(now_ms) is Mode.ASLEEP:
            state = MoteState.ASLEEP
        elif linked and not is_warm and now_ms - self.woke_ms < waking_ms:
            state = MoteState.WAKING
        elif self.latest is None:
            state = MoteState.WAITING
        elif not linked or now_ms - fresh_from_ms > hold_ms or _sampled_ms(self.latest) < self.woke_ms:
            state = MoteState.STALE
        else:
            state = MoteState(self.latest.status.label)
            ppm = self.latest.ppm
            if state is MoteState.OVER_RANGE:
                ppm = max(ppm or 0.0, settings.full_scale_ppm)
            elif state is MoteState.WARMING:
                warm_in_s = max(0, math.ceil((self._warm_at_ms(settings) - now_ms) / 1000))
        excess_ppm = None if ppm is None or math.isnan(zero_ppm) else ppm - zero_ppm
        # A packet can come in between the reading of the clock and this.
        silent_s = None if self.heard_ms is None else max(0, now_ms - self.heard_ms) / 1000
        # Other packets explain a lack of readings only if they have gone on since the readings stopped.
        explains_from_ms = max(now_ms - _RECENT_MS, fresh_from_ms + hold_ms)
        lacks_readings = linked and state in (MoteState.WAITING, MoteState.STALE)
        return MoteView(
            mote,
            mote.position_at(now_ms),
            state,
            ppm,
            excess_ppm,
            warm_in_s,
            silent_s,
            self.battery_v,
            days_left(mote.battery_fitted_ms, now_ms, settings),
            mote.downtime_at(now_ms),
            self.radio,
            self.clean_air,
            self.bump,
            self.doubts,
            is_slow,
            self.ignores_commands,
            delay_s=None if delay_ms is None else delay_ms / 1000,
            samples_per_packet=self.samples_per_packet,
            needs_set_up=lacks_readings and self.stock_heard_ms > explains_from_ms,
            addresses_another_host=lacks_readings and self.misaddressed_ms > explains_from_ms,
            is_joined=self.is_joined and not self.lost,
            rejoined_ms=self.rejoined_ms,
        )

    def _warm_at_ms(self, settings: Settings) -> float:
        return (self.not_ready_since_ms or 0) + settings.warm_up_s * 1000


def _sampled_ms(reading: Reading) -> int:
    return min(reading.time_ms, reading.received_ms)


class Trackers(defaultdict[int, MoteTracker]):
    """A tracker for each mote id."""

    def __init__(self) -> None:
        super().__init__(MoteTracker)

    def add_checks(self, clean_air: Iterable[CleanAir], bump_tests: Iterable[BumpTest]) -> None:
        for check in clean_air:
            self[check.mote_id].clean_air = check
        for bump in bump_tests:
            self[bump.mote_id].bump = bump

    def latest_checks(self) -> tuple[list[CleanAir], list[BumpTest]]:
        clean_air = [tracker.clean_air for tracker in self.values() if tracker.clean_air]
        return clean_air, [tracker.bump for tracker in self.values() if tracker.bump]

    def set_doubts(self, doubts: Mapping[int, tuple[Doubt, ...]]) -> None:
        for mote_id in self.keys() | doubts.keys():
            self[mote_id].doubts = doubts.get(mote_id, ())

    def add_duties(self, duties: Iterable[Duty]) -> None:
        for duty in duties:
            self[duty.mote_id].take_duty(duty)

    def forget_readings(self) -> None:
        for tracker in self.values():
            tracker.latest = tracker.not_ready_since_ms = None

    def absorb(self, readings: Readings) -> None:
        """Catch up with stored readings. Only a mote's last valid one, and what followed, matter."""
        for mote_id in np.unique(readings["mote_id"]).tolist():
            own = readings[readings["mote_id"] == mote_id]
            valid_at = np.flatnonzero(are_valid(own))
            start = int(valid_at[-1]) if len(valid_at) else 0
            for received_ms, time_ms, _, ppm, status in [*own[start : start + 2].tolist(), own[-1].tolist()]:
                value = None if math.isnan(ppm) else ppm
                self[mote_id].note(Reading(received_ms, time_ms, mote_id, value, Status(status)))
            last_packet_ms = own["time_ms"][own["received_ms"] == received_ms]
            self[mote_id].delays_ms = (received_ms - int(last_packet_ms.max()),)
            self[mote_id].samples_per_packet = len(last_packet_ms)
