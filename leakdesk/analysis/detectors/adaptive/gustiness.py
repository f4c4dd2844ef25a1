"""How much noisier than usual a patch is just now, from two signs that a leak does not give."""

import numpy as np

from leakdesk.analysis.detectors.adaptive.series import Sums
from leakdesk.model.reading import Bools, Floats

_SPAN_STEPS = 24
_BURST_STEPS = 4
_JOLT_LAG_STEPS = 2  # so that the front of a plume is not held against it
_LARGEST_JOLT = 9.0  # in variances
_JOLT_POWER = 1.75  # jolts are partly electronic noise, which gusts leave alone, so they understate a gust
_MOST_OVER_MIDDLE = 2.0
_CALMEST = 0.75
_DEEPEST_DIP_SIGMAS = 6.0
_DIP_WEIGHT = 0.7
_PRIOR_READINGS = 24


def jolts(sums: Sums) -> Floats:
    """The quick changes of each mote. Steady gas makes none."""
    return (sums.over(2) - sums.over(2, ago=2)) / 2


def gustiness(jolt_sigmas: Floats, level_sigmas: Floats, present: Bools, steps: int) -> Floats:
    """The factor on the noise's variance at each of the last steps."""
    motes = present.shape[1]
    counts = Sums(present, steps)
    # Gusts shake every mote and a plume only some, so no mote counts for much more than the middle one.
    prior = _PRIOR_READINGS / motes
    power = Sums(np.minimum(jolt_sigmas**2, _LARGEST_JOLT), steps).over(_SPAN_STEPS, _JOLT_LAG_STEPS)
    count = counts.over(_SPAN_STEPS, _JOLT_LAG_STEPS) + prior
    power = (power + prior) / count
    power = np.minimum(power, _MOST_OVER_MIDDLE * np.sort(power, axis=1)[:, motes // 2, None])
    factor = np.maximum((np.vecdot(power, count) / count.sum(axis=1)) ** _JOLT_POWER, _CALMEST)

    # Gas cannot cause a dip.
    dips = np.maximum(np.minimum(level_sigmas, 0), -_DEEPEST_DIP_SIGMAS)
    totals = Sums(np.array([2 * np.vecdot(dips, dips), present.sum(axis=1)]).T, steps)
    for span in (_BURST_STEPS, _SPAN_STEPS):
        power, count = totals.over(span).T + 2 * _PRIOR_READINGS
        factor = np.maximum(factor, _DIP_WEIGHT * power / count)
    return np.asarray(factor)
