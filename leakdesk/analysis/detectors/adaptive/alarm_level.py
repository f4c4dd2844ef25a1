"""The number of sigmas that raises an alarm: from the false alarms allowed, and from the site's own dips."""

from functools import lru_cache
from statistics import NormalDist

import numpy as np

from leakdesk.analysis.detectors.adaptive.windows import WINDOWS
from leakdesk.model.reading import Floats

# Evidence is measured, and the detector learns, at this setting. Another one only moves the alarm level.
REFERENCE_FALSE_PER_MONTH = 0.5
_MONTH_S = 30 * 86_400
_TESTS_PER_MOTE = 3.0  # the windows and groups overlap, and are worth about this many independent tests
_USUAL_MOTES = 20
_MARGIN = 1.14  # for what is not Gaussian: errors in the fit and in the gustiness
_WINDOW_SHARES = np.array([1, 1, 1, 1, 0.98, 0.96])  # a long window makes fewer independent tests
_GAUSSIAN_DIP = 0.8  # of the level: Gaussian noise dips about this far twice a day
_TAIL_STRETCH = 3.5  # a month's worst event is beyond a day's by about this many times that one's excess
_HIGHEST = 2.5  # times the Gaussian level
_CAUTION = 0.1  # the level starts this much higher, until the site has had time to show its dips
_CAUTIOUS_STEPS = 1080
# As shares of the level, without and with gusts on single motes. Two motes can carry a group; one cannot.
_MOST_IN_GROUP = (0.86, 0.76)
_GUST_READINGS = 8
_FADING_STEPS = 170_000  # a dip loses a tenth of its depth in a day of 5 s steps


@lru_cache
def gaussian_sigmas(false_per_month: float, step_s: float, motes: int) -> float:
    chance = false_per_month * step_s / _MONTH_S / _TESTS_PER_MOTE / max(motes, 1)
    return -_MARGIN * NormalDist().inv_cdf(min(chance, 0.01))


def evidence_needed(false_per_month: float, step_s: float) -> float:
    """The alarm level of this setting, as a share of the reference level."""
    wanted, reference = (
        gaussian_sigmas(rate, step_s, _USUAL_MOTES) for rate in (false_per_month, REFERENCE_FALSE_PER_MONTH)
    )
    return wanted / reference


class AlarmLevel:
    """Gusts push readings both ways and gas only up, so dips show how far noise reaches, with no labels."""

    def __init__(self) -> None:
        self._dips = np.zeros((2, 2, len(WINDOWS)))  # the second deepest counts: the deepest may be a fault
        self.gaussian = 1.0
        self.lone_gusts = 1.0  # how many times further than Gaussian noise single motes have dipped
        # For each window:
        self.lone: Floats = np.ones(len(WINDOWS))
        self.group: Floats = np.ones(len(WINDOWS))
        self.most_in_group: Floats = np.ones(len(WINDOWS))  # what one mote can count for

    def learn(self, sigmas: Floats, group_sigmas: Floats) -> None:
        """Learns the site's deepest dips from scores in clean air, as windows x steps x motes or groups."""
        steps = sigmas.shape[1]
        dips = [
            [-scores.reshape(len(WINDOWS), -1).min(axis=1, initial=0) for scores in (sigmas, group_sigmas)]
        ]
        self._dips = np.sort(np.concatenate([self._dips * np.exp(-steps / _FADING_STEPS), dips]), axis=0)[1:]

    def update(self, motes: int, period_s: float, age_steps: float) -> None:
        self.gaussian = gaussian_sigmas(REFERENCE_FALSE_PER_MONTH, period_s, motes)
        plain = self.gaussian * _WINDOW_SHARES
        levels = plain + _TAIL_STRETCH * np.maximum(self._dips[0] - _GAUSSIAN_DIP * plain, 0)
        lone, group = np.minimum(levels, _HIGHEST * plain)
        caution = 1 + _CAUTION * np.exp(-age_steps / _CAUTIOUS_STEPS)
        self.lone_gusts = max(float((lone / plain)[WINDOWS <= _GUST_READINGS].max()), caution)
        self.lone = plain * self.lone_gusts
        self.group = np.maximum(group, plain * min(self.lone_gusts, 1 + _CAUTION))
        self.most_in_group = self.group * max(_MOST_IN_GROUP[0] / self.lone_gusts**2, _MOST_IN_GROUP[1])
