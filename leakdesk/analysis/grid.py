"""Puts motes that sample out of step onto one time grid, using only what had arrived by each step."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from leakdesk.model.reading import (
    Bools,
    Floats,
    Ints,
    Readings,
    Status,
    gas_ppm,
    joined,
    reading_array,
)
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site

_STEPS_PER_BLOCK = 2048
_BREAK_MS = 3_600_000


@dataclass(frozen=True, eq=False)
class Frames:
    """A row for each step and a column for each mote id. NaN means no valid reading."""

    time_ms: Ints
    ppm: Floats  # the newest reading that still stands
    peak_ppm: Floats  # the highest that arrived during the step, however late
    mean_ppm: Floats  # of those that arrived; of three or more, without the highest and the lowest
    count: Floats  # how many arrived
    after_break: bool = False  # the first step follows a long gap in the data

    def __getitem__(self, steps: slice) -> "Frames":
        ppm, peak_ppm, mean_ppm, count = (table[steps] for table in self._tables)
        return Frames(self.time_ms[steps], ppm, peak_ppm, mean_ppm, count)

    def followed_by(self, later: "Frames") -> "Frames":
        ppm, peak_ppm, mean_ppm, count = (
            np.concatenate([widen(ours, theirs.shape[1]), theirs])
            for ours, theirs in zip(self._tables, later._tables, strict=True)
        )
        return Frames(np.concatenate([self.time_ms, later.time_ms]), ppm, peak_ppm, mean_ppm, count)

    @property
    def _tables(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.ppm, self.peak_ppm, self.mean_ppm, self.count


def break_ms(step_ms: int) -> int:
    """The longest gap in the data that an alarm carries on through."""
    return max(_BREAK_MS, 3 * step_ms)


def widen(values: Floats, columns: int) -> Floats:
    """Add NaN columns for motes that have joined since `values` was made."""
    missing = columns - values.shape[-1]
    if not missing:
        return values
    return np.concatenate([values, np.full((*values.shape[:-1], missing), np.nan)], axis=-1)


def nan_as_zero(values: Floats) -> Floats:
    """As `np.nan_to_num`, which is several times slower on small arrays."""
    return np.where(np.isnan(values), 0.0, values)


def runs(changes: Bools) -> Iterator[tuple[int, int]]:
    """The (start, stop) of each run of steps, given whether each step after the first begins a new one."""
    return pairwise([0, *(np.flatnonzero(changes) + 1).tolist(), len(changes) + 1])


def in_service(readings: Readings, site: Site) -> Readings:
    """Readings that arrived while their mote was out of service become invalid."""
    excluded = np.zeros(len(readings), bool)
    for mote in site.motes:
        for downtime in mote.downtime:
            until_ms = np.iinfo(np.int64).max if downtime.until_ms is None else downtime.until_ms
            first, last = np.searchsorted(
                readings["received_ms"], [downtime.since_ms, until_ms], side="right"
            )
            excluded[first:last] |= readings["mote_id"][first:last] == mote.id
    if excluded.any():
        readings = joined(readings)
        readings["status"][excluded] = Status.FAULT
    return readings


class Grid:
    """A step exists only if a valid reading arrived during it, so an outage is never a run of zeros."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._waiting = reading_array([])
        self._newest = reading_array([])  # one for each mote heard
        self._columns = 0
        self._last_data_ms = 0

    def advance(self, readings: Readings, now_ms: int | None) -> Iterator[Frames]:
        """Take readings in order of arrival and yield the steps that ended before now (None: all)."""
        step_ms = self._settings.step_ms
        readings = joined(self._waiting, readings)
        step_end_ms = -(-readings["received_ms"] // step_ms) * step_ms
        if self._settings.whole_record and now_ms is not None:
            now_ms = 0  # it waits for the whole record
        closed = len(readings) if now_ms is None else int(np.searchsorted(step_end_ms, now_ms))
        self._waiting = readings[closed:]
        if not closed:
            return
        firsts = np.flatnonzero(np.diff(step_end_ms[:closed], prepend=step_end_ms[:1] - 1))
        # The whole-record form compares each segment with all the others, so it needs them at once.
        block_starts = firsts[:1] if self._settings.whole_record else firsts[::_STEPS_PER_BLOCK]
        bounds = [*block_starts.tolist(), closed]
        for start, stop in pairwise(bounds):
            frames = self._block(readings[start:stop], step_end_ms[start:stop])
            if len(frames.time_ms):
                yield from [frames] if self._settings.whole_record else self._split_at_breaks(frames)

    def _split_at_breaks(self, frames: Frames) -> Iterator[Frames]:
        time_ms = frames.time_ms
        breaks = np.diff(time_ms, prepend=self._last_data_ms or time_ms[0]) > break_ms(self._settings.step_ms)
        self._last_data_ms = int(time_ms[-1])
        for start, stop in runs(breaks[1:]):
            yield replace(frames[start:stop], after_break=bool(breaks[start]))

    def _block(self, fresh: Readings, step_end_ms: Ints) -> Frames:
        time_ms, fresh_rows = np.unique(step_end_ms, return_inverse=True)
        self._columns = max(self._columns, int(fresh["mote_id"].max()) + 1)
        shape = (len(time_ms), self._columns)
        full_scale_ppm = self._settings.full_scale_ppm

        cells = fresh_rows * self._columns + fresh["mote_id"]
        peak_ppm, mean_ppm, count = _arrivals(cells, gas_ppm(fresh, full_scale_ppm), shape)

        # Ranking by sample time keeps a late packet from displacing a newer reading.
        rows = np.concatenate([np.zeros(len(self._newest), np.int64), fresh_rows])
        known = joined(self._newest, fresh)
        known["time_ms"] = np.minimum(known["time_ms"], known["received_ms"])  # nothing is from the future
        order = np.argsort(known["time_ms"], kind="stable")
        known = known.take(order)  # of records, much quicker than indexing
        rank = np.full(shape, -1)
        np.maximum.at(rank.ravel(), rows[order] * self._columns + known["mote_id"], np.arange(len(known)))
        rank = np.maximum.accumulate(rank, axis=0)
        self._newest = known[rank[-1][rank[-1] >= 0]]

        # Counted from its arrival, or a mesh that is slower than `hold_s` would deliver only stale readings.
        stands = (rank >= 0) & (time_ms[:, None] - known["received_ms"][rank] <= self._settings.hold_s * 1000)
        ppm = np.where(stands, gas_ppm(known, full_scale_ppm)[rank], np.nan)
        has_data = ~np.isnan(peak_ppm).all(axis=1)
        return Frames(
            time_ms[has_data], ppm[has_data], peak_ppm[has_data], mean_ppm[has_data], count[has_data]
        )


def _arrivals(cells: Ints, ppm: Floats, shape: tuple[int, int]) -> tuple[Floats, Floats, Floats]:
    """The peak, trimmed mean and number of the valid readings in each cell of a table."""
    valid = ~np.isnan(ppm)
    cells, ppm, size = cells[valid], ppm[valid], shape[0] * shape[1]
    count = np.bincount(cells, minlength=size).astype(float)
    peak_ppm = np.full(size, np.nan)
    np.fmax.at(peak_ppm, cells, ppm)
    mean_ppm = peak_ppm
    if count.max() > 1:
        least_ppm = np.full(size, np.nan)
        np.fmin.at(least_ppm, cells, ppm)
        inner_ppm = (np.bincount(cells, ppm, size) - peak_ppm - least_ppm) / np.maximum(count - 2, 1)
        mean_ppm = np.where(count > 2, inner_ppm, (peak_ppm + least_ppm) / 2)
    return peak_ppm.reshape(shape), mean_ppm.reshape(shape), count.reshape(shape)
