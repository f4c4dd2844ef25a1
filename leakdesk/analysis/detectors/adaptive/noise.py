"""Each mote's resolution, and its own noise in clean air: in one reading, and in the mean of each window."""

from typing import TYPE_CHECKING

import numpy as np

from leakdesk.analysis.detectors.adaptive.series import PerMote, clipped, quantile
from leakdesk.analysis.detectors.adaptive.windows import SPANS, WHITENED, WINDOWS
from leakdesk.model.reading import Bools, Floats

if TYPE_CHECKING:
    from leakdesk.analysis.detectors.adaptive.scores import Scores

_MEMORY_READINGS = 1440
_YOUNG_MEMORY = 0.5  # of its age, so that the rough first estimates soon fade
_POOLED_READINGS = 360  # a mote's own windows count as much as the site's once it has had this many
_PRIOR_READINGS = 8
_UNSURE_READINGS = 30.0  # a variance from this many readings is doubled, to be safe
_SPANS_TO_KNOW = 10  # and so is that of a window that has fitted into the record only this many times
_FIRST_READINGS = 6
_LARGEST_GROWTH = 6.0  # no period counts for more than this many times the variance so far
_BORROWED_VARIANCE = 2.0
_MOST_COLOUR = 0.85
_LEAST_WINDOW_SHARE = 0.05
_FIRST_NOISE_STEPS = 120
_CHANGES_TO_TRUST = 12
# As shares of the drift limit:
_FIRST_NOISE = 0.05  # no sensor is taken to be quieter at first
_LEAST_NOISE = 0.002
_ASSUMED_RESOLUTION = 0.25
_COARSEST_RESOLUTION = 1.25
DRIFTING_RISE = 0.375  # however quiet a sensor is, a smaller and smooth rise could be its zero moving
# The least rise that raises an alarm:
_LEAST_RISE_COUNTS = 1.5
_LEAST_RISE_SIGMAS = 6.0


class Resolution(PerMote):
    """The smallest change between two readings of a mote."""

    def __init__(self, drift_ppm: float) -> None:
        super().__init__()
        self._drift_ppm = drift_ppm
        self._last_ppm: Floats = self._table("_last_ppm", np.nan)
        self._smallest_ppm: Floats = self._table("_smallest_ppm", np.inf)
        self._changes: Floats = self._table("_changes", 0.0)
        self.ppm: Floats = self._table("ppm", np.nan)

    def learn(self, ppm: Floats) -> None:
        changes_ppm = np.abs(ppm - np.concatenate([self._last_ppm[None], ppm[:-1]]))
        changed = (changes_ppm > 1e-9) & (changes_ppm <= _COARSEST_RESOLUTION * self._drift_ppm)
        self._smallest_ppm = np.minimum(
            self._smallest_ppm, np.where(changed, changes_ppm, np.inf).min(axis=0)
        )
        self._changes = self._changes + changed.sum(axis=0)
        self._last_ppm = ppm[-1]
        # A few changes may all be gas, so until there are more the mote is taken to be like the others.
        trusted_ppm = np.where(self._changes >= _CHANGES_TO_TRUST, self._smallest_ppm, np.nan)
        assumed_ppm = max(quantile(trusted_ppm), _ASSUMED_RESOLUTION * self._drift_ppm)
        self.ppm = np.where(np.isnan(trusted_ppm), np.minimum(self._smallest_ppm, assumed_ppm), trusted_ppm)


