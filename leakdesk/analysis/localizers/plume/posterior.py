"""From weighted places to what an operator is shown: a position, its radius, a map and suspects."""

import math
from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.localizers.plume.layout import Box, Layout
from leakdesk.analysis.localizers.plume.step_buffer import Points
from leakdesk.model.estimate import Estimate, PosteriorMap
from leakdesk.model.geometry import Position
from leakdesk.model.reading import Floats
from leakdesk.model.site import MarkKind, Site

_MAP_CELLS = 48
_NEGLIGIBLE = 1e-5
_TAIL_SHARE, _TAIL_WIDTHS = 0.1, 3.0  # now and then the model is much further off than usual
_UNMARKED_CHANCE = 0.3
_EQUIPMENT_SPACINGS = 0.1  # a mark is one point, but the thing marked has a size


@dataclass(frozen=True, eq=False)
class Cloud:
    """A mixture of round Gaussians, each with a heavier tail."""

    points: Points
    posterior: Floats
    blur_m: Floats

    def density(self, east_m: Floats, north_m: Floats, extra_m: float = 0.0) -> tuple[Floats, Floats]:
        """Two factors with a column for each Gaussian; a row of one times a row of the other is per m²."""
        kept = self.posterior > _NEGLIGIBLE
        points = np.tile(self.points[kept], 2)
        posterior = np.outer([1 - _TAIL_SHARE, _TAIL_SHARE], self.posterior[kept]).ravel()
        variance_m2 = np.outer([1, _TAIL_WIDTHS], self.blur_m[kept]).ravel() ** 2 + extra_m**2

        def bells(apart_m: Floats) -> Floats:
            return np.exp(np.maximum(-0.5 * apart_m**2 / variance_m2, -100))

        scale = posterior / (math.tau * variance_m2)
        return bells(east_m[:, None] - points.real) * scale, bells(north_m[:, None] - points.imag)


def describe(cloud: Cloud, layout: Layout, site: Site) -> Estimate:
    centre = _median_point(cloud)
    reach_m = np.abs(cloud.points - centre) + 1.6 * _TAIL_WIDTHS * cloud.blur_m
    half_m = 1.2 * _quantile(reach_m, cloud.posterior, 0.98)
    box = Box.around(np.array([centre]), half_m * (1 + 1j))
    centres = box.centres(_MAP_CELLS)
    east, north = cloud.density(centres[0].real, centres[:, 0].imag, half_m / _MAP_CELLS)
    cells = north @ east.T
    cells /= cells.sum()
    radius_m = _quantile(np.abs(centres - centre).ravel(), cells.ravel(), 0.9)

    def place(point: complex) -> Position:
        point += layout.origin
        return Position(round(point.real, 2), round(point.imag, 2))

    return Estimate(
        place(centre),
        round(radius_m, 2),
        posterior=PosteriorMap(cells, place(box.south_west), place(box.north_east)),
        suspects=_suspects(cloud, layout, site),
    )


def _quantile(values: Floats, weights: Floats, share: float) -> float:
    order = np.argsort(values, kind="stable")
    return float(np.interp(share * weights.sum(), weights[order].cumsum(), values[order]))


def _median_point(cloud: Cloud) -> complex:
    """It has the least expected error, and unlike the mean does not fall between two likely places."""
    centre = complex(cloud.posterior @ cloud.points)
    for _ in range(12):
        pull = cloud.posterior / np.hypot(np.abs(cloud.points - centre), cloud.blur_m)
        centre = complex(pull @ cloud.points / pull.sum())
    return centre


def _suspects(cloud: Cloud, layout: Layout, site: Site) -> tuple[tuple[str, float], ...]:
    marks = site.marks_of(MarkKind.EQUIPMENT)
    if not marks:
        return ()
    points = np.array([complex(mark.position) - layout.origin for mark in marks])
    east, north = cloud.density(points.real, points.imag, _EQUIPMENT_SPACINGS * layout.spacing_m)
    odds = (1 - _UNMARKED_CHANCE) / len(marks) * (east * north).sum(axis=1)
    posterior = odds / (odds.sum() + _UNMARKED_CHANCE / layout.area_m2)
    return tuple(
        (marks[i].name, round(float(posterior[i]), 3)) for i in np.argsort(-posterior, kind="stable")
    )
