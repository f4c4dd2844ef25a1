"""The wind at each step, from the samples up to it."""

from collections.abc import Sequence

import numpy as np

from leakdesk.model.reading import Floats, Ints
from leakdesk.model.trial import WIND_HOLD_MS, Wind


class WindLog:
    def __init__(self, step_ms: int) -> None:
        self._step_ms = step_ms
        self._time_ms: Ints = np.empty(0, np.int64)
        self._velocity_m_s: Floats = np.empty((0, 2))

    def add(self, samples: Sequence[Wind]) -> None:
        """In order of time."""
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
