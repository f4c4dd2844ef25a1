"""What clean air looks like on one patch, and how far the latest readings stand out from that."""

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.detectors.adaptive.glitches import borne_out, without_glitches
from leakdesk.analysis.detectors.adaptive.gustiness import gustiness, jolts
from leakdesk.analysis.detectors.adaptive.gusts import FEWEST_MOTES, fit_gusts
from leakdesk.analysis.detectors.adaptive.patches import Patch
from leakdesk.analysis.detectors.adaptive.series import Sums, middle
from leakdesk.model.reading import Bools, Floats, Ints

# Means over these many steps are tested. The first says whether gas is there now, and the last finds a slow
# rise. Those between are taken less what the steps before them foretold, which whitens the noise.
_WINDOW_STEPS = np.array([4, 2, 4, 8, 16, 24])
_FORETELLING_STEPS = 6
_MIRROR_WINDOW = 2  # the index of the one whose dips are counted
_MIRROR_LAG_STEPS = 4
LOOKBACK_STEPS = 36

_OUTLIER_SIGMAS = 5.0
_POOLED_STEPS = 360  # a mote's own record counts as much as its patch's once it is this long
_UNSURE_STEPS = 30.0  # a variance from this many steps is doubled, to be safe
_STEPS_PER_GUST = 12
_STANDING_STEPS = 8  # for how long a reading in the history stands in for lost ones
_MISFIT = 0.02  # the share of a gust's power that no loading explains
_LEAST_GROUP_VARIANCE = 0.7
_CLOUD_SIGMAS = 3.0


@dataclass(frozen=True, eq=False)
class Scores:
    """With a row for each step, and in sigmas of clean air unless named otherwise."""

    # For each of the patch's groups:
    best: Floats  # over all windows
    now: Floats  # over the last few steps
    # For each mote:
    kept: Floats  # the least of its last three readings, with any gust left in
    instant: Floats  # one reading, which may be a glitch
    mirror: Floats  # scaled so that a dip has no more say in its own sigma than a rise has; NaN if silent
    rise_ppm: Floats  # its excess, as far as that is borne out
    instant_ppm: Floats


def typical_ppm(history_ppm: Floats, floor_ppm: float) -> Floats:
    """Each mote's noise, roughly, from the side that gas does not reach."""
    count = np.count_nonzero(~np.isnan(history_ppm), axis=0)
    sigma_ppm = np.sqrt(2 * (np.fmin(history_ppm, 0) ** 2).sum(axis=0) / np.maximum(count, 1))
    return np.asarray(np.maximum(sigma_ppm, max(middle(sigma_ppm[count > 0]), floor_ppm)))


def _padded(values: Floats | Bools) -> Sums:
    return Sums(np.vstack([np.zeros((LOOKBACK_STEPS, values.shape[1])), values], dtype=float), len(values))


def _means(sums: Sums, rows: Ints) -> tuple[Floats, Floats]:
    """Windows x rows x motes: the mean of each window that ends there, and of the steps before it."""
    earlier = rows - _WINDOW_STEPS[:, None]
    at_start = sums.up_to(earlier)
    means = (sums.up_to(rows) - at_start) / _WINDOW_STEPS[:, None, None]
    return means, (at_start - sums.up_to(earlier - _FORETELLING_STEPS)) / _FORETELLING_STEPS


def _variance(values: Floats, count: Floats, prior: Floats | float) -> Floats:
    """Of each column, leaning on the prior while there are few values."""
    return np.asarray(
        (np.einsum("sm,sm->m", values, values) + _STEPS_PER_GUST * prior) / (count + _STEPS_PER_GUST)
    )


