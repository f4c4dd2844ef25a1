"""How much noisier than usual each patch is just now, from two signs that a leak does not give."""

import numpy as np

from leakdesk.analysis.detectors.adaptive.series import PerMote, trailing_sums
from leakdesk.model.reading import Bools, Floats, Ints

_SPAN_STEPS = 24
_BURST_STEPS = 4
_JOLT_LAG_STEPS = 2  # so that the front of a plume is not held against it
_LARGEST_JOLT = 9.0  # in variances
_JOLT_POWER = 2.2  # jolts are partly electronic noise, which gusts leave alone, so they understate a gust
_MOST_OVER_MIDDLE = 2.0
_CALMEST = 0.75
_DEEPEST_DIP_SIGMAS = 4.0
_DIP_WEIGHT = 0.85
_PRIOR_READINGS = 24


class Gustiness(PerMote):
    def __init__(self) -> None:
        super().__init__()
        self._signs: Floats = self._table("_signs", 0.0, _SPAN_STEPS + _JOLT_LAG_STEPS, 4)

    @staticmethod
    def signs(jolt_variances: Floats, level_sigmas: Floats, fresh: Bools, in_gas: Bools) -> Floats:
        """Steps x 4 x motes: the power and number of quick changes, and of dips. Gas cannot cause a dip."""
        calm = fresh & ~in_gas
        dips = np.fmax(np.fmin(level_sigmas, 0), -_DEEPEST_DIP_SIGMAS) * fresh
        jolts = np.fmin(jolt_variances, _LARGEST_JOLT) * calm
        return np.array([jolts, calm, 2 * dips * dips, fresh]).swapaxes(0, 1)

    def factor(self, signs: Floats, patches: list[Ints]) -> Floats:
        """The factor on the noise's variance, for each step and mote."""
        steps = len(signs)
        factors = np.empty((steps, signs.shape[2]))
        signs = np.concatenate([self._signs, signs])
        jolts = trailing_sums(signs[:-_JOLT_LAG_STEPS, :2], _SPAN_STEPS)[-steps:]
        for motes in patches:
            # Gusts shake all motes and a plume only some, so none counts for much more than the middle one.
            power, count = jolts[:, 0].take(motes, 1), jolts[:, 1].take(motes, 1)
            prior = _PRIOR_READINGS / len(motes)
            power = (power + prior) / (count + prior)
            middle = np.sort(power, axis=1)[:, (len(motes) - 1) // 2, None]
            power = np.vecdot(np.minimum(power, _MOST_OVER_MIDDLE * middle), count + prior)
            factor = (power / (count.sum(axis=1) + _PRIOR_READINGS)) ** _JOLT_POWER
            totals = signs[:, 2:].take(motes, 2) @ np.ones(len(motes))
            for span in (_BURST_STEPS, _SPAN_STEPS):
                power, count = trailing_sums(totals, span)[-steps:].T + 2 * _PRIOR_READINGS
                factor = np.maximum(factor, _DIP_WEIGHT * power / count)
            factors[:, motes] = np.maximum(factor, _CALMEST)[:, None]
        return factors

    def keep(self, signs: Floats) -> None:
        self._signs = np.concatenate([self._signs, signs[-len(self._signs) :]])[-len(self._signs) :]
