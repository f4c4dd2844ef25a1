"""The plume localizer: gathers one alarm's steps, and says where its source is."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.block import Block
from leakdesk.analysis.localizers.interface import Localizer, Register
from leakdesk.analysis.localizers.plume.fit import Fit, fit_plume, fit_without_wind
from leakdesk.analysis.localizers.plume.layout import Layout, choose_layout
from leakdesk.analysis.localizers.plume.pooling import SourcePool
from leakdesk.analysis.localizers.plume.samples import Samples, gather
from leakdesk.analysis.localizers.plume.site_model import SiteModel
from leakdesk.analysis.localizers.plume.step_buffer import StepBuffer
from leakdesk.analysis.localizers.plume.traces import clean_traces
from leakdesk.model.reading import Floats, Ints
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site

UNPLACED = "The mote with the most gas is not on the plan."

_LOOKBACK_STEPS = 36
_SPACING_M_PER_STEP_S = 0.8  # stands in for the size of a site that has too few motes to show it
_LEAST_PLACED_GAS = 0.2


@dataclass(frozen=True, eq=False)
class Observed:
    """One alarm, ready to be fitted."""

    layout: Layout
    samples: Samples | None  # None without wind
    shares: Floats  # of the gas, for each mote of the layout
    has_unplaced_gas: bool


class Plume(Localizer):
    name = "plume"
    description = (
        "The plume localizer fits a dispersion model to the readings and the wind, allowing for sensor "
        "lag and a blind sensor. It pools the evidence of alarms that come from one place."
    )
    uses_wind = True
    is_quick = False

    def __init__(self, settings: Settings, known: SiteModel | None = None) -> None:
        super().__init__(settings)
        self._known = known or SiteModel.of(settings.calibration)
        self._record = StepBuffer()

    @classmethod
    def lookback_steps(cls, settings: Settings) -> int:
        return _LOOKBACK_STEPS

    @classmethod
    def register(cls, settings: Settings) -> Register:
        return SourcePool(SiteModel.of(settings.calibration), partial(cls, settings), settings.clear_max_s)

    def take(self, block: Block) -> None:
        self.add(block.frames.time_ms, block.excess, block.wind_m_s)

    def add(self, time_ms: Ints, excess: Excess, wind: Floats) -> None:
        """Records more steps.

        `wind` has a row for each step: the air's velocity east and north in m/s, or NaN.
        """
        self._record = self._record.extended(time_ms, excess, wind)

    def observe(self, site: Site, time_ms: int) -> Observed | None:
        """The alarm's samples, or None if there is no gas, or nearly all of it is at unplaced motes."""
        traces = clean_traces(self._record, self.settings)
        if traces is None:
            return None
        gas, heard = traces.gas_ppm.sum(axis=0), np.isfinite(traces.ppm).sum(axis=0) > 0
        usual_spacing_m = _SPACING_M_PER_STEP_S * self.settings.step_s
        layout = choose_layout(
            site, time_ms, gas, heard, usual_spacing_m, dict(self._known.calibration.responses)
        )
        if layout is None or (placed := gas[layout.mote_ids]).max() < _LEAST_PLACED_GAS * gas.max():
            return None
        samples = gather(traces, self._record.wind_m_s, layout, self.settings)
        return Observed(layout, samples, placed / placed.sum(), placed.max() < gas.max())

    def locate(self, site: Site, time_ms: int) -> Fit | None:
        if (seen := self.observe(site, time_ms)) is None:
            return None
        if seen.samples:
            fit = fit_plume(
                seen.samples, seen.layout, seen.shares, site, self._known, self.settings.gas_kg_m3
            )
        else:
            fit = fit_without_wind(seen.layout, seen.shares, site)
        return replace(fit, caveat=f"{fit.caveat} {UNPLACED}".strip()) if seen.has_unplaced_gas else fit
