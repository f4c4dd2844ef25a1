"""Each mote's reading in clean air, and how well that is known: a Kalman filter that gas cannot drag."""

from typing import NamedTuple

import numpy as np

from leakdesk.analysis.detectors.adaptive.series import middle
from leakdesk.analysis.grid import widen
from leakdesk.model.reading import Bools, Floats
from leakdesk.model.settings import Settings

_MEMORY_STEPS = 240
_STEPS_PER_INDEPENDENT = 16  # gust noise lingers, so this many readings are worth one
_FEWEST_READINGS = 3
_PULL_SIGMAS = 1.5  # a higher mean pulls no harder
_GAS_SIGMAS = 3.0  # and from here it does not pull at all
_GAS_STEPS = 30  # a mote that had gas must be heard this long without any before it is learned from
_SUSPECT_SIGMAS = 2.5
_LOST_AFTER_S = 3600.0
_RATION_S = 3600.0  # a zero may rise by one ration at once, and by one more in each such span
_LEAST_RATION = 0.25  # of the drift limit; otherwise it is the mote's noise


class Means(NamedTuple):
    """Of each mote over some steps, without its highest and lowest reading, which may be glitches."""

    ppm: Floats
    readings: Floats
    steps: int

    @staticmethod
    def of(ppm: Floats) -> "Means":
        present = ~np.isnan(ppm)
        count = present.sum(axis=0, dtype=float)
        count *= count >= _FEWEST_READINGS
        total_ppm = np.where(present, ppm, 0).sum(axis=0) - np.fmax.reduce(ppm) - np.fmin.reduce(ppm)
        return Means(np.where(count, total_ppm, 0) / np.maximum(count - 2, 1), count, len(ppm))


class Zeros:
    def __init__(self, settings: Settings, drift_ppm: float, least_rise_ppm: float) -> None:
        self._alarm_ppm = settings.threshold_ppm
        self._least_rise_ppm = least_rise_ppm
        self._step_s = settings.step_s
        self._least_ration_ppm = _LEAST_RATION * drift_ppm
        self._risen_ppm: Floats = np.empty(0)  # how much of its ration each has used
        self._lost_ppm2 = (drift_ppm / 2) ** 2  # the most that a healthy zero drifts is taken as two sigmas
        self._since_gas_steps: Floats = np.empty(0)
        self.ppm: Floats = np.empty(0)  # NaN until known
        self.variance_ppm2: Floats = np.empty(0)  # its variance

    @property
    def _in_gas(self) -> Bools:
        return self._since_gas_steps < _GAS_STEPS

    def widen(self, columns: int) -> None:
        self.ppm, self.variance_ppm2 = widen(self.ppm, columns), widen(self.variance_ppm2, columns)
        self._since_gas_steps = widen(self._since_gas_steps, columns)
        self._risen_ppm = widen(self._risen_ppm, columns)

    def unsure(self, noise_ppm: Floats) -> Bools:
        """The motes whose zero a few more readings would improve a lot."""
        return ~(self.variance_ppm2 < noise_ppm**2 / 2) & ~self._in_gas

    def doubt(self, away_s: Floats) -> None:
        """A zero may have moved while its mote was away. If it left in gas, it is likely back in gas."""
        lost_ppm2 = self._lost_ppm2 * np.where(self._in_gas, 0.25, 1)
        self.variance_ppm2 = np.maximum(self.variance_ppm2, lost_ppm2 * np.minimum(away_s / _LOST_AFTER_S, 1))

    def start(self, ppm: Floats) -> None:
        """Give a first zero to the motes that have none."""
        if not (new := np.isnan(self.ppm)).any():
            return
        new &= np.count_nonzero(~np.isnan(ppm), axis=0) >= _FEWEST_READINGS
        if new.any():
            middle_ppm = np.nanmedian(ppm[:, new], axis=0)
            # A mote that starts above the %LEL level is in gas, whatever its zero.
            self.ppm[new] = np.where(middle_ppm < self._alarm_ppm, middle_ppm, 0.0)
            self.variance_ppm2[new] = self._lost_ppm2

    def learn(self, excess: Means, noise_ppm: Floats, had_gas: Bools) -> None:
        mean_ppm, count, steps = excess
        self._since_gas_steps = np.where(had_gas, 0, self._since_gas_steps + count)
        noise_ppm2 = noise_ppm**2
        # A quiet sensor drifts no less than the others.
        usual_ppm2 = np.maximum(noise_ppm2, middle(noise_ppm2))
        drift_ppm2 = usual_ppm2 * _STEPS_PER_INDEPENDENT / _MEMORY_STEPS**2 * steps
        # Doubt ends an alarm that is only drift, but would end a weak leak's too, so it grows slower in gas.
        drift_ppm2 *= np.where(self._in_gas, 0.5, 1)
        variance_ppm2 = np.minimum(self.variance_ppm2 + drift_ppm2, np.maximum(self._lost_ppm2, noise_ppm2))
        sigma_ppm = np.sqrt(usual_ppm2 + variance_ppm2)
        gas = self._in_gas | (mean_ppm > np.maximum(_GAS_SIGMAS * sigma_ppm, self._least_rise_ppm))
        worth = count / _STEPS_PER_INDEPENDENT * ~gas
        gain = variance_ppm2 * worth / (variance_ppm2 * worth + noise_ppm2)
        move_ppm = gain * np.minimum(mean_ppm, _PULL_SIGMAS * sigma_ppm)

        # A leak that grows slowly never stands out from a zero that follows it, so rising is rationed.
        ration_ppm = np.maximum(noise_ppm, self._least_ration_ppm)
        risen_ppm = np.fmax(self._risen_ppm - ration_ppm * steps * self._step_s / _RATION_S, 0)
        settled = ~self.unsure(noise_ppm)
        move_ppm = np.where(settled, np.minimum(move_ppm, np.maximum(ration_ppm - risen_ppm, 0)), move_ppm)
        self._risen_ppm = risen_ppm + move_ppm * settled
        self.ppm = self.ppm + move_ppm
        self.variance_ppm2 = variance_ppm2 * (1 - gain)

    def suspect(self, excess: Means, noise_ppm: Floats) -> Bools:
        """The motes whose mean is too high to learn their noise from, though it raised no alarm."""
        mean_ppm, count, _ = excess
        variance_ppm2 = noise_ppm**2 / np.maximum(count / _STEPS_PER_INDEPENDENT, 1) + self.variance_ppm2
        return np.asarray(mean_ppm > _SUSPECT_SIGMAS * np.sqrt(variance_ppm2))
