"""Scores the steps of one period against what had been learned when it began. This changes no state."""

from typing import NamedTuple

import numpy as np

from leakdesk.analysis.detectors.adaptive.noise import DRIFTING_RISE
from leakdesk.analysis.detectors.adaptive.samples import Samples
from leakdesk.analysis.detectors.adaptive.series import row_quantiles, trailing_sums
from leakdesk.analysis.detectors.adaptive.shared_noise import FEWEST_MOTES
from leakdesk.analysis.detectors.adaptive.site_model import SiteModel
from leakdesk.analysis.detectors.adaptive.windows import (
    FIRST_LASTING,
    FIRST_LONG,
    NOW,
    SHORTEST,
    SLOW_S,
    SPANS,
    VERY_SLOW_S,
    WINDOWS,
)
from leakdesk.model.reading import Bools, Floats

_LONG_OVER_NOW = 1.5
_LOWEST_BEFORE_SIGMAS = 2.0  # the end of a dip is not a rise
_GAS_SIGMAS = 3.0
_THICK_SIGMAS = 6.0
# As multiples of the drift limit:
_LONE_GUST_RISE = 1.45  # a gust can lift one mote this far
_SURE_RISE = 3.0  # and whatever dips the site has had, no further than this

_WITHOUT_RISE = 0.6  # the most evidence that a mote has without the least rise; no setting alarms on it
_FEWEST_FOR_WEATHER = 8
_USUAL_SIGMAS = 1.0  # the middle mote of a site is seldom further from its zero
_SUPPORT = 0.7  # a neighbour with this much evidence shows that a rise is not a gust on one mote
_FLICKER_READINGS = 4
_LOW_SIGMAS = 3.0
_FALLEN_SIGMAS = 4.0
_FALLEN_S = 60.0
_FALLEN_READINGS = 3
_BACK_READINGS = 5


class Evidence(NamedTuple):
    """A row for each step and a column for each mote. The first three are 1 at the reference alarm level."""

    raising: Floats  # over all windows
    holding: Floats  # over the last few readings
    spiking: Floats  # of one reading, which may be a glitch
    excess_ppm: Floats  # above the zero and the background; NaN unless the mote is watched
    noise_ppm: Floats


