"""Small tools for arrays with a row for each step and a column for each mote."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from leakdesk.model.reading import Bools, Floats


class Latest:
    """Carries forward the values that `where` picks."""

    def __init__(self, where: Bools) -> None:
        cells = np.arange(where.size + where.shape[1]).reshape(len(where) + 1, -1)
        cells[1:] *= where
        self._cells = np.maximum.accumulate(cells)

    def of(self, first: Floats, values: Floats) -> Floats:
        """`first`, and then for each row the latest of the picked values so far."""
        return np.concatenate([first[None], values]).take(self._cells)


class PerMote:
    """State whose arrays end in an axis of motes, and grow when a mote joins."""

    def __init__(self) -> None:
        self._blanks: dict[str, float] = {}

    def _table(self, name: str, blank: float, *rows: int) -> NDArray[Any]:
        """An empty array for the attribute `name`. A mote that joins gets `blank` in it."""
        self._blanks[name] = blank
        return np.full((*rows, 0), blank)

    def widen(self, columns: int) -> None:
        for part in vars(self).values():
            if isinstance(part, PerMote):
                part.widen(columns)
        for name, blank in self._blanks.items():
            table = getattr(self, name)
            if joined := columns - table.shape[-1]:
                setattr(self, name, np.concatenate([table, np.full((*table.shape[:-1], joined), blank)], -1))


def trailing_sums(values: Floats | Bools, span: int) -> Floats:
    """For each row, the sum of it and the rows before it, `span` in all where there are so many."""
    sums = np.add.accumulate(values, axis=0, dtype=float)
    sums[span:] -= sums[:-span].copy()
    return sums


def quantile(values: Floats, share: float = 0.5) -> float:
    """The quantile of the values that are not NaN, or 0. It rounds down, because gas only raises readings."""
    known = values[~np.isnan(values)]
    known.sort()
    return float(known[int(share * (len(known) - 1))]) if len(known) else 0.0


def row_quantiles(values: Floats, share: float) -> tuple[Floats, Floats]:
    """Each row's quantile, or NaN if it has no values, and its number of values."""
    ordered = values.copy()
    ordered.sort()  # NaN sorts last
    count = values.shape[1] - np.isnan(values).sum(axis=1, dtype=float)
    ranks = (share * (count - 1)).astype(np.int64)
    return ordered[np.arange(len(values)), ranks], count


def clipped(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """As `np.clip`, which is several times slower on small arrays."""
    return np.minimum(np.maximum(values, low), high)
