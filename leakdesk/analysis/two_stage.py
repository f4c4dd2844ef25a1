"""The two-stage detector of Chraim, Erol and Pister."""

import numpy as np
from numpy.typing import NDArray

from leakdesk.analysis.baseline import GAS_NOISE_WIDTHS, Excess
from leakdesk.analysis.grid import Frames
from leakdesk.analysis.likelihood import log_likelihoods, scaled_ppm
from leakdesk.analysis.stage1 import TrailingRanks, whole_record_ranks
from leakdesk.analysis.witnesses import Witnesses
from leakdesk.model.reading import Bools, Floats
from leakdesk.model.settings import Settings

# One row for each step. NaN where no mote had a baseline, or no segment was complete.
STAGES_DTYPE = np.dtype(
    [("time_ms", "i8"), ("log_ratio", "f8"), ("rank", "f8"), ("flag", "?"), ("count", "f8")]
)
Stages = NDArray[np.void]


class _SlidingCount:
    def __init__(self, window: int) -> None:
        self._recent = np.zeros(window, bool)

    def push(self, flags: Bools) -> Floats:
        window = len(self._recent)
        joined = np.concatenate([self._recent, flags])
        self._recent = joined[-window:]
        totals = np.cumsum(joined, dtype=np.float64)
        return totals[window:] - totals[:-window]


class TwoStage:
    name = "two-stage"

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._histograms = settings.sensor_models
        self._ranks = [TrailingRanks(settings.window1, settings.history) for _ in ("on", "off")]
        self._witnesses = Witnesses(settings.silent_hold_s)
        self.stages: Stages = np.empty(0, STAGES_DTYPE)  # of the latest block
        self._start_stage2()

    def _start_stage2(self) -> None:
        self._flags = _SlidingCount(self._settings.window2)
        self._high = _SlidingCount(self._settings.duration)
        self._favoured = _SlidingCount(self._settings.window2)
        self._alarming = False

    def detect(self, frames: Frames, excess: Excess) -> Bools:
        settings = self._settings
        if frames.after_break:
            self._start_stage2()
        ppm = scaled_ppm(excess, self._histograms.noise_ppm, settings)
        present = np.count_nonzero(~np.isnan(ppm), axis=1)
        usable = present > 0
        log_on, log_off = log_likelihoods(ppm[usable], self._histograms)
        log_ratio = log_on - log_off
        favoured = log_ratio > settings.favour_margin

        # Per mote, so that the series neither underflows nor jumps when a mote drops out.
        per_mote = log_ratio / present[usable]
        both = np.exp([per_mote, -per_mote])
        if settings.whole_record:
            ranks = [whole_record_ranks(series, settings.window1) for series in both]
        else:
            ranks = [trailing.push(series) for trailing, series in zip(self._ranks, both, strict=True)]
        rank = np.minimum(*ranks)
        flags = rank <= settings.percentile
        if settings.favour_on:
            flags &= favoured

        count = self._flags.push(flags)
        high = self._high.push(count >= settings.flags_needed) == settings.duration
        sustained = (self._favoured.push(favoured) >= settings.flags_needed) & settings.sustain

        self.stages = np.zeros(len(usable), STAGES_DTYPE)
        self.stages["time_ms"] = frames.time_ms
        self.stages["flag"][usable] = flags
        for key, values in (("log_ratio", log_ratio), ("rank", rank), ("count", count)):
            self.stages[key] = np.nan
            self.stages[key][usable] = values

        # A step that cannot be judged neither raises nor clears.
        raises, clears = np.zeros((2, len(usable)), bool)
        raises[usable], clears[usable] = high, ~high & ~sustained
        clears &= ~self._witnesses.follow(frames, ppm > GAS_NOISE_WIDTHS * self._histograms.noise_ppm)[1]
        decided = np.maximum.accumulate(np.where(raises | clears, np.arange(len(usable)), -1))
        alarming = np.where(decided >= 0, raises[decided], self._alarming)
        self._alarming = bool(alarming[-1])
        return alarming
