"""One alarm's estimate: the model's answer, widened wherever the model cannot be trusted."""

import math
from dataclasses import dataclass, replace

import numpy as np

from leakdesk.analysis.localizers.plume.layout import Layout
from leakdesk.analysis.localizers.plume.posterior import Cloud, Density, describe
from leakdesk.analysis.localizers.plume.prior import SITE_UNKNOWNS, Unknown
from leakdesk.analysis.localizers.plume.samples import Samples
from leakdesk.analysis.localizers.plume.search import Candidates, Search
from leakdesk.analysis.localizers.plume.site_model import SiteModel
from leakdesk.analysis.wind import CALM_M_S
from leakdesk.model.estimate import Estimate, is_known_rate, rounded_rate
from leakdesk.model.reading import Floats
from leakdesk.model.site import Site

NO_WIND = "There was no wind data, so this shows where the gas is. The leak is probably upwind of it."
CALM = "The air was calm, so the position is rough and the rate is not known."
POOR_FIT = "The gas does not follow the measured wind well, so the position is rough."
FIXED_WIND = "The wind was taken as constant, so the position is rough."
FEW_MOTES = "Fewer than three motes had much gas, so the distance upwind and the rate are uncertain."

_SEEN_SHARE = 0.02
_ON_A_MOTE_SPACINGS = 0.2

# What the model leaves out blurs the answer, by these shares of the motes' spacing.
_BLUR = 0.04
_FEW_MOTES_BLUR = 0.1
_ROUGH_BLUR = 0.2
_FIXED_WIND_BLUR = 0.15
_NO_WIND_BLUR = 0.8
_EARLY_BLUR, _MOST_EARLY_BLUR = 12.0, 0.6  # the first is over the square of the steps with gas
_RANGE_BLUR = 0.05  # and by this share of the way to the gas

# The chance that the model is simply wrong, and all that is known is which motes had gas.
_ONE_MOTE_DOUBT = 0.2
_ROUGH_DOUBT = 0.4
_UPWIND_SPACINGS = np.linspace(0.2, 2.6, 7)

_LOG_RATE_ERROR = 0.35  # of the model itself
_RATE_VARIANCE_SHARE = 0.4  # the fit overstates its own variance, judging by known releases
_NINE_IN_TEN = 1.645  # standard deviations either side


