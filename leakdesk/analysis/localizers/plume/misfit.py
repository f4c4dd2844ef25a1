"""How badly modelled gas matches the samples, forgiving wild values and a blind sensor."""

import math

import numpy as np

from leakdesk.analysis.localizers.plume.dispersion import Singles
from leakdesk.analysis.localizers.plume.samples import Samples
from leakdesk.model.reading import Floats

_KNEE_WIDTHS = 4.0  # of noise; above this the model's errors outweigh the sensor's
_FAINT_SHARE = 0.25  # of strong gas; no model gets the fringes of a plume right
_OWN_SCALE = 0.7  # how far "strong" is judged by each mote's own gas
_FREEDOM = 8.0  # of Student's t
_INDEPENDENT = 16.0  # a mote's errors persist, so all its samples are worth at most this many
_HALF_STEPS = 2.0  # a sample of this many steps is worth half of a long one
_BLIND_CHANCE = 0.04
_USUAL_SCATTER, _LEAST_SCATTER = 0.42, 0.15
_POOR_SCATTER, _POOR_MISSED_BRIEF, _POOR_MISSED_LONG = 0.5, 0.2, 0.7


def _squash(gas: Singles) -> Singles:
    """Evens out errors: those of faint gas are the sensor's noise, and those of strong gas grow with it."""
    return np.asarray(2 * np.sqrt(1 + gas) - 2)


class Misfit:
    """Arrays end with mote and sample. Costs are minus the log of a likelihood."""

    def __init__(self, samples: Samples) -> None:
        ppm = np.where(samples.valid, samples.ppm, 0.0).T
        gas_ppm = np.maximum(ppm, 0)
        strong_ppm = np.square(gas_ppm).sum() / max(gas_ppm.sum(), 1e-12)
        self._is_brief = samples.release_s is not None
        if not self._is_brief:  # over a long time, even a far mote's faint gas gives a bearing
            own_ppm = np.square(gas_ppm).sum(axis=1) / np.maximum(gas_ppm.sum(axis=1), 1e-12)
            strong_ppm = strong_ppm ** (1 - _OWN_SCALE) * own_ppm[:, None] ** _OWN_SCALE
        knee_ppm = np.hypot(_KNEE_WIDTHS * samples.noise_ppm.T, _FAINT_SHARE * strong_ppm)
        self._per_ppm = np.ascontiguousarray(samples.valid.T / knee_ppm, np.float32)
        gas = (gas_ppm * self._per_ppm).astype(np.float32)
        self._root_gas = np.sqrt(gas).ravel()
        self._seen = (_squash(gas) + np.minimum(ppm, 0) * self._per_ppm).astype(np.float32)
        self._least = np.where(samples.capped.T, 0, -np.inf).astype(np.float32)
        worth = samples.trust * samples.steps / (samples.steps + _HALF_STEPS)
        worth /= worth.mean()
        self._worth = (worth / (1 + worth.sum() / _INDEPENDENT)).astype(np.float32)
        self._scatter = _USUAL_SCATTER
        self._blind: tuple[float, Singles] = math.nan, self._seen  # a scatter, and the likelihoods for it

    def residuals(self, ppm: Singles) -> Singles:
        residuals = self._seen - _squash(ppm * self._per_ppm)
        return np.asarray(np.maximum(residuals, self._least, out=residuals))

    def slopes(self, ppm: Singles) -> Singles:
        """The derivative of each residual by the modelled ppm."""
        slopes = -self._per_ppm / np.sqrt(1 + ppm * self._per_ppm)
        return np.asarray(slopes * (self.residuals(ppm) > self._least))

    def gain(self, ppm: Singles) -> Singles:
        """Roughly the factor on the flow that fits best."""
        model = (ppm * self._per_ppm).reshape(len(ppm), -1)
        root = np.sqrt(model) @ self._root_gas / (model.sum(axis=1) + np.float32(1e-12))
        return np.asarray(np.clip(root**2, 1e-9, 1e9))

    def cost(self, residuals: Singles) -> Floats:
        return np.asarray(-np.logaddexp(*self._working_and_blind(residuals)).sum(axis=-1), np.float64)

    @property
    def is_usual(self) -> bool:
        return self._scatter <= _USUAL_SCATTER

    def is_poor(self, residuals: Singles) -> bool:
        """Whether the fit is poor.

        A brief release should be matched in detail. Of a long one's bursts, a fair share will do.
        """
        seen = np.maximum(self._seen, 0)
        missed = np.clip(residuals, 0, seen)
        share = float((missed**2 @ self._worth).sum() / ((seen**2 @ self._worth).sum() + 1e-12))
        if self._is_brief:  # faint gas is largely missed too, but that is noise and leaves the scatter small
            return self._scatter > _POOR_SCATTER and share > _POOR_MISSED_BRIEF
        return share > _POOR_MISSED_LONG

    def weights(self, residuals: Singles) -> Singles:
        """The weights of the least-squares problem that has the same slope."""
        working, blind = self._working_and_blind(residuals)
        trust = np.exp(working - np.logaddexp(working, blind))[..., None]
        return np.asarray(trust * self._worth * (_FREEDOM + 1) / (_FREEDOM * self._scatter**2 + residuals**2))

    def rescale(self, residuals: Singles) -> None:
        """Take the scatter from where there is gas, seen or modelled: clean air is easy to match."""
        gas = np.tanh(np.maximum(np.maximum(self._seen, self._seen - residuals), 0)) ** 2
        gas *= self._worth / self._worth.mean()
        for _ in range(3):
            weights = gas * self.weights(residuals) * self._scatter**2 / self._worth
            # A few samples can be matched by luck, so the usual error counts as some more.
            variance = ((weights * residuals**2).sum() + 3 * _USUAL_SCATTER**2) / (gas.sum() + 3)
            self._scatter = max(math.sqrt(variance), _LEAST_SCATTER)

    def _working_and_blind(self, residuals: Singles) -> tuple[Singles, Singles]:
        """Each mote's log-likelihood if it works, and if it is blind."""
        if self._blind[0] != self._scatter:
            self._blind = self._scatter, self._log_likelihood(self._seen) + math.log(_BLIND_CHANCE)
        return self._log_likelihood(residuals), self._blind[1]

    def _log_likelihood(self, residuals: Singles) -> Singles:
        losses = np.square(residuals)
        losses *= 1 / (_FREEDOM * self._scatter**2)
        losses += 1
        total = np.log(losses, out=losses).reshape(-1, len(self._worth)) @ self._worth
        return np.asarray(total.reshape(residuals.shape[:-1]) * (-(_FREEDOM + 1) / 2))
