"""A rough, wide plume model: which motes a source could have brought gas to, and where that source can be.

It decides only whether gas belongs to a known source. The position that is shown comes from the localizer.
"""

import numpy as np

from leakdesk.analysis.grid import nan_as_zero
from leakdesk.analysis.localizers.plume.layout import Box, spacing_of
from leakdesk.analysis.sources.history import Window, padded
from leakdesk.analysis.wind import Points
from leakdesk.model.reading import Bools, Floats

_CELLS = 20
_MARGIN_SPACINGS = 2.5
_NEAR_MOTES = 16
_MOST_TIMES = 4
_PUFF_EDGES = 0.25 * (1.38 ** np.arange(12) - 1) / 0.38  # of the distance travelled, in mote spacings
_SIZE_SPACINGS = 0.17
_SPREAD = 0.17
_HEIGHTS_M = (0.5, 3.5)  # between the source and the motes
_MEMORY = 0.98  # of what a window shows, the share that is left after the next
_PLAUSIBLE = 0.1  # a place that explains this much less of the gas is e times less likely
MOST_GROWTH = 3.0  # of the rate, from one window to the next
_LINGERING = 0.5  # of what a source could bring in one window, the share that may remain in the next
_TINY = 1e-30


def local_spacing_m(points: Points, centre: complex) -> float:
    """The spacing of the placed motes around that point, or 0 if there are too few."""
    placed = points[np.isfinite(points)]
    return spacing_of(placed[np.argsort(np.abs(placed - centre), kind="stable")[:_NEAR_MOTES]])


class Place:
    """For each cell of a grid, how well a source there explains the gas of the windows so far.

    The fit is least squares on the square roots of the gas, which gives each cell's rate in closed form.
    """

    def __init__(self, around: Points, spacing_m: float) -> None:
        self._spacing_m = spacing_m
        self._box = Box.around(around, _MARGIN_SPACINGS * spacing_m * (1 + 1j))
        self._overlap, self._modelled = np.zeros((2, len(_HEIGHTS_M) * _CELLS**2 + 1))
        self._seen = 0.0
        self._windows = 0
        self._latest: tuple[Window, Floats] | None = None
        self._reach: Floats = np.zeros((0, 0))  # the latest footprints, with what lingers of earlier ones

    def add(self, window: Window, gas_ppm: Floats) -> None:
        overlap, modelled, seen = self._sums(window, gas_ppm)
        self._overlap = _MEMORY * self._overlap + overlap
        self._modelled = _MEMORY * self._modelled + modelled
        self._seen = _MEMORY * self._seen + seen
        self._windows += 1

    def expected_ppm(self, window: Window) -> Floats:
        """The gas at each mote, if the source goes on as before."""
        weights = self._plausibility() ** 2
        return np.asarray((weights * self._rates / weights.sum()) @ self._footprints(window))

    def most_ppm(self, window: Window) -> Floats:
        """The most that it could bring to each mote, from any plausible place, even if its rate has risen."""
        overlap, modelled, _ = self._sums(window, window.gas_ppm)
        rates = np.clip((overlap / modelled) ** 2, self._rates, MOST_GROWTH * self._rates)
        weights = self._plausibility()
        cells = np.flatnonzero(weights > 1e-3)
        return np.asarray(((weights * rates)[cells, None] * self._reach[cells]).max(axis=0))

    def shift(self, window: Window) -> float:
        """How much more of the window's gas some other place explains, from 0 to 1."""
        overlap, modelled, seen = self._sums(window, window.gas_ppm)
        explained = overlap**2 / (modelled * seen)
        return float(explained.max() - (explained - self._shortfall).max())

    @property
    def _rates(self) -> Floats:
        return np.asarray((self._overlap / (self._modelled + _TINY)) ** 2)

    @property
    def _shortfall(self) -> Floats:
        explained = self._overlap**2 / (self._modelled * self._seen + _TINY)
        return np.asarray(explained.max() - explained)

    def _plausibility(self) -> Floats:
        return np.asarray(np.exp(-((self._shortfall / (_PLAUSIBLE * (1 + 2 / max(self._windows, 1)))) ** 2)))

    def _sums(self, window: Window, gas_ppm: Floats) -> tuple[Floats, Floats, float]:
        footprints, gas_ppm = self._footprints(window), nan_as_zero(gas_ppm) * _usable(window)
        return np.sqrt(footprints) @ np.sqrt(gas_ppm), footprints.sum(axis=1) + _TINY, gas_ppm.sum() + _TINY

    def _footprints(self, window: Window) -> Floats:
        """The gas for one unit of rate, with a row for each cell and a column for each mote."""
        if self._latest and self._latest[0] is window:
            return self._latest[1]
        middle = self._box.south_west + self._box.size_m / 2
        near = np.abs(window.points - middle) < abs(self._box.size_m) / 2
        motes = np.flatnonzero(_usable(window) & (near | window.in_gas))
        drift_m, width_m, weights = self._puffs(window)
        centres, points = self._box.centres(_CELLS) - middle, window.points[motes] - middle

        def bells(mote_m: Floats, cell_m: Floats, along_m: Floats) -> Floats:
            apart = np.float32(mote_m[:, None] - cell_m)[:, :, None] - np.float32(along_m)  # type: ignore[index]
            return np.asarray(np.exp(-np.minimum((apart / width_m.astype(np.float32)) ** 2 / 2, 25)))

        rows = bells(points.imag, centres[:, 0].imag, drift_m.imag)
        columns = bells(points.real, centres[0].real, drift_m.real).swapaxes(1, 2)
        cells = (rows * weights.astype(np.float32)[:, None, None]) @ columns
        footprints = np.zeros((len(self._overlap), len(window.points)))
        footprints[:-1, motes] = (
            cells.reshape(len(_HEIGHTS_M), len(motes), _CELLS**2)
            .swapaxes(1, 2)
            .reshape(len(footprints) - 1, -1)
        )
        footprints[-1, motes] = 1.0  # a source so far away that its gas covers the site evenly
        follows = self._latest is not None and self._latest[0].stop == window.start
        lingering = _LINGERING * padded(self._reach, len(window.points)) if follows else 0.0
        self._latest, self._reach = (window, footprints), np.maximum(footprints, lingering)
        return footprints

    def _puffs(self, window: Window) -> tuple[Points, Floats, Floats]:
        """Each puff's way from the source, its width, and its gas at the motes' level for each height."""
        path, now_s = window.air
        now_s = now_s[np.unique(np.linspace(0, len(now_s) - 1, _MOST_TIMES).round().astype(int)), None]
        travel_m = self._spacing_m * (_PUFF_EDGES[1:] + _PUFF_EDGES[:-1]) / 2
        edges_s = path.age_s(now_s, self._spacing_m * _PUFF_EDGES)
        age_s = (edges_s[:, 1:] + edges_s[:, :-1]) / 2
        width_m = np.broadcast_to(_SIZE_SPACINGS * self._spacing_m + _SPREAD * travel_m, age_s.shape).ravel()
        heights_m = np.array(_HEIGHTS_M)[:, None] * max(1.0, self._spacing_m / 12)
        weights = (
            np.diff(edges_s).ravel() / len(now_s) / width_m**3 * np.exp(-((heights_m / width_m) ** 2) / 2)
        )
        return path.drift_m(now_s, age_s).ravel(), width_m, weights


def _usable(window: Window) -> Bools:
    return np.asarray(np.isfinite(window.points) & ~np.isnan(window.gas_ppm))
