"""From weighted places to what an operator is shown: a position, its radius, a map and suspects."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.localizers.plume.layout import Box, Layout
from leakdesk.analysis.wind import Points
from leakdesk.model.estimate import Estimate, PosteriorMap
from leakdesk.model.geometry import Position
from leakdesk.model.reading import Floats
from leakdesk.model.site import MarkKind, Site

MAP_CELLS = 48
_NEGLIGIBLE = 1e-5
_TAIL_SHARE, _TAIL_WIDTHS = 0.1, 3.0  # now and then the model is much further off than usual
_UNMARKED_CHANCE = 0.3
_EQUIPMENT_SPACINGS = 0.1  # a mark is one point, but the thing marked has a size


@dataclass(frozen=True, eq=False)
class Density:
    """The chance that the source is in each cell of a box, in the site's coordinates."""

    box: Box
    cells: Floats  # in rows from the south

    @property
    def cell_m(self) -> float:
        return self.box.size_m.real / MAP_CELLS

    def per_m2(self, east_m: Floats, north_m: Floats, blur_m: float = 0.0) -> Floats:
        """The density on a grid of those eastings and northings, after a Gaussian blur."""
        width_m = math.hypot(blur_m, self.cell_m / 2)
        centres_m = (np.arange(MAP_CELLS) + 0.5) * self.cell_m
        east = _bells(east_m[:, None] - self.box.south_west.real - centres_m, width_m**2)
        north = _bells(north_m[:, None] - self.box.south_west.imag - centres_m, width_m**2)
        return north @ self.cells @ east.T / (math.tau * width_m**2)

    def over(self, box: Box, blur_m: float = 0.0) -> Floats:
        """Per m², at the centre of each cell of another box."""
        centres = box.centres(MAP_CELLS)
        return self.per_m2(centres[0].real, centres[:, 0].imag, blur_m)

    def at(self, points: Points, blur_m: float) -> Floats:
        return np.diag(self.per_m2(points.real, points.imag, blur_m))

    def median_point(self) -> complex:
        return _median_point(self.box.centres(MAP_CELLS).ravel(), self.cells.ravel(), self.cell_m)

    def radius_m(self, centre: complex) -> float:
        return _quantile(np.abs(self.box.centres(MAP_CELLS) - centre).ravel(), self.cells.ravel(), 0.9)


@dataclass(frozen=True, eq=False)
class Cloud:
    """A mixture of round Gaussians, each with a heavier tail."""

    points: Points
    weights: Floats
    blur_m: Floats

    def mixed(self, other: Cloud, share: float) -> Cloud:
        """Both clouds, with the other taking that share of the weight."""
        return Cloud(
            np.concatenate([self.points, other.points]),
            np.concatenate([(1 - share) * self.weights, share * other.weights]),
            np.concatenate([self.blur_m, other.blur_m]),
        )

    def median_point(self) -> complex:
        return _median_point(self.points, self.weights, self.blur_m)

    def density(self, centre: complex) -> Density:
        """The map of a square around that point, which holds nearly all of the weight."""
        reach_m = np.abs(self.points - centre) + 1.6 * _TAIL_WIDTHS * self.blur_m
        half_m = 1.2 * _quantile(reach_m, self.weights, 0.98)
        box = Box.around(np.array([centre]), half_m * (1 + 1j))
        centres, kept = box.centres(MAP_CELLS), self.weights > _NEGLIGIBLE
        points = np.tile(self.points[kept], 2)
        weights = np.outer([1 - _TAIL_SHARE, _TAIL_SHARE], self.weights[kept]).ravel()
        variance_m2 = np.outer([1, _TAIL_WIDTHS], self.blur_m[kept]).ravel() ** 2 + (half_m / MAP_CELLS) ** 2
        east = _bells(centres[0].real[:, None] - points.real, variance_m2) * (weights / variance_m2)
        cells = _bells(centres[:, 0].imag[:, None] - points.imag, variance_m2) @ east.T
        return Density(box, cells / cells.sum())


def describe(density: Density, centre: complex, layout: Layout, site: Site) -> Estimate:
    def place(point: complex) -> Position:
        return Position(round(point.real, 2), round(point.imag, 2))

    return Estimate(
        place(centre),
        round(density.radius_m(centre), 2),
        posterior=PosteriorMap(density.cells, place(density.box.south_west), place(density.box.north_east)),
        suspects=_suspects(density, layout, site),
    )


def _bells(apart_m: Floats, variance_m2: Floats | float) -> Floats:
    return np.exp(np.maximum(-0.5 * apart_m**2 / variance_m2, -100))


def _quantile(values: Floats, weights: Floats, share: float) -> float:
    order = np.argsort(values)
    return float(np.interp(share * weights.sum(), weights[order].cumsum(), values[order]))


def _median_point(points: Points, weights: Floats, blur_m: Floats | float) -> complex:
    """The geometric median. Unlike the mean, it does not fall between two likely places."""
    centre = complex(weights @ points)
    for _ in range(12):
        pull = weights / np.hypot(np.abs(points - centre), blur_m)
        centre = complex(pull @ points / pull.sum())
    return centre


def _suspects(density: Density, layout: Layout, site: Site) -> tuple[tuple[str, float], ...]:
    marks = site.marks_of(MarkKind.EQUIPMENT)
    if not marks:
        return ()
    points = np.array([complex(mark.position) for mark in marks])
    odds = (1 - _UNMARKED_CHANCE) / len(marks) * density.at(points, _EQUIPMENT_SPACINGS * layout.spacing_m)
    chances = odds / (odds.sum() + _UNMARKED_CHANCE / layout.area_m2)
    return tuple((marks[i].name, round(float(chances[i]), 3)) for i in np.argsort(-chances, kind="stable"))