class Noise(PerMote):
    """Exponentially weighted second moments. What rests on few readings leans on the other motes."""

    def __init__(self, drift_ppm: float) -> None:
        super().__init__()
        self._drift_ppm = drift_ppm
        self.readings: Floats = self._table("readings", 0.0)  # ever learned from
        self._clean_run: Floats = self._table("_clean_run", 0.0)  # readings since the last gas
        self._count: Floats = self._table("_count", 0.0)
        self._power: Floats = self._table("_power", 0.0)
        self._counts: Floats = self._table("_counts", 0.0, len(WINDOWS))
        self._moments: Floats = self._table("_moments", 0.0, 3, len(WINDOWS))  # mean², mean x before, before²
        self._jolt_power: Floats = self._table("_jolt_power", 0.0)
        self.roughness_ppm: Floats = self._table("roughness_ppm", np.nan)  # of what it has learned from
        # What follows from those. It is NaN for a mote that has no zero.
        self.sigma_ppm: Floats = self._table("sigma_ppm", np.nan)
        self.jolt_ppm2: Floats = self._table("jolt_ppm2", np.nan)
        self.window_ppm2: Floats = self._table("window_ppm2", np.nan, len(WINDOWS))
        self.least_rise_ppm: Floats = self._table("least_rise_ppm", np.nan)
        self.colour = np.zeros(len(WINDOWS))  # how much of the mean before a window carries on into it

    def start(self, motes: Bools, sigma_ppm: Floats, roughness_ppm: Floats) -> None:
        self._forget(np.where(motes, 0.0, 1.0))
        self._count[motes] = self.readings[motes] = _FIRST_READINGS
        self._power[motes] = self._jolt_power[motes] = _FIRST_READINGS * sigma_ppm[motes] ** 2
        self.roughness_ppm[motes] = roughness_ppm[motes]

    def borrow(self, motes: Bools) -> None:
        """Motes that have been in gas from the start are taken to be somewhat noisier than the others."""
        others = ~motes & (self._count > 0)
        if motes.any() and others.any():
            count = quantile(self._count[others])
            self._count[motes], self.readings[motes] = count, quantile(self.readings[others])
            for power in (self._power, self._jolt_power):
                power[motes] = _BORROWED_VARIANCE * count * quantile(power[others] / self._count[others])

    def distrust(self, motes: Bools) -> None:
        """Forgets most of the noise of motes that report at a new rate, since their readings average less."""
        kept = np.where(motes, _FIRST_READINGS / np.maximum(self._count, _FIRST_READINGS), 1)
        self._forget(kept)
        self.readings = np.where(motes, np.minimum(self.readings, _UNSURE_READINGS), self.readings)

    def learn(self, scores: "Scores", clean: Bools, roughness_ppm: Floats) -> None:
        """Updates the moments from the fresh readings that were taken in clean air."""
        used = scores.fresh & clean
        number = np.add.accumulate(used, dtype=float)
        count = number[-1]
        run = number - np.maximum.accumulate(np.where(clean, -self._clean_run, number))
        run = np.minimum(run, scores.series.known)
        self._clean_run = run[-1]
        ppm, jolts_ppm = scores.own_ppm * used, scores.jolts_ppm * used
        power = np.vecdot(ppm.T, ppm.T)
        share = np.fmin(_LARGEST_GROWTH * count * self.sigma_ppm**2 / (power + 1e-30), 1)

        self.readings = self.readings + count
        self._forget(
            np.exp(-count / clipped(_YOUNG_MEMORY * self.readings, _UNSURE_READINGS, _MEMORY_READINGS))
        )
        self._count += count
        self._power += share * power
        self._jolt_power += share * np.vecdot(jolts_ppm.T, jolts_ppm.T)
        gain = count / np.maximum(self._count, 1)
        self.roughness_ppm = np.where(
            count > 0, self.roughness_ppm + gain * (roughness_ppm - self.roughness_ppm), self.roughness_ppm
        )

        whole = (used & (run >= SPANS[:, None, None])).astype(float)
        means, before = scores.means_ppm * whole, scores.before_ppm * whole
        self._counts += whole.sum(axis=1)
        for moment, pair in zip(
            self._moments, ((means, means), (means, before), (before, before)), strict=True
        ):
            moment += share * np.einsum("wsm,wsm->wm", *pair)

    def _forget(self, kept: Floats) -> None:
        for table in (self._count, self._power, self._jolt_power, self._counts, self._moments):
            table *= kept

    def update(self, resolution_ppm: Floats, steps_per_reading: Floats, age_steps: Floats) -> None:
        count = np.where(self._count > 0, self._count, np.nan)
        first_ppm = _FIRST_NOISE * self._drift_ppm / (1 + age_steps / _FIRST_NOISE_STEPS)
        floor = np.maximum(np.maximum(resolution_ppm / 4, _LEAST_NOISE * self._drift_ppm), first_ppm) ** 2
        own = self._power / count
        level = (self._power + _PRIOR_READINGS * np.maximum(quantile(own), own)) / (count + _PRIOR_READINGS)
        self.sigma_ppm = np.sqrt(np.maximum(level, floor))
        jolt_ppm2 = (self._jolt_power + _PRIOR_READINGS * level) / (count + _PRIOR_READINGS)
        self.jolt_ppm2 = np.maximum(jolt_ppm2, floor)

        # The prediction of each window is a regression on the mean before it, pooled over the motes.
        means, crossed, before = self._moments @ np.fmax(1 / (level + 1e-30), 0)
        self.colour = clipped(crossed / (before + _PRIOR_READINGS), 0, _MOST_COLOUR) * WHITENED
        colour = self.colour[:, None]
        power = self._moments[0] - 2 * colour * self._moments[1] + colour**2 * self._moments[2]
        pooled = means - 2 * self.colour * crossed + self.colour**2 * before
        pooled = (pooled + _UNSURE_READINGS) / (self._counts.sum(axis=1) + _UNSURE_READINGS)
        variance = (power + _POOLED_READINGS * pooled[:, None] * level) / (self._counts + _POOLED_READINGS)
        # A short record has not yet shown its slow noise, which long windows do not average away.
        variance += variance.max(axis=0) * _UNSURE_READINGS / (count * np.minimum(steps_per_reading, 4))
        variance *= 1 + np.minimum((_SPANS_TO_KNOW * SPANS[:, None] / np.maximum(age_steps, 1)) ** 2, 1)
        self.window_ppm2 = np.maximum(variance, np.maximum(floor, _LEAST_WINDOW_SHARE * level))
        rise_ppm = np.minimum(_LEAST_RISE_SIGMAS * self.sigma_ppm, DRIFTING_RISE * self._drift_ppm)
        self.least_rise_ppm = np.maximum(rise_ppm, _LEAST_RISE_COUNTS * resolution_ppm)
