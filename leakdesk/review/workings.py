"""What the detectors were given at each step, kept for replay and for explaining a result."""

import math
from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.detectors.interface import Series
from leakdesk.model.reading import Floats, Ints

_RAW, _EXCESS, _NOISE = range(3)


@dataclass(frozen=True, eq=False)
class Workings:
    """Everything that the analysis of one book saw. It does not depend on the marks."""

    series: dict[str, Series]  # by detector
    time_ms: Ints
    _values: Floats  # by kind, step and mote id

    @property
    def ppm(self) -> Floats:
        return np.asarray(self._values[_RAW])

    @property
    def excess_ppm(self) -> Floats:
        return np.asarray(self._values[_EXCESS])

    @property
    def noise_ppm(self) -> Floats:
        return np.asarray(self._values[_NOISE])

    def steps(self, start_ms: float, end_ms: float) -> slice:
        return slice(
            int(np.searchsorted(self.time_ms, start_ms)), int(np.searchsorted(self.time_ms, end_ms, "right"))
        )

    def zeros_ppm(self, time_ms: int) -> Floats:
        """Each mote's baseline at the latest step."""
        if not (step := self.steps(-math.inf, time_ms).stop):
            return np.full(self._values.shape[-1], np.nan)
        return np.asarray(self.ppm[step - 1] - self.excess_ppm[step - 1])
