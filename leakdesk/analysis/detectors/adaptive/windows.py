"""Each mote's own series of readings, whatever its period: glitches held back, and means over windows."""

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.detectors.adaptive.series import PerMote, trailing_sums
from leakdesk.model.reading import Bools, Floats, Ints

# Means over these many readings are tested. The first says whether gas is there now, and the
# others are compared with a prediction from earlier readings, which whitens the noise.
WINDOWS = np.array([4, 2, 4, 8, 16, 24])
WHITENED = np.array([False, True, True, True, True, True])
NOW, SHORTEST, USUAL, FIRST_LONG, FIRST_LASTING = range(5)  # places in that list
PREDICTING = 6
SPANS = WINDOWS + PREDICTING * WHITENED  # how many readings each test needs
_KEPT = int(SPANS.max())

_HIGH_SIGMAS = 3.5
_LEEWAY_SIGMAS = 3.0
_JUMP_SIGMAS = 9.0
_GROWTH = 1.5  # even in gas, a reading counts for little more than the highest before it
_FLICKER_READINGS = 12
_CONFIRMING = 3  # over a month some mote glitches twice running, but not three times
SLOW_S = 30.0  # a mote this slow sends so few readings that two will do
VERY_SLOW_S = 120.0  # and then they need not be close together
_SELF_CONFIRMING = 5  # this many readings in one step


@dataclass(frozen=True, eq=False)
class Series:
    """A row for each of a mote's readings: the kept ones, then the new ones, then zeros."""

    raw_ppm: Floats
    ppm: Floats  # with glitches held back
    held_back: Bools
    latest: Ints  # for each step and mote, the cell of its latest reading
    known: Floats  # for each step and mote, how many readings in a row it has had

    def at_steps(self, table: Floats, ago: int = 0) -> Floats:
        return np.asarray(table.take(self.latest - ago * self.ppm.shape[1]))

    def means(self) -> tuple[Floats, Floats]:
        """Windows x steps x motes: the mean of each window, and of the readings just before it."""
        rows, columns = self.ppm.shape
        totals = np.zeros((rows + 1, columns))
        np.add.accumulate(self.ppm, out=totals[1:])
        ends = self.latest + columns
        at_start = totals.take(ends - columns * WINDOWS[:, None, None])
        before = at_start - totals.take(ends - columns * SPANS[:, None, None])
        return (totals.take(ends) - at_start) * (1 / WINDOWS)[:, None, None], before * (1 / PREDICTING)


def compacted(kept: Floats, ppm: Floats, fresh: Bools, blank: float) -> tuple[Floats, Ints]:
    """Each column of `kept`, then its fresh readings with no gaps; and the cell of each step's latest."""
    columns = ppm.shape[1]
    number = np.add.accumulate(fresh, dtype=np.int64)
    latest = (number + (len(kept) - 1)) * columns + np.arange(columns)
    series = np.concatenate([kept, np.full((number[-1].max(), columns), blank)])
    series.put(latest[fresh], ppm[fresh])
    return series, latest


class RecentReadings(PerMote):
    """The last readings of each mote, above its zero and less the shared noise."""

    def __init__(self) -> None:
        super().__init__()
        self._raw_ppm: Floats = self._table("_raw_ppm", 0.0, _KEPT)
        self._ppm: Floats = self._table("_ppm", 0.0, _KEPT)
        self._known: Floats = self._table("_known", 0.0)

    def extended(
        self,
        ppm: Floats,
        count: Floats,
        period_s: Floats,
        sigma_ppm: Floats,
        least_rise_ppm: Floats,
        neighbours: Bools,
    ) -> Series:
        """The series with the readings of some steps added, where `count` is not 0. It changes no state."""
        fresh, columns = count > 0, len(sigma_ppm)
        raw_ppm, latest = compacted(self._raw_ppm, ppm, fresh, 0.0)
        clean_ppm, held_back = raw_ppm.copy(), np.zeros(raw_ppm.shape, bool)
        clean_ppm[:_KEPT] = self._ppm
        high_ppm = np.maximum(_HIGH_SIGMAS * sigma_ppm, least_rise_ppm)
        for sign in (1, -1):
            signed_ppm = sign * raw_ppm
            high = signed_ppm > high_ppm
            if high[_KEPT:].any():
                tall = fresh & high.take(latest) & (count < _SELF_CONFIRMING)
                cells = latest[tall]
                # When most motes jump at once, their leeways would add up to an alarm.
                jumped = tall & ~high.take(latest - columns)
                everywhere = (jumped & (2 * jumped.sum(axis=1) > fresh.sum(axis=1) + 2)[:, None])[tall]
                confirmed = _confirmed(high, latest, period_s, neighbours, ~np.isnan(ppm))[tall] & ~everywhere
                unit_ppm = sigma_ppm[cells % columns]
                sigmas = signed_ppm.take(cells - columns * np.arange(_FLICKER_READINGS)[:, None]) / unit_ppm
                clean_ppm.put(cells, sign * unit_ppm * _borne_out(sigmas, confirmed, everywhere))
                held_back.put(cells, ~confirmed)
        return Series(raw_ppm, clean_ppm, held_back, latest, self._known + (latest // columns - (_KEPT - 1)))

    def keep(self, series: Series) -> None:
        cells = series.latest[-1] + len(self._known) * np.arange(1 - _KEPT, 1)[:, None]
        self._raw_ppm, self._ppm = series.raw_ppm.take(cells), series.ppm.take(cells)
        self._known = series.known[-1]

    def shift(self, zero_rise_ppm: Floats) -> None:
        self._raw_ppm, self._ppm = self._raw_ppm - zero_rise_ppm, self._ppm - zero_rise_ppm

    def forget(self, motes: Bools) -> None:
        self._raw_ppm[:, motes] = self._ppm[:, motes] = 0
        self._known = np.where(motes, 0, self._known)


def _borne_out(sigmas: Floats, confirmed: Bools, everywhere: Bools) -> Floats:
    """How much of each high reading counts. The first row holds those, and the others the readings before."""
    new, last, earlier = sigmas[0], np.maximum(sigmas[1], 0), np.maximum(sigmas[2], 0)
    # After a jump that is itself in doubt, a second one gets no leeway.
    doubtful = np.where((last > _JUMP_SIGMAS) | everywhere, np.minimum(last, earlier), last + _LEEWAY_SIGMAS)
    in_gas = _GROWTH * np.maximum(sigmas[1:].max(axis=0), 0) + _LEEWAY_SIGMAS
    return np.asarray(np.minimum(new, np.where(confirmed, in_gas, doubtful)))


def _confirmed(high: Bools, latest: Ints, period_s: Floats, neighbours: Bools, standing: Bools) -> Bools:
    """For each step and mote: whether enough high readings came close together for gas to be the cause."""
    now, before = high.take(latest) & standing, high.take(latest - high.shape[1]) & standing
    own = trailing_sums(high, _FLICKER_READINGS).take(latest)
    near = neighbours + np.eye(len(neighbours))
    earlier = before @ near
    # One fault of the supply or the radio can strike every mote, but only at one moment.
    together = (earlier > 0) & (earlier + now @ near >= _CONFIRMING)
    twice = (period_s >= SLOW_S) & (before | high.take(latest - 2 * high.shape[1]))
    twice |= (period_s >= VERY_SLOW_S) & (own >= 2)
    return np.asarray((own >= _CONFIRMING) | together | twice)
