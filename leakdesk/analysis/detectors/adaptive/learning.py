"""At the end of each period: decides which motes were in clean air, and learns from those."""

import numpy as np

from leakdesk.analysis.detectors.adaptive.scores import Scores
from leakdesk.analysis.detectors.adaptive.series import PerMote
from leakdesk.analysis.detectors.adaptive.site_model import SiteModel
from leakdesk.analysis.detectors.adaptive.windows import USUAL
from leakdesk.analysis.detectors.adaptive.zero_checks import ZeroChecks
from leakdesk.analysis.detectors.adaptive.zeros import STEPS_PER_INDEPENDENT, Means
from leakdesk.model.reading import Bools, Floats

_RECENT_GAS_S = 600.0  # for so long after gas, and for so many steps, a trace is taken for more of it
_RECENT_GAS_STEPS = 45
_ONSET_STEPS = 6  # gas was there this long before its first trace
_AFTER_GAS_STEPS = 30
_TRACE = 0.5
_LASTING_GAS = 0.8
_CLEAN_SIGMAS = 3.0
_CLEAN_SIGMAS_NEAR_GAS = 2.0
_THIN_GAS_SIGMAS = 2.0
_FLICKER_MEAN = 0.3  # of the roughness: gas that flickers also lifts the mean
_BALANCED_READINGS = 6
_WIND_STEPS = 24
_NEW_RATE = 3.5  # a mote that reports this many times more often is learned again


