"""The gas that a source would bring to each mote: a train of Gaussian puffs on the measured wind."""

import math

import numpy as np
from numpy.typing import NDArray

from leakdesk.analysis.localizers.plume.layout import Layout
from leakdesk.analysis.localizers.plume.prior import Unknown
from leakdesk.analysis.localizers.plume.samples import Samples
from leakdesk.analysis.wind import Points
from leakdesk.model.reading import Floats

Singles = NDArray[np.float32]

_FAINTEST = np.float32(-25)  # a lower exponent makes denormal numbers, which are slow


class _Puffs:
    """For each row of unknowns: the puffs of every sample, end to end along the last axis."""

    def __init__(self, samples: Samples, unknowns: Floats, levels_m: Singles, blur_m: float = 0.0) -> None:
        def flat(values: Floats) -> Singles:
            return values.astype(np.float32).reshape(-1)

        value = unknowns.T.astype(np.float32)[:, :, None, None]
        scale = np.exp(value[: Unknown.START_S].clip(-40, 40))
        twist = (scale[Unknown.LOG_PACE] * np.exp(1j * value[Unknown.TURN_RAD])).astype(np.complex64)
        self.change_m = twist * samples.drift_change_m.astype(np.complex64).ravel()
        self.drift_m = twist * samples.drift_m.astype(np.complex64).ravel()
        self.drift_m += value[Unknown.LATE_STEPS] * self.change_m

        self.size_m = scale[Unknown.LOG_SIZE]
        self.widened_m = scale[Unknown.LOG_GROWTH] * flat(samples.travel_m)
        self.deepened_m = scale[Unknown.LOG_FLATNESS] * self.widened_m
        self.width_m2 = (self.size_m + self.widened_m) ** 2 + flat(samples.smear_m2 + blur_m**2)
        self.depth_m = self.size_m + self.deepened_m

        self.per_s = flat(1.5 / samples.blur_s) * bool(samples.release_s)
        self.started = np.tanh((flat(samples.emitted_s) - value[Unknown.START_S]) * self.per_s)
        self.running = np.tanh((value[Unknown.END_S] - flat(samples.emitted_s)) * self.per_s)
        volume_m3 = scale[Unknown.LOG_FLOW] * flat(samples.puff_s)
        if samples.release_s:
            volume_m3 *= (1 + self.started) * (1 + self.running) / 4
        centre_ppm = 1e6 / math.tau**1.5 * volume_m3 / (self.width_m2 * self.depth_m)

        # The ground reflects gas, as if from a second source below it.
        self.height_m = scale[Unknown.LOG_HEIGHT]
        self.above = (levels_m - self.height_m) / self.depth_m
        self.above_image = (levels_m + self.height_m) / self.depth_m
        self.direct = _bell(-0.5 * self.above**2)
        self.reflected = _bell(-0.5 * self.above_image**2)
        self.peak_ppm = np.maximum(centre_ppm * (self.direct + self.reflected), np.float32(1e-9))


