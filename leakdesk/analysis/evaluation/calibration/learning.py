"""Fits the plume model to releases whose places are known."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from leakdesk.analysis.localizers.plume.dispersion import Singles
from leakdesk.analysis.localizers.plume.layout import Layout
from leakdesk.analysis.localizers.plume.prior import SITE_UNKNOWNS, Unknown
from leakdesk.analysis.localizers.plume.samples import Samples
from leakdesk.analysis.localizers.plume.search import Search
from leakdesk.analysis.localizers.plume.site_model import SiteModel
from leakdesk.model.calibration import Calibration
from leakdesk.model.campaign import Release

_TURNS_DEG = np.arange(-180.0, 180.0, 5.0)
_GROSS_TURN_DEG = 20.0
_GROSS_EVIDENCE = 6.0  # in log-likelihood; one release that only one mote saw cannot turn the vane round
_FIRST_VANE_UNCERTAINTY_DEG = 15.0
_PASSES = 2
_GAS_WIDTHS = 4.0
_USUAL_RELEASES = 0.5  # a mote counts as normal in this many more releases, so that one miss proves little
_LEAST_RELEASES = 1.2  # more than one
_WEAK, _BLIND = 0.5, 0.02
_RATE_RELEASES = 2  # likewise, this many more releases count as having the rate right
_CLEAR_RATE_VARIANCE = 0.7  # of its logarithm
_MOST_RATE_FACTOR = 10.0


@dataclass(frozen=True, eq=False)
class Example:
    """One release, with what the motes saw of it."""

    release: Release
    samples: Samples
    layout: Layout
    labels: tuple[str, ...]  # of the layout's motes

    def search(self, model: SiteModel) -> Search:
        weak = dict(model.calibration.responses)
        responses = np.array([weak.get(label, 1.0) for label in self.labels])
        return Search(self.samples, replace(self.layout, responses=responses), model)

    def pinned(self, model: SiteModel) -> Search:
        search, position = self.search(model), self.release.position
        search.pin(complex(position) - self.layout.origin)

        return search


def learn(examples: Sequence[Example], gas_kg_m3: float, learned_from: str) -> Calibration:
    blank = Calibration(_rough_vane_error_deg(examples), _FIRST_VANE_UNCERTAINTY_DEG)
    start = SiteModel.of(blank, is_learned=False)
    for _ in range(_PASSES):  # the second knows the weak motes, and starts nearer to the answer
        model, responses = start, _Responses()
        for example in examples:
            fit, variances, ppm = example.pinned(model).run_pinned()
            responses.add(example, ppm, dict(model.calibration.responses))
            model = model.updated(fit[SITE_UNKNOWNS], variances[SITE_UNKNOWNS])
        known = replace(blank, vane_error_deg=math.degrees(model.vane_error_rad), responses=responses.weak())
        start = SiteModel.of(replace(known, vane_error_deg=math.remainder(known.vane_error_deg, 360)), False)
    learned = replace(model, calibration=start.calibration).to_calibration()
    return replace(
        learned,
        rate_factor=_rate_factor(examples, SiteModel.of(learned), gas_kg_m3),
        learned_from=learned_from,
        release_starts_ms=tuple(example.release.start_ms for example in examples),
    )


def _rough_vane_error_deg(examples: Sequence[Example]) -> float:
    """The best of many turns of the vane. It can be mounted any way round, which a descent would not find."""
    model = SiteModel.of(None)
    costs = np.sum([example.pinned(model).turn_costs(np.radians(_TURNS_DEG)) for example in examples], axis=0)
    costs += _GROSS_EVIDENCE * (np.abs(_TURNS_DEG) > _GROSS_TURN_DEG)
    return float(_TURNS_DEG[(costs + 1e-6 * np.abs(_TURNS_DEG)).argmin()])


class _Responses:
    """Each mote's gas over the model's, as a mean of square roots over the releases that should reach it."""

    def __init__(self) -> None:
        self._roots: defaultdict[str, float] = defaultdict(float)
        self._releases: defaultdict[str, float] = defaultdict(float)

    def add(self, example: Example, modelled_ppm: Singles, assumed: dict[str, float]) -> None:
        samples = example.samples
        usual_ppm = modelled_ppm.T / [assumed.get(label, 1.0) for label in example.labels] * samples.valid
        # Only the body of a plume counts, because its fringes are never modelled well.
        level_ppm = np.maximum(_GAS_WIDTHS * samples.noise_ppm, 0.1 * usual_ppm.max())
        weights = usual_ppm * (usual_ppm > level_ppm) * ~samples.capped * samples.steps[:, None]
        for column in np.flatnonzero(weights.sum(axis=0)):
            own, label = weights[:, column], example.labels[column]
            ratio = own @ samples.ppm[:, column] / (own @ usual_ppm[:, column])
            worth = min(1.0, np.count_nonzero(own) / 3)
            self._roots[label] += worth * math.sqrt(min(max(ratio, 0), 2))
            self._releases[label] += worth

    def weak(self) -> tuple[tuple[str, float], ...]:
        shares = {
            label: ((self._roots[label] + _USUAL_RELEASES) / (releases + _USUAL_RELEASES)) ** 2
            for label, releases in sorted(self._releases.items())
            if releases >= _LEAST_RELEASES
        }
        return tuple(
            (label, round(max(float(share), _BLIND), 2)) for label, share in shares.items() if share < _WEAK
        )


def _rate_factor(examples: Sequence[Example], model: SiteModel, gas_kg_m3: float) -> float:
    """True over fitted rates. The fits do not know the place, like those whose rates it will correct."""
    errors = []
    for example in examples:
        if true_kg_h := example.release.rate_kg_h:
            log_flow, variance = (
                moment[Unknown.LOG_FLOW] for moment in example.search(model).run().moments()
            )
            if variance < _CLEAR_RATE_VARIANCE:
                errors.append(
                    math.log(true_kg_h / (gas_kg_m3 * 3600 * example.samples.mean_over_typical)) - log_flow
                )
    error = float(np.median(errors)) * len(errors) / (len(errors) + _RATE_RELEASES) if errors else 0.0
    limit = math.log(_MOST_RATE_FACTOR)
    return round(math.exp(min(max(error, -limit), limit)), 2)
