"""What all the alarms on one site share: the error of its anemometer, and how its plumes spread."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from leakdesk.model.calibration import Calibration
from leakdesk.model.reading import Floats

# Each array has these, in the order of `prior.SITE_UNKNOWNS`: the logarithms of a new puff's size, its
# sideways growth and its flatness; the vane's error in radians; the logarithm of the true over the measured
# wind speed; and the wind's delay in steps.
_BETWEEN_SITES = np.array([0.5, 0.25, 0.4, math.radians(7), 0.15, 0.3])
_BETWEEN_ALARMS = np.array([0.35, 0.22, 0.35, math.radians(4), 0.13, 0.25])
_SPREAD, _VANE = 1, 3
_SIZE_M, _FLATNESS = 0.7, 0.7
_FORGOTTEN_PER_HOUR = 0.006  # a mast can be knocked or set up again, and the weather changes
_CALIBRATED_SHARE = 0.4  # of the differences in spread between sites, what a calibration leaves


@dataclass(frozen=True, eq=False)
class SiteModel:
    """Independent Gaussians. Each alarm's own values scatter around the site's."""

    mean: Floats
    variance: Floats
    calibration: Calibration

    @staticmethod
    def of(calibration: Calibration | None, is_learned: bool = True) -> SiteModel:
        known, deviation = calibration or Calibration(), _BETWEEN_SITES.copy()
        mean = np.array(
            [*np.log([_SIZE_M, known.spread, _FLATNESS]), math.radians(known.vane_error_deg), 0, 0]
        )
        deviation[_SPREAD] *= _CALIBRATED_SHARE if calibration and is_learned else 1.0
        deviation[_VANE] = math.radians(known.vane_uncertainty_deg)
        return SiteModel(mean, deviation**2, known)

    def to_calibration(self) -> Calibration:
        """The vane and the spread as a calibration. The other values do not carry over well to other days."""
        return replace(
            self.calibration,
            vane_error_deg=round(math.remainder(math.degrees(self.vane_error_rad), 360), 1),
            vane_uncertainty_deg=round(math.degrees(math.sqrt(self.variance[_VANE])), 1),
            spread=round(math.exp(self.mean[_SPREAD]), 3),
        )

    @property
    def vane_error_rad(self) -> float:
        return float(self.mean[_VANE])

    @property
    def alarm_variance(self) -> Floats:
        """The variance of the next alarm's values."""
        return np.asarray(self.variance + _BETWEEN_ALARMS**2)

    def after(self, hours: float) -> SiteModel:
        grown = self.variance + _FORGOTTEN_PER_HOUR * hours * _BETWEEN_SITES**2
        return replace(self, variance=np.minimum(grown, np.maximum(self.variance, _BETWEEN_SITES**2)))

    def updated(self, mean: Floats, variance: Floats, worth: float = 1.0) -> SiteModel:
        """A Kalman step, given the mean and variance of one alarm's values after its fit."""
        gain = self.variance / self.alarm_variance
        learned = gain**2 * np.maximum(self.alarm_variance - variance, 0)
        mean = self.mean + worth * gain * (mean - self.mean)
        return replace(self, mean=mean, variance=self.variance - worth * learned)
