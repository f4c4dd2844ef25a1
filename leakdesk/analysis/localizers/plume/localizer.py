"""The plume localizer: gathers one alarm's steps, and says where its source is."""

import math
from dataclasses import replace

import numpy as np

from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.block import Block
from leakdesk.analysis.localizers.interface import Localizer
from leakdesk.analysis.localizers.plume.layout import Layout, choose_layout
from leakdesk.analysis.localizers.plume.posterior import Cloud, describe
from leakdesk.analysis.localizers.plume.samples import Samples, gather
from leakdesk.analysis.localizers.plume.search import Search
from leakdesk.analysis.localizers.plume.step_buffer import StepBuffer
from leakdesk.analysis.localizers.plume.traces import clean_traces
from leakdesk.model.estimate import Estimate
from leakdesk.model.reading import Floats, Ints
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site

NO_WIND = "There was no wind data, so this shows where the gas is. The leak is probably upwind of it."
CALM = "The air was calm, so the position is rough."
FIXED_WIND = "The wind was taken as constant, so the position is rough."
FEW_MOTES = "Fewer than three motes saw gas, so the distance upwind and the rate are uncertain."
UNPLACED = "The mote with the most gas is not on the plan."

_LOOKBACK_STEPS = 36
_SPACING_M_PER_STEP_S = 0.8  # stands in for the size of a site that has too few motes to show it
_LEAST_PLACED_GAS = 0.2
_SEEN_SHARE = 0.02
_CALM_M_S = 0.3

# What the model leaves out blurs the answer, by these shares of the motes' spacing.
_BLUR = 0.04
_FEW_MOTES_BLUR = 0.1
_CALM_BLUR = 0.2
_FIXED_WIND_BLUR = 0.15
_NO_WIND_BLUR = 0.6
_EARLY_BLUR = 12.0  # over the square of the steps with gas
_RANGE_BLUR = 0.05  # and by this share of the way to the gas
_LOG_RATE_ERROR = 0.3
_NINE_IN_TEN = 1.645  # standard deviations either side


class Plume(Localizer):
    name = "plume"
    description = (
        "The plume localizer fits a dispersion model to the readings and the wind, allowing for sensor "
        "lag and a blind sensor."
    )
    uses_wind = True
    is_quick = False

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._record = StepBuffer()

    @classmethod
    def lookback_steps(cls, settings: Settings) -> int:
        return _LOOKBACK_STEPS

    def take(self, block: Block) -> None:
        self.add(block.frames.time_ms, block.excess, block.wind_m_s)

    def add(self, time_ms: Ints, excess: Excess, wind: Floats) -> None:
        """`wind` has a row for each step: the air's velocity east and north in m/s, or NaN."""
        self._record = self._record.extended(time_ms, excess, wind)

    def locate(self, site: Site, time_ms: int) -> Estimate | None:
        """None if there is no gas, or nearly all of it is at motes that are not on the plan."""
        settings = self.settings
        traces = clean_traces(self._record, settings)
        if traces is None:
            return None
        gas, heard = traces.gas_ppm.sum(axis=0), np.isfinite(traces.ppm).sum(axis=0) > 0
        layout = choose_layout(site, time_ms, gas, heard, _SPACING_M_PER_STEP_S * settings.step_s)
        if layout is None or gas[layout.mote_ids].max() < _LEAST_PLACED_GAS * gas.max():
            return None
        shares = gas[layout.mote_ids] / gas[layout.mote_ids].sum()
        if samples := gather(traces, self._record.wind_m_s, layout, settings):
            estimate = self._fit(samples, layout, shares, site)
        else:
            blur_m = np.full(len(shares), _NO_WIND_BLUR * layout.spacing_m)
            cloud = Cloud(layout.points, shares**2 / np.square(shares).sum(), blur_m)
            estimate = replace(describe(cloud, layout, site), caveat=NO_WIND)
        if gas[layout.mote_ids].max() < gas.max():
            return replace(estimate, caveat=f"{estimate.caveat} {UNPLACED}".strip())
        return estimate

    def _fit(self, samples: Samples, layout: Layout, shares: Floats, site: Site) -> Estimate:
        found = Search(samples, layout).run()
        posterior = np.exp(found.log_chance - found.log_chance.max())
        posterior /= posterior.sum()
        if samples.speed_m_s < _CALM_M_S:
            blur, caveat = _CALM_BLUR, CALM
        elif samples.wind_is_fixed:
            blur, caveat = _FIXED_WIND_BLUR, FIXED_WIND
        elif np.count_nonzero(shares > _SEEN_SHARE) < 3:
            blur, caveat = _FEW_MOTES_BLUR, FEW_MOTES
        else:
            blur, caveat = _BLUR, ""
        if samples.release_s is None:
            # With the start not modelled, a few steps of gas are easily confused with a drifting zero.
            blur = max(blur, min(_NO_WIND_BLUR, _EARLY_BLUR / samples.gas_steps**2))
        range_m = posterior @ np.abs(found.points[:, None] - layout.points) @ shares
        blur_m = np.hypot(found.cell_m / 2, math.hypot(blur * layout.spacing_m, _RANGE_BLUR * range_m))

        log_flow = posterior @ found.log_flow
        variance = posterior @ (found.log_flow_variance + (found.log_flow - log_flow) ** 2)
        rate_kg_h = math.exp(log_flow) * self.settings.gas_kg_m3 * 3600
        factor = math.exp(_NINE_IN_TEN * math.sqrt(variance + _LOG_RATE_ERROR**2))
        return replace(
            describe(Cloud(found.points, posterior, blur_m), layout, site),
            rate_kg_h=_rounded(rate_kg_h),
            rate_range_kg_h=(_rounded(rate_kg_h / factor), _rounded(rate_kg_h * factor)),
            caveat=caveat,
        )


def _rounded(rate_kg_h: float) -> float:
    return float(f"{rate_kg_h:.3g}")
