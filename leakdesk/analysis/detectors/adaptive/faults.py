"""Tells a faulty sensor from gas: gas flickers, follows the wind or reaches a neighbour."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from leakdesk.analysis.detectors.adaptive.layout import Layout
from leakdesk.analysis.detectors.adaptive.scores import Scores
from leakdesk.analysis.detectors.adaptive.series import PerMote
from leakdesk.model.reading import Bools, Floats
from leakdesk.model.sensor_fault import HIGH_ZERO, ZERO_DRIFT, ZERO_JUMP, SensorFault

_STEADY_MS = {ZERO_JUMP: 900_000, HIGH_ZERO: 900_000, ZERO_DRIFT: 3 * 3_600_000}
_FEWEST_READINGS = 8
_ONSET_READINGS = 8
_ABRUPT_SHARE = 0.7  # of its final height, reached within the onset
_RAISED_SIGMAS = 2.0
_FLICKER_SIGMAS = 2.0
_FLICKER_SHARE = 0.03  # of the height, since a sensor's noise grows with its reading
_WIND_SHARE = 0.5  # of the variance
_FEWEST_FOR_WIND = 24


@dataclass
class _Rise:
    """One mote's unbroken run of raised readings. A row holds the time, the excess and the wind."""

    since_ms: int
    kind: str  # if it proves to be a fault, and began abruptly
    before_ppm: float  # the mean of the readings up to its first
    onset_ppm: float = 0.0
    rows: Floats = field(default_factory=lambda: np.empty((0, 4)))

    def extend(self, rows: Floats) -> None:
        rows = np.concatenate([self.rows, rows])
        if rows[0, 0] == self.since_ms:
            self.onset_ppm = float(rows[:_ONSET_READINGS, 1].max())
        self.rows = rows[np.searchsorted(rows[:, 0], rows[-1, 0] - _STEADY_MS[ZERO_DRIFT]) :]

    def was_abrupt(self, height_ppm: float, noise_ppm: float) -> bool:
        least_ppm, most_ppm = _ABRUPT_SHARE * height_ppm, height_ppm / _ABRUPT_SHARE + 3 * noise_ppm
        from_clean = self.kind != ZERO_JUMP or self.before_ppm < height_ppm / 5
        return from_clean and least_ppm <= self.onset_ppm <= most_ppm


class FaultFinder(PerMote):
    def __init__(self, least_rise_ppm: float, full_scale_ppm: float) -> None:
        super().__init__()
        self._least_rise_ppm = least_rise_ppm
        self._saturated_ppm = 0.98 * full_scale_ppm  # from here up, even gas cannot flicker
        self._gas_ms: Floats = self._table("_gas_ms", -np.inf)  # when each was last clearly above its zero
        self._rises: dict[int, _Rise] = {}
        self._ended_below_ppm: Floats = self._table("_ended_below_ppm", np.nan)  # for a faulty mote's zero
        self.faults: tuple[SensorFault, ...] = ()

    @property
    def faulty(self) -> Bools:
        return ~np.isnan(self._ended_below_ppm)

    @property
    def is_following(self) -> bool:
        """Whether one mote or two are raised. More are a plume."""
        return 0 < len(self._rises) <= 2

    def note_gas(self, motes: Bools, time_ms: int) -> None:
        self._gas_ms[motes] = time_ms

    def note_rises(
        self, scores: Scores, raised: Bools, noise_ppm: Floats, kind: Callable[[int], str]
    ) -> None:
        """Follow each mote that has `raised` an alarm, until it reads low again."""
        if not (self._rises or raised.any()):
            return
        samples, own_ppm = scores.samples, scores.own_ppm
        still_high = raised & (own_ppm[-1] > _RAISED_SIGMAS * noise_ppm)
        for mote in {*np.flatnonzero(still_high).tolist(), *self._rises}:
            rows = np.column_stack([samples.time_ms, own_ppm[:, mote], samples.wind_m_s])
            raw_ppm = scores.excess_ppm[:, mote] - scores.shared_ppm[:, mote]  # with no reading held back
            fresh = samples.count[:, mote] > 0
            rows = rows[fresh]
            if not len(rows):
                continue
            rise = self._rises.pop(mote, None)
            height_ppm = (rise.rows if rise else rows)[-_ONSET_READINGS:, 1].mean()
            low = np.flatnonzero(np.maximum(rows[:, 1], raw_ppm[fresh]) < height_ppm / 4)
            if len(low):
                rise, rows = None, rows[low[-1] + 1 :]
            if len(rows) and (rise or still_high[mote]):
                if not rise:
                    before_ppm = scores.means_ppm[-1, np.searchsorted(samples.time_ms, rows[0, 0]), mote]
                    rise = _Rise(int(rows[0, 0]), kind(mote), before_ppm)
                self._rises[mote] = rise
                rise.extend(rows)

    def judge(self, now_ms: int, zero_ppm: Floats, noise_ppm: Floats, layout: Layout) -> Floats:
        """How far the zero of each mote that is now suspected has risen; NaN for the others."""
        risen_ppm = np.full(len(zero_ppm), np.nan)
        for mote in np.flatnonzero(zero_ppm < self._ended_below_ppm).tolist():
            self._end(mote, now_ms)
        for mote, rise in sorted(self._rises.items()):
            if len(rise.rows) < _FEWEST_READINGS:
                continue
            height_ppm = float(rise.rows[-_FEWEST_READINGS:, 1].mean())
            kind = rise.kind if rise.was_abrupt(height_ppm, noise_ppm[mote]) else ZERO_DRIFT
            from_ms = min(now_ms - _STEADY_MS[kind], rise.rows[-_FEWEST_READINGS, 0])
            rows = rise.rows[rise.rows[:, 0] >= from_ms]
            near = layout.neighbours[mote]
            near = near if near.any() else np.arange(len(near)) != mote
            if (
                from_ms >= rise.since_ms
                and self._least_rise_ppm <= height_ppm < self._saturated_ppm - zero_ppm[mote]
                and not (self._gas_ms[near] > from_ms).any()
                and rows[:, 1].std() <= max(_FLICKER_SIGMAS * noise_ppm[mote], _FLICKER_SHARE * height_ppm)
                and not _follows_wind(rows, noise_ppm[mote])
            ):
                self._end(mote, rise.since_ms)
                self.faults += (SensorFault(mote, rise.since_ms, now_ms, kind),)
                self._ended_below_ppm[mote] = zero_ppm[mote] + height_ppm / 2
                risen_ppm[mote] = rows[:, 1].mean()
                del self._rises[mote]
        return risen_ppm

    def _end(self, mote: int, time_ms: int) -> None:
        if self.faulty[mote]:
            self._ended_below_ppm[mote] = np.nan
            self.faults = tuple(
                replace(fault, until_ms=time_ms) if (fault.mote_id, fault.until_ms) == (mote, None) else fault
                for fault in self.faults
            )


def _follows_wind(rows: Floats, noise_ppm: float) -> bool:
    """Whether a linear fit to the wind explains most of the changes, and more than the noise would give."""
    rows = rows[~np.isnan(rows[:, 2])]
    if len(rows) < _FEWEST_FOR_WIND:
        return False
    rows = rows - rows.mean(axis=0)
    explained_ppm2 = np.var(rows[:, 2:] @ np.linalg.lstsq(rows[:, 2:], rows[:, 1])[0])
    return bool(explained_ppm2 > max(_WIND_SHARE * rows[:, 1].var(), noise_ppm**2))
