"""95 % confidence intervals, and the probability of detection against flow."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from leakdesk.model.reading import Floats

Interval = tuple[float, float]
_Z = 1.959964
_TAIL = 0.025
_RESAMPLES = 2000
_MIN_FOR_BOOTSTRAP = 5
_MIN_FOR_CURVE = 8
_LOGIT_90 = math.log(9)
_FLOW_MATTERS = 2.71  # twice the gain in log likelihood that chance gives one time in twenty


def share_interval(hits: int, count: int) -> Interval:
    """Wilson's confidence interval for the share of trials that were hits."""
    if not count:
        return 0.0, 1.0
    middle = (hits + _Z**2 / 2) / (count + _Z**2)
    half = _Z * math.sqrt(hits * (count - hits) / count + _Z**2 / 4) / (count + _Z**2)
    return max(0.0, middle - half), min(1.0, middle + half)


def count_interval(count: int) -> Interval:
    """The exact confidence interval for the mean of a Poisson count."""
    counts = np.arange(count + 1)
    log_factorials = np.cumsum(np.log(np.maximum(counts, 1)))

    def mean_where(at_most: int, chance: float) -> float:
        low, high = 1e-9, 2.0 * count + 10
        for _ in range(50):
            mean = (low + high) / 2
            terms = np.exp(counts * math.log(mean) - mean - log_factorials)
            low, high = (mean, high) if terms[: at_most + 1].sum() > chance else (low, mean)
        return low

    return mean_where(count - 1, 1 - _TAIL) if count else 0.0, mean_where(count, _TAIL)


def bootstrap_interval(values: Sequence[float], statistic: Callable[..., Floats]) -> Interval | None:
    """The interval of a statistic, or None with too few values. It is seeded, so a report never changes."""
    if len(values) < _MIN_FOR_BOOTSTRAP:
        return None
    resampled = statistic(np.random.default_rng(0).choice(values, (_RESAMPLES, len(values))), axis=1)
    low, high = np.quantile(resampled, [_TAIL, 1 - _TAIL])
    return float(low), float(high)


@dataclass(frozen=True, eq=False)
class DetectionCurve:
    """A logistic curve in the logarithm of the flow."""

    rate_kg_h: Floats  # across those tested
    chance: Floats
    band: tuple[Floats, Floats]
    rate_90_kg_h: float
    rate_90_range_kg_h: Interval  # 0 or infinity where the data set no limit


def detection_curve(rates_kg_h: Sequence[float], found: Sequence[bool]) -> DetectionCurve | str:
    """The curve, or why there is none. The likelihood is searched on a grid, which never diverges."""
    count, hits = len(found), sum(found)
    if count < _MIN_FOR_CURVE:
        return f"it takes {_MIN_FOR_CURVE} releases with a known flow, and there are {count}"
    if hits in (0, count):
        return f"{'every' if hits else 'no'} release with a known flow was found"
    log_rates = np.log(rates_kg_h)
    if not (width := float(np.ptp(log_rates))):
        return "every release had the same flow"
    log_90 = np.linspace(log_rates.min() - width, log_rates.max() + 2 * width, 401)
    slopes = np.geomspace(0.5, 200, 60)[:, None] / width
    likelihood = np.zeros((len(slopes), len(log_90)))
    for log_rate, was_found in zip(log_rates, found, strict=True):
        logits = _LOGIT_90 + slopes * (log_rate - log_90)
        likelihood -= np.logaddexp(0, -logits if was_found else logits)
    regardless = hits * math.log(hits / count) + (count - hits) * math.log(1 - hits / count)
    if 2 * (likelihood.max() - regardless) < _FLOW_MATTERS:
        return "the misses do not clearly lie at the lower flows"

    plausible = 2 * (likelihood.max() - likelihood) <= _Z**2
    slope_at, point_at = np.nonzero(plausible)
    along = np.linspace(log_rates.min(), log_rates.max(), 80)
    logits = _LOGIT_90 + slopes[slope_at] * (along - log_90[point_at, None])
    curves = np.exp(-np.logaddexp(0, -logits))
    best = likelihood[plausible].argmax()
    low = math.exp(log_90[point_at.min()]) if point_at.min() else 0.0
    high = math.exp(log_90[point_at.max()]) if point_at.max() < len(log_90) - 1 else math.inf
    band = (curves.min(axis=0), curves.max(axis=0))
    return DetectionCurve(np.exp(along), curves[best], band, math.exp(log_90[point_at[best]]), (low, high))
