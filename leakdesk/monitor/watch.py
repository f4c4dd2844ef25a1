"""The analysis as it runs live: the pipeline, with the recent past that the plots show."""

import math

import numpy as np

from leakdesk.analysis.pipeline import Pipeline
from leakdesk.analysis.two_stage import STAGES_DTYPE
from leakdesk.model.reading import Readings, reading_array
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site

_TREND_STEPS = 720


class Watch:
    def __init__(self, settings: Settings) -> None:
        self.pipeline = Pipeline(settings)
        self._trend_ms = _TREND_STEPS * settings.step_ms
        self.trend = reading_array([])
        self.stages = np.empty(0, STAGES_DTYPE)
        self.readings = 0

    def advance(self, readings: Readings, now_ms: int | None, site: Site) -> None:
        stages = self.pipeline.advance(readings, now_ms, site)
        if len(stages):
            self.stages = np.concatenate([self.stages, stages])[-_TREND_STEPS:]
        if len(readings):
            self.readings += len(readings)
            oldest = np.searchsorted(self.trend["received_ms"], readings["received_ms"][-1] - self._trend_ms)
            self.trend = np.concatenate([self.trend[oldest:], readings])

    def zero_ppm(self, mote_id: int) -> float:
        zeros = self.pipeline.zero_ppm
        return float(zeros[mote_id]) if mote_id < len(zeros) else math.nan
