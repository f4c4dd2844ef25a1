"""Adds up the scores of the motes that one leak could reach together."""

import numpy as np

from leakdesk.analysis.detectors.adaptive.series import clipped
from leakdesk.model.reading import Floats

_LEAST_GROUP_VARIANCE = 0.7
_PRIOR_STEPS = 120
_MEMORY_STEPS = 1440
_LEAST_USEFUL = 0.5  # less evidence raises and holds nothing
_MEMBER_SIGMAS = 3.0
_MEMBER_SHARE = 0.75  # of the group's best mote


class Groups:
    """Matched filters across motes. It learns the noise that neighbours share and their patch does not."""

    def __init__(self) -> None:
        self._products = np.zeros((0, 0))
        self._steps = 0.0
        self._weights = np.zeros((0, 0))

    def learn(self, sigmas: Floats) -> None:
        """Learns the motes' correlations from the scores of one window in clean air."""
        kept = np.exp(-len(sigmas) / _MEMORY_STEPS)
        self._products = kept * self._widened(sigmas.shape[1]) + sigmas.T @ sigmas
        self._steps = kept * self._steps + len(sigmas)

    def _widened(self, columns: int) -> Floats:
        joined = columns - len(self._products)
        return np.pad(self._products, (0, joined)) if joined else self._products

    def lay_out(self, gas: Floats, sigma_ppm: Floats) -> None:
        """Sets the weights of each group.

        `gas` is groups x motes. Each sum of weighted scores gets a variance of 1.
        """
        weights = gas / sigma_ppm
        correlation = self._widened(len(sigma_ppm)) / (self._steps + _PRIOR_STEPS)
        np.fill_diagonal(correlation, 1)
        alone = np.vecdot(weights, weights)
        variance = np.maximum(np.vecdot(weights @ correlation, weights), _LEAST_GROUP_VARIANCE * alone)
        self._weights = (weights / np.sqrt(variance + 1e-30)[:, None]).T.copy()

    def sigmas(self, sigmas: Floats, most: Floats) -> Floats:
        """Windows x steps x groups, from windows x steps x motes. No mote counts for more than `most`."""
        most = most[:, None, None]
        return np.asarray(clipped(sigmas, -most, most) @ self._weights)

    def credit(self, group_evidence: Floats, own_sigmas: Floats, evidence: Floats) -> None:
        """Raise the `evidence` of each mote to that of the best group in which it has gas of its own."""
        (cells,) = (group_evidence.ravel() >= _LEAST_USEFUL).nonzero()
        if len(cells):
            steps, groups = np.divmod(cells, group_evidence.shape[1])
            own = own_sigmas.T.take(steps, 1) * (self._weights > 0).take(groups, 1)  # motes x cells
            needed = np.minimum(_MEMBER_SHARE * own.max(axis=0), _MEMBER_SIGMAS)
            credits = (own >= needed) * group_evidence.take(cells)
            (firsts,) = np.concatenate([[True], steps[1:] != steps[:-1]]).nonzero()
            rows = steps[firsts]
            evidence[rows] = np.maximum(evidence[rows], np.maximum.reduceat(credits, firsts, axis=1).T)
