"""The latest steps with what the detector made of them, and the short windows in which they are judged."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.interface import Detection
from leakdesk.analysis.grid import nan_as_zero
from leakdesk.analysis.wind import CALM_M_S, AirPath, Points
from leakdesk.model.reading import Bools, Floats, Ints
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site

_Table = TypeVar("_Table", Bools, Floats)

WIND_STEPS = 60  # how far back a window follows the air
_GAS_WIDTHS = 2.0
_RAISING, _IN_GAS, _WATCHING, _FRESH = range(4)


def padded(values: _Table, columns: int) -> _Table:
    """The table with zeros for the motes that have joined since."""
    missing = columns - values.shape[-1]
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, missing)]) if missing > 0 else values


@dataclass(frozen=True, eq=False)
class History:
    """Steps are numbered from the start of the run, so a number stays true when old steps are dropped."""

    first: int
    block: Block
    flags: Bools  # raising, in gas, watching and fresh; each has a row for each step

    @staticmethod
    def of(block: Block, detection: Detection) -> History:
        flags = np.array([detection.raising, detection.in_gas, detection.watching, detection.fresh])
        return History(0, replace(block, excess=detection.excess or block.excess), flags)

    @property
    def raising(self) -> Bools:
        return np.asarray(self.flags[_RAISING])

    @property
    def stop(self) -> int:
        return self.first + len(self.block)

    @property
    def time_ms(self) -> Ints:
        return self.block.frames.time_ms

    def followed_by(self, later: History, kept: int) -> History:
        """This history joined to a later one. It keeps only that many of its own steps."""
        block, flags = later.block, later.flags
        drop = max(0, len(self.block) - kept)
        earlier = padded(self.flags[:, drop:], flags.shape[-1])
        flags = np.concatenate([earlier, flags], axis=1)
        return History(self.first + drop, self.block[drop:].followed_by(block), flags)

    def evidence(self, start: int, stop: int, hidden: list[tuple[int, int, Bools]]) -> Block:
        """The steps for a localizer, without old readings or the `hidden` motes of some spans of steps."""
        start = max(start, self.first)
        rows = slice(start - self.first, stop - self.first)
        block, fresh = self.block[rows], self.flags[_FRESH, rows]
        left_out = ~fresh
        left_out[1:] &= ~fresh[:-1]
        for since, until, motes in hidden:
            left_out[max(since - start, 0) : max(until - start, 0), : len(motes)] |= motes
        excess = Excess(np.where(left_out, np.nan, block.excess.ppm), block.excess.noise_ppm)
        frames = replace(block.frames, ppm=np.where(left_out, np.nan, block.frames.ppm))
        return replace(block, frames=frames, excess=excess)


class Window:
    """A few steps. Arrays have a value for each mote."""

    def __init__(self, history: History, start: int, stop: int, site: Site, settings: Settings) -> None:
        self.start, self.stop = start, stop
        self._site, self._lag_s = site, settings.sensor_lag_s
        rows = slice(start - history.first, stop - history.first)
        self._flags = history.flags[:, rows].copy()
        self.raising, self.in_gas, self.watching, _ = np.asarray(self._flags.any(axis=1))
        recent = slice(max(0, rows.start - WIND_STEPS), rows.stop)
        self._time_ms = history.time_ms[recent].copy()
        self._wind_m_s: Points = history.block.wind_m_s[recent] @ np.array([1, 1j])
        if settings.calibration:
            self._wind_m_s *= np.exp(1j * np.radians(settings.calibration.vane_error_deg))
        self._ppm = history.block.excess.ppm[max(0, rows.start - 1) : rows.stop].copy()
        self.noise_ppm = nan_as_zero(history.block.excess.noise_ppm[rows.stop - 1])
        self.end_ms = int(self._time_ms[-1])

    def __len__(self) -> int:
        return self.stop - self.start

    def last_gas(self, motes: Bools) -> int:
        """The number of the last step at which any of those motes was in gas."""
        return self.start + int(np.flatnonzero((self._flags[_IN_GAS] & motes).any(axis=1))[-1])

    def watched_s(self, after_step: int = -1) -> float:
        """The time with data after that step. A gap counts as no more than the step before it."""
        gaps_s = np.zeros(len(self._time_ms) + 1)
        gaps_s[2:] = (self._time_ms[1:] - self._time_ms[:-1]) / 1000
        spans_s = np.minimum(gaps_s[1:], gaps_s[:-1])[-len(self) :] * self._flags[_WATCHING].any(axis=1)
        return float(spans_s[max(0, after_step + 1 - self.start) :].sum())

    @property
    def gas_share(self) -> Floats:
        """For each mote, the share of its steps in gas."""
        return np.asarray(
            self._flags[_IN_GAS].sum(axis=0) / np.maximum(self._flags[_WATCHING].sum(axis=0), 1)
        )

    @property
    def heard_last(self) -> Bools:
        return np.asarray(self._flags[_WATCHING, -1])

    @property
    def gas_when_last_heard(self) -> Bools:
        last = len(self) - 1 - self._flags[_WATCHING, ::-1].argmax(axis=0)
        return np.asarray(self._flags[_IN_GAS, last, np.arange(len(last))])

    @cached_property
    def wind_m_s(self) -> complex:
        """The mean wind, from a little before the window since gas takes time to arrive.

        0 if calm or unknown.
        """
        wind_m_s = self._wind_m_s[-len(self) * 3 // 2 :] if len(self) > 1 else self._wind_m_s[-1:]
        known = wind_m_s[np.isfinite(wind_m_s)]
        mean_m_s = complex(known.sum()) / max(len(known), 1)
        return mean_m_s if abs(mean_m_s) >= CALM_M_S else 0j

    @cached_property
    def mean_ppm(self) -> Floats:
        """Above the mote's zero. NaN for a mote that was not heard."""
        fresh = self._flags[_FRESH] & ~np.isnan(self._ppm[-len(self) :])
        count = fresh.sum(axis=0)
        return np.asarray(
            np.where(fresh, self._ppm[-len(self) :], 0).sum(axis=0) / np.where(count, count, np.nan)
        )

    @cached_property
    def gas_ppm(self) -> Floats:
        """The part of the mean that noise does not explain, with the sensor's lag undone."""
        mean_ppm, count = self.mean_ppm, self._flags[_FRESH].sum(axis=0)
        span_s = max((self._time_ms[-1] - self._time_ms[-len(self._ppm)]) / 1000, 2 * self._lag_s, 1e-3)
        rise_ppm = nan_as_zero(self._ppm[-1] - self._ppm[0]) * (count > 1)
        return np.asarray(
            np.maximum(mean_ppm + rise_ppm * self._lag_s / span_s - _GAS_WIDTHS * self.noise_ppm, 0)
        )

    @cached_property
    def points(self) -> Points:
        """Each mote's position, or NaN if it is not on the plan."""
        points = np.full(len(self.raising), np.nan, np.complex128)
        for mote in self._site.motes:
            if mote.id < len(points) and (position := mote.position_at(self.end_ms)):
                points[mote.id] = complex(position.x_m, position.y_m)
        return points

    @cached_property
    def air(self) -> tuple[AirPath, Floats]:
        """The air's path, and when the window's readings were taken on its clock."""
        time_s, known = (self._time_ms - self.end_ms) / 1000, np.isfinite(self._wind_m_s)
        wind_m_s = np.zeros(len(time_s), np.complex128)
        if known[-len(self) :].any():
            wind_m_s += np.interp(time_s, time_s[known], self._wind_m_s[known])
        step_s = float(np.diff(time_s).min()) if len(time_s) > 1 else 0.0
        return AirPath(time_s, wind_m_s), time_s[-len(self) :] - step_s / 2
