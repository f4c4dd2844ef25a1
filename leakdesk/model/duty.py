"""How hard a mote is working."""

from enum import IntEnum
from typing import NamedTuple


class Mode(IntEnum):
    """How a mote runs its sensor. Commands and logbooks hold these numbers, so they never change."""

    FAST = 0  # the sensor is on, and every sample is reported
    SLOW = 1  # the sensor is on, and averages are reported
    ASLEEP = 2  # the sensor is off


class Duty(NamedTuple):
    """A command that a mote has confirmed. It stands until its end, or the mote's next one."""

    since_ms: int
    mote_id: int
    until_ms: int
    mode: Mode
