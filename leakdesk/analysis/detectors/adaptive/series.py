"""Small tools for arrays with a row for each step."""

import numpy as np

from leakdesk.model.reading import Bools, Floats, Ints


class Sums:
    """Sums over trailing windows, for the last `steps` rows. The rows before them must cover the windows."""

    def __init__(self, values: Floats | Bools, steps: int) -> None:
        self._totals = np.zeros((len(values) + 1, *values.shape[1:]))
        np.add.accumulate(values, axis=0, dtype=float, out=self._totals[1:])
        self._steps = steps

    def over(self, span: int, ago: int = 0) -> Floats:
        stop = len(self._totals) - ago
        start = stop - self._steps
        return self._totals[start:stop] - self._totals[start - span : stop - span]

    def up_to(self, rows: Ints) -> Floats:
        """The running total at each of these rows, counted from the end: -1 is the last."""
        return self._totals.take(rows, axis=0)


class Latest:
    """Carries forward the values that `where` picks."""

    def __init__(self, where: Bools) -> None:
        cells = np.arange(where.size + where.shape[1]).reshape(len(where) + 1, -1)
        cells[1:] *= where
        self._cells = np.maximum.accumulate(cells)

    def of(self, first: Floats, values: Floats) -> Floats:
        """`first`, and then for each row the latest of the picked values so far."""
        return np.concatenate([first[None], values]).take(self._cells)


def middle(values: Floats) -> float:
    """The median of those that are not NaN, or 0."""
    known = np.sort(values[~np.isnan(values)])
    return float(known[len(known) // 2]) if len(known) else 0.0
