"""Finds gas that has been taken for a zero, by comparing each mote's zero with those of the others."""

import math
from typing import NamedTuple

import numpy as np

from leakdesk.analysis.detectors.adaptive.layout import Layout
from leakdesk.analysis.detectors.adaptive.series import quantile
from leakdesk.model.reading import Bools, Floats

_ONE_SIGMA_SHARE = 0.16
_FEWEST_UPWIND = 4
_FEWEST_MOTES = 4


class Spread(NamedTuple):
    middle_ppm: float
    sigma_ppm: float  # from the low side, which gas does not reach

    @staticmethod
    def of(ppm: Floats) -> "Spread":
        middle_ppm = quantile(ppm)
        return Spread(middle_ppm, middle_ppm - quantile(ppm, _ONE_SIGMA_SHARE))


def clean_zeros(zero_ppm: Floats, layout: Layout, wind_m_s: Floats) -> Spread:
    """The zeros of motes in clean air: all of them, or the upwind third if those read clearly less."""
    spread = Spread.of(zero_ppm)
    along_m = np.where(np.isnan(zero_ppm), np.nan, layout.points_m @ wind_m_s)
    upwind = along_m <= quantile(along_m, 1 / 3)
    if math.hypot(*wind_m_s) > 0 and np.count_nonzero(upwind) >= _FEWEST_UPWIND:
        clean = Spread.of(zero_ppm[upwind])
        if zero_ppm[upwind].max() < spread.middle_ppm:
            return clean
    return spread


def standing_out(above_ppm: Floats, lone_ppm: float, pair_ppm: float, layout: Layout) -> Bools:
    """The motes that are far above the rest, or less far but with a neighbour that is too."""
    high = above_ppm > pair_ppm
    if not high.any():
        return high
    return np.asarray((above_ppm > lone_ppm) | (high & (layout.neighbours @ high)))


class SlowRise:
    """A slowly growing leak never stands out from a zero that follows it, but that zero leaves the rest."""

    def __init__(self, drift_ppm: float) -> None:
        self._drift_ppm = drift_ppm
        self._sigma_ppm = 0.0

    def find(self, risen_ppm: Floats, layout: Layout) -> tuple[Bools, float]:
        """The motes whose rise over the last hours is not drift, and the rise that all motes share."""
        if np.count_nonzero(~np.isnan(risen_ppm)) < _FEWEST_MOTES:
            return np.asarray(risen_ppm > 2 * self._drift_ppm), 0.0
        middle_ppm = quantile(risen_ppm)
        if middle_ppm > 1.5 * self._drift_ppm:
            return np.asarray(risen_ppm > self._drift_ppm), 0.0
        # Weather moves every zero by its own amount, which shows as a wide spread.
        sigma_ppm = quantile(np.abs(risen_ppm - middle_ppm), 0.68)
        self._sigma_ppm += 0.1 * (sigma_ppm - self._sigma_ppm)
        sigma_ppm = max(sigma_ppm, self._sigma_ppm)
        lone_ppm, pair_ppm = max(7 * sigma_ppm, self._drift_ppm), max(5 * sigma_ppm, 0.6 * self._drift_ppm)
        return standing_out(risen_ppm - middle_ppm, lone_ppm, pair_ppm, layout), middle_ppm