@dataclass(frozen=True, eq=False)
class Rates:
    """The logarithm of the rate in kg/h, if the source is at each of some places."""

    places: Cloud
    mean: Floats
    variance: Floats

    def fields(self, weights: Floats) -> tuple[float | None, tuple[float, float] | None]:
        """The rate and its range, with the places weighted so. Neither, unless known to a factor of ten."""
        mean = weights @ self.mean
        own = weights @ (self.variance + (self.mean - mean) ** 2)
        variance = _RATE_VARIANCE_SHARE * own + _LOG_RATE_ERROR**2
        rate_kg_h, factor = math.exp(mean), math.exp(min(_NINE_IN_TEN * math.sqrt(variance), 10))
        range_kg_h = rounded_rate(rate_kg_h / factor), rounded_rate(rate_kg_h * factor)
        return (rounded_rate(rate_kg_h), range_kg_h) if is_known_rate(range_kg_h) else (None, None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(Estimate):
    """An estimate, with what is needed to pool it with others."""

    density: Density
    layout: Layout
    rates: Rates | None = None
    lone_mote: int | None = None  # the id of the only one in gas
    site_values: tuple[Floats, Floats] | None = None  # their means and variances, if the fit can show them


def fit_without_wind(layout: Layout, shares: Floats, site: Site) -> Fit:
    """A rough estimate around the motes in gas. `shares` is each mote's share of the gas."""
    return _described(_near_the_gas(layout, shares, 0j), layout, shares, site, NO_WIND)


def fit_plume(
    samples: Samples, layout: Layout, shares: Floats, site: Site, known: SiteModel, gas_kg_m3: float
) -> Fit:
    found = Search(samples, layout, known).run()
    blur, doubt, caveat = _limits(found, samples, layout, shares)
    range_m = found.weights @ np.abs(found.points[:, None] - layout.points) @ shares
    blur_m = np.hypot(found.cell_m / 2, math.hypot(blur * layout.spacing_m, _RANGE_BLUR * range_m))
    places = Cloud(layout.origin + found.points, found.weights, blur_m)
    # Over a long alarm the mean wind still points the way, even if the model fits badly.
    has_bearing = caveat != CALM and samples.release_s is None
    upwind = -samples.heading * np.exp(1j * known.vane_error_rad) if has_bearing else 0j
    cloud = places.mixed(_near_the_gas(layout, shares, upwind), doubt) if doubt else places
    fit = _described(cloud, layout, shares, site, caveat)
    if doubt >= _ROUGH_DOUBT:
        return fit

    to_kg_h = math.log(gas_kg_m3 * 3600 * known.calibration.rate_factor * samples.mean_over_typical)
    flow = Unknown.LOG_FLOW
    rates = Rates(places, found.unknowns[:, flow] + to_kg_h, found.variances[:, flow])
    rate_kg_h, range_kg_h = rates.fields(found.weights)
    mean, variance = found.moments()
    values = None if caveat else (mean[SITE_UNKNOWNS], variance[SITE_UNKNOWNS])
    return replace(fit, rate_kg_h=rate_kg_h, rate_range_kg_h=range_kg_h, rates=rates, site_values=values)


def _described(cloud: Cloud, layout: Layout, shares: Floats, site: Site, caveat: str) -> Fit:
    density = cloud.density(centre := cloud.median_point())
    estimate = replace(describe(density, centre, layout, site), caveat=caveat)
    lone_mote = int(layout.mote_ids[shares.argmax()]) if shares.max() > 1 - _SEEN_SHARE else None
    return Fit(**vars(estimate), density=density, layout=layout, lone_mote=lone_mote)


def _limits(found: Candidates, samples: Samples, layout: Layout, shares: Floats) -> tuple[float, float, str]:
    """The blur in mote spacings, the chance that the model is wrong, and the sentence that says why."""
    if samples.speed_m_s < CALM_M_S:
        return _ROUGH_BLUR, _ROUGH_DOUBT, CALM
    if found.is_poor and not samples.wind_is_fixed:
        return _ROUGH_BLUR, _ROUGH_DOUBT, POOR_FIT
    seen = layout.points[shares >= min(_SEEN_SHARE, shares.max())]
    if samples.wind_is_fixed:
        blur, caveat = _FIXED_WIND_BLUR, FIXED_WIND
    else:
        blur, caveat = (_FEW_MOTES_BLUR, FEW_MOTES) if len(seen) < 3 else (_BLUR, "")
    if samples.release_s is not None:
        return blur, 0.0, caveat
    # With the start not modelled, a few steps of gas are easily confused with a drifting zero.
    blur = max(blur, min(_MOST_EARLY_BLUR, _EARLY_BLUR / samples.gas_steps**2))
    near_m = _ON_A_MOTE_SPACINGS * layout.spacing_m
    if np.abs(seen - seen[0]).max() > near_m:
        return blur, 0.0, caveat
    # A tiny leak beside a lone mote can imitate a large one that is far upwind, or high up.
    on_the_mote = found.weights @ (np.abs(found.points - seen[0]) < near_m) > 0.5
    return blur, _ROUGH_DOUBT if on_the_mote else _ONE_MOTE_DOUBT, caveat or FEW_MOTES


def _near_the_gas(layout: Layout, shares: Floats, upwind: complex) -> Cloud:
    """Where a source may be if the model says nothing: around the motes in gas, or upwind of them."""
    spacings = _UPWIND_SPACINGS if upwind else np.zeros(1)
    points = layout.points[:, None] + upwind * layout.spacing_m * spacings
    weights = shares[:, None] ** 2 * np.exp(-spacings / 2 - layout.surprise(points) / 2)
    blur = np.hypot(_ROUGH_BLUR, 0.25 * spacings) if upwind else _NO_WIND_BLUR
    blur_m = np.broadcast_to(blur * layout.spacing_m, points.shape)
    return Cloud(layout.origin + points.ravel(), weights.ravel() / weights.sum(), blur_m.ravel())
