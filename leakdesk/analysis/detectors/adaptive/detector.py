"""The adaptive detector. It judges each step by what it had learned when that step's period began."""

from dataclasses import replace

import numpy as np

from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.adaptive.alarm_level import AlarmLevel
from leakdesk.analysis.detectors.adaptive.evidence import Evidence
from leakdesk.analysis.detectors.adaptive.latch import Latch
from leakdesk.analysis.detectors.adaptive.noise_history import NoiseHistory
from leakdesk.analysis.detectors.adaptive.period import Period
from leakdesk.analysis.detectors.adaptive.samples import Sampler, Samples
from leakdesk.analysis.detectors.adaptive.settings import AdaptiveSettings
from leakdesk.analysis.detectors.adaptive.zeros import Means, Zeros
from leakdesk.analysis.detectors.interface import Detection, Detector, Plot, Series
from leakdesk.analysis.grid import Frames
from leakdesk.model.reading import Bools, Floats
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site

_EVIDENCE_SHOWN = 3.0
_PERIOD_S = 300.0
_PERIOD_STEPS = (12, 60)  # the fewest and the most
_SHORT_PERIOD_STEPS = 6  # while there is much to learn
# As shares of the drift limit. However quiet a sensor is, a smaller rise could be its zero moving: for a
# Dynament sensor the least rise is a count and a half.
_LEAST_RISE = 0.375
_LEAST_NOISE = 0.05
_SMALLEST_DRIFT_PPM = 1e-3


