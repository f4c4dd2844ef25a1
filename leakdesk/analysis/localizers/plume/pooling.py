"""What the plume localizer keeps from alarm to alarm: the known sources, and the site's model."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from leakdesk.analysis.localizers.interface import Localizer, Register
from leakdesk.analysis.localizers.plume.fit import Fit
from leakdesk.analysis.localizers.plume.layout import Box
from leakdesk.analysis.localizers.plume.posterior import MAP_CELLS, Cloud, Density, describe
from leakdesk.analysis.localizers.plume.site_model import SiteModel
from leakdesk.model.estimate import Estimate
from leakdesk.model.reading import Floats
from leakdesk.model.site import Site
from leakdesk.model.source import Source
from leakdesk.model.trial import Alarm, ClearReason
from leakdesk.model.units import MS_PER_HOUR

# Odds of a new leak against one known alarm's. They vary widely between sites, so each site learns its own.
_NOVELTIES = np.array([0.5, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0])
_NOVELTY_CHANCES = np.array([0.25, 0.2, 0.15, 0.1, 0.1, 0.1, 0.1])
# That gas is from the last alarm's source: just after it cleared, and later if clean air did not clear it.
_RESUMED_CHANCE, _UNPROVEN_CHANCE = 0.4, 0.2
_SHARED_ERROR = 0.55  # of the radius of a source's best alarm; pooling cannot remove it
_RADIUS_SIGMAS = 2.15  # of a round Gaussian, to hold nine tenths
# It also learns whether new leaks are anywhere, or gather within one of these radii of the earlier ones.
_CROWD_SPACINGS = (2.0, 1.0)
_DISTINCT_RADII = 2.5
_CROWD_CHANCES = np.array([0.8, 0.1, 0.1])
_MOST_COMPARED, _WORTH_COMPARING = 3, 0.1
_LEAST_RATIO = 2.0
_SURE_ODDS = 1.5  # pooling two leaks does more harm than listing one twice
_MOST_SOURCES = 200


@dataclass(frozen=True, eq=False)
class _Known:
    density: Density  # the product over its alarms
    centre: complex
    radius_m: float
    blur_m: float  # restores the error that its alarms share
    least_radius_m: float  # of any one alarm
    alarms: int
    lone_motes: tuple[int, ...] = ()  # for each of its alarms that only one mote saw


class SourcePool(Register):
    tells_sources_apart = True

    def __init__(
        self, known: SiteModel, make: Callable[[SiteModel], Localizer], usual_pause_s: float
    ) -> None:
        super().__init__(lambda: make(known))
        self._known = known
        self._make = make
        self._kept_odds = lru_cache(1)(self._odds)  # an alarm is identified just before it is kept
        self._usual_pause_ms = max(usual_pause_s, 1) * 1000
        self._learned_ms: int | None = None
        self._sources: dict[int, _Known] = {}
        self._habits = np.outer(_CROWD_CHANCES, _NOVELTY_CHANCES)  # the chance of each pair of those
        self._last_alarm: Alarm | None = None

    def localizer_maker(self, time_ms: int) -> Callable[[], Localizer]:
        known = self._known_at(time_ms)
        return lambda: self._make(known)

    def identify(self, estimate: Estimate, site: Site, raised_ms: int) -> tuple[Estimate, int | None]:
        assert isinstance(estimate, Fit)
        ids, odds = list(self._sources), self._kept_odds(estimate, raised_ms).sum(axis=(0, 1))
        if odds[:-1].sum() < _SURE_ODDS * odds[-1]:
            return estimate, None
        best = int(odds[:-1].argmax())
        pooled = self._pooled(self._sources[ids[best]], estimate)
        # The alarm may yet be from a new source, and its map and radius allow for that.
        doubt = _SURE_ODDS * odds[-1] / (_SURE_ODDS * odds[-1] + odds[:-1].sum())
        size_m = pooled.density.box.size_m
        size_m += (estimate.density.box.size_m - size_m) * min(2 * doubt, 0.5)
        box = Box.around(np.array([pooled.centre]), size_m / 2)
        cells = (1 - doubt) * pooled.density.over(box, pooled.blur_m) + doubt * estimate.density.over(box)
        density = Density(box, cells / cells.sum())
        shown = describe(density, density.median_point(), estimate.layout, site)
        if rates := estimate.rates:
            earlier = self._sources[ids[best]]
            weights = earlier.density.at(rates.places.points, float(rates.places.blur_m.mean()))
            weights = (weights + 1e-30) * rates.places.weights
            rate_kg_h, range_kg_h = rates.fields(weights / weights.sum())
            shown = replace(shown, rate_kg_h=rate_kg_h, rate_range_kg_h=range_kg_h)
        return replace(shown, caveat=estimate.caveat), ids[best]

    def keep(self, alarm: Alarm, estimate: Estimate) -> None:
        assert isinstance(estimate, Fit)
        assert alarm.source is not None
        chances = self._kept_odds(estimate, alarm.raised_ms).sum(axis=-1)
        self._kept_odds.cache_clear()
        self._habits = chances / chances.sum()
        if earlier := self._sources.pop(alarm.source, None):
            self._sources[alarm.source] = self._pooled(earlier, estimate)
        else:
            centre, radius_m = complex(estimate.position), estimate.radius_m or 0.0
            self._sources[alarm.source] = _Known(
                estimate.density, centre, radius_m, 0.0, radius_m, 1, _lone(estimate)
            )
        if len(self._sources) > _MOST_SOURCES:
            del self._sources[next(iter(self._sources))]
        self._last_alarm = alarm
        if estimate.site_values:
            # Further alarms of one source repeat its errors, so each counts for less.
            worth = self._sources[alarm.source].alarms ** -0.5
            self._known = self._known_at(alarm.raised_ms).updated(*estimate.site_values, worth)
            self._learned_ms = alarm.raised_ms

    def restore(self, source: Source) -> None:
        if radius_m := source.radius_m:
            centre, blur_m = complex(source.position), radius_m / _RADIUS_SIGMAS
            density = Cloud(np.array([centre]), np.ones(1), np.array([blur_m])).density(centre)
            self._sources[source.id] = _Known(density, centre, radius_m, 0.0, radius_m, len(source.alarms))

    def _odds(self, fit: Fit, raised_ms: int) -> Floats:
        """The odds of each known source for the alarm, and last of a new one, by crowding and novelty."""
        ids, sources = list(self._sources), list(self._sources.values())
        # Alarms come in runs while one leak lasts, so they count for less than their number.
        counts = np.tile([*(math.sqrt(known.alarms) for known in sources), 0.0], (len(_NOVELTIES), 1))
        counts[:, -1] = _NOVELTIES
        chances = counts / counts.sum(axis=1, keepdims=True)
        if (last := self._last_alarm) and last.cleared_ms and last.source in ids:
            pause_ms = max(raised_ms - last.cleared_ms, 0)
            resumed = _RESUMED_CHANCE * math.exp(-pause_ms / self._usual_pause_ms)
            resumed = max(resumed, _UNPROVEN_CHANCE * (last.clear_reason is not ClearReason.CLEAN_AIR))
            chances *= 1 - resumed
            chances[:, ids.index(last.source)] += resumed
        apart_m = np.abs(np.array([known.centre for known in sources]) - complex(fit.position))

        def over_prior(radius_m: Floats | float) -> Floats:
            variance_m2 = (radius_m**2 + (fit.radius_m or 0) ** 2) / _RADIUS_SIGMAS**2
            per_m2 = np.exp(-0.5 * apart_m**2 / variance_m2) / (math.tau * variance_m2)
            return np.asarray(per_m2 * fit.layout.area_m2)

        alarms = np.array([known.alarms for known in sources])
        # Leaks closer together than the fit can tell apart are one source, and no crowd.
        unit_m = max(fit.layout.spacing_m, _DISTINCT_RADII * (fit.radius_m or 0))
        crowds = (over_prior(spacings * unit_m) @ alarms for spacings in _CROWD_SPACINGS)
        new = (
            np.array([1.0, *((crowd + 1) / (alarms.sum() + 1) for crowd in crowds)])[:, None] * chances[:, -1]
        )
        # Round Gaussians will do for most. The maps themselves are compared for those that could win.
        ratios = over_prior(np.array([known.radius_m for known in sources]))
        rough = self._habits.sum(axis=0) @ chances[:, :-1] * ratios
        for index in np.argsort(-rough, kind="stable")[:_MOST_COMPARED]:
            if rough[index] > _WORTH_COMPARING * (self._habits * new).sum():
                ratios[index] = self._product(sources[index], fit, sources[index].blur_m)[1]
        # However often a source has leaked, it is given only gas that points to it.
        old = np.broadcast_to(chances[:, :-1] * ratios * (ratios >= _LEAST_RATIO), (*new.shape, len(ids)))
        return np.asarray(self._habits[..., None] * np.concatenate([old, new[..., None]], axis=-1))

    @staticmethod
    def _product(known: _Known, fit: Fit, blur_m: float, worth: float = 1.0) -> tuple[Density, float]:
        """The product of two maps, and how much likelier the alarm is from that source than a new one."""
        box = min(known.density.box, fit.density.box, key=lambda box: box.size_m.real)
        # Each map holds the prior, which must count only once.
        surprise = fit.layout.surprise(box.centres(MAP_CELLS // 4) - fit.layout.origin)
        per_prior = np.exp(np.minimum(surprise, 2)).repeat(4, axis=0).repeat(4, axis=1) * fit.layout.area_m2
        cells = known.density.over(box, blur_m) * (fit.density.over(box) * per_prior) ** worth + 1e-200
        return Density(box, cells / cells.sum()), float(cells.sum() * (box.size_m.real / MAP_CELLS) ** 2)

    def _pooled(self, known: _Known, fit: Fit) -> _Known:
        # One mote gives a bearing, and giving the same bearing again says nothing about the distance.
        repeats = 0 if fit.lone_mote is None else known.lone_motes.count(fit.lone_mote)
        density = self._product(known, fit, 0.0, 1 / (1 + repeats) ** 2)[0]
        centre = density.median_point()
        least_radius_m = min(known.least_radius_m, fit.radius_m or math.inf)
        shared_m = _SHARED_ERROR * least_radius_m * math.sqrt(known.alarms / (known.alarms + 1))
        radius_m = math.hypot(density.radius_m(centre), shared_m)
        lone_motes = known.lone_motes + _lone(fit)
        return _Known(
            density, centre, radius_m, shared_m / _RADIUS_SIGMAS, least_radius_m, known.alarms + 1, lone_motes
        )

    def _known_at(self, time_ms: int) -> SiteModel:
        return self._known.after(max(time_ms - (self._learned_ms or time_ms), 0) / MS_PER_HOUR)


def _lone(fit: Fit) -> tuple[int, ...]:
    return () if fit.lone_mote is None else (fit.lone_mote,)
