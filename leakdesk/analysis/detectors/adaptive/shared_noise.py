"""What moves many motes at once: the background gas of the whole site, and the gusts of each patch."""

import numpy as np

from leakdesk.analysis.detectors.adaptive.series import PerMote, clipped, quantile, row_quantiles
from leakdesk.model.reading import Bools, Floats, Ints

FEWEST_MOTES = 4  # fewer cannot outvote a mote in gas
_FEWEST_FOR_BACKGROUND = 3
_BACKGROUND_COST = 4.0
_USUAL_BACKGROUND_SHARE = 0.4
_BACKGROUND_MEMORY_STEPS = 240
_CHANGE_STEPS = 4
_LEAST_OWN_SHARE = 0.03  # of a mote's variance
_LARGEST_GUST_SIGMAS = 12.0  # so that thick gas is never explained away
_OUTLIER_SIGMAS = 3.5
_REWEIGHTINGS = 2
_HISTORY_STEPS = 1440
_FEWEST_STEPS = 12
_REFIT_GROWTH = 0.4  # it is refitted whenever this share of its history is new
_MISFIT = 0.02  # the share of a gust's power that no loading explains
_DIP_MISFIT = 0.12  # the share of a site-wide dip by which motes differ
_STEPS_PER_GUST = 12


class SharedNoise(PerMote):
    """A one-factor model: a gust g moves mote i by its loading times g, with either sign."""

    def __init__(self, largest_background_ppm: float) -> None:
        super().__init__()
        self._largest_background_ppm = largest_background_ppm
        self._history: list[Floats] = []
        self._steps = 0
        self._new_steps = 0
        self._usual_loading_ppm = 0.0
        self._background_share = 0.0
        self.loading_ppm: Floats = self._table("loading_ppm", 0.0)

    def estimate(
        self, excess_ppm: Floats, fresh: Bools, sigma_ppm: Floats, patches: list[Ints]
    ) -> tuple[Floats, Floats, Floats]:
        """The background; each mote's gust, as the others show it; and the variance that their errors add."""
        loading = np.where(np.isnan(sigma_ppm), 0, self.loading_ppm / sigma_ppm)
        gust = _gusts(np.where(fresh, excess_ppm / sigma_ppm, 0), fresh, loading, patches)
        background_ppm = np.zeros((len(gust), 1))

        # Where two motes in three have moved, a change of the background may explain that better.
        level_ppm, count = row_quantiles(excess_ppm, 1 / 3)
        noise_ppm = quantile(sigma_ppm)
        reluctance = max(1 - self._background_share / _USUAL_BACKGROUND_SHARE, 0)
        usual_ppm = 2 * self._usual_loading_ppm + noise_ppm * (0.5 + 2 / np.sqrt(np.maximum(count, 1)))
        moved = (np.abs(level_ppm) > reluctance * usual_ppm) & (count >= _FEWEST_FOR_BACKGROUND)
        if len(rows := np.flatnonzero(moved)):
            heard, level_ppm = ~np.isnan(excess_ppm[rows]), level_ppm[rows, None]
            plain, shifted = (
                np.where(heard, (excess_ppm[rows] - ppm) / sigma_ppm, 0) for ppm in (0, level_ppm)
            )
            other = _gusts(shifted * fresh[rows], fresh[rows], loading, patches)
            gain = _cost(plain, gust[rows], loading, heard) - _cost(shifted, other, loading, heard)
            better = gain > reluctance * _BACKGROUND_COST
            gust[rows[better]] = other[better]
            background_ppm[rows[better]] = np.minimum(level_ppm[better], self._largest_background_ppm)
        misfit = (_MISFIT + _STEPS_PER_GUST / max(self._steps, _FEWEST_STEPS)) * gust**2
        misfit += (_DIP_MISFIT * np.minimum(background_ppm, 0) / (noise_ppm or 1)) ** 2
        return background_ppm, gust * self.loading_ppm, misfit

    def forget(self, motes: Bools) -> None:
        self.loading_ppm[motes] = 0
        for part in self._history:
            part[:, motes[: part.shape[1]]] = np.nan

    def learn_background(self, moved: Bools) -> None:
        """Precise instruments see the background move at most steps. There it is followed more readily."""
        gain = min(len(moved) / _BACKGROUND_MEMORY_STEPS, 1)
        self._background_share += gain * (np.count_nonzero(moved) / len(moved) - self._background_share)

    def learn_gusts(self, excess_ppm: Floats, noise_ppm: Floats, patches: list[Ints]) -> None:
        """Learns the gust loadings from readings in clean air, with NaN for the rest."""
        self._history.append(excess_ppm)
        self._steps += len(excess_ppm)
        self._new_steps += len(excess_ppm)
        if self._new_steps < max(_REFIT_GROWTH * self._steps, _FEWEST_STEPS):
            return
        columns = len(noise_ppm)
        history_ppm = np.full((self._steps, columns), np.nan)
        row = 0
        for part in self._history:
            history_ppm[row : row + len(part), : part.shape[1]] = part
            row += len(part)
        history_ppm = history_ppm[-_HISTORY_STEPS:]
        self._history, self._steps, self._new_steps = [history_ppm], len(history_ppm), 0
        present = ~np.isnan(history_ppm)
        limit_ppm = 5 * np.hypot(noise_ppm, 2 * np.maximum(np.abs(self.loading_ppm), self._usual_loading_ppm))
        history_ppm = np.where(present, clipped(history_ppm, -limit_ppm, limit_ppm), 0)
        for motes in patches:
            self.loading_ppm[motes] = _loading_ppm(history_ppm.take(motes, 1), present.take(motes, 1))
        self._usual_loading_ppm = abs(quantile(np.where(present.any(axis=0), self.loading_ppm, np.nan)))


