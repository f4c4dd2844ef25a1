"""The unknowns of a plume fit, and what is believed about them before the fit."""

import math
from enum import IntEnum

import numpy as np

from leakdesk.analysis.localizers.plume.layout import Layout
from leakdesk.analysis.localizers.plume.samples import Samples
from leakdesk.analysis.localizers.plume.site_model import SiteModel
from leakdesk.model.reading import Floats

_HEIGHT_M, _LOG_HEIGHT_ERROR = 1.5, 0.9
_ENTERED_WIND_ERROR_DEG = 25.0


class Unknown(IntEnum):
    """The places in a vector of unknowns."""

    EAST_M = 0
    NORTH_M = 1
    LOG_FLOW = 2  # of m³/s
    LOG_HEIGHT = 3
    LOG_SIZE = 4  # of a new puff
    LOG_GROWTH = 5  # in width, for each metre travelled
    LOG_FLATNESS = 6  # upward growth over sideways growth
    TURN_RAD = 7  # anticlockwise, from the measured wind to the one that carries the gas
    LOG_PACE = 8  # likewise, the ratio of their speeds
    LATE_STEPS = 9  # of the wind's clock against the readings'
    START_S = 10
    END_S = 11


SITE_UNKNOWNS = list(Unknown)[Unknown.LOG_SIZE : Unknown.START_S]


def prior(samples: Samples, layout: Layout, known: SiteModel) -> tuple[Floats, Floats]:
    """The mean and standard deviation of each unknown. The layout holds the position's real prior."""
    start_s, end_s = samples.release_s or (0.0, 0.0)
    timing_s = 8 * samples.crossing_s + 2 * float(samples.blur_s.min())
    table = {
        Unknown.EAST_M: (0.0, 20 * layout.spacing_m),
        Unknown.NORTH_M: (0.0, 20 * layout.spacing_m),
        Unknown.LOG_FLOW: (-5.0, 10.0),
        Unknown.LOG_HEIGHT: (math.log(_HEIGHT_M), _LOG_HEIGHT_ERROR),
        **dict(zip(SITE_UNKNOWNS, zip(known.mean, np.sqrt(known.alarm_variance), strict=True), strict=True)),
        Unknown.START_S: (start_s, timing_s),
        Unknown.END_S: (end_s, timing_s),
    }
    if samples.wind_is_fixed:  # an operator's entry is rough, and leaves the meander to the spread
        table |= {
            Unknown.LOG_GROWTH: (math.log(0.3), 0.5),
            Unknown.LOG_FLATNESS: (math.log(0.5), 0.5),
            Unknown.TURN_RAD: (0.0, math.radians(_ENTERED_WIND_ERROR_DEG)),
            Unknown.LOG_PACE: (0.0, 0.5),
        }
    mean, deviation = np.array([table[unknown] for unknown in Unknown]).T
    return mean, deviation
