"""Finds where a symptom has lasted long enough to count."""

import math

import numpy as np

from leakdesk.analysis.spans import Limits
from leakdesk.model.reading import Bools, Ints


class Streaks:
    """Takes consecutive intervals, each with or without the symptom, in batches of any size."""

    def __init__(self, least_ms: float, least_readings: int) -> None:
        self._least_ms, self._least_readings = least_ms, least_readings
        self._ended: list[Limits] = []
        self._running: tuple[int, int, int] | None = None  # its start, its end so far and its readings

    @property
    def current(self) -> list[Limits]:
        """The one that has not ended, if it counts."""
        if self._running and self._counts(*self._running):
            return [(self._running[0], math.inf)]
        return []

    @property
    def all(self) -> list[Limits]:
        return self._ended + self.current

    def add(self, starts_ms: Ints, ends_ms: Ints, has_symptom: Bools, readings: Ints | None = None) -> None:
        """Takes more intervals. `readings` is how many each interval holds; one if not given."""
        if not len(has_symptom):
            return
        running, self._running = self._running, None
        if running and not has_symptom[0] and self._counts(*running):
            self._ended.append(running[:2])
        if not has_symptom.any():
            return
        padded = np.concatenate([[False], has_symptom, [False]])
        firsts, stops = np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2).T
        totals = np.arange(len(padded)) if readings is None else np.append(0, np.cumsum(readings))
        since_ms, until_ms, counts = starts_ms[firsts], ends_ms[stops - 1], totals[stops] - totals[firsts]
        if running and has_symptom[0]:
            since_ms[0], counts[0] = running[0], counts[0] + running[2]
        lasting = (until_ms - since_ms >= self._least_ms) & (counts >= self._least_readings)
        if has_symptom[-1]:
            self._running, lasting[-1] = (int(since_ms[-1]), int(until_ms[-1]), int(counts[-1])), False
        self._ended += zip(since_ms[lasting].tolist(), until_ms[lasting].tolist(), strict=True)

    def _counts(self, since_ms: int, until_ms: int, readings: int) -> bool:
        return until_ms - since_ms >= self._least_ms and readings >= self._least_readings
