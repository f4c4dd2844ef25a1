"""Turns the false alarms allowed in a month into an alarm level, and checks it against the site's noise."""

import math
from statistics import NormalDist

import numpy as np

from leakdesk.analysis.detectors.adaptive.settings import AdaptiveSettings
from leakdesk.model.reading import Floats
from leakdesk.model.settings import Settings

_MONTH_S = 30 * 86_400
_TESTS_PER_MOTE = 3.0  # the windows and groups overlap, and are worth about this many independent tests
_MARGIN = 1.17  # for what is not Gaussian: errors in the fit and in the gustiness
_DIP_SIGMAS = 3.0
_TAIL_POWER = 3.5  # how Student's t carries an excess at the dips' depth out to the alarm level
_MEMORY_STEPS = 8640
_PRIOR_SCORES = 20_000
_NORMAL = NormalDist()


class AlarmLevel:
    """Dips are noise even during a leak, so their number shows how heavy its tails are, with no labels."""

    def __init__(self, settings: Settings) -> None:
        self._chance = (
            settings.of(AdaptiveSettings).false_per_month * settings.step_s / _MONTH_S / _TESTS_PER_MOTE
        )
        self._dips = 0.0
        self._scores = 0.0
        self.sigmas = math.inf

    def learn(self, sigmas: Floats, motes: int) -> None:
        """From scores with a row for each step, and NaN where there is none."""
        kept = 1 - len(sigmas) / _MEMORY_STEPS
        self._dips = kept * self._dips + np.count_nonzero(sigmas < -_DIP_SIGMAS)
        self._scores = kept * self._scores + np.count_nonzero(~np.isnan(sigmas))
        gaussian = -_NORMAL.inv_cdf(min(self._chance / max(motes, 1), 0.01))
        share = (self._dips + _PRIOR_SCORES * _NORMAL.cdf(-_DIP_SIGMAS)) / (self._scores + _PRIOR_SCORES)
        heaviness = max(_DIP_SIGMAS / -_NORMAL.inv_cdf(min(share, 0.05)), 1)
        self.sigmas = _MARGIN * gaussian * heaviness**_TAIL_POWER
