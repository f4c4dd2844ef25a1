"""A fixed %LEL level on raw readings. It needs no history, so it is armed from the first reading."""

import numpy as np

from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.dropout_hold import DropoutHold
from leakdesk.analysis.grid import Frames
from leakdesk.model.reading import Bools
from leakdesk.model.settings import Settings


class Threshold:
    def __init__(self, settings: Settings) -> None:
        self._level_ppm = settings.threshold_ppm
        self._clear_ms = settings.threshold_clear_s * 1000
        self._dropout_hold = DropoutHold(settings.silent_hold_s)

    def detect(self, frames: Frames, excess: Excess) -> Bools:
        over = np.fmax(frames.peak_ppm, frames.ppm) >= self._level_ppm
        since_gas_ms, lost_in_gas = self._dropout_hold.follow(frames, over)
        return (since_gas_ms < max(self._clear_ms, 1)) | lost_in_gas
