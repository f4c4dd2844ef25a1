"""Keeps an alarm up from the step that raises it until the air has been seen to be clean for a while."""

import numpy as np

from leakdesk.analysis.detectors.adaptive.evidence import Evidence
from leakdesk.analysis.dropout_hold import DropoutHold
from leakdesk.analysis.grid import Frames
from leakdesk.model.reading import Bools
from leakdesk.model.settings import Settings

# Both must pass. Slow sampling goes with wide spacing, where a plume wanders off a mote for longer.
_QUIET_S = 150.0
_QUIET_STEPS = 15
# Weak evidence keeps up a weak alarm. After one this strong it is more likely a zero that has drifted.
_STRONG = 3.0


class Latch:
    def __init__(self, settings: Settings) -> None:
        self._needed_steps = max(_QUIET_S / settings.step_s, _QUIET_STEPS)
        self._dropout_hold = DropoutHold(settings.silent_hold_s)
        self._quiet_steps = 0
        self._peak = 0.0
        self._carrying: Bools = np.zeros(0, bool)  # the motes that last had gas; none if there is no alarm
        self._reached: Bools = np.zeros(0, bool)  # all that have had some during this alarm

    def follow(self, frames: Frames, evidence: Evidence, judged: Bools) -> Bools:
        """The motes that carry the alarm at each step. Only a judged step counts towards clearing it."""
        in_gas: Bools = np.zeros(frames.ppm.shape, bool)
        missing = self._dropout_hold.follow(frames, evidence.holding)[1]
        alarming = bool(self._carrying.any())
        if not (alarming or evidence.raising.any()):
            return in_gas
        if joined := in_gas.shape[1] - len(self._carrying):
            self._carrying = np.pad(self._carrying, (0, joined))
            self._reached = np.pad(self._reached, (0, joined))
        raises = np.asarray(evidence.raising.any(axis=1))
        for step, strength in enumerate(evidence.strength.tolist()):
            if alarming:
                self._peak = max(self._peak, strength)
                gas = evidence.spiking[step] & self._reached
                if strength >= 1 or self._peak < _STRONG:
                    gas |= evidence.holding[step]
                if np.count_nonzero(gas):
                    self._carrying, self._reached, self._quiet_steps = gas, self._reached | gas, 0
                else:
                    self._quiet_steps = 0 if missing[step] else self._quiet_steps + int(judged[step])
                    if self._quiet_steps >= self._needed_steps:
                        self._carrying, alarming = evidence.raising[step], raises[step]
                in_gas[step] = self._carrying
            elif raises[step]:
                in_gas[step] = self._carrying = self._reached = evidence.raising[step]
                alarming, self._quiet_steps, self._peak = True, 0, strength
        return in_gas
