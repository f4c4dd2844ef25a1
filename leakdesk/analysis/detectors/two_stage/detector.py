"""The two-stage detector of Chraim, Erol and Pister."""

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.baseline import GAS_NOISE_WIDTHS, Excess
from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.interface import Detection, Detector, Plot, Series
from leakdesk.analysis.detectors.two_stage.likelihood import log_likelihoods, scaled_ppm
from leakdesk.analysis.detectors.two_stage.settings import TwoStageSettings
from leakdesk.analysis.detectors.two_stage.stage1 import TrailingRanks, whole_record_ranks
from leakdesk.analysis.dropout_hold import DropoutHold
from leakdesk.analysis.grid import Frames
from leakdesk.model.reading import Bools, Floats, Ints
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site

# What a sweep tries first spans the values that the paper tried.
_WINDOW_FACTORS = {"window1": (0.5, 0.75, 1, 1.5, 2), "window2": (0.5, 1, 2, 4, 5)}
_PERCENTILES = (5.0, 10.0, 20.0, 30.0)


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
        own = settings.of(TwoStageSettings)
        self._window1 = own.window1
        self._flags_from = own.favour_margin if own.favour_on else -np.inf  # as a log ratio
        self._ranks = [TrailingRanks(own.window1, own.history) for _ in ("on", "off")]
        self._dropout_hold = DropoutHold(settings.silent_hold_s)

    def rank(self, frames: Frames, excess: Excess, every_step: bool) -> Ranked:
        """Stage 1's ranks.

        Without `every_step`, only steps that the likelihoods allow to be flagged get one.
        """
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
            ranks = [whole_record_ranks(series, self._window1) for series in both]
        else:
            wanted = None if every_step else log_ratio > self._flags_from
            ranks = [
                trailing.push(series, wanted) for trailing, series in zip(self._ranks, both, strict=True)
            ]
        lost_in_gas = self._dropout_hold.follow(frames, ppm > GAS_NOISE_WIDTHS * noise_ppm)[1]
        return Ranked(usable, lost_in_gas, log_ratio, np.minimum(*ranks))


class _SlidingCount:
    def __init__(self, window: int) -> None:
        self._recent = np.zeros(window, bool)

    def push(self, flags: Bools) -> Ints:
        window = len(self._recent)
        joined = np.concatenate([self._recent, flags])
        self._recent = joined[-window:]
        totals = np.cumsum(joined, dtype=np.int64)
        return totals[window:] - totals[:-window]


class Counter:
    """The quick part: it flags the ranks, and counts the flags."""

    def __init__(self, settings: TwoStageSettings) -> None:
        self._settings = settings
        self._start()

    def _start(self) -> None:
        self._flags = _SlidingCount(self._settings.window2)
        self._high = _SlidingCount(self._settings.duration)
        self._favoured = _SlidingCount(self._settings.window2)
        self._alarming = False

    def decide(self, frames: Frames, ranked: Ranked) -> Detection:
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

        # NaN where no mote had a baseline, or no segment was complete.
        series = {name: np.full(len(usable), np.nan) for name in ("log_ratio", "rank", "count")}
        series["flag"] = np.zeros(len(usable))
        for name, values in zip(series, (ranked.log_ratio, ranked.rank, count, flags), strict=True):
            series[name][usable] = values

        # A step that cannot be judged neither raises nor clears.
        raises, clears = np.zeros((2, len(usable)), bool)
        raises[usable], clears[usable] = high, ~high & ~sustained
        clears &= ~ranked.lost_in_gas
        decided = np.maximum.accumulate(np.where(raises | clears, np.arange(len(usable)), -1))
        alarming = np.where(decided >= 0, raises[decided], self._alarming)
        self._alarming = bool(alarming[-1])
        return Detection(alarming, ~np.isnan(series["rank"]), series)


class TwoStage(Detector):
    name = "two-stage"
    description = (
        "The two-stage detector is that of Chraim, Erol and Pister (doi:10.1109/TII.2015.2397879), "
        "run as it would be live unless whole_record is on. Stage 1 flags segments of the leak and no-leak "
        "likelihoods whose autocorrelation is unusual, and stage 2 raises an alarm on enough flags in a "
        "window."
    )
    settings_type = TwoStageSettings
    sound_switch = "sound_two_stage"
    series = ("log_ratio", "rank", "flag", "count")
    decision_params = ("percentile", "window2", "level", "duration", "sustain")

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._ranker = Ranker(settings)
        self._counter = Counter(settings.of(TwoStageSettings))

    def detect(self, block: Block, site: Site) -> Detection:
        return self.decide(block, site, self._ranker.rank(block.frames, block.excess, every_step=True))

    def measure(self, block: Block, site: Site) -> Ranked:
        """Ranks only the steps that can change an alarm, since a sweep plots none."""
        return self._ranker.rank(block.frames, block.excess, every_step=False)

    def decide(self, block: Block, site: Site, measured: Ranked) -> Detection:
        return self._counter.decide(block.frames, measured)

    @classmethod
    def plots(cls, settings: Settings) -> tuple[Plot, ...]:
        own = settings.of(TwoStageSettings)
        return (
            Plot("Likelihood of a leak, log ON/OFF", "log_ratio", own.favour_margin),
            Plot("Stage 1: percentile (dots: flags)", "rank", own.percentile, (0, 100), dots="flag"),
            Plot("Stage 2: flags in the window", "count", own.flags_needed, (0, own.window2)),
        )

    @classmethod
    def memory_steps(cls, settings: Settings) -> int:
        own = settings.of(TwoStageSettings)
        return own.history + own.window1 + own.window2

    @classmethod
    def usual_variations(cls, settings: Settings) -> dict[str, list[float]]:
        own = settings.of(TwoStageSettings)
        values: dict[str, list[float]] = {}
        for name, factors in _WINDOW_FACTORS.items():
            spec, steps = own.parameters()[name], getattr(own, name)
            values[name] = sorted(
                {min(max(round(steps * factor), spec.low), spec.high) for factor in factors}
            )
        extra = 15.0 if own.percentile in _PERCENTILES else own.percentile
        return {**values, "percentile": sorted({*_PERCENTILES, extra})}

    @classmethod
    def why_no_alarm(cls, settings: Settings, series: Series) -> str:
        own = settings.of(TwoStageSettings)
        favoured, flags = (
            int((series["log_ratio"] > own.favour_margin).sum()),
            int(np.nanmax(series["count"])),
        )
        if own.favour_on and favoured < own.flags_needed:
            return (
                f"Summed over all motes, the likelihoods favoured a leak in only {favoured} samples, and "
                f"{own.flags_needed} are needed."
            )
        if flags < own.flags_needed:
            return (
                f"Stage 1 gave at most {flags} flags of the {own.flags_needed} needed: these segments were "
                "not unusual enough beside its recent history."
            )
        return f"Stage 2 reached its level, but not for {own.duration} samples running."
