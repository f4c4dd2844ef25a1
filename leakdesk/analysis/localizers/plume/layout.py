"""The motes that bear on one alarm, and the ground on which its source may lie."""

from __future__ import annotations

import statistics
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.wind import Points
from leakdesk.model.reading import Bools, Floats, Ints
from leakdesk.model.site import Site

_MAX_MOTES = 16
_USUAL_HEIGHT_M = 2.0
_SAME_POLE_M = 0.5
_FADE_SPACINGS = 0.4
_FEW_MOTES = 4
_MARGIN_SPACINGS = 2.5
_COMPASS = np.exp(2j * np.pi * np.arange(16) / 16)


@dataclass(frozen=True)
class Box:
    south_west: complex
    north_east: complex

    @staticmethod
    def around(points: Points, margin_m: complex = 0j) -> Box:
        return Box(
            complex(points.real.min(), points.imag.min()) - margin_m,
            complex(points.real.max(), points.imag.max()) + margin_m,
        )

    @property
    def size_m(self) -> complex:
        return self.north_east - self.south_west

    def within(self, other: Box) -> Box:
        corners = np.array([self.south_west, self.north_east])
        low, high = other.south_west, other.north_east
        return Box.around(
            corners.real.clip(low.real, high.real) + 1j * corners.imag.clip(low.imag, high.imag)
        )

    def centres(self, cells: int) -> Points:
        """The centres of a grid with that many cells a side, in rows from the south."""
        shares = (np.arange(cells) + 0.5) / cells
        return self.south_west + shares * self.size_m.real + 1j * shares[:, None] * self.size_m.imag


@dataclass(frozen=True, eq=False)
class Layout:
    """Points are metres from `origin`, which keeps UTM coordinates out of single precision."""

    origin: complex
    mote_ids: Ints
    points: Points
    heights_m: Floats
    responses: Floats  # as a share of the usual sensor's
    spacing_m: float
    outline_m: Floats  # how far all the site's motes reach towards each point of the compass

    @property
    def ground(self) -> Box:
        return Box.around(self.points, _MARGIN_SPACINGS * self.spacing_m * (1 + 1j))

    @property
    def area_m2(self) -> float:
        """The site's rough area."""
        east_m, north_m, west_m, south_m = self.outline_m[:: len(_COMPASS) // 4]
        return float((east_m + west_m + self.spacing_m) * (north_m + south_m + self.spacing_m))

    def surprise(self, points: Points) -> Floats:
        """Minus the log of the prior: even among the motes, and fading outside their outline."""
        outside_m = ((points[..., None] / _COMPASS).real - self.outline_m).max(axis=-1)
        return np.asarray(np.maximum(outside_m, 0) / (_FADE_SPACINGS * self.spacing_m))


def choose_layout(
    site: Site,
    time_ms: int,
    gas: Floats,
    heard: Bools,
    usual_spacing_m: float,
    responses: Mapping[str, float],
) -> Layout | None:
    """The placed motes nearest to the gas. None if no placed mote saw any."""
    placed = {
        mote.id: position
        for mote in site.motes
        if mote.id < len(gas) and heard[mote.id] and (position := mote.position_at(time_ms))
    }
    ids = np.array(sorted(placed), np.int64)
    if not gas[ids].any():
        return None
    origin = complex(placed[ids[gas[ids].argmax()]])
    points = np.array([complex(placed[i]) - origin for i in ids])
    heights_m = np.array([_USUAL_HEIGHT_M if (z_m := placed[i].z_m) is None else abs(z_m) for i in ids])

    strongest = np.argsort(-gas[ids], kind="stable")[:_MAX_MOTES]
    apart_m = np.abs(points[:, None] - points[strongest])
    closeness = (gas[ids[strongest]] / (apart_m + usual_spacing_m / 4) ** 2).sum(axis=1)
    near = np.sort(np.argsort(-closeness, kind="stable")[:_MAX_MOTES])
    outline_m = (points[:, None] / _COMPASS).real.max(axis=0)
    spacing_m = spacing_of(points[near])
    if len(near) < _FEW_MOTES or not spacing_m:
        spacing_m = max(spacing_m, usual_spacing_m)
    shares = np.array([responses.get(site.by_id[i].label, 1.0) for i in ids[near].tolist()])
    return Layout(origin, ids[near], points[near], heights_m[near], shares, spacing_m, outline_m)


def spacing_of(points: Points) -> float:
    """The usual distance to the second neighbour, which motes in pairs do not shrink. 0 on a single pole."""
    apart_m = np.abs(points[:, None] - points)
    if apart_m.max() < _SAME_POLE_M:
        return 0.0
    apart_m[apart_m < _SAME_POLE_M] = apart_m.max()
    return max(float(statistics.median(np.sort(apart_m)[:, 1].tolist())), float(apart_m.max()) / 10)
