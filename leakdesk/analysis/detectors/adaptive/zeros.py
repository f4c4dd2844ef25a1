"""Each mote's reading in clean air, and how well that is known: a Kalman filter that gas cannot drag."""

from typing import NamedTuple

import numpy as np

from leakdesk.analysis.detectors.adaptive.series import PerMote, clipped, quantile
from leakdesk.model.reading import Bools, Floats

_MEMORY_STEPS = 240
_ANCHOR_MEMORY_S = 4 * 3600.0
STEPS_PER_INDEPENDENT = 16  # gust noise lingers, so this many steps are worth one reading
_PULL_SIGMAS = 1.5  # a higher mean pulls no harder
_SHARED_PULL = 0.25  # of the drift limit: the same for what all motes share
_LOST_AFTER_S = 3600.0
_FEWEST_TO_COMPARE = 4
_MOVED_MEDIANS = 4.0
_FEWEST_FOR_WEATHER = 8
_WEATHER_GAIN = 2.0
_DIP_S = 120.0  # this soon after a fall, a return to any height is taken for the end of a dip
_ESTABLISHED_S = 600.0  # a younger zero that falls had been gas
_FORMER_KEPT_S = 2 * 3600.0
_FORMER_SIGMAS = 3.5


class Means(NamedTuple):
    """The means of each mote's fresh readings during one period."""

    own_ppm: Floats
    shared_ppm: Floats
    readings: Floats
    steps: Floats  # that those readings cover

    @staticmethod
    def of(own_ppm: Floats, shared_ppm: Floats, fresh: Bools, steps_per_reading: Floats) -> "Means":
        count = fresh.sum(axis=0, dtype=float)
        weights = fresh / np.maximum(count, 1)
        own, shared = np.vecdot(own_ppm.T, weights.T), np.vecdot(shared_ppm.T, weights.T)
        return Means(own, shared, count, count * steps_per_reading)


