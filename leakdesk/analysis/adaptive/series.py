"""Small tools for arrays with a row for each step."""

from copy import copy

import numpy as np

from leakdesk.model.reading import Bools, Floats


class Sums:
    """Sums over trailing windows, for the last `steps` rows. The rows before them must cover the windows."""

    def __init__(self, values: Floats | Bools, steps: int) -> None:
        self._totals = np.zeros((len(values) + 1, *values.shape[1:]))
        np.cumsum(values, axis=0, dtype=float, out=self._totals[1:])
        self._steps = steps

    def last(self, steps: int) -> "Sums":
        fewer = copy(self)
        fewer._steps = steps
        return fewer

    def over(self, span: int, ago: int = 0, every: int = 1) -> Floats:
        stop = len(self._totals) - ago
        start = stop - self._steps
        return self._totals[start:stop:every] - self._totals[start - span : stop - span : every]


def carry_forward(first: Floats, values: Floats, where: Bools) -> Floats:
    """`first`, and then for each row the latest of the values so far that `where` picks."""
    cells = np.arange(first.size, first.size + where.size).reshape(where.shape)
    latest = np.maximum.accumulate(np.concatenate([np.arange(first.size)[None], cells * where]))
    return np.concatenate([first[None], values]).take(latest)


def middle(values: Floats) -> float:
    """The median of those that are not NaN, or 0."""
    known = np.sort(values[~np.isnan(values)])
    return float(known[len(known) // 2]) if len(known) else 0.0
