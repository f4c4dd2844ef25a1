"""The adaptive detector, which sets itself from the readings."""

import numpy as np

from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.adaptive.alarm_level import evidence_needed
from leakdesk.analysis.detectors.adaptive.latch import Latch
from leakdesk.analysis.detectors.adaptive.measurer import Measurement, Measurer
from leakdesk.analysis.detectors.adaptive.samples import LONGEST_PERIOD_S, learns_hold
from leakdesk.analysis.detectors.adaptive.settings import AdaptiveSettings
from leakdesk.analysis.detectors.interface import Detection, Detector, Plot, Series
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site

_EVIDENCE_SHOWN = 3.0


class Adaptive(Detector):
    name = "adaptive"
    description = (
        "The adaptive detector learns each mote's period, zero and noise, and the gusts that motes share, "
        "from the past alone. It raises an alarm when evidence, gathered over time and neighbours, passes a "
        "level set by false_per_month."
    )
    settings_type = AdaptiveSettings
    sound_switch = "sound_adaptive"
    series = ("evidence",)  # 1 raises an alarm; it is NaN while learning
    uses_baseline = False
    decision_params = ("false_per_month",)

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._level = evidence_needed(settings.of(AdaptiveSettings).false_per_month, settings.step_s)
        self._measurer = Measurer(settings)
        self._latch = Latch(settings, self._level)

    def detect(self, block: Block, site: Site) -> Detection:
        return self.decide(block, site, self.measure(block, site))

    def measure(self, block: Block, site: Site) -> Measurement:
        return self._measurer.measure(block, site)

    def decide(self, block: Block, site: Site, measured: Measurement) -> Detection:
        if block.frames.after_break:
            self._latch = Latch(self.settings, self._level)
        evidence = measured.evidence
        watching = ~np.isnan(evidence.excess_ppm)
        armed = np.asarray(watching.any(axis=1))
        decision = self._latch.follow(block.frames, measured, watching)
        strongest = np.where(armed, np.maximum(evidence.raising.max(axis=1), 0) / self._level, np.nan)
        return Detection(
            decision.alarming,
            armed,
            {"evidence": strongest},
            in_gas=decision.in_gas,
            excess=Excess(evidence.excess_ppm, evidence.noise_ppm),
            raising=decision.raising,
            watching=watching,
            fresh=watching & (measured.samples.count > 0),
            faults=measured.faults,
        )

    @classmethod
    def plots(cls, settings: Settings) -> tuple[Plot, ...]:
        return (Plot("Evidence of a leak (1 raises an alarm)", "evidence", 1, (0, _EVIDENCE_SHOWN)),)

    @classmethod
    def longest_period_s(cls, settings: Settings) -> float:
        return max(LONGEST_PERIOD_S, settings.hold_s) if learns_hold(settings) else settings.hold_s

    @classmethod
    def usual_variations(cls, settings: Settings) -> dict[str, list[float]]:
        present = settings.of(AdaptiveSettings).false_per_month
        return {"false_per_month": sorted({0.01, 0.1, 1.0, 10.0, 100.0, present})}

    @classmethod
    def why_no_alarm(cls, settings: Settings, series: Series) -> str:
        return f"The evidence reached {np.nanmax(series['evidence']):.0%} of the alarm level."
