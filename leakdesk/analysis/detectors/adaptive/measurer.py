"""Cuts time into periods. Each step is scored by what had been learned when its period began."""

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.adaptive.learning import Learner
from leakdesk.analysis.detectors.adaptive.samples import Sampler, Samples
from leakdesk.analysis.detectors.adaptive.scores import Evidence, Scores
from leakdesk.analysis.detectors.adaptive.site_model import SiteModel
from leakdesk.model.reading import Floats
from leakdesk.model.sensor_fault import SensorFault
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site

_PERIOD_S = 600.0
_PERIOD_STEPS = (12, 120)  # the fewest and the most
_FIRST_PERIOD_STEPS = 3
_YOUNG_PERIOD_STEPS = {24: 6, 72: 20, 300: 60}  # by the number of readings that a mote has yet to reach
_DOUBTFUL_PERIOD_STEPS = 30
_WATCHFUL_PERIOD_STEPS = 60  # in changing weather, or while a rise may be a fault


@dataclass(frozen=True, eq=False)
class Measurement:
    """The evidence and the faults in one block. They do not depend on `false_per_month`."""

    evidence: Evidence
    samples: Samples
    faults: tuple[SensorFault, ...]


class Measurer:
    def __init__(self, settings: Settings) -> None:
        self._step_ms = settings.step_ms
        self._period_steps = int(np.clip(_PERIOD_S / settings.step_s, *_PERIOD_STEPS))
        self._sampler = Sampler(settings)
        self._model = SiteModel(settings)
        self._learner = Learner(self._model)
        self._scores: Scores | None = None  # of the open period
        self._end_ms = 0

    def measure(self, block: Block, site: Site) -> Measurement:
        samples, away_s = self._sampler.take(block.frames, block.wind_m_s)
        evidence = Evidence(*np.zeros((3, *samples.ppm.shape)), *np.full((2, *samples.ppm.shape), np.nan))
        returns = np.append(np.flatnonzero(away_s.any(axis=1)), len(samples))
        start = 0
        while start < len(samples):
            if samples.time_ms[start] >= self._end_ms or away_s[start].any():
                self._begin_period(samples[start : start + 1], away_s[start], site)
            next_return = returns[returns.searchsorted(start, side="right")]
            stop = int(min(samples.time_ms.searchsorted(self._end_ms), next_return))
            scored = self._score(samples[start:stop])
            stop = start + len(scored.raising)
            for table, part in zip(evidence, scored, strict=True):
                table[start:stop, : part.shape[1]] = part
            start = stop
        return Measurement(evidence, samples, self._learner.zero_checks.fault_finder.faults)

    def _score(self, new: Samples) -> Evidence:
        """The whole period is scored again, so that it does not matter how its steps arrive in blocks."""
        new = new.first_motes(len(self._model.armed))
        earlier = len(self._scores.samples) if self._scores else 0
        period = self._scores.samples.followed_by(new) if self._scores else new
        self._scores = Scores(self._model, period)
        moved = (self._scores.fallen | self._scores.back).any(axis=1)
        if moved.any():  # the period ends there, so that the new zero is learned at once
            self._scores = Scores(self._model, period[: int(moved.argmax()) + 1])
            self._end_ms = 0
        return Evidence(*(table[earlier:] for table in self._scores.evidence))

    def _begin_period(self, first: Samples, away_s: Floats, site: Site) -> None:
        model, time_ms = self._model, int(first.time_ms[0])
        if self._scores and self._scores.samples.count.any():
            self._learner.learn(self._scores, time_ms)
        self._scores = None
        # The table grows with the highest mote heard so far, and not with the block, which may look ahead.
        columns = max(len(model.armed), int(np.flatnonzero(away_s).max(initial=0)) + 1)
        if columns > len(model.armed):
            self._learner.widen(columns)
        if away_s.any():
            model.note_returns(away_s[:columns])
        model.prepare(time_ms, site)
        period_ms = self._steps_to_learn(first.first_motes(columns)) * self._step_ms
        self._end_ms = (time_ms // period_ms + 1) * period_ms

    def _steps_to_learn(self, first: Samples) -> int:
        """Periods are short while there is much to learn about a mote that is heard."""
        model, zeros = self._model, self._model.zeros
        heard = first.heard[0]
        steps = np.full(len(heard), self._period_steps)
        if zeros.are_moving or self._learner.zero_checks.fault_finder.is_following:
            steps[:] = _WATCHFUL_PERIOD_STEPS
        doubtful = zeros.variance_ppm2 > model.total_noise_ppm**2 / 2
        steps[(doubtful & ~zeros.in_gas) | self._learner.zero_checks.presumed] = _DOUBTFUL_PERIOD_STEPS
        for readings, young_steps in _YOUNG_PERIOD_STEPS.items():
            steps[(model.noise.readings < readings) & ~zeros.in_gas & (steps > young_steps)] = young_steps
        steps[np.isnan(zeros.ppm)] = _FIRST_PERIOD_STEPS
        steps *= np.maximum(first.period_s[0] * 1000 // self._step_ms, 1).astype(int)
        return int(steps[heard].min(initial=self._period_steps))
