"""The latest steps of one alarm."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.grid import widen
from leakdesk.analysis.wind import Points
from leakdesk.model.reading import Floats, Ints

MAX_STEPS = 720


@dataclass(frozen=True, eq=False)
class StepBuffer:
    time_ms: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    ppm: Floats = field(default_factory=lambda: np.empty((0, 0)))
    noise_ppm: Floats = field(default_factory=lambda: np.empty((0, 0)))
    wind_m_s: Points = field(default_factory=lambda: np.empty(0, np.complex128))

    def extended(self, time_ms: Ints, excess: Excess, wind: Floats) -> StepBuffer:
        columns = max(self.ppm.shape[1], excess.ppm.shape[1])
        kept = slice(max(0, len(self.time_ms) + len(time_ms) - MAX_STEPS), None)
        new = slice(-MAX_STEPS, None)
        return StepBuffer(
            np.concatenate([self.time_ms[kept], time_ms[new]]),
            np.concatenate([widen(self.ppm[kept], columns), widen(excess.ppm[new], columns)]),
            np.concatenate([widen(self.noise_ppm[kept], columns), widen(excess.noise_ppm[new], columns)]),
            np.concatenate([self.wind_m_s[kept], wind[new, 0] + 1j * wind[new, 1]]),
        )
