"""Finds the sources that fit: a coarse grid, a descent from its best cells, and a fine grid around each."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from leakdesk.analysis.localizers.plume.dispersion import Dispersion, Singles
from leakdesk.analysis.localizers.plume.layout import Box, Layout
from leakdesk.analysis.localizers.plume.misfit import Misfit
from leakdesk.analysis.localizers.plume.prior import Unknown, prior
from leakdesk.analysis.localizers.plume.samples import Samples
from leakdesk.analysis.localizers.plume.site_model import SiteModel
from leakdesk.analysis.wind import Points
from leakdesk.model.reading import Floats

_HEIGHTS_M = (0.8, 4.5)  # below and above the usual mote: readings at one level barely tell them apart
_STACK_SPACINGS = 0.3
_FINE_WIDTHS = 4.0
_PINNED_SPACINGS = 0.02  # how well a marked release's place is known
_PINNED_DESCENTS = 3
_EXTRA_DESCENTS = 5
_HOPELESS = 7.0  # more cost than the best fit
_TIMING_TRIES = np.array([-1.2, -0.5, 0.0, 0.5, 1.2])  # in standard deviations
_PLACE = slice(Unknown.LOG_FLOW)
_REST = slice(Unknown.LOG_FLOW, None)


class _Effort(NamedTuple):
    coarse_cells: int
    fine_cells: int
    descents: int  # steps before the timing is searched, and again after


# A long alarm is usually seen by few motes, so its map can be long and thin.
_BRIEF, _LONG = _Effort(12, 9, 1), _Effort(16, 22, 3)


@dataclass(frozen=True, eq=False)
class Candidates:
    """Places for the source, each standing for a cell."""

    unknowns: Floats  # those that fit best at each place
    variances: Floats  # of each unknown, with the source at that place
    cell_m: Floats
    weights: Floats
    is_poor: bool  # even the best fit is

    @property
    def points(self) -> Points:
        return _points(self.unknowns)

    def moments(self) -> tuple[Floats, Floats]:
        """The mean and variance of each unknown, over all the places."""
        mean = self.weights @ self.unknowns
        return mean, self.weights @ (self.variances + (self.unknowns - mean) ** 2)


class Search:
    """A fit is a row of unknowns."""

    def __init__(self, samples: Samples, layout: Layout, known: SiteModel) -> None:
        self._layout = layout
        self._is_brief = samples.release_s is not None
        self._effort = _BRIEF if self._is_brief else _LONG
        self._model = Dispersion(samples, layout)
        self._misfit = Misfit(samples)
        self._is_poor = False
        self._mean, self._deviation = prior(samples, layout, known)
        self._stride = self._deviation.copy()  # the most that one step of a descent may move
        self._stride[_PLACE], self._stride[Unknown.LOG_FLOW] = layout.spacing_m / 2, 1.0
        self._stride[Unknown.START_S :] /= 3

    def run(self) -> Candidates:
        # On a wide site the source may be a stack, whose gas passes over the near motes.
        stack_m = _STACK_SPACINGS * self._layout.spacing_m
        heights_m = (*_HEIGHTS_M, stack_m) if stack_m > 1.5 * _HEIGHTS_M[-1] else _HEIGHTS_M
        fits = np.array([self._coarse(height_m) for height_m in heights_m])
        fits = self._rank(self._descend(fits))
        if self._is_brief:
            fits = self._retime(self._retime(fits, Unknown.END_S), Unknown.START_S)
        fits = self._rank(self._descend(fits))
        for _ in range(_EXTRA_DESCENTS * self._is_brief):  # a bad fit may only be unfinished
            if self._misfit.is_usual:
                break
            fits = self._rank(self._descend(fits))
        parts = zip(*(self._fine(fit) for fit in fits), strict=True)
        unknowns, variances, cell_m, log_chance = (np.concatenate(column) for column in parts)
        weights = np.exp(log_chance - log_chance.max())
        return Candidates(unknowns, variances, cell_m, weights / weights.sum(), self._is_poor)

    def pin(self, point: complex) -> None:
        """Fixes the source at a known place, given in the layout's coordinates.

        Its height stays free, as in the fits that the result will be used for.
        """
        self._mean[_PLACE] = point.real, point.imag
        self._deviation[_PLACE] = self._stride[_PLACE] = _PINNED_SPACINGS * self._layout.spacing_m

    def turn_costs(self, turns_rad: Floats) -> Floats:
        """The misfit of a pinned source if the vane were wrong by each of those angles."""
        fits = np.tile(self._mean, (len(turns_rad), 1))
        fits[:, Unknown.TURN_RAD] = turns_rad
        ppm = self._model.ppm(fits)
        return self._misfit.cost(self._misfit.residuals(ppm * self._misfit.gain(ppm)[:, None, None]))

    def run_pinned(self) -> tuple[Floats, Floats, Singles]:
        """The best fit of a pinned source, the variances of its unknowns, and its gas."""
        fits = self._mean[None].copy()
        fits[:, Unknown.LOG_FLOW] += np.log(self._misfit.gain(self._model.ppm(fits)))
        if self._is_brief:
            fits = self._retime(self._retime(fits, Unknown.END_S), Unknown.START_S)
        for _ in range(_PINNED_DESCENTS):
            fits = self._rank(self._descend(fits))
        (ppm,), _, _, (curvature,) = self._linearise(fits)
        return fits[0], np.diag(np.linalg.inv(curvature)), ppm

    def _cost(self, fits: Floats, residuals: Singles) -> Floats:
        oddness = np.square((fits - self._mean) / self._deviation).sum(axis=1) / 2
        return np.asarray(self._misfit.cost(residuals) + oddness + self._layout.surprise(_points(fits)))

    def _coarse(self, height_m: float) -> Floats:
        guess, ground = self._mean.copy(), self._layout.ground
        guess[Unknown.LOG_HEIGHT] = math.log(height_m)
        blur_m = abs(ground.size_m) / self._effort.coarse_cells / 4
        fits, ppm = self._over(guess, ground.centres(self._effort.coarse_cells), blur_m)
        return np.asarray(fits[self._cost(fits, self._misfit.residuals(ppm)).argmin()])

    def _over(self, fit: Floats, centres: Points, blur_m: float = 0.0) -> tuple[Floats, Singles]:
        """The fits and their gas with the source moved to each centre, and its flow to suit."""
        ppm = self._model.ppm_over(fit, centres, blur_m)
        gain = self._misfit.gain(ppm)
        ppm *= gain[:, None, None]
        fits = np.tile(fit, (centres.size, 1))
        fits[:, Unknown.EAST_M], fits[:, Unknown.NORTH_M] = centres.real.ravel(), centres.imag.ravel()
        fits[:, Unknown.LOG_FLOW] += np.log(gain)
        return fits, ppm

    def _rank(self, fits: Floats) -> Floats:
        """The fits, best first, without repeats or hopeless ones. The best also sets the scatter."""
        residuals = self._misfit.residuals(self._model.ppm(fits))
        best = residuals[self._cost(fits, residuals).argmin()]
        self._misfit.rescale(best)
        self._is_poor = self._misfit.is_poor(best)
        costs = self._cost(fits, residuals)
        kept: list[int] = []
        telling = [Unknown.EAST_M, Unknown.NORTH_M, Unknown.LOG_HEIGHT]
        for i in np.argsort(costs, kind="stable").tolist():
            differences = np.abs((fits[kept] - fits[i]) / self._stride)[:, telling]
            if (differences.max(axis=1) > 0.5).all() and costs[i] <= costs.min() + _HOPELESS:
                kept.append(i)
        return fits[kept]

    def _retime(self, fits: Floats, unknown: Unknown) -> Floats:
        """Tries several starts or ends, since a descent feels no pull from one that is far from its guess."""
        tried = np.repeat(fits[:, None], len(_TIMING_TRIES), axis=1)
        tried[:, :, unknown] += _TIMING_TRIES * self._deviation[unknown]
        rows = tried.reshape(-1, len(Unknown))
        costs = self._cost(rows, self._misfit.residuals(self._model.ppm(rows))).reshape(len(fits), -1)
        return np.asarray(tried[np.arange(len(fits)), costs.argmin(axis=1)])

    def _linearise(self, fits: Floats) -> tuple[Singles, Singles, Floats, Floats]:
        """For each fit: its gas and the slopes of that, its residuals' weighted slopes, and curvature."""
        ppm, ppm_slopes = self._model.ppm_and_slopes(fits)
        slopes = (ppm_slopes * self._misfit.slopes(ppm)[:, None]).reshape(*fits.shape, -1).astype(np.float64)
        weighted = slopes * self._misfit.weights(self._misfit.residuals(ppm)).reshape(len(fits), 1, -1)
        return ppm, ppm_slopes, weighted, weighted @ slopes.swapaxes(1, 2) + np.diag(self._deviation**-2)

    def _descend(self, fits: Floats) -> Floats:
        """Gauss-Newton steps, each at whichever length does best."""
        nudge_m = self._layout.spacing_m / 100
        for _ in range(self._effort.descents):
            ppm, _, weighted, curvature = self._linearise(fits)
            residuals = self._misfit.residuals(ppm)
            slope = (weighted @ residuals.reshape(len(fits), -1, 1))[..., 0]
            slope += (fits - self._mean) / self._deviation**2
            surprise = self._layout.surprise(_points(fits)[:, None] + nudge_m * np.array([0, 1, 1j]))
            slope[:, _PLACE] += (surprise[:, 1:] - surprise[:, :1]) / nudge_m
            step = -np.linalg.solve(curvature + np.diag(0.3 / self._stride**2), slope[..., None])[..., 0]
            step /= np.maximum(np.abs(step / self._stride).max(axis=1, keepdims=True), 1)
            tried = np.concatenate([fits, fits + 0.5 * step, fits + 1.4 * step])
            residuals = np.concatenate(
                [residuals, self._misfit.residuals(self._model.ppm(tried[len(fits) :]))]
            )
            best = self._cost(tried, residuals).reshape(-1, len(fits)).argmin(axis=0)
            fits = tried[best * len(fits) + np.arange(len(fits))]
        return fits

    def _fine(self, fit: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Weighs a fine grid around one fit.

        At each cell the other unknowns take one step to suit it, and are then integrated out.
        """
        (best_ppm,), (ppm_slopes,), (weighted,), (curvature,) = self._linearise(fit[None])
        log_slopes = (ppm_slopes[_REST] / (best_ppm + 1e-3 * best_ppm.max() + 1e-20)).reshape(
            -1, best_ppm.size
        )
        covariance = np.linalg.inv(curvature[_REST, _REST])
        deviation_m = complex(*np.sqrt(np.diag(np.linalg.inv(curvature))[_PLACE]))
        centre, ground = _points(fit[None]), self._layout.ground
        limits = Box.around(np.array([*centre, ground.south_west, ground.north_east]))
        box = Box.around(centre, _FINE_WIDTHS * deviation_m).within(limits)
        centres = box.centres(self._effort.fine_cells)
        fits, ppm = self._over(fit, centres)
        residuals = self._misfit.residuals(ppm)

        slope = residuals.reshape(centres.size, -1) @ weighted[_REST].T.astype(np.float32)
        step = -(slope + ((fits - self._mean) / self._deviation**2)[:, _REST]) @ covariance
        stepped = fits.copy()
        stepped[:, _REST] += step
        # The step scales a cell's own gas. Added to it, the best fit's gas would make any cell look good.
        ppm *= np.exp((step.astype(np.float32) @ log_slopes).clip(-2, 2)).reshape(ppm.shape)
        costs = np.array([self._cost(fits, residuals), self._cost(stepped, self._misfit.residuals(ppm))])

        unknowns = np.where(costs.argmin(axis=0)[:, None], stepped, fits)
        variances = np.zeros_like(unknowns)
        variances[:, _REST] = np.diag(covariance)
        cell_m2 = box.size_m.real * box.size_m.imag / centres.size
        log_chance = math.log(cell_m2) + np.linalg.slogdet(covariance)[1] / 2 - costs.min(axis=0)
        return unknowns, variances, np.full(centres.size, math.sqrt(cell_m2)), log_chance


def _points(fits: Floats) -> Points:
    return fits[:, Unknown.EAST_M] + 1j * fits[:, Unknown.NORTH_M]