class Zeros(PerMote):
    def __init__(self, step_s: float, drift_ppm: float) -> None:
        super().__init__()
        self._step_s = step_s
        self._drift_ppm = drift_ppm
        self.are_moving = False  # together with the weather
        self.ppm: Floats = self._table("ppm", np.nan)
        self.variance_ppm2: Floats = self._table("variance_ppm2", np.nan)
        self.anchor_ppm: Floats = self._table("anchor_ppm", np.nan)  # the zero's mean over the last hours
        self._age_s: Floats = self._table("_age_s", 0.0)
        self.in_gas: Bools = self._table("in_gas", False)  # at the end of the last period
        self._fall_ppm: Floats = self._table("_fall_ppm", np.nan)  # of a zero that may yet come back
        self._fallen_s: Floats = self._table("_fallen_s", 0.0)

    def excess_ppm(self, ppm: Floats, noise_ppm: Floats) -> tuple[Floats, Bools]:
        """The readings above their zeros, and which are back at a zero from before a fall, and so not gas."""
        excess_ppm = ppm - self.ppm
        if np.isnan(self._fall_ppm).all():
            return excess_ppm, np.zeros(ppm.shape, bool)
        off_ppm = np.abs(excess_ppm - self._fall_ppm)
        near = (off_ppm < _FORMER_SIGMAS * noise_ppm) | (self._fallen_s < _DIP_S) & (
            excess_ppm > self._fall_ppm
        )
        back = near & (off_ppm < excess_ppm)
        return np.where(back, excess_ppm - self._fall_ppm, excess_ppm), back

    def set(self, motes: Bools, ppm: Floats | float, variance_ppm2: Floats | float) -> None:
        """Start again from this zero."""
        self.ppm, self.anchor_ppm = np.where(motes, ppm, self.ppm), np.where(motes, ppm, self.anchor_ppm)
        self.variance_ppm2 = np.where(motes, variance_ppm2, self.variance_ppm2)
        self._age_s[motes], self.in_gas[motes], self._fall_ppm[motes] = 0, False, np.nan

    def hold(self, motes: Bools, ppm: Floats | float, variance_ppm2: Floats) -> None:
        """Put back a zero that had followed gas."""
        self.ppm = np.where(motes, ppm, self.ppm)
        self.anchor_ppm = np.where(motes, np.minimum(self.anchor_ppm, ppm), self.anchor_ppm)
        self.variance_ppm2 = np.where(motes, variance_ppm2, self.variance_ppm2)
        self.in_gas[motes], self._fall_ppm[motes] = True, np.nan

    def fall(self, motes: Bools, by_ppm: Floats, noise_ppm: Floats, was_plausible: Bools) -> None:
        """Lowers those zeros. Gas cannot lower a reading, so a lasting fall is believed at once."""
        total_ppm = by_ppm + np.fmax(self._fall_ppm, 0)
        may_return = motes & was_plausible & ((self._age_s >= _ESTABLISHED_S) | ~np.isnan(self._fall_ppm))
        self.set(motes, self.ppm - by_ppm, noise_ppm**2 + (by_ppm / 8) ** 2)
        self._fall_ppm[may_return], self._fallen_s[may_return] = total_ppm[may_return], 0

    def end_fall(self, motes: Bools, restored: Bools, noise_ppm: Floats) -> None:
        self.set(restored, self.ppm + self._fall_ppm, noise_ppm**2)
        if (gas := motes & ~restored & (self._fallen_s >= _DIP_S)).any():
            self._fall_ppm[gas] = np.nan

    def doubt(self, away_s: Floats, lost_ppm2: Floats) -> None:
        """Raises the variance of zeros after an absence. A mote that left in gas is likely back in gas."""
        lost_ppm2 = lost_ppm2 * np.where(self.in_gas, 0.25, 1) * np.minimum(away_s / _LOST_AFTER_S, 1)
        self.variance_ppm2 = np.maximum(self.variance_ppm2, lost_ppm2)

    def learn(self, whole: Means, clean: Means, noise_ppm: Floats, in_gas: Bools, suspect: Bools) -> Floats:
        """Updates the zeros from a period's means, with and without traces of gas.

        It returns each one's rise.
        """
        self.in_gas, noise_ppm2, steps = in_gas.copy(), noise_ppm**2, whole.steps
        # A quiet sensor drifts no less than the others.
        usual_ppm2 = np.maximum(noise_ppm2, quantile(noise_ppm2))
        drift_ppm2 = usual_ppm2 * STEPS_PER_INDEPENDENT / _MEMORY_STEPS**2 * steps
        # Doubt ends an alarm that is only drift, but would end a weak leak's too, so it grows slower in gas.
        drift_ppm2 *= np.where(clean.readings > 0, 1, 0.5)
        # In changing weather most zeros move at once, each its own way, and all are followed faster.
        usual = clean.readings > 0
        if np.count_nonzero(usual) >= _FEWEST_FOR_WEATHER:
            chance_ppm2 = noise_ppm2 / np.maximum(clean.steps / STEPS_PER_INDEPENDENT, 1) + self.variance_ppm2
            weather_ppm2 = quantile(np.abs(clean.own_ppm[usual]), 0.68) ** 2 - quantile(chance_ppm2[usual])
            self.are_moving = weather_ppm2 > quantile(noise_ppm2) / 4
            drift_ppm2 = np.maximum(drift_ppm2, _WEATHER_GAIN * weather_ppm2 * usual)
        most_ppm2 = np.maximum((self._drift_ppm / 2) ** 2, self.variance_ppm2)
        variance_ppm2 = np.minimum(self.variance_ppm2 + drift_ppm2, most_ppm2)
        # When many motes come back together, most of them show how far the zeros have really moved.
        doubtful = (variance_ppm2 > noise_ppm2) & (whole.readings > 0)
        if np.count_nonzero(doubtful) >= _FEWEST_TO_COMPARE:
            moved_ppm = _MOVED_MEDIANS * quantile(np.abs(whole.own_ppm[doubtful]))
            variance_ppm2 = np.where(
                doubtful, np.minimum(variance_ppm2, noise_ppm2 + moved_ppm**2), variance_ppm2
            )

        # A mean below the zero is believed even in gas.
        own_ppm, shared_ppm, readings, covered = np.where(
            whole.own_ppm + np.maximum(whole.shared_ppm, 0) < 0, whole, clean
        )
        held = ((readings == 0) | (suspect & (own_ppm > 0))) & (whole.readings > 0)
        worth = np.minimum(readings, covered / STEPS_PER_INDEPENDENT) * ~held
        gain = variance_ppm2 * worth / (variance_ppm2 * worth + noise_ppm2)
        pull_ppm = np.where(doubtful, 2, 1) * _PULL_SIGMAS * np.sqrt(usual_ppm2 + variance_ppm2)
        own_move_ppm = np.where(worth > 0, gain * clipped(own_ppm, -2 * pull_ppm, pull_ppm), 0)
        self.variance_ppm2 = variance_ppm2 * (1 - gain)

        # Zeros in gas move as the others do, but none follows a shared rise while most of the site is in gas.
        shared_ppm = clipped(shared_ppm, -_SHARED_PULL * self._drift_ppm, _SHARED_PULL * self._drift_ppm)
        move_ppm = own_move_ppm + np.minimum(covered / _MEMORY_STEPS, 1) * shared_ppm
        common_ppm = quantile(move_ppm[worth > 0])
        if 2 * np.count_nonzero(held) > np.count_nonzero(whole.readings):
            common_ppm, move_ppm = 0.0, np.minimum(move_ppm, own_move_ppm)
        self.ppm = self.ppm + np.where(held, common_ppm, move_ppm)

        elapsed_s = steps * self._step_s
        self._age_s, self._fallen_s = self._age_s + elapsed_s, self._fallen_s + elapsed_s
        self._fall_ppm[self._fallen_s > _FORMER_KEPT_S] = np.nan
        memory_s = clipped(self._age_s, self._step_s, _ANCHOR_MEMORY_S)
        unsure = self.variance_ppm2 > noise_ppm2 / 2
        anchor_gain = np.where(unsure & ~in_gas, 1, np.minimum(elapsed_s / memory_s, 1))
        self.anchor_ppm = self.anchor_ppm + anchor_gain * (self.ppm - self.anchor_ppm)
        return np.asarray(own_move_ppm)
