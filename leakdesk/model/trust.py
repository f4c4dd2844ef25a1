"""Reasons why a mote that gives readings still cannot vouch for clean air."""

import math
from enum import StrEnum
from typing import NamedTuple


class Doubt(StrEnum):
    """The most serious comes first. Gas at a doubted mote still raises alarms."""

    FAILED_BUMP = "failed bump"
    STUCK = "stuck"
    SENSOR_FAULT = "sensor fault"
    NOISY = "noisy"
    OFF_ZERO = "off zero"
    DRIFTING = "drifting"
    TOO_SLOW = "too slow"


class DoubtSpan(NamedTuple):
    mote_id: int
    doubt: Doubt
    since_ms: float
    until_ms: float = math.inf  # while it lasts

    def covers(self, time_ms: float) -> bool:
        return self.since_ms <= time_ms < self.until_ms
