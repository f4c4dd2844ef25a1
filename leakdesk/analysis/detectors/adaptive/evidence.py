"""Turns the scores of a patch into evidence, on a scale where 1 raises an alarm."""

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.detectors.adaptive.noise import Scores
from leakdesk.analysis.detectors.adaptive.patches import Patch
from leakdesk.model.reading import Bools, Floats

_HOLD = 0.65  # this much keeps an alarm up
_TRACE = 0.4  # this much is gas, once there is an alarm


@dataclass(frozen=True, eq=False)
class Evidence:
    """With a row for each step."""

    strength: Floats
    raising: Bools  # the motes that bring it to 1
    holding: Bools  # the motes that have enough gas now to keep an alarm up
    spiking: Bools  # the motes that would, were one reading enough
    traces: Bools  # the motes that may have gas
    mirror: Floats

    @staticmethod
    def none(steps: int, columns: int) -> "Evidence":
        raising, holding, spiking, traces = np.zeros((4, steps, columns), bool)
        return Evidence(np.zeros(steps), raising, holding, spiking, traces, np.full((steps, columns), np.nan))

    def add(self, patch: Patch, scores: Scores, level_sigmas: float, least_rise_ppm: float) -> None:
        """However many sigmas it is, a rise counts for no more than its share of `least_rise_ppm`."""
        motes = patch.motes
        rise = scores.rise_ppm / least_rise_ppm
        highest = rise.max(axis=1, keepdims=True)
        best = np.minimum(scores.best / level_sigmas, highest)
        now = np.minimum(scores.now / level_sigmas, highest)
        strength = best.max(axis=1)
        np.maximum(self.strength, strength, out=self.strength)
        traces = np.minimum(now[:, : len(motes)], rise) >= _TRACE
        if (strength >= _HOLD).any():
            self.raising[:, motes] = _carriers(patch, best, 1.0, rise)
            # A long window stays high after the gas has gone, so alone it does not keep an alarm up.
            lasting = _carriers(patch, best, _HOLD, rise) & traces
            self.holding[:, motes] = _carriers(patch, now, _HOLD, rise) | lasting
        self.spiking[:, motes] = (scores.instant >= level_sigmas) & (scores.instant_ppm >= least_rise_ppm)
        self.traces[:, motes] = traces | (scores.kept >= _TRACE * level_sigmas)
        self.mirror[:, motes] = scores.mirror


def _carriers(patch: Patch, evidence: Floats, needed: float, rise: Floats) -> Bools:
    """Of the motes in groups that have enough evidence: those with a trace of their own, or else the best."""
    members = (evidence >= needed) @ patch.groups.T > 0
    own = np.where(members, np.minimum(evidence[:, : len(patch.motes)], rise), -np.inf)
    return np.asarray(members & (own >= np.minimum(own.max(axis=1, keepdims=True), _TRACE)))