class Adaptive(Detector):
    name = "adaptive"
    description = (
        "The adaptive detector learns each mote's zero and noise, and the gusts that motes share, "
        "from the past alone. It raises an alarm when evidence, gathered over time and neighbours, passes a "
        "level set by false_per_month."
    )
    settings_type = AdaptiveSettings
    sound_switch = "sound_adaptive"
    series = ("evidence",)  # 1 raises an alarm; it is NaN while learning
    uses_baseline = False

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        drift_ppm = max(settings.drift_limit_ppm, _SMALLEST_DRIFT_PPM)
        self._least_rise_ppm = _LEAST_RISE * drift_ppm
        self._period_steps = int(np.clip(_PERIOD_S / settings.step_s, *_PERIOD_STEPS))
        self._sampler = Sampler(settings)
        self._zeros = Zeros(settings, drift_ppm, self._least_rise_ppm)
        self._noise = NoiseHistory(_LEAST_NOISE * drift_ppm)
        self._level = AlarmLevel(settings)
        self._latch = Latch(settings)
        self._period = Period()
        self._period_end_ms = 0
        self._raising: list[Bools] = []
        self._holding: list[Bools] = []

    def detect(self, block: Block, site: Site) -> Detection:
        frames = block.frames
        steps, columns = frames.ppm.shape
        samples = self._sampler.take(frames)
        for part in (self._zeros, self._noise, self._period):
            part.widen(columns)
        if frames.after_break:
            self._learn(int(frames.time_ms[0]), site)
            self._latch, self._period, self._period_end_ms = Latch(self.settings), Period(), 0
            self._period.widen(columns)
        armed, strength = np.zeros(steps, bool), np.empty(steps)
        in_gas = np.zeros((steps, columns), bool)  # in a lull, the last motes to carry the alarm
        self._raising, self._holding = [], []
        excess = Excess(np.empty((steps, columns)), np.empty((steps, columns)))

        returns = np.append(np.flatnonzero(samples.away_s.any(axis=1)), steps)
        start = 0
        while start < steps:
            time_ms = int(frames.time_ms[start])
            if time_ms >= self._period_end_ms:
                self._learn(time_ms, site)
            if samples.away_s[start].any():
                self._zeros.doubt(samples.away_s[start])
            if time_ms >= self._period_end_ms or samples.away_s[start].any():
                self._plan_period(time_ms, ~np.isnan(frames.ppm[start]))
            next_return = returns[np.searchsorted(returns, start, side="right")]
            rows = slice(start, int(min(np.searchsorted(frames.time_ms, self._period_end_ms), next_return)))
            armed[rows], strength[rows], in_gas[rows], excess.ppm[rows] = self._judge(frames, samples, rows)
            excess.noise_ppm[rows] = self._noise.noise_ppm
            start = rows.stop
        watching = armed[:, None] & ~np.isnan(excess.ppm)
        return Detection(
            np.asarray(in_gas.any(axis=1)),
            armed,
            {"evidence": strength},
            np.concatenate(self._holding),
            excess,
            np.concatenate(self._raising),
            watching,
            watching & samples.fresh,
        )

    @classmethod
    def plots(cls, settings: Settings) -> tuple[Plot, ...]:
        return (Plot("Evidence of a leak (1 raises an alarm)", "evidence", 1, (0, _EVIDENCE_SHOWN)),)

    @classmethod
    def usual_variations(cls, settings: Settings) -> dict[str, list[float]]:
        present = settings.of(AdaptiveSettings).false_per_month
        return {"false_per_month": sorted({0.01, 0.1, 1.0, 10.0, 100.0, present})}

    @classmethod
    def why_no_alarm(cls, settings: Settings, series: Series) -> str:
        return f"The evidence reached {np.nanmax(series['evidence']):.0%} of the alarm level."

    def _plan_period(self, time_ms: int, heard: Bools) -> None:
        """Periods end by the clock, so that it does not matter how the steps arrive in blocks."""
        unsure = self._noise.young or (self._zeros.unsure(self._noise.noise_ppm) & heard).any()
        period_ms = (_SHORT_PERIOD_STEPS if unsure else self._period_steps) * self.settings.step_ms
        end_ms = (time_ms // period_ms + 1) * period_ms
        self._period_end_ms = end_ms if time_ms >= self._period_end_ms else min(end_ms, self._period_end_ms)

    def _learn(self, time_ms: int, site: Site) -> None:
        past = self._period.close()
        if not len(past.ppm):
            return
        self._zeros.start(past.ppm)
        known = np.flatnonzero(~np.isnan(self._zeros.ppm)).tolist()
        positions = {m: mote.position_at(time_ms) if (mote := site.by_id.get(m)) else None for m in known}
        excess_ppm = past.ppm - self._zeros.ppm
        means = Means.of(excess_ppm)
        usable = past.fresh & (past.ppm < self.settings.threshold_ppm)
        usable &= ~self._zeros.suspect(means, self._noise.noise_ppm)
        self._noise.learn(np.where(usable, excess_ppm, np.nan)[past.clean], positions)
        self._zeros.learn(means, self._noise.noise_ppm, past.gas)
        self._level.learn(past.mirror[past.clean], len(known))

    def _judge(self, frames: Frames, samples: Samples, rows: slice) -> tuple[Bools, Floats, Bools, Floats]:
        """Whether each step could be judged, its evidence, the motes in gas, and their excess in ppm."""
        zeros, steps = self._zeros, rows.stop - rows.start
        usable = replace(frames[rows], ppm=samples.ppm[rows])
        ppm, fresh = self._period.extend(usable.ppm, samples.fresh[rows])
        excess_ppm = ppm - zeros.ppm
        evidence = Evidence.none(*usable.ppm.shape)
        for model in self._noise.models:
            motes = model.patch.motes
            scores = model.score(
                excess_ppm.take(motes, 1), fresh.take(motes, 1), zeros.variance_ppm2[motes], steps
            )
            evidence.add(model.patch, scores, self._level.sigmas, self._least_rise_ppm)
        judged = ~np.asarray(np.isnan(evidence.mirror).all(axis=1))
        in_gas = self._latch.follow(usable, evidence, judged)
        alarming = np.asarray(in_gas.any(axis=1))
        self._raising.append(evidence.raising)
        self._holding.append(evidence.raising | (in_gas & (evidence.holding | evidence.spiking)))
        had_gas = np.asarray((evidence.holding | evidence.traces)[alarming].any(axis=0))
        self._period.note(alarming, had_gas, evidence.mirror)
        return judged, np.where(judged, evidence.strength, np.nan), in_gas, excess_ppm[-steps:]
