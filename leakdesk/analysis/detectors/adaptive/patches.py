"""Cuts a site into patches that share their gusts, and finds the neighbours that share a plume."""

from dataclasses import dataclass

import numpy as np

from leakdesk.model.geometry import Position
from leakdesk.model.reading import Floats, Ints

_MOST_MOTES = 32
_FEWEST_MOTES = 8
_GROUP_SIZES = (2, 4)
_REACH = 2.5  # a neighbour is within this many of the patch's usual spacings


@dataclass(frozen=True, eq=False)
class Patch:
    motes: Ints
    groups: Floats  # motes x groups, in columns of unit length; each mote alone comes first

    @property
    def key(self) -> bytes:
        return self.motes.tobytes() + self.groups.tobytes()


def find_patches(positions: dict[int, Position | None]) -> list[Patch]:
    """Unplaced motes have no neighbours, and share their gusts with the whole of a small site."""
    motes = np.array(sorted(positions), np.int64)
    points_m = np.array([(p.x_m, p.y_m) if (p := positions[m]) else (np.nan, np.nan) for m in motes.tolist()])
    if not len(motes):
        return []
    return [Patch(motes[rows], _groups(points_m[rows])) for rows in _cut(np.arange(len(motes)), points_m)]


def _cut(rows: Ints, points_m: Floats) -> list[Ints]:
    if len(rows) <= _MOST_MOTES:
        return [np.sort(rows)]
    placed = ~np.isnan(points_m[rows, 0])
    if placed.all():
        along_m = points_m[rows, np.ptp(points_m[rows], axis=0).argmax()]
        order = np.argsort(along_m, kind="stable")
        cuts = np.arange(_FEWEST_MOTES, len(rows) - _FEWEST_MOTES + 1)
        # At a wide gap if there is one, and otherwise near the middle.
        merit = (np.diff(along_m[order])[cuts - 1] + 1e-3) * np.minimum(cuts, len(rows) - cuts)
        parts = np.split(rows[order], [cuts[merit.argmax()]])
    else:
        parts = [rows[placed], rows[~placed]] if placed.any() else np.array_split(rows, 2)
    return [patch for part in parts for patch in _cut(part, points_m)]


def _groups(points_m: Floats) -> Floats:
    count = len(points_m)
    apart_m = np.linalg.norm(points_m[:, None] - points_m, axis=2)
    apart_m[np.isnan(apart_m)] = np.inf
    np.fill_diagonal(apart_m, -1)
    nearest = np.argsort(apart_m, axis=1, kind="stable")
    spacings_m = np.where(apart_m > 0, apart_m, np.inf).min(axis=1)
    spacings_m = spacings_m[np.isfinite(spacings_m)]
    reach_m = _REACH * np.median(spacings_m) if len(spacings_m) else 0.0
    members = dict.fromkeys(
        tuple(sorted(other for other in nearest[mote, :size].tolist() if apart_m[mote, other] <= reach_m))
        for size in (1, *_GROUP_SIZES)
        for mote in range(count)
    )
    groups = np.zeros((count, len(members)))
    for column, rows in enumerate(members):
        groups[list(rows), column] = len(rows) ** -0.5
    return groups
