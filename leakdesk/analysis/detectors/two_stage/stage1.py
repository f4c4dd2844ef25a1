"""Stage 1: flag the segments of a series whose autocorrelation is least like the others'.

A segment's weight is the sum of its cosines with every segment. That equals its unit ACF's dot
product with the sum of all the unit ACFs, so no matrix of pairs is needed.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from leakdesk.analysis.grid import runs
from leakdesk.model.reading import Bools, Floats

# Weights closer than this are equal: rounding must not decide a flag.
_TIE = 1e-9
_ROWS_PER_PASS, _MOST_ROWS = 1024, 32
_LONGEST_DIRECT = 128  # up to this length, the plain sums are quicker than a Fourier transform
_STEPS = np.arange(_MOST_ROWS)
_TERMS_PER_PRODUCT = 250_000  # BLAS spreads a larger one over threads, which is slower on a busy laptop


def unit_acfs(segments: Floats) -> Floats:
    """Each row's autocorrelation function, mean left in, scaled to length 1."""
    length = segments.shape[1]
    if length <= _LONGEST_DIRECT:
        columns = segments.T
        acfs = np.empty(columns.shape)
        for lag in range(length):
            np.einsum("ji,ji->i", columns[: length - lag], columns[lag:], out=acfs[lag])
        acfs = acfs.T
    else:
        acfs = np.fft.irfft(np.abs(np.fft.rfft(segments, 2 * length)) ** 2)[:, :length]
    return np.asarray(acfs / np.sqrt(np.einsum("ik,ik->i", acfs, acfs))[:, None])


def whole_record_ranks(series: Floats, window: int) -> Floats:
    """As printed: segments end to end, each ranked among all of them, later ones included.

    A segment's rank stands from its last sample until the next segment is complete.
    """
    count = len(series) // window
    ranks = np.full(len(series), np.nan)
    if count:
        acfs = unit_acfs(series[: count * window].reshape(count, window))
        weights = acfs @ acfs.sum(axis=0)
        at_or_below = np.searchsorted(np.sort(weights), weights + _TIE, side="right")
        ranks[window - 1 :] = np.repeat(100 * at_or_below / count, window)[: len(series) - window + 1]
    return ranks


class TrailingRanks:
    """Live: a segment ends at every sample and is ranked among the last `history` segments."""

    def __init__(self, window: int, history: int) -> None:
        self._window = window
        self._history = history
        self._samples = np.empty(0)
        self._acfs = np.empty((0, window))

    def push(self, series: Floats, wanted: Bools | None = None) -> Floats:
        """For each sample, the percentage of weights at or below its segment's; NaN with no segment yet.

        Ranking is slow, so a sample that is not `wanted` is simply given 100.
        """
        samples = np.concatenate([self._samples, series])
        self._samples = samples[-(self._window - 1) :]
        if len(samples) < self._window:
            return np.full(len(series), np.nan)
        acfs = unit_acfs(sliding_window_view(samples, self._window))
        wanted = np.ones(len(acfs), bool) if wanted is None else wanted[-len(acfs) :]
        passes = (slice(first, first + _ROWS_PER_PASS) for first in range(0, len(acfs), _ROWS_PER_PASS))
        ranks = [self._rank(acfs[part], wanted[part]) for part in passes]
        return np.concatenate([np.full(len(series) - len(acfs), np.nan), *ranks])

    def _rank(self, fresh: Floats, wanted: Bools) -> Floats:
        acfs = np.concatenate([self._acfs, fresh])
        self._acfs = acfs[-(self._history - 1) :]
        ranks, rows = np.full(len(fresh), 100.0), np.flatnonzero(wanted)
        if not len(rows):
            return ranks
        newest = rows + len(acfs) - len(fresh)
        oldest = np.maximum(newest - self._history + 1, 0)
        totals = np.zeros((len(acfs) + 1, self._window))
        np.cumsum(acfs, axis=0, out=totals[1:])
        sums = totals[newest + 1] - totals[oldest]
        limits = np.einsum("ik,ik->i", sums, fresh[rows]) + _TIE
        at_or_below = np.empty(len(rows))
        most = max(1, min(_MOST_ROWS, _TERMS_PER_PRODUCT // (self._window * (self._history + _MOST_ROWS))))
        for first, stop in runs(np.diff(rows // most) > 0):
            part, last = slice(first, stop), stop - 1
            below = sums[part] @ acfs[oldest[first] : newest[last] + 1].T <= limits[part, None]
            # Only at its two ends do the rows' histories differ.
            span = newest[last] - newest[first] + 1
            below[:, :span] &= _STEPS[:span] >= oldest[part, None] - oldest[first]
            below[:, -span:] &= _STEPS[:span] <= newest[part, None] - newest[first]
            at_or_below[part] = np.add.reduce(below, axis=1, dtype=np.uint16)
        ranks[rows] = 100 * at_or_below / (newest - oldest + 1)
        return ranks