class Learner(PerMote):
    def __init__(self, model: SiteModel) -> None:
        super().__init__()
        self._model = model
        self.zero_checks = ZeroChecks(model)
        self._site_gas_ms = -np.inf
        self._gas_ms: Floats = self._table("_gas_ms", -np.inf)  # when each mote last had a trace

    def learn(self, scores: Scores, now_ms: int) -> None:
        model = self._model
        self._keep(scores)
        steps_per_reading = model.period_s / model.settings.step_s
        raised = np.asarray(scores.evidence.raising.max(axis=0) >= 1)
        gas, site_has_gas = self._gas(scores, raised, now_ms)
        whole = Means.of(scores.own_ppm, scores.shared_ppm, scores.fresh, steps_per_reading)
        without_gas = whole
        if site_has_gas:
            without_gas = Means.of(scores.own_ppm, scores.shared_ppm, scores.fresh & ~gas, steps_per_reading)
        suspect = model.flicker.rough & ~(whole.own_ppm < _FLICKER_MEAN * model.flicker.roughness_ppm)
        presumed = self.zero_checks.presumed
        suspect |= presumed
        if raised.any():  # a mote that stays well up between its traces is in thin gas
            sigma_ppm = np.sqrt(model.noise.sigma_ppm**2 + model.zeros.variance_ppm2)
            suspect |= gas.any(axis=0) & (without_gas.own_ppm > _THIN_GAS_SIGMAS * sigma_ppm)
        clean = (~gas & self._steady(without_gas, site_has_gas) & ~suspect) | self._noisy(scores, whole)
        clean &= ~scores.fallen[-1] & ~presumed & ~scores.low

        model.noise.learn(scores, clean, model.flicker.roughness_ppm)
        model.shared.learn_background(scores.background_wins)
        if (quiet := ~gas.any(axis=1)).any():
            clean_ppm = np.where(clean, scores.excess_ppm, np.nan)[quiet]
            model.shared.learn_gusts(clean_ppm, model.total_noise_ppm, model.layout.patches)
        if quiet.all() and not (suspect | scores.fallen[-1]).any():
            model.groups.learn(scores.sigmas[USUAL])
            model.level.learn(scores.sigmas, scores.group_sigmas)
        model.recent.shift(model.zeros.learn(whole, without_gas, model.noise.sigma_ppm, gas[-1], suspect))
        lasting = gas[-1] & (whole.own_ppm > _THIN_GAS_SIGMAS * model.noise.sigma_ppm)
        model.in_lasting_gas = lasting & (2 * np.count_nonzero(lasting) < np.count_nonzero(whole.readings))
        started = self.zero_checks.start()
        model.noise.borrow(presumed & ~started)
        model.noise.update(model.resolution.ppm, steps_per_reading, model.heard_s / model.settings.step_s)
        self.zero_checks.run(scores, whole, raised, started, now_ms)

    def _keep(self, scores: Scores) -> None:
        """What is learned from all readings, in gas or not."""
        model, samples = self._model, scores.samples
        model.recent.keep(scores.series)
        model.gustiness.keep(scores.gust_signs)
        model.tail_ppm = np.concatenate([model.tail_ppm, scores.excess_ppm[-2:]])[-2:]
        arrived = samples.count > 0
        model.resolution.learn(samples.ppm)
        model.flicker.learn(samples.ppm, scores.shared_ppm, arrived, model.resolution.ppm, model.armed)
        if len(wind_m_s := samples.wind_m_s[~np.isnan(samples.wind_m_s[:, 0])][-_WIND_STEPS:]):
            model.wind_m_s = wind_m_s.sum(axis=0) / len(wind_m_s)
        period_s = samples.period_s[-1]
        if (faster := period_s * _NEW_RATE < model.period_s).any():
            model.noise.distrust(faster)
        model.period_s = period_s
        model.heard_s = model.heard_s + arrived.sum(axis=0) * period_s

    def _gas(self, scores: Scores, raised: Bools, now_ms: int) -> tuple[Bools, bool]:
        """The readings that may hold gas, and whether the site has had any lately."""
        evidence, step_ms = scores.evidence, self._model.settings.step_ms
        if raised.any():
            self._site_gas_ms = now_ms
        if now_ms - self._site_gas_ms > max(1000 * _RECENT_GAS_S, _RECENT_GAS_STEPS * step_ms):
            return np.zeros(scores.fresh.shape, bool), False
        if evidence.holding.max() >= _LASTING_GAS:
            self._site_gas_ms = now_ms
        traces = (evidence.raising >= 1) | (evidence.holding >= _TRACE) | (evidence.spiking >= 1)
        time_ms = scores.samples.time_ms[:, None]
        last_ms = np.maximum(np.maximum.accumulate(np.where(traces, time_ms, -np.inf)), self._gas_ms)
        next_ms = np.minimum.accumulate(np.where(traces, time_ms, np.inf)[::-1])[::-1]
        self._gas_ms = last_ms[-1]
        return (time_ms - last_ms <= _AFTER_GAS_STEPS * step_ms) | (
            next_ms - time_ms <= _ONSET_STEPS * step_ms
        ), True

    def _steady(self, means: Means, site_has_gas: bool) -> Bools:
        """The motes whose mean is low enough to learn their noise from."""
        independent = np.maximum(np.minimum(means.readings, means.steps / STEPS_PER_INDEPENDENT), 1)
        sigma_ppm = np.sqrt(self._model.noise.sigma_ppm**2 / independent + self._model.zeros.variance_ppm2)
        return np.asarray(
            means.own_ppm < sigma_ppm * (_CLEAN_SIGMAS_NEAR_GAS if site_has_gas else _CLEAN_SIGMAS)
        )

    def _noisy(self, scores: Scores, means: Means) -> Bools:
        """The rough motes that go as far below their zero as above it. They are noisy, even if in alarm."""
        rough = self._model.flicker.rough & (means.readings >= _BALANCED_READINGS)
        if not rough.any():
            return rough
        ppm = np.where(scores.fresh, scores.excess_ppm, 0)
        dips_ppm2 = np.square(np.minimum(ppm, 0)).sum(axis=0)
        centred = 8 * ppm.sum(axis=0) ** 2 < means.readings * dips_ppm2
        return np.asarray(rough & centred & (3 * dips_ppm2 > np.square(ppm).sum(axis=0)))
