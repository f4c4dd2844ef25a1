"""What one mote's readings show about its sensor: stuck, noisy, off zero, drifting or too slow."""

from collections.abc import Sequence

import numpy as np

from leakdesk.analysis.trust.streaks import Streaks
from leakdesk.model.checks import CleanAir
from leakdesk.model.reading import Bools, Floats, Ints
from leakdesk.model.settings import Settings
from leakdesk.model.trust import Doubt

LASTING_MS = 600_000
SLOT_MS = LASTING_MS // 2  # levels and noise are judged in slots of the clock
_TWO_SLOTS_MS = LASTING_MS - 30_000  # a slot's first reading comes a little after its start
_STUCK_READINGS = 60  # a healthy sensor with coarse steps can repeat itself dozens of times
_LEVEL_READINGS, _NOISE_READINGS, _SLOW_GAPS = 8, 20, 3
_FIRST_ZERO_READINGS = 24
_LEVEL_SHARE, _NOISE_SHARE = 0.75, 0.5
_NOISE_TIMES_MODEL = 4.0


def noise_limit_ppm(settings: Settings) -> float:
    return _NOISE_TIMES_MODEL * settings.sensor_models.noise_ppm


class Symptoms:
    """The result does not depend on how the readings are batched."""

    def __init__(self, settings: Settings, longest_period_s: float) -> None:
        self._settings = settings
        self._longest_period_ms = 1000 * longest_period_s
        # Traces of gas add to the steps between readings, so small steps are never held against a sensor.
        self._noisy_step_ppm = max(noise_limit_ppm(settings), settings.drift_limit_ppm / 2)
        self.streaks = {
            Doubt.STUCK: Streaks(LASTING_MS, _STUCK_READINGS),
            Doubt.NOISY: Streaks(_TWO_SLOTS_MS, _NOISE_READINGS),
            Doubt.OFF_ZERO: Streaks(_TWO_SLOTS_MS, _LEVEL_READINGS),
            Doubt.DRIFTING: Streaks(_TWO_SLOTS_MS, _LEVEL_READINGS),
            Doubt.TOO_SLOW: Streaks(0, _SLOW_GAPS),
        }
        self.stuck_off_zero = Streaks(LASTING_MS, _STUCK_READINGS)  # at any value but exactly 0
        self._first_ms = np.inf
        self._first_ppm: Floats = np.empty(0)
        self._first_zero = (np.inf, np.nan)  # when it became known, and its level
        self._slot_ms: Ints = np.empty(0, np.int64)  # the readings of the slot that has not ended
        self._slot_ppm: Floats = np.empty(0)

    def add(self, time_ms: Ints, ppm: Floats, checks: Sequence[CleanAir]) -> None:
        """Take valid readings in order of arrival, with this mote's clean-air checks in order of time."""
        self._learn_first_zero(time_ms, ppm)
        from_last = slice(max(0, len(self._slot_ms) - 1), None)
        time_ms, ppm = np.concatenate([self._slot_ms, time_ms]), np.concatenate([self._slot_ppm, ppm])
        self._judge_pairs(time_ms[from_last], ppm[from_last])
        ended = int(np.searchsorted(time_ms, time_ms[-1] // SLOT_MS * SLOT_MS))
        self._slot_ms, self._slot_ppm = time_ms[ended:].copy(), ppm[ended:].copy()
        if ended:
            self._judge_slots(time_ms[:ended], ppm[:ended], checks)

    def _learn_first_zero(self, time_ms: Ints, ppm: Floats) -> None:
        """The median of the first ten minutes, or of more if those hold few readings."""
        if self._first_zero[0] < np.inf:
            return
        self._first_ms = min(self._first_ms, time_ms[0])
        early = int(np.searchsorted(time_ms, self._first_ms + LASTING_MS))
        wanted = max(early, _FIRST_ZERO_READINGS - len(self._first_ppm))
        self._first_ppm = np.sort(np.concatenate([self._first_ppm, ppm[:wanted]]))
        if wanted < len(ppm):
            self._first_zero = (time_ms[wanted], self._first_ppm[len(self._first_ppm) // 2])

    def _judge_pairs(self, time_ms: Ints, ppm: Floats) -> None:
        before_ms, after_ms = time_ms[:-1], time_ms[1:]
        # Over-range repeats one value too, and is gas.
        same = (ppm[1:] == ppm[:-1]) & (ppm[1:] < self._settings.full_scale_ppm)
        self.streaks[Doubt.STUCK].add(before_ms, after_ms, same)
        self.stuck_off_zero.add(before_ms, after_ms, same & (ppm[1:] != 0))
        apart = after_ms > before_ms  # one packet may bring several samples
        before_ms, after_ms = before_ms[apart], after_ms[apart]
        self.streaks[Doubt.TOO_SLOW].add(before_ms, after_ms, after_ms - before_ms > self._longest_period_ms)

    def _judge_slots(self, time_ms: Ints, ppm: Floats, checks: Sequence[CleanAir]) -> None:
        slots = time_ms // SLOT_MS
        firsts = np.append(0, np.flatnonzero(slots[1:] != slots[:-1]) + 1)
        counts = np.append(firsts[1:], len(slots)) - firsts
        starts_ms, ends_ms = time_ms[firsts], (slots[firsts] + 1) * SLOT_MS

        def judge(doubt: Doubt, beyond_limit: Bools, share: float) -> None:
            has_symptom = np.add.reduceat(beyond_limit, firsts, dtype=np.int64) >= share * counts
            self.streaks[doubt].add(starts_ms, ends_ms, has_symptom, counts)

        steps_ppm = np.abs(ppm - np.append(0, ppm[:-1]))
        steps_ppm[firsts] = 0
        judge(Doubt.NOISY, steps_ppm > self._noisy_step_ppm, _NOISE_SHARE)
        judge(Doubt.OFF_ZERO, np.abs(ppm) > self._settings.zero_limit_ppm, _LEVEL_SHARE)
        low_ppm, high_ppm = np.repeat(self._zero_range_ppm(ends_ms, checks), counts, axis=1)
        drift_ppm = self._settings.drift_limit_ppm
        judge(Doubt.DRIFTING, (ppm > high_ppm + drift_ppm) | (ppm < low_ppm - drift_ppm), _LEVEL_SHARE)

    def _zero_range_ppm(self, ends_ms: Ints, checks: Sequence[CleanAir]) -> Floats:
        """For each slot, the lowest and highest zero that drift is measured from. NaN while unknown."""
        known_ms, first_ppm = self._first_zero
        # Unchecked first readings may have been gas, so a fall from them towards 0 is not drift.
        limits_ppm = np.where(ends_ms > known_ms, [[min(first_ppm, 0)], [first_ppm]], np.nan)
        for check in checks:
            limits_ppm[:, ends_ms - SLOT_MS >= check.time_ms] = check.zero_ppm
        return limits_ppm
