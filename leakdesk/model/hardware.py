"""Facts about the motes that no packet states, so the user has to."""

from enum import StrEnum


class ReadingUnit(StrEnum):
    """What the number in a Dynament frame means."""

    UNCONFIRMED = "unconfirmed"
    PERCENT_VOL = "percent-vol"
    PPM = "ppm"
    PERCENT_FULL_SCALE = "percent-full-scale"
    PERCENT_LEL = "percent-lel"


class PowerSource(StrEnum):
    """What a mote's reported voltage is the voltage of."""

    NOT_SET = "not-set"
    LITHIUM_CELL = "lithium-cell"  # 3.6 V, wired straight to the mote
    OTHER_BATTERY = "other-battery"  # also wired straight to it
    REGULATED_BATTERY = "regulated-battery"  # the mote sees only the regulator
    MAINS = "mains"
