"""Sets a zero anew where the Kalman filter will not do: at the start, after a fall or a jump, or in gas."""

import numpy as np

from leakdesk.analysis.detectors.adaptive.faults import FaultFinder
from leakdesk.analysis.detectors.adaptive.hidden_gas import SlowRise, Spread, clean_zeros, standing_out
from leakdesk.analysis.detectors.adaptive.noise import DRIFTING_RISE
from leakdesk.analysis.detectors.adaptive.scores import Scores
from leakdesk.analysis.detectors.adaptive.series import PerMote, quantile
from leakdesk.analysis.detectors.adaptive.site_model import SiteModel
from leakdesk.analysis.detectors.adaptive.windows import NOW
from leakdesk.analysis.detectors.adaptive.zeros import Means
from leakdesk.model.reading import Bools
from leakdesk.model.sensor_fault import HIGH_ZERO, ZERO_DRIFT, ZERO_JUMP

_NOISE_PER_ROUGHNESS = 1.4
_CALMER = 5.0  # a mote that turns out this much calmer than it was learned to be had been in gas
_BACK_SIGMAS = 2.5
_FEWEST_FOR_SHAPE = 6
_DIP_SHARE = 0.15
_MOST_SKEW = 0.5
_ELEVATED_SIGMAS = 2.5
# In spreads of the zeros of clean motes:
_PLAUSIBLE_SPREADS = 3.0
_HIGH_SPREADS = 5.0
_LATER_ALLOWANCE = 1.5  # weather can carry a zero further than it could have started
# As shares of the drift limit:
_FIRST_DOUBT = 0.05
_LEAST_SPREAD = 1 / 3