def _cost(values: Floats, gust: Floats, loading: Floats, heard: Bools) -> Floats:
    """How badly each step is explained. Outliers count for little, since they may be gas."""
    return np.asarray(4 * np.log1p((values - gust * loading * heard) ** 2 / 4).sum(axis=1))


def _gusts(values: Floats, fresh: Bools, loading: Floats, patches: list[Ints]) -> Floats:
    if len(patches) == 1:
        return _gust(values, fresh, loading)
    gust = np.empty_like(values)
    for motes in patches:
        gust[:, motes] = _gust(values.take(motes, 1), fresh.take(motes, 1), loading[motes])
    return gust


def _gust(values: Floats, fresh: Bools, loading: Floats) -> Floats:
    """For each mote, the weighted least-squares gust of the others. The unit is each mote's own noise."""
    reach = _LARGEST_GUST_SIGMAS * np.abs(loading) + _OUTLIER_SIGMAS
    bounded = clipped(values, -reach, reach)
    pull = full_pull = fresh * loading
    for turn in range(_REWEIGHTINGS):
        gust = np.vecdot(pull, bounded) / (1 + pull @ loading)
        off = (values - gust[:, None] * loading) / _OUTLIER_SIGMAS
        # Gas only raises readings, so the high ones are set aside first.
        off = np.square(off if turn else np.maximum(off, 0))
        pull = full_pull / (1 + off * off)
    vote, weight = np.vecdot(pull, bounded), 1 + pull @ loading
    others = (vote[:, None] - pull * bounded) / (weight[:, None] - pull * loading)
    return clipped(others, -_LARGEST_GUST_SIGMAS, _LARGEST_GUST_SIGMAS)


def _loading_ppm(ppm: Floats, present: Bools) -> Floats:
    """Principal-axis factor analysis. The pattern comes from changes, which a wrong zero does not affect."""
    if np.count_nonzero(present.any(axis=0)) < FEWEST_MOTES:
        return np.zeros(ppm.shape[1])
    both = present[_CHANGE_STEPS:] & present[:-_CHANGE_STEPS]
    covariance = _covariance((ppm[_CHANGE_STEPS:] - ppm[:-_CHANGE_STEPS]) * both, both)
    sigma = np.sqrt(np.diag(covariance)) + 1e-9
    correlation = covariance / np.outer(sigma, sigma)
    pattern = np.zeros(len(sigma))
    for _ in range(3):
        np.fill_diagonal(correlation, np.minimum(pattern**2, 1 - _LEAST_OWN_SHARE))
        strengths, patterns = np.linalg.eigh(correlation)
        pattern = patterns[:, -1] * np.sqrt(max(strengths[-1], 0))
    pattern *= sigma

    pairs, levels = np.outer(pattern, pattern), _covariance(ppm, present)
    np.fill_diagonal(pairs, 0)
    power = (pairs * levels).sum() / ((pairs**2).sum() + 1e-30)
    largest_ppm = np.sqrt((1 - _LEAST_OWN_SHARE) * np.diag(levels))
    return clipped(pattern * np.sqrt(max(power, 0)), -largest_ppm, largest_ppm)


def _covariance(values: Floats, present: Bools) -> Floats:
    counted = present.astype(float)
    # The added steps shrink what rests on few.
    return np.asarray(values.T @ values / (counted.T @ counted + _CHANGE_STEPS))
