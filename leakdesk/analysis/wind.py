"""The wind at each step, from the samples up to it, and the path along which it carries the air."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from leakdesk.model.reading import Floats, Ints
from leakdesk.model.trial import WIND_HOLD_MS, Wind

Points = NDArray[np.complex128]  # east + 1j * north

STIR_M_S = 0.25  # even calm air mixes, as if it moved this fast
CALM_M_S = 0.3  # a slower wind does not show where gas goes


class WindLog:
    def __init__(self, step_ms: int) -> None:
        self._step_ms = step_ms
        self._time_ms: Ints = np.empty(0, np.int64)
        self._velocity_m_s: Floats = np.empty((0, 2))

    def add(self, samples: Sequence[Wind]) -> None:
        """Takes more samples, in order of time."""
        if samples:
            time_ms, speed_m_s, from_deg = np.array(list(zip(*samples, strict=True)))
            towards = -np.array([np.sin(np.radians(from_deg)), np.cos(np.radians(from_deg))])
            self._time_ms = np.concatenate([self._time_ms, time_ms.astype(np.int64)])
            self._velocity_m_s = np.concatenate([self._velocity_m_s, (speed_m_s * towards).T])

    def at(self, time_ms: Ints) -> Floats:
        """East and north, in m/s: the mean during each step, else the latest that still stands, else NaN.

        Steps must come in order, since it forgets what no later one can need.
        """
        firsts, stops = np.searchsorted(self._time_ms, [time_ms - self._step_ms, time_ms], side="right")
        if not stops[-1]:
            return np.full((len(time_ms), 2), np.nan)
        latest = np.maximum(stops - 1, 0)
        firsts = np.minimum(firsts, latest)
        padded = np.concatenate([self._velocity_m_s[: stops[-1]], np.zeros((1, 2))])
        sums = np.add.reduceat(padded, np.column_stack([firsts, latest + 1]).ravel())[::2]
        stands = (stops > 0) & (time_ms - self._time_ms[latest] <= max(WIND_HOLD_MS, self._step_ms))
        velocity_m_s = np.where(stands[:, None], sums / (latest + 1 - firsts)[:, None], np.nan)
        self._time_ms, self._velocity_m_s = self._time_ms[latest[-1] :], self._velocity_m_s[latest[-1] :]
        return velocity_m_s


class AirPath:
    """Where the wind has carried the air."""

    def __init__(self, time_s: Floats, wind_m_s: Points) -> None:
        self._time_s = np.concatenate([[time_s[0] - 1e5], time_s])  # the first wind reaches back
        elapsed_s = np.diff(self._time_s)
        self._moved_m = np.concatenate([[0], np.cumsum(wind_m_s * elapsed_s)])
        self._run_m = np.concatenate([[0], np.cumsum((np.abs(wind_m_s) + STIR_M_S) * elapsed_s)])

    def drift_m(self, now_s: Floats, age_s: Floats | float) -> Points:
        now_m, then_m = (np.interp(t, self._time_s, self._moved_m) for t in (now_s, now_s - age_s))
        return np.asarray(now_m - then_m, np.complex128)

    def travel_m(self, now_s: Floats, age_s: Floats | float) -> Floats:
        now_m, then_m = (np.interp(t, self._time_s, self._run_m) for t in (now_s, now_s - age_s))
        return np.asarray(now_m - then_m)

    def age_s(self, now_s: Floats, travel_m: Floats) -> Floats:
        """How long the air has taken to come that far."""
        then_m = np.interp(now_s, self._time_s, self._run_m) - travel_m
        return np.asarray(now_s - np.interp(then_m, self._run_m, self._time_s))