class Dispersion:
    """Results end with mote and sample."""

    def __init__(self, samples: Samples, layout: Layout) -> None:
        self._samples = samples
        self._east_m = layout.points.real.astype(np.float32)[:, None]
        self._north_m = layout.points.imag.astype(np.float32)[:, None]
        self._responses = layout.responses.astype(np.float32)[:, None]
        levels_m, self._level = np.unique(np.round(layout.heights_m * 4) / 4, return_inverse=True)
        self._levels_m = levels_m.astype(np.float32)[:, None]

    def ppm(self, unknowns: Floats) -> Singles:
        """The modelled gas for each row of unknowns."""
        return self._total(self._each_puff(unknowns)[-1])

    def ppm_and_slopes(self, unknowns: Floats) -> tuple[Singles, Singles]:
        """The modelled gas for each row of unknowns, and its slope for each unknown."""
        puffs, east_m, north_m, apart, ppm = self._each_puff(unknowns)
        both = puffs.direct + puffs.reflected
        lean = (puffs.direct * puffs.above - puffs.reflected * puffs.above_image) / both
        spread = (puffs.direct * puffs.above**2 + puffs.reflected * puffs.above_image**2) / both
        # How each puff's gas changes as it moves east or north, widens or deepens.
        pull = ppm / puffs.width_m2
        east, north = pull * east_m, pull * north_m
        wider = pull * (apart - 2) * (puffs.size_m + puffs.widened_m)
        deeper = ppm * ((spread - 1) / puffs.depth_m)[:, self._level]
        drift_east_m, drift_north_m = puffs.drift_m.real.copy(), puffs.drift_m.imag.copy()
        slopes = {
            Unknown.EAST_M: east,
            Unknown.NORTH_M: north,
            Unknown.LOG_FLOW: ppm,
            Unknown.LOG_HEIGHT: ppm * (lean * puffs.height_m / puffs.depth_m)[:, self._level],
            Unknown.LOG_SIZE: (wider + deeper) * puffs.size_m,
            Unknown.LOG_GROWTH: wider * puffs.widened_m + deeper * puffs.deepened_m,
            Unknown.LOG_FLATNESS: deeper * puffs.deepened_m,
            Unknown.TURN_RAD: north * drift_east_m - east * drift_north_m,
            Unknown.LOG_PACE: east * drift_east_m + north * drift_north_m,
            Unknown.LATE_STEPS: east * puffs.change_m.real.copy() + north * puffs.change_m.imag.copy(),
            Unknown.START_S: ppm * ((puffs.started - 1) * puffs.per_s),
            Unknown.END_S: ppm * ((1 - puffs.running) * puffs.per_s),
        }
        totals = np.stack([self._total(slopes[unknown]) for unknown in Unknown], axis=1)
        return totals[:, Unknown.LOG_FLOW], totals

    def ppm_over(self, unknowns: Floats, centres: Points, blur_m: float = 0.0) -> Singles:
        """The modelled gas with the source at each of a grid's centres in turn."""
        puffs = _Puffs(self._samples, unknowns[None], self._levels_m, blur_m)
        per_m = np.sqrt(0.5 / puffs.width_m2)

        def bells(mote_m: Singles, source_m: Floats, drift_m: Singles) -> Singles:
            apart = (mote_m - drift_m) * per_m
            source = source_m.astype(np.float32)[:, None, None] * per_m
            exponent = apart - source
            return _bell(np.negative(np.square(exponent, out=exponent), out=exponent))

        # A round puff is a product of two bells, so a whole grid costs little more than two of its edges.
        rows = bells(self._north_m, centres[:, 0].imag, puffs.drift_m.imag)
        rows *= puffs.peak_ppm[:, self._level] * self._responses
        columns = bells(self._east_m, centres[0].real, puffs.drift_m.real)
        shape = (len(centres), -1, self._samples.puff_s.shape[1])
        ppm = rows.reshape(shape).transpose(1, 0, 2) @ columns.reshape(shape).transpose(1, 2, 0)
        return np.ascontiguousarray(ppm.reshape(-1, centres.size).T).reshape(
            centres.size, len(self._level), -1
        )

    def _each_puff(self, unknowns: Floats) -> tuple[_Puffs, Singles, Singles, Singles, Singles]:
        """The puffs; each mote's offset from them, east, north and squared in widths; and their gas there."""
        puffs = _Puffs(self._samples, unknowns, self._levels_m)
        source_m = unknowns.T.astype(np.float32)[:, :, None, None]
        east_m = self._east_m - (source_m[Unknown.EAST_M] + puffs.drift_m.real)
        north_m = self._north_m - (source_m[Unknown.NORTH_M] + puffs.drift_m.imag)
        apart = (east_m**2 + north_m**2) / puffs.width_m2
        return puffs, east_m, north_m, apart, _bell(-0.5 * apart) * puffs.peak_ppm[:, self._level]

    def _total(self, each_puff: Singles) -> Singles:
        count = self._samples.puff_s.shape[1]
        total = each_puff.reshape(-1, count) @ np.ones(count, np.float32)
        return total.reshape(*each_puff.shape[:2], -1) * self._responses


def _bell(exponent: Singles) -> Singles:
    """The exponential, kept from underflow. It overwrites its argument."""
    return np.exp(np.maximum(exponent, _FAINTEST, out=exponent), out=exponent)
