"""The steps since the detector last learned, and enough before them to fill its windows."""

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.detectors.adaptive.noise import LOOKBACK_STEPS
from leakdesk.analysis.grid import widen
from leakdesk.model.reading import Bools, Floats

_ONSET_STEPS = 6  # gas was already there this long before it raised an alarm


@dataclass(frozen=True, eq=False)
class Past:
    ppm: Floats
    fresh: Bools
    mirror: Floats
    clean: Bools  # for each step
    gas: Bools  # for each mote: it had some during an alarm


class Period:
    def __init__(self) -> None:
        self._ppm = np.empty((LOOKBACK_STEPS, 0))
        self._fresh: Bools = np.zeros((LOOKBACK_STEPS, 0), bool)
        self._mirror = np.empty((0, 0))
        self._alarming: Bools = np.zeros(0, bool)
        self._gas: Bools = np.zeros(0, bool)

    def widen(self, columns: int) -> None:
        if joined := columns - len(self._gas):
            self._ppm, self._mirror = widen(self._ppm, columns), widen(self._mirror, columns)
            self._fresh, self._gas = (
                np.pad(self._fresh, ((0, 0), (0, joined))),
                np.pad(self._gas, (0, joined)),
            )

    def extend(self, ppm: Floats, fresh: Bools) -> tuple[Floats, Bools]:
        """Add steps, and return all that it holds."""
        self._ppm, self._fresh = np.concatenate([self._ppm, ppm]), np.concatenate([self._fresh, fresh])
        return self._ppm, self._fresh

    def note(self, alarming: Bools, gas: Bools, mirror: Floats) -> None:
        """What was made of the steps last added."""
        self._alarming = np.concatenate([self._alarming, alarming])
        self._mirror = np.concatenate([self._mirror, mirror])
        self._gas = self._gas | gas

    def close(self) -> Past:
        """Hand over its steps, and begin the next period."""
        clean = ~self._alarming
        if self._alarming.any():
            clean[max(self._alarming.argmax() - _ONSET_STEPS, 0) :] = False
        past = Past(self._ppm[LOOKBACK_STEPS:], self._fresh[LOOKBACK_STEPS:], self._mirror, clean, self._gas)
        self._ppm, self._fresh = self._ppm[-LOOKBACK_STEPS:], self._fresh[-LOOKBACK_STEPS:]
        self._mirror, self._alarming, self._gas = (
            self._mirror[:0],
            self._alarming[:0],
            np.zeros_like(self._gas),
        )
        return past
