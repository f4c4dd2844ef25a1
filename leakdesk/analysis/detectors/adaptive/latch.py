"""Turns evidence into the motes that are in gas, and says for how long the site counts as in alarm."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from leakdesk.analysis.detectors.adaptive.measurer import Measurement
from leakdesk.analysis.detectors.adaptive.series import PerMote
from leakdesk.analysis.dropout_hold import DropoutHold
from leakdesk.analysis.grid import Frames
from leakdesk.model.reading import Bools, Floats
from leakdesk.model.settings import Settings

_HOLDING = 0.65  # this share of the alarm level keeps an alarm up
# Both must pass. Slow sampling goes with wide spacing, where a plume wanders off a mote for longer.
_QUIET_S = 150.0
_QUIET_STEPS = 15
_RECENT_QUIETS = 4  # for this many such spans, weak evidence counts at the motes that the gas has reached


class Decision(NamedTuple):
    raising: Bools
    in_gas: Bools
    alarming: Bools


class Latch(PerMote):
    def __init__(self, settings: Settings, level: float) -> None:
        super().__init__()
        self._level = level
        self._quiet_ms = 1000 * max(_QUIET_S, _QUIET_STEPS * settings.step_s)
        self._dropout_hold = DropoutHold(settings.silent_hold_s)
        self._last_step_ms = 0
        self._alarm_is_up = False
        self._watched_ms = 0.0  # a clock that stops while no mote is watched, or one is lost in gas
        self._gas_ms = -np.inf  # by that clock
        self._reached: Bools = self._table("_reached", False)

    def follow(self, frames: Frames, measurement: Measurement, watching: Bools) -> Decision:
        evidence, samples = measurement.evidence, measurement.samples
        self.widen(watching.shape[1])
        raising, weak = evidence.raising >= self._level, evidence.holding >= _HOLDING * self._level
        lost_in_gas = self._dropout_hold.follow(replace(frames, ppm=evidence.excess_ppm), raising | weak)[1]
        elapsed_ms = np.diff(samples.time_ms, prepend=self._last_step_ms)
        longest_ms = np.round(1000 * (samples.period_s * watching).max(axis=1)) * ~lost_in_gas
        clock_ms = self._watched_ms + np.cumsum(np.minimum(elapsed_ms, longest_ms))
        self._last_step_ms, self._watched_ms = int(samples.time_ms[-1]), float(clock_ms[-1])

        traces = weak | (evidence.spiking >= self._level)
        raises = np.asarray(raising.any(axis=1))
        in_gas = np.zeros(raising.shape, bool)
        gas_ms = np.append(self._gas_ms, np.full(len(clock_ms), -np.inf))
        for step in np.flatnonzero(raises | traces.any(axis=1)).tolist():
            quiets = (clock_ms[step] - self._gas_ms) / self._quiet_ms
            if quiets > _RECENT_QUIETS:
                if not raises[step]:
                    continue
                self._reached = raising[step]
            gas = raising[step] | (traces[step] & self._reached)
            if quiets <= 1:
                gas |= weak[step]
            if np.count_nonzero(gas):
                in_gas[step], self._reached = gas, self._reached | gas
                gas_ms[step + 1] = self._gas_ms = clock_ms[step]
        return Decision(raising, in_gas, self._alarming(raises, clock_ms, np.maximum.accumulate(gas_ms)))

    def _alarming(self, raises: Bools, clock_ms: Floats, gas_ms: Floats) -> Bools:
        """The steps in alarm: from a step that raises an alarm until the air has been clean for a while."""
        steps = np.arange(len(raises))
        lapsed = clock_ms - gas_ms[:-1] > self._quiet_ms
        last_raise = np.maximum.accumulate(np.where(raises, steps, -1 if self._alarm_is_up else -3))
        alarming = last_raise >= np.maximum.accumulate(np.where(lapsed, steps, -2))
        self._alarm_is_up = bool(alarming[-1])
        return np.asarray(alarming)