class ZeroChecks(PerMote):
    def __init__(self, model: SiteModel) -> None:
        super().__init__()
        self._model = model
        self._slow_rise = SlowRise(model.drift_ppm)
        self.fault_finder = FaultFinder(DRIFTING_RISE * model.drift_ppm, model.settings.full_scale_ppm)
        self.presumed: Bools = self._table("presumed", False)  # in gas, so its zero is taken from other motes
        self._put_back: Bools = self._table("_put_back", False)  # its zero had followed a slow rise

    def start(self) -> Bools:
        """Give a zero and a noise to the motes that have none, or are only now seen in clean air."""
        model, flicker = self._model, self._model.flicker
        calm_ppm = np.maximum(flicker.calm_ppm, quantile(flicker.calm_ppm))
        calm_ppm = np.fmax(calm_ppm, model.resolution.ppm / 2)
        calmer = ~flicker.rough & (model.noise.roughness_ppm > _CALMER * calm_ppm)
        ready = (np.isnan(model.zeros.ppm) | calmer) & ~np.isnan(flicker.last_ppm[0])
        if ready.any():
            sigma_ppm = _NOISE_PER_ROUGHNESS * calm_ppm
            model.noise.start(ready, sigma_ppm, calm_ppm)
            model.shared.forget(ready)
            zero_ppm = np.sort(flicker.last_ppm, axis=0)[1:-1].mean(axis=0)
            model.zeros.set(ready, zero_ppm, 2 * sigma_ppm**2 + (_FIRST_DOUBT * model.drift_ppm) ** 2)
        return np.asarray(ready)

    def run(self, scores: Scores, means: Means, raised: Bools, started: Bools, now_ms: int) -> None:
        model = self._model
        spread = clean_zeros(
            np.where(started & model.flicker.rough, np.nan, model.zeros.ppm), model.layout, model.wind_m_s
        )
        reset = (
            started | self._follow_falls(scores, spread) | self._find_faults(scores, means, raised, now_ms)
        )
        reset |= self._accept_noisy(scores) | self._presume(spread, started)
        reset |= self._find_slow_rise(means, raised, reset)
        if reset.any():
            model.forget_readings(reset)

    def _follow_falls(self, scores: Scores, spread: Spread) -> Bools:
        model, zeros = self._model, self._model.zeros
        fallen = scores.fallen[-1]
        if fallen.any():
            spread_ppm = np.maximum(spread.sigma_ppm, 1.5 * model.total_noise_ppm)
            plausible = zeros.ppm - spread.middle_ppm < _PLAUSIBLE_SPREADS * spread_ppm
            zeros.fall(fallen, -scores.means_ppm[NOW, -1], model.noise.sigma_ppm, plausible)
            self.presumed &= ~fallen
        back = scores.back[-1] & ~fallen
        if back.any():
            # Near the former zero it was a dip. Any further off, it is gas on the new zero.
            restored = back & (np.abs(scores.means_ppm[NOW, -1]) < _BACK_SIGMAS * model.noise.sigma_ppm)
            zeros.end_fall(back, restored, model.noise.sigma_ppm)
        return np.asarray(fallen | back)

    def _find_faults(self, scores: Scores, means: Means, raised: Bools, now_ms: int) -> Bools:
        model, finder, sigma_ppm = self._model, self.fault_finder, self._model.noise.sigma_ppm

        def kind(mote: int) -> str:
            return HIGH_ZERO if self.presumed[mote] else ZERO_DRIFT if self._put_back[mote] else ZERO_JUMP

        finder.note_gas(raised | (means.own_ppm > _ELEVATED_SIGMAS * sigma_ppm), now_ms)
        finder.note_rises(scores, raised, sigma_ppm, kind)
        risen_ppm = finder.judge(now_ms, model.zeros.ppm, sigma_ppm, model.layout)
        faulty = ~np.isnan(risen_ppm)
        if faulty.any():
            model.zeros.set(faulty, model.zeros.ppm + risen_ppm, sigma_ppm**2 / 4)
            self.presumed &= ~faulty
        return faulty

    def _accept_noisy(self, scores: Scores) -> Bools:
        """Releases motes that were presumed to be in gas, if they swing evenly and far below the others."""
        model, noisy = self._model, np.zeros(len(self.presumed), bool)
        for mote in np.flatnonzero(self.presumed).tolist():
            ppm = scores.excess_ppm[scores.fresh[:, mote], mote]
            if (
                len(ppm) >= _FEWEST_FOR_SHAPE
                and np.mean(ppm < -2 * model.noise.sigma_ppm[mote]) >= _DIP_SHARE
            ):
                off_ppm, sigma_ppm = ppm - ppm.mean(), ppm.std()
                if np.mean(off_ppm**3) < _MOST_SKEW * sigma_ppm**3:
                    noisy[mote] = True
                    only = np.arange(len(noisy)) == mote
                    model.noise.start(only, np.full(len(noisy), sigma_ppm), model.flicker.roughness_ppm)
                    model.zeros.set(only, model.zeros.ppm + ppm.mean(), sigma_ppm**2 / 4)
        self.presumed &= ~noisy
        return noisy

    def _presume(self, spread: Spread, started: Bools) -> Bools:
        """Presumes gas where a zero is far above the others, or began in flickering gas."""
        model, zeros, sigma_ppm = self._model, self._model.zeros, self._model.noise.sigma_ppm
        limit_ppm = model.settings.zero_limit_ppm
        middle_ppm, own_spread_ppm = spread if spread.middle_ppm <= limit_ppm else (limit_ppm, 0.0)
        spread_ppm = max(own_spread_ppm, _LEAST_SPREAD * model.drift_ppm)

        settled = self.presumed & ~model.flicker.rough
        if settled.any():
            last_ppm = model.flicker.last_ppm
            settled &= np.ptp(last_ppm, axis=0) < 5 * model.total_noise_ppm
            settled &= last_ppm.mean(axis=0) < middle_ppm + _PLAUSIBLE_SPREADS * spread_ppm
            zeros.set(settled, last_ppm.mean(axis=0), sigma_ppm**2)
            self.presumed &= ~settled

        above_ppm = (
            (zeros.ppm - middle_ppm) / np.where(started, 1, _LATER_ALLOWANCE) * ~self.fault_finder.faulty
        )
        high_ppm = _HIGH_SPREADS * spread_ppm
        high = standing_out(above_ppm, max(limit_ppm, high_ppm), high_ppm, model.layout)
        high |= started & model.flicker.rough
        if high.any():
            zeros.hold(high, middle_ppm + own_spread_ppm, sigma_ppm**2 / 4)
            self.presumed |= high
        return np.asarray(settled | high)

    def _find_slow_rise(self, means: Means, raised: Bools, reset: Bools) -> Bools:
        model, zeros, sigma_ppm = self._model, self._model.zeros, self._model.noise.sigma_ppm
        followed_ppm = zeros.ppm - zeros.anchor_ppm
        risen, common_ppm = self._slow_rise.find(followed_ppm + means.own_ppm * ~reset, model.layout)
        self._put_back &= zeros.in_gas
        put_back = risen & ~raised & (followed_ppm > common_ppm + 2 * sigma_ppm)
        if risen.any():
            self._put_back |= put_back
            zero_ppm = np.where(put_back, zeros.anchor_ppm + common_ppm, zeros.ppm)
            zeros.hold(risen, zero_ppm, np.minimum(zeros.variance_ppm2, sigma_ppm**2 / 4))
        return np.asarray(put_back)