class PatchNoise:
    def __init__(self, patch: Patch, history_ppm: Floats, floor_ppm: float) -> None:
        """`history_ppm` is the excess of the patch's motes in clean air, with NaN where there is none."""
        self.patch = patch
        present = ~np.isnan(history_ppm)
        count = present.sum(axis=0)
        rough_ppm = typical_ppm(history_ppm, floor_ppm)
        limit_ppm = _OUTLIER_SIGMAS * rough_ppm
        ppm = np.where(present, np.maximum(np.minimum(history_ppm, limit_ppm), -limit_ppm), 0)
        self.noise_ppm = np.maximum(np.sqrt(_variance(ppm, count, rough_ppm**2)), floor_ppm)

        # From here on, each mote's noise is its unit.
        floor = (floor_ppm / self.noise_ppm) ** 2
        values = ppm / self.noise_ppm
        self._gusts = fit_gusts(values, present)
        self._misfit = _MISFIT + _STEPS_PER_GUST / len(ppm)
        left = self._gusts.remove(values, present, np.ones(len(count)))[0]
        share = _variance(left, count, 1.0)
        self._sigma = np.sqrt(np.maximum(share, floor))
        standing = _padded(present).over(_STANDING_STEPS) > 0
        left = without_glitches(left, present, self._sigma) * standing
        sums = _padded(left)
        jolt = jolts(sums)
        count = standing.sum(axis=0)
        # Not a dot product: BLAS would wake its threads for one this long, and they spin long after it.
        pooled = (jolt**2).sum() / max(count.sum(), 1)
        self._jolt_sigma = np.sqrt(np.maximum(_variance(jolt, count, pooled), floor / 4))
        self._fit_windows(sums, standing, share, floor)

    def _fit_windows(self, sums: Sums, present: Bools, share: Floats, floor: Floats) -> None:
        # Windows overlap, so a long history loses little by using only some.
        every = 1 + len(present) // _POOLED_STEPS
        means, before = _means(sums, np.arange(-len(present), 0, every))
        foretold = np.einsum("wsm,wsm->w", means, before) / (np.einsum("wsm,wsm->w", before, before) + 1e-9)
        foretold[[0, -1]] = 0
        self._colour = np.clip(foretold, 0, 0.9)[:, None, None]
        surprise = (means - self._colour * before) * present[::every]

        count = present.sum(axis=0)
        own = np.einsum("wsm,wsm->wm", surprise, surprise) / np.maximum(present[::every].sum(axis=0), 1)
        pooled = (own @ count / (share @ count + 1e-9))[:, None] * share
        variance = np.maximum((count * own + _POOLED_STEPS * pooled) / (count + _POOLED_STEPS), floor)
        # A short record has not yet shown its slow noise, which long windows do not average away.
        variance += variance.max(axis=0) * _UNSURE_STEPS / np.maximum(count, _STEPS_PER_GUST)
        self._variance = variance[:, None]

        # Neighbours may share noise that the patch does not, which makes their sum noisier.
        sigmas = (surprise / np.sqrt(self._variance)).reshape(-1, len(count))
        groups = self.patch.groups
        together = (sigmas.T @ sigmas @ groups * groups).sum(axis=0) / len(sigmas)
        together = (len(present) * together + _POOLED_STEPS / 4) / (len(present) + _POOLED_STEPS / 4)
        together[: len(count)] = 1
        self._groups = groups / np.sqrt(np.maximum(together, _LEAST_GROUP_VARIANCE))

    def score(self, excess_ppm: Floats, fresh: Bools, variance_ppm2: Floats, steps: int) -> Scores:
        """The last `steps` rows, after at least `LOOKBACK_STEPS`. `doubt_ppm2` is each zero's variance."""
        present = ~np.isnan(excess_ppm)
        values = np.where(present, excess_ppm, 0) / self.noise_ppm
        doubt = variance_ppm2 / self.noise_ppm**2
        left, gust = self._gusts.remove(values, fresh, 1 / (1 + doubt / self._gusts.own**2))
        sigma = np.sqrt(self._sigma**2 + doubt)
        limited = without_glitches(left, fresh, sigma) * present

        now = int(_WINDOW_STEPS[0])
        sums = Sums(limited, len(limited) - now)
        levels = sums.over(now) / (now * np.sqrt(self._variance[0] + doubt))
        levels *= values[now:] < _CLOUD_SIGMAS  # under a cloud, the motes with least gas would pass for dips
        factor = gustiness(jolts(sums) / self._jolt_sigma, levels, present[now:], steps + _MIRROR_LAG_STEPS)
        misfit = self._misfit * gust[-steps:] ** 2
        scale = np.sqrt(factor[_MIRROR_LAG_STEPS:] + misfit)[:, None]

        sigmas = self._surprise(sums, present, doubt, steps)
        grouped = sigmas @ self._groups
        best, latest = grouped.max(axis=0) / scale, grouped[0] / scale

        plain = excess_ppm[-steps - 2 :] / (self.noise_ppm * np.sqrt(1 + doubt))
        kept = np.minimum(np.minimum(plain[2:], plain[1:-1]), plain[:-2])
        cloud = _cloud(kept) / np.sqrt(np.maximum(factor[:steps], 1))[:, None]
        for scores in (best, latest):
            np.fmax(scores[:, : len(doubt)], cloud, out=scores[:, : len(doubt)])
        mirror = sigmas[_MIRROR_WINDOW] / np.sqrt(factor[:steps] + misfit)[:, None]
        mirror[~present[-steps:]] = np.nan

        values, left, limited = values[-steps:], left[-steps:], limited[-steps:]
        rise_ppm = borne_out(values, left, limited, fresh[-steps:], sigma) * self.noise_ppm
        return Scores(best, latest, kept, left / (sigma * scale), mirror, rise_ppm, values * self.noise_ppm)

    def _surprise(self, sums: Sums, present: Bools, doubt: Floats, steps: int) -> Floats:
        """Windows x steps x motes, in sigmas at the usual gustiness."""
        rows = np.arange(-steps, 0)
        means, before = _means(sums, rows)
        # Whitening takes off part of a wrong zero too, but only if the mote was there to foretell it.
        there = present.take(rows + 1 - _FORETELLING_STEPS - _WINDOW_STEPS[:, None], axis=0)
        whitened = np.sqrt(self._variance + doubt * (1 - self._colour) ** 2)
        sigma = np.where(there, whitened, np.sqrt(self._variance + doubt))
        return np.asarray((means - self._colour * before) / sigma)


def _cloud(kept: Floats) -> Floats:
    """A rise of the whole patch can pass for a gust, so what three motes in four reach is tested as it is."""
    count = (~np.isnan(kept)).sum(axis=1)
    quartile = np.sort(kept, axis=1)[np.arange(len(kept)), count // 4]  # NaN sorts last
    return np.asarray(np.minimum(kept, np.where(count >= FEWEST_MOTES, quartile, np.nan)[:, None]))
