"""Remembers when each mote last saw gas, so that falling silent is never taken for clean air."""

import numpy as np

from leakdesk.analysis.grid import Frames, widen
from leakdesk.model.reading import Bools, Floats


class DropoutHold:
    def __init__(self, hold_s: float) -> None:
        # Limited, or one dead mote would mask every later alarm.
        self._hold_ms = hold_s * 1000
        self._last_ms = np.empty((2, 1, 0))  # when each last saw gas, and was last heard

    def follow(self, frames: Frames, in_gas: Bools) -> tuple[Floats, Bools]:
        """For each step: the time since any mote saw gas, and whether one fell silent seeing it."""
        gas_ms, heard_ms = self._last_ms[:, 0]
        if not (in_gas.any() or (gas_ms == heard_ms).any()):  # the usual case: no mote's last word is gas
            return frames.time_ms - np.fmax.reduce(gas_ms, initial=-np.inf), np.zeros(len(in_gas), bool)
        time_ms = frames.time_ms[:, None]
        silent = np.isnan(frames.ppm)
        fresh_ms = np.where([in_gas, in_gas | ~silent], time_ms, np.nan)
        last_ms = np.fmax.accumulate(np.hstack([widen(self._last_ms, silent.shape[1]), fresh_ms]), axis=1)
        self._last_ms = last_ms[:, -1:]
        gas_ms, heard_ms = last_ms[:, 1:]
        missing = silent & (gas_ms == heard_ms) & (time_ms - gas_ms < self._hold_ms)
        return np.fmin.reduce(time_ms - gas_ms, axis=1, initial=np.inf), np.asarray(missing.any(axis=1))
