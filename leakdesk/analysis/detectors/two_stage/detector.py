"""The two-stage detector of Chraim, Erol and Pister."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from leakdesk.analysis.baseline import GAS_NOISE_WIDTHS, Excess
from leakdesk.analysis.detectors.two_stage.likelihood import log_likelihoods, scaled_ppm
from leakdesk.analysis.detectors.two_stage.stage1 import TrailingRanks, whole_record_ranks
from leakdesk.analysis.dropout_hold import DropoutHold
from leakdesk.analysis.grid import Frames
from leakdesk.model.reading import Bools, Floats
from leakdesk.model.settings import Settings

# One row for each step. NaN where no mote had a baseline, or no segment was complete. The last is for the
# adaptive detector's evidence, where that runs alongside.
STAGES_DTYPE = np.dtype(
    [
        ("time_ms", "i8"),
        ("log_ratio", "f8"),
        ("rank", "f8"),
        ("flag", "?"),
        ("count", "f8"),
        ("evidence", "f8"),
    ]
)
Stages = NDArray[np.void]
RANKER_PARAMS = ("window1", "history", "scale_noise", "shared_noise", "scale_gusts", "silent_hold_s")
COUNTER_PARAMS = ("percentile", "favour_on", "favour_margin", "window2", "level", "duration", "sustain")


@dataclass(frozen=True, eq=False)
class Ranked:
    usable: Bools  # for each step: whether any mote had a baseline
    lost_in_gas: Bools
    log_ratio: Floats  # for each usable step
    rank: Floats


class Ranker:
    """The slow part, from readings to each segment's rank. A sweep shares it between counters."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._histograms = settings.sensor_models
        self._ranks = [TrailingRanks(settings.window1, settings.history) for _ in ("on", "off")]
        self._dropout_hold = DropoutHold(settings.silent_hold_s)

    def rank(self, frames: Frames, excess: Excess) -> Ranked:
        settings, noise_ppm = self._settings, self._histograms.noise_ppm
        ppm = scaled_ppm(excess, noise_ppm, settings)
        present = np.count_nonzero(~np.isnan(ppm), axis=1)
        usable = present > 0
        log_on, log_off = log_likelihoods(ppm[usable], self._histograms)
        log_ratio = log_on - log_off

        # Per mote, so that the series neither underflows nor jumps when a mote drops out.
        per_mote = log_ratio / present[usable]
        both = np.exp([per_mote, -per_mote])
        if settings.whole_record:
            ranks = [whole_record_ranks(series, settings.window1) for series in both]
        else:
            ranks = [trailing.push(series) for trailing, series in zip(self._ranks, both, strict=True)]
        lost_in_gas = self._dropout_hold.follow(frames, ppm > GAS_NOISE_WIDTHS * noise_ppm)[1]
        return Ranked(usable, lost_in_gas, log_ratio, np.minimum(*ranks))


class _SlidingCount:
    def __init__(self, window: int) -> None:
        self._recent = np.zeros(window, bool)

    def push(self, flags: Bools) -> Floats:
        window = len(self._recent)
        joined = np.concatenate([self._recent, flags])
        self._recent = joined[-window:]
        totals = np.cumsum(joined, dtype=np.float64)
        return totals[window:] - totals[:-window]


class Counter:
    """The quick part: it flags the ranks, and counts the flags."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.stages: Stages = np.empty(0, STAGES_DTYPE)  # of the latest block
        self._start()

    def _start(self) -> None:
        self._flags = _SlidingCount(self._settings.window2)
        self._high = _SlidingCount(self._settings.duration)
        self._favoured = _SlidingCount(self._settings.window2)
        self._alarming = False

    def decide(self, frames: Frames, ranked: Ranked) -> Bools:
        settings, usable = self._settings, ranked.usable
        if frames.after_break:
            self._start()
        favoured = ranked.log_ratio > settings.favour_margin
        flags = ranked.rank <= settings.percentile
        if settings.favour_on:
            flags &= favoured

        count = self._flags.push(flags)
        high = self._high.push(count >= settings.flags_needed) == settings.duration
        sustained = (self._favoured.push(favoured) >= settings.flags_needed) & settings.sustain

        self.stages = np.zeros(len(usable), STAGES_DTYPE)
        self.stages["time_ms"], self.stages["evidence"] = frames.time_ms, np.nan
        self.stages["flag"][usable] = flags
        for key, values in (("log_ratio", ranked.log_ratio), ("rank", ranked.rank), ("count", count)):
            self.stages[key] = np.nan
            self.stages[key][usable] = values

        # A step that cannot be judged neither raises nor clears.
        raises, clears = np.zeros((2, len(usable)), bool)
        raises[usable], clears[usable] = high, ~high & ~sustained
        clears &= ~ranked.lost_in_gas
        decided = np.maximum.accumulate(np.where(raises | clears, np.arange(len(usable)), -1))
        alarming = np.where(decided >= 0, raises[decided], self._alarming)
        self._alarming = bool(alarming[-1])
        return alarming


class TwoStage:
    def __init__(self, settings: Settings) -> None:
        self._ranker = Ranker(settings)
        self._counter = Counter(settings)

    @property
    def stages(self) -> Stages:
        return self._counter.stages

    def detect(self, frames: Frames, excess: Excess) -> Bools:
        return self._counter.decide(frames, self._ranker.rank(frames, excess))
