"""A fixed %LEL level on raw readings. It needs no history, so it is armed from the first reading."""

import numpy as np

from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.interface import Detection, Detector, Series
from leakdesk.analysis.dropout_hold import DropoutHold
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site


class Threshold(Detector):
    name = "threshold"
    description = (
        "The threshold detector raises an alarm when any reading reaches a set share of the lower "
        "explosive limit."
    )
    decision_params = ("threshold_clear_s",)

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._dropout_hold = DropoutHold(settings.silent_hold_s)

    def detect(self, block: Block, site: Site) -> Detection:
        frames, clear_ms = block.frames, max(self.settings.threshold_clear_s * 1000, 1)
        over = np.fmax(frames.peak_ppm, frames.ppm) >= self.settings.threshold_ppm
        since_gas_ms, lost_in_gas = self._dropout_hold.follow(frames, over)
        return Detection((since_gas_ms < clear_ms) | lost_in_gas, np.ones(len(block), bool))

    @classmethod
    def title(cls, settings: Settings) -> str:
        return f"{settings.threshold_lel:g} %LEL"

    @classmethod
    def usual_variations(cls, settings: Settings) -> dict[str, list[float]]:
        return {"threshold_lel": sorted({2.0, 5.0, 10.0, 20.0, settings.threshold_lel})}

    @classmethod
    def why_no_alarm(cls, settings: Settings, series: Series) -> str:
        return f"No reading reached the level of {settings.threshold_ppm:g} ppm."


class HighThreshold(Threshold):
    """The threshold detector at `high_lel`. It runs only live."""

    name = "threshold-high"

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings.high_level)

    @classmethod
    def title(cls, settings: Settings) -> str:
        return f"High {super().title(settings.high_level)}"
