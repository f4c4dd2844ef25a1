"""Which motes share their gusts, which are neighbours, and which a plume would reach together."""

import math

import numpy as np

from leakdesk.analysis.detectors.adaptive.series import quantile
from leakdesk.model.geometry import Position
from leakdesk.model.reading import Floats, Ints

_MOST_MOTES = 32  # in a patch
_FEWEST_MOTES = 8
_NEIGHBOURS = 4
_GROUP_SIZES = (2, 4)
_REACH = 2.5  # a neighbour is within this many of the site's usual spacings
_SECTORS = 16
_LEAST_WIND_M_S = 0.2
# A plume, in spacings.
_SOURCE_UPWIND = 0.7
_SOURCE_WIDTH = 0.3
_WIDENING = 0.35  # wider than a real one, since the wind wanders and its vane may be set wrong
_PLUME_LENGTH = 5.0
_LEAST_WEIGHT = 0.15


class Layout:
    """Unplaced motes have no neighbours, and share their gusts with the whole of a small site."""

    def __init__(self, positions: list[Position | None]) -> None:
        self.positions = positions
        count = len(positions)
        self.points_m = np.array([(p.x_m, p.y_m) if p else (np.nan, np.nan) for p in positions])
        self.placed = ~np.isnan(self.points_m[:, 0])
        self.patches = _cut(np.arange(count), self.points_m)
        apart_m = np.linalg.norm(self.points_m[:, None] - self.points_m, axis=2)
        apart_m[np.isnan(apart_m)] = np.inf
        spacings_m = np.where(apart_m > 0, apart_m, np.inf).min(axis=1)
        spacings_m = spacings_m[np.isfinite(spacings_m)]
        self._spacing_m = quantile(spacings_m) or 1.0
        np.fill_diagonal(apart_m, -1)
        rank = np.argsort(np.argsort(apart_m, axis=1, kind="stable"), axis=1)
        within_reach = apart_m <= _REACH * self._spacing_m
        near = within_reach & (rank <= _NEIGHBOURS) & (rank > 0)
        self.neighbours = near | near.T
        groups = np.vstack([within_reach & (rank < size) for size in _GROUP_SIZES])
        distinct = {group.tobytes(): group for group in groups if np.count_nonzero(group) > 1}
        self._round_groups = np.array(list(distinct.values()), float).reshape(-1, count)
        self._groups: dict[int, Floats] = {}

    def groups(self, wind_m_s: Floats) -> Floats:
        """Groups x motes: the gas at each mote, for each way in which a leak may reach several."""
        if not math.hypot(*wind_m_s) >= _LEAST_WIND_M_S:
            return self._round_groups
        sector = round(math.atan2(wind_m_s[1], wind_m_s[0]) / math.tau * _SECTORS) % _SECTORS
        if sector not in self._groups:
            self._groups[sector] = np.vstack([self._round_groups, self._plumes(sector * math.tau / _SECTORS)])
        return self._groups[sector]

    def _plumes(self, heading_rad: float) -> Floats:
        """Mean Gaussian plumes, from sources just upwind of each mote and of the gap beside it."""
        points = (self.points_m @ [1, 1j]) * np.exp(-1j * heading_rad) / self._spacing_m
        sources = np.concatenate([points[self.placed] - _SOURCE_UPWIND + side for side in (0, 0.5j)])
        offsets = np.nan_to_num(points - sources[:, None], nan=-1.0)
        along = offsets.real
        width = _SOURCE_WIDTH + _WIDENING * np.abs(along)
        gas = np.exp(-0.5 * (offsets.imag / width) ** 2) / width * ((along > 0) & (along < _PLUME_LENGTH))
        gas *= gas > _LEAST_WEIGHT * gas.max(axis=1, keepdims=True, initial=0)
        return np.asarray(gas[np.count_nonzero(gas, axis=1) > 2])


def _cut(motes: Ints, points_m: Floats) -> list[Ints]:
    if len(motes) <= _MOST_MOTES:
        return [np.sort(motes)]
    placed = ~np.isnan(points_m[motes, 0])
    if placed.all():
        along_m = points_m[motes, np.ptp(points_m[motes], axis=0).argmax()]
        order = np.argsort(along_m, kind="stable")
        cuts = np.arange(_FEWEST_MOTES, len(motes) - _FEWEST_MOTES + 1)
        # At a wide gap if there is one, and otherwise near the middle.
        merit = (np.diff(along_m[order])[cuts - 1] + 1e-3) * np.minimum(cuts, len(motes) - cuts)
        parts = np.split(motes[order], [cuts[merit.argmax()]])
    else:
        parts = [motes[placed], motes[~placed]] if placed.any() else np.array_split(motes, 2)
    return [patch for part in parts for patch in _cut(part, points_m)]