class Scores:
    """Arrays are steps x motes, or windows x steps x motes."""

    def __init__(self, model: SiteModel, samples: Samples) -> None:
        self._model, self.samples = model, samples
        noise, total_ppm = model.noise, model.total_noise_ppm
        self.excess_ppm, at_former_zero = model.zeros.excess_ppm(samples.ppm, total_ppm)
        standing = ~np.isnan(self.excess_ppm)
        count = samples.count * standing
        self.fresh: Bools = count > 0
        self._watched = standing & model.armed
        self._sigma_ppm: Floats = np.sqrt(noise.sigma_ppm**2 + model.zeros.variance_ppm2)

        background_ppm, gust_ppm, misfit = model.shared.estimate(
            self.excess_ppm, self.fresh & ~model.in_lasting_gas, self._sigma_ppm, model.layout.patches
        )
        self.shared_ppm = background_ppm + gust_ppm
        self.background_wins: Bools = background_ppm[:, 0] != 0
        self.series = model.recent.extended(
            self.excess_ppm - self.shared_ppm,
            count,
            samples.period_s,
            self._sigma_ppm,
            noise.least_rise_ppm,
            model.layout.neighbours,
        )
        self.own_ppm = self.series.at_steps(self.series.ppm)
        self.means_ppm, self.before_ppm = self.series.means()
        self.jolts_ppm = self.means_ppm[SHORTEST] - self.means_ppm[NOW]

        # Whitening takes off part of a wrong zero too.
        window_ppm = np.sqrt(noise.window_ppm2 + model.zeros.variance_ppm2 * (1 - noise.colour[:, None]) ** 2)
        self._now_sigmas = self.means_ppm[NOW] / window_ppm[NOW]
        raised = self.excess_ppm > _GAS_SIGMAS * np.hypot(self._sigma_ppm, model.shared.loading_ppm)
        self.gust_signs = model.gustiness.signs(
            self.jolts_ppm**2 / noise.jolt_ppm2,
            self._now_sigmas * ~raised,  # under a cloud, the motes with least gas would pass for dips
            self.fresh & self._watched,
            (self._now_sigmas > _GAS_SIGMAS)
            | (self.excess_ppm > DRIFTING_RISE * model.drift_ppm)
            & (self.excess_ppm > 2 * _GAS_SIGMAS * total_ppm),
        )
        self._gustiness = model.gustiness.factor(self.gust_signs, model.layout.patches)
        self._scale = np.sqrt(self._gustiness + misfit)
        self.sigmas = self._window_sigmas(window_ppm)
        self.group_sigmas = model.groups.sigmas(self.sigmas, model.level.most_in_group)
        is_cloud = background_ppm >= DRIFTING_RISE * model.drift_ppm
        raising, holding, spiking = (np.where(self._watched, table, 0) for table in self._evidence())
        gas_ppm = np.where(self._watched, self.excess_ppm - background_ppm * ~is_cloud, np.nan)
        self.evidence = Evidence(raising, holding, spiking, gas_ppm, total_ppm[None].repeat(len(gas_ppm), 0))
        self.low: Bools = self.means_ppm[NOW] < -_FALLEN_SIGMAS * self._sigma_ppm * np.maximum(self._scale, 1)
        self.fallen = self._fallen()
        self.back = at_former_zero & self.fresh  # for long enough to tell if a dip has ended
        if self.back.any():
            self.back &= np.add.accumulate(self.back, dtype=float) >= _BACK_READINGS

    def _window_sigmas(self, window_ppm: Floats) -> Floats:
        means_ppm = self.means_ppm
        sigmas = np.fmax(self.before_ppm, -_LOWEST_BEFORE_SIGMAS * self._sigma_ppm)
        sigmas *= -self._model.noise.colour[:, None, None]
        sigmas[:FIRST_LONG] += means_ppm[:FIRST_LONG]
        # A long window stays high after the gas has gone. It is for thin gas that is still there.
        sigmas[FIRST_LONG:] += np.minimum(
            means_ppm[FIRST_LONG:], _LONG_OVER_NOW * np.maximum(means_ppm[NOW], 0)
        )
        if (thick := self.series.ppm > _THICK_SIGMAS * self._sigma_ppm).any():
            lately_thick = self.series.at_steps(trailing_sums(thick, int(WINDOWS[-1]))) > 0
            sigmas[FIRST_LONG:] *= ~lately_thick | (self._now_sigmas > _GAS_SIGMAS)
        sigmas *= np.fmax(1 / window_ppm, 0)[:, None]
        sigmas *= self._watched / self._scale
        if self.series.known[0].min() < SPANS.max():
            known = self.series.known
            sigmas *= known >= SPANS[:, None, None]
            # A mote that is just back has nothing to predict from, so its plain mean is tested.
            early = self._watched & (known >= WINDOWS[SHORTEST]) & (known < SPANS[SHORTEST])
            sigmas[SHORTEST] += np.where(early, means_ppm[SHORTEST] / (self._sigma_ppm * self._scale), 0)
        return sigmas

    def _evidence(self) -> tuple[Floats, Floats, Floats]:
        model, sigmas, level = self._model, self.sigmas, self._model.level
        best = sigmas.max(axis=0)
        raising, holding = self._lone_evidence(best), sigmas[NOW] / level.gaussian
        model.groups.credit((self.group_sigmas * (1 / level.group)[:, None, None]).max(axis=0), best, raising)
        model.groups.credit(self.group_sigmas[NOW] / level.gaussian, sigmas[NOW], holding)

        rise, cloud = self._rise(), self._cloud()
        raising = np.where(rise >= 1, raising, np.minimum(raising, np.minimum(rise, _WITHOUT_RISE)))
        raw_ppm = self.series.at_steps(self.series.raw_ppm) * self.fresh
        # On slow motes, wide gas passes for gustiness. Only part of that is held against an alarm that is up.
        relief = np.sqrt(np.maximum(self._scale * (self.samples.period_s >= SLOW_S), 1))
        sigma_ppm = self._sigma_ppm * self._scale / relief
        spiking = raw_ppm / np.maximum(sigma_ppm * level.gaussian, model.noise.least_rise_ppm)
        return np.fmax(raising, cloud), np.fmax(np.minimum(holding * relief, rise), cloud), spiking

    def _lone_evidence(self, best_sigmas: Floats) -> Floats:
        """The evidence of each mote alone.

        A gust can strike one mote, so a brief rise must also be a high one.
        """
        model, level = self._model, self._model.level
        evidence = self.sigmas * (1 / level.lone)[:, None, None]
        brief, lasting = evidence[:FIRST_LASTING].max(axis=0), evidence[FIRST_LASTING:].max(axis=0)
        # In a shower most zeros move, each by its own amount, and the one that moves most is not in gas.
        usual = row_quantiles(np.where(self._watched, np.abs(self.sigmas[NOW]), np.nan), 0.5)[0]
        if np.count_nonzero(model.armed) >= _FEWEST_FOR_WEATHER:
            lasting /= np.fmax(usual / _USUAL_SIGMAS, 1)[:, None]
        series = self.series
        confirmed = ~series.held_back.take(series.latest)
        twice_ppm = np.minimum(series.at_steps(series.raw_ppm), 2 * series.at_steps(series.raw_ppm, ago=1))
        height = twice_ppm / model.drift_ppm
        slow = self.samples.period_s >= SLOW_S  # no gust lasts for two of its readings
        excused = ~slow & (height < _LONE_GUST_RISE * level.lone_gusts**3)
        if brief.max() >= _SUPPORT:
            excused &= (brief >= _SUPPORT) @ model.layout.neighbours == 0
        brief = np.where(excused, np.minimum(brief, _WITHOUT_RISE), brief)
        if slow.any():
            # The gustiness of very slow motes is a mean over hours, which says little about one reading.
            scale = np.where(self.samples.period_s >= VERY_SLOW_S, np.sqrt(self._scale), self._scale)
            brief = np.fmax(
                brief, self.own_ppm * (slow & confirmed) / (self._sigma_ppm * scale * level.gaussian)
            )
        sure = np.minimum(best_sigmas / level.gaussian, height * confirmed / _SURE_RISE)
        return np.asarray(np.maximum(np.maximum(brief, lasting), sure))

    def _rise(self) -> Floats:
        """Each mote's latest reading, as far as it is borne out, in units of its least rise."""
        series, least_ppm = self.series, self._model.noise.least_rise_ppm
        rise_ppm = self.own_ppm
        if series.held_back.any():
            earlier_ppm = np.minimum(rise_ppm, series.at_steps(series.ppm, ago=1))
            rise_ppm = np.where(series.held_back.take(series.latest), earlier_ppm, rise_ppm)
        drifting_ppm = DRIFTING_RISE * self._model.drift_ppm
        if not (least_ppm < drifting_ppm).any():
            return rise_ppm / least_ppm
        # A rise that drift could explain counts only if it flickers.
        changes_ppm = np.abs(np.diff(series.ppm, axis=0, prepend=0))
        flicker_ppm = series.at_steps(trailing_sums(changes_ppm, _FLICKER_READINGS))
        return np.minimum(rise_ppm / least_ppm, np.maximum(rise_ppm / drifting_ppm, flicker_ppm / least_ppm))

    def _cloud(self) -> Floats | float:
        """The evidence of a wide cloud, which can pass for a gust. It is what three motes in four reach."""
        model = self._model
        recent_ppm = np.concatenate([model.tail_ppm, self.excess_ppm])
        lasting_ppm = np.minimum(np.minimum(recent_ppm[2:], recent_ppm[1:-1]), recent_ppm[:-2])
        least_ppm = np.maximum(DRIFTING_RISE * model.drift_ppm, model.noise.least_rise_ppm)
        sigma_ppm = np.hypot(self._sigma_ppm, model.shared.loading_ppm) * model.level.gaussian
        if (lasting_ppm > np.maximum(sigma_ppm, least_ppm) / 2).sum(axis=1).max() < FEWEST_MOTES - 1:
            return 0.0
        sigma_ppm = sigma_ppm * np.sqrt(np.maximum(self._gustiness, 1))
        cloud: Floats = lasting_ppm / np.maximum(sigma_ppm, least_ppm)
        for motes in model.layout.patches:
            own = cloud.take(motes, 1)
            quartile, count = row_quantiles(own, 0.25)
            cloud[:, motes] = np.minimum(
                own, np.where((count >= FEWEST_MOTES) & (quartile > 0.5), quartile, 0)[:, None]
            )
        return cloud

    def _fallen(self) -> Bools:
        """Where a mote has been far below its zero for too long to be in a gust."""
        fallen: Bools = self.fresh & self.low & (self.excess_ppm < -self._sigma_ppm)
        if not fallen.any():
            return fallen
        low = self.series.raw_ppm < -_LOW_SIGMAS * self._sigma_ppm
        rows = np.arange(len(low), dtype=float)[:, None]
        run = self.series.at_steps(rows - np.maximum.accumulate(np.where(low, -1, rows)))
        return np.asarray(fallen & (run >= np.maximum(_FALLEN_S / self.samples.period_s, _FALLEN_READINGS)))
