"""Recognises turbulent gas without a zero or an alarm: it makes a mote far rougher than in its calm spells.

Without this, a leak that is running from the start would be learned as noise, and would then never stand out.
"""

import numpy as np

from leakdesk.analysis.detectors.adaptive.series import PerMote, quantile, row_quantiles
from leakdesk.analysis.detectors.adaptive.windows import compacted
from leakdesk.model.reading import Bools, Floats, Ints

FIRST_READINGS = 6
_KEPT_PERIODS = 96
_CALM_SHARE = 0.15
_QUIET_MOTES_SHARE = 0.25
_MOST_OVER_OTHERS = 2.0
_TRUSTED_PERIODS = 48  # by then a mote that has never been calm is more likely noisy than always in gas
_FLICKER_RATIO = 3.5
# As shares of the drift limit:
_LEAST_ROUGHNESS = 0.002
_MOST_SHARED_ROUGHNESS = 0.04  # this much on all motes at once is the background, and not a plume


class Flicker(PerMote):
    """Roughness is the mean size of the changes from one reading to the next."""

    def __init__(self, drift_ppm: float) -> None:
        super().__init__()
        self._drift_ppm = drift_ppm
        self._history_ppm: Floats = self._table("_history_ppm", np.nan, _KEPT_PERIODS)
        self._periods: Ints = self._table("_periods", 0)
        self.last_ppm: Floats = self._table("last_ppm", np.nan, FIRST_READINGS)  # each mote's latest readings
        self._last_own_ppm: Floats = self._table("_last_own_ppm", np.nan, FIRST_READINGS)
        self.roughness_ppm: Floats = self._table("roughness_ppm", np.nan)  # just now
        self.calm_ppm: Floats = self._table("calm_ppm", np.nan)  # the roughness of its calm spells
        self.rough: Bools = self._table("rough", False)

    def learn(
        self, ppm: Floats, shared_ppm: Floats, fresh: Bools, resolution_ppm: Floats, established: Bools
    ) -> None:
        """Measures one period's roughness.

        The `established` motes have been heard for longer than the others.
        """
        count = fresh.sum(axis=0)
        # Both as it is and less the shared noise, which may be gas too.
        both_ppm, roughness_ppm = _roughness(
            np.concatenate([self.last_ppm, self._last_own_ppm], axis=1),
            np.concatenate([ppm, ppm - shared_ppm], axis=1),
            np.concatenate([fresh, fresh], axis=1),
        )
        self.last_ppm, self._last_own_ppm = both_ppm[:, : len(count)], both_ppm[:, len(count) :]
        self.roughness_ppm = roughness_ppm.reshape(2, -1).min(axis=0)
        measured = np.flatnonzero((count > 0) & (self.roughness_ppm > 0))  # a frozen sensor is not a calm one
        self._history_ppm[self._periods[measured] % _KEPT_PERIODS, measured] = self.roughness_ppm[measured]
        self._periods[measured] += 1

        least_ppm = np.maximum(resolution_ppm / 2, _LEAST_ROUGHNESS * self._drift_ppm)
        own_ppm = np.maximum(row_quantiles(self._history_ppm.T, _CALM_SHARE)[0], least_ppm)
        others_ppm = quantile(own_ppm, _QUIET_MOTES_SHARE)
        if not established.all():
            others_ppm = min(others_ppm, quantile(own_ppm[established], _QUIET_MOTES_SHARE) or others_ppm)
        calmest_ppm = np.fmin.reduce(self._history_ppm) * (self._periods >= _TRUSTED_PERIODS)
        most_ppm = _MOST_OVER_OTHERS * np.maximum(others_ppm, calmest_ppm)
        self.calm_ppm = np.fmax(np.minimum(own_ppm, most_ppm), np.where(self._periods, least_ppm, np.nan))
        common_ppm = quantile(self.roughness_ppm[count > 0], _QUIET_MOTES_SHARE)
        common_ppm = min(common_ppm, _MOST_SHARED_ROUGHNESS * self._drift_ppm)
        self.rough = self.roughness_ppm > np.maximum(_FLICKER_RATIO * self.calm_ppm, 2 * common_ppm)


def _roughness(last_ppm: Floats, ppm: Floats, fresh: Bools) -> tuple[Floats, Floats]:
    """The new last readings; and the roughness of the fresh ones, or of the last ones if those are more."""
    series, latest = compacted(last_ppm, ppm, fresh, np.nan)
    count = latest[-1] // ppm.shape[1] - (FIRST_READINGS - 1)
    last_ppm = series.take(latest[-1] + len(count) * np.arange(1 - FIRST_READINGS, 1)[:, None])
    changes_ppm = np.fmax(np.abs(series[FIRST_READINGS:] - series[FIRST_READINGS - 1 : -1]), 0).sum(axis=0)
    of_last_ppm = np.abs(last_ppm[1:] - last_ppm[:-1]).sum(axis=0) / (FIRST_READINGS - 1)
    return last_ppm, np.where(count > FIRST_READINGS, changes_ppm / np.maximum(count, 1), of_last_ppm)
