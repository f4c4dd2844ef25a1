"""Each mote's slow zero and its noise, from its own recent past."""

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.grid import Frames, runs, widen
from leakdesk.model.reading import Floats
from leakdesk.model.settings import Settings

GAS_NOISE_WIDTHS = 8.0  # noise alone does not reach this far above a baseline
_UPDATES_PER_SPAN = 30
_MIN_SAMPLES = 12
_LOW_PERCENTILE = 5.0


@dataclass(frozen=True, eq=False)
class Excess:
    """Readings above baseline, shaped as their frames. NaN until a mote's baseline is known."""

    ppm: Floats
    noise_ppm: Floats


class Baseline:
    """Mean and spread of the trailing readings, with the extremes clipped so that gas moves neither."""

    def __init__(self, settings: Settings) -> None:
        self._span_ms = round(settings.baseline_s * 1000)
        self._update_ms = max(1, self._span_ms // _UPDATES_PER_SPAN)
        self._shares = np.array([_LOW_PERCENTILE, settings.baseline_percentile]) / 100
        self._past_ms = np.empty(0, np.int64)
        self._past_ppm = np.empty((0, 0))
        self._period = -1
        self._alarm_ppm = settings.threshold_ppm
        self._hold_ms = settings.baseline_hold_s * 1000
        self._estimate = np.empty((4, 0))  # zero, noise, where gas begins, and when they were measured

    def subtract(self, frames: Frames) -> Excess:
        if not self._span_ms:
            return Excess(frames.ppm, np.full_like(frames.ppm, np.nan))
        columns = frames.ppm.shape[1]
        offset = len(self._past_ms)
        time_ms = np.concatenate([self._past_ms, frames.time_ms])
        ppm = np.concatenate([widen(self._past_ppm, columns), frames.ppm])
        self._estimate = widen(self._estimate, columns)

        estimates = np.empty((2, *frames.ppm.shape))
        periods = frames.time_ms // self._update_ms
        for start, stop in runs(periods[1:] != periods[:-1]):
            if periods[start] != self._period:
                self._period = periods[start]
                oldest = np.searchsorted(time_ms, frames.time_ms[start] - self._span_ms)
                self._update(ppm[oldest : offset + start], int(frames.time_ms[start]))
            estimates[:, start:stop] = self._estimate[:2, None]
            if self._hold_ms:
                rows = ppm[offset + start : offset + stop]
                rows[(rows > self._estimate[2]) | (rows >= self._alarm_ppm)] = np.nan

        oldest = np.searchsorted(time_ms, time_ms[-1] - self._span_ms)
        self._past_ms, self._past_ppm = time_ms[oldest:], ppm[oldest:]
        # A mote that has been in alarm from the start has no baseline, and all its reading is gas.
        zero_ppm = np.where(np.isnan(estimates[0]) & (frames.ppm >= self._alarm_ppm), 0.0, estimates[0])
        return Excess(frames.ppm - zero_ppm, estimates[1])

    def _update(self, ppm: Floats, time_ms: int) -> None:
        """Measures each baseline again.

        A mote that has seen only gas, or nothing, keeps its last estimate for a while.
        """
        zero, noise = self._measure(ppm)
        known = np.sort(noise[~np.isnan(noise)])
        # A few quiet minutes understate one mote's noise, so the site's median is its floor.
        gas_from = zero + GAS_NOISE_WIDTHS * np.maximum(noise, known[len(known) // 2] if len(known) else 0)
        keep = np.isnan(zero) & (time_ms - self._estimate[3] < self._hold_ms)
        estimate = np.empty_like(self._estimate)
        estimate[0], estimate[1], estimate[2], estimate[3] = zero, noise, gas_from, time_ms
        self._estimate = np.where(keep, self._estimate, estimate)

    def _measure(self, ppm: Floats) -> Floats:
        if len(ppm) < _MIN_SAMPLES:
            return np.full((2, ppm.shape[1]), np.nan)
        ordered = ppm.T.copy()
        ordered.sort()  # NaN sorts last
        missing = np.isnan(ordered)
        count = len(ppm) - np.add.reduce(missing, axis=1)
        ranks = (self._shares * np.maximum(count - 1, 0)[:, None]).astype(int)
        limits = ordered[np.arange(len(ordered))[:, None], ranks]
        # In place, and from the lower limit, which loses no precision: this runs for every minute of a trial.
        np.minimum(np.maximum(ordered, limits[:, :1], out=ordered), limits[:, 1:], out=ordered)
        ordered -= limits[:, :1]
        ordered[missing] = 0
        divisor = np.where(count >= _MIN_SAMPLES, count, np.nan)
        mean = np.add.reduce(ordered, axis=1) / divisor
        variance = np.einsum("ij,ij->i", ordered, ordered) / divisor - mean**2
        return np.array([limits[:, 0] + mean, np.sqrt(np.maximum(variance, 0))])
