"""The noise that the motes of a patch share: one gust, which moves each by its own amount and sign."""

from dataclasses import dataclass

import numpy as np

from leakdesk.model.reading import Bools, Floats

FEWEST_MOTES = 4  # fewer cannot outvote a mote in gas
_CHANGE_STEPS = 4
_LEAST_OWN_SHARE = 0.03  # of a mote's variance
_LARGEST_GUST_SIGMAS = 12.0  # so that thick gas is never explained away
_OUTLIER_SIGMAS = 3.5
_REWEIGHTINGS = 2


@dataclass(frozen=True, eq=False)
class Gusts:
    """Works on readings divided by each mote's noise, with 0 where there is none."""

    loading: Floats  # how far a gust of one sigma moves each mote
    own: Floats  # the sigma of the rest

    def remove(self, values: Floats, present: Bools, trust: Floats) -> tuple[Floats, Floats]:
        """What is left of each value once the other motes have explained it, and the gust at each step."""
        loading, scaled = self.loading / self.own, values / self.own
        reach = _LARGEST_GUST_SIGMAS * np.abs(loading) + _OUTLIER_SIGMAS
        bounded = np.maximum(np.minimum(scaled, reach), -reach)
        pull = full_pull = present * (trust * loading)
        for _ in range(_REWEIGHTINGS):
            gust = np.vecdot(pull, bounded) / (1 + pull @ loading)
            # Gas only raises readings, so only a mote that is too high loses its say.
            above = np.maximum(scaled - gust[:, None] * loading, 0) / _OUTLIER_SIGMAS
            above *= above
            pull = full_pull / (1 + above * above)
        vote, weight = np.vecdot(pull, bounded), 1 + pull @ loading
        others = _possible((vote[:, None] - pull * bounded) / (weight[:, None] - pull * loading))
        return (values - others * self.loading) * present, _possible(vote / weight)


def _possible(gust: Floats) -> Floats:
    return np.minimum(np.maximum(gust, -_LARGEST_GUST_SIGMAS), _LARGEST_GUST_SIGMAS)


def fit_gusts(values: Floats, present: Bools) -> Gusts:
    """One-factor analysis. Its pattern comes from changes, which drift and a wrong zero do not affect."""
    if values.shape[1] < FEWEST_MOTES:
        return Gusts(np.zeros(values.shape[1]), np.ones(values.shape[1]))
    both = present[_CHANGE_STEPS:] & present[:-_CHANGE_STEPS]
    changes = (values[_CHANGE_STEPS:] - values[:-_CHANGE_STEPS]) * both
    covariance = _covariance(changes, both)
    sigma = np.sqrt(np.diag(covariance)) + 1e-6
    correlation = covariance / np.outer(sigma, sigma)
    pattern = np.zeros(len(sigma))
    for _ in range(3):
        np.fill_diagonal(correlation, np.minimum(pattern**2, 1 - _LEAST_OWN_SHARE))
        strengths, patterns = np.linalg.eigh(correlation)
        pattern = patterns[:, -1] * np.sqrt(max(strengths[-1], 0))
    pattern *= sigma

    pairs = np.outer(pattern, pattern)
    np.fill_diagonal(pairs, 0)
    power = (pairs * _covariance(values, present)).sum() / ((pairs**2).sum() + 1e-9)
    largest = np.sqrt(1 - _LEAST_OWN_SHARE)
    loading = np.clip(pattern * np.sqrt(max(power, 0)), -largest, largest)
    return Gusts(loading, np.sqrt(1 - loading**2))


def _covariance(values: Floats, present: Bools) -> Floats:
    counted = present.astype(float)
    # The added steps shrink what rests on few.
    return np.asarray(values.T @ values / (counted.T @ counted + _CHANGE_STEPS))
