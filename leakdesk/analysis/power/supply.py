"""Judges a mote's voltage. It may be a lithium cell's, another battery's or only a regulator's."""

from collections.abc import Iterable
from statistics import median_high

from leakdesk.model.hardware import PowerSource
from leakdesk.model.settings import Settings

_HEALTHY_LITHIUM_V = 3.45  # above any usual regulator (3.0 or 3.3 V) and two alkaline cells
_IDENTICAL_V, _IDENTICAL_MOTES = 0.015, 3
_SAG_V = 0.2


class Supply:
    """What the voltages of all the motes on a site allow us to say about each one."""

    def __init__(self, voltages_v: Iterable[float | None], settings: Settings) -> None:
        self._voltages_v = sorted(volts for volts in voltages_v if volts is not None)
        self._usual_v = median_high(self._voltages_v or [0.0])
        self._low_v = settings.battery_low_v
        self.source = PowerSource(settings.power_source)
        if self.source is PowerSource.NOT_SET:
            if self._low_v != Settings.battery_low_v:  # whoever set the limit knows the battery
                self.source = PowerSource.OTHER_BATTERY
            elif self._looks_like_lithium():
                self.source = PowerSource.LITHIUM_CELL

    @property
    def doubt(self) -> str:
        """Why the user must say how the motes are powered; empty if there is no need."""
        if self.source is not PowerSource.NOT_SET or not self._voltages_v:
            return ""
        lowest, highest = (f"{self._voltages_v[end]:.2f}" for end in (0, -1))
        span = lowest if lowest == highest else f"{lowest} to {highest}"
        return (
            f"The motes read {span} V. This could be a regulator, another kind of battery, or lithium cells "
            "of the same age."
        )

    @property
    def requirement(self) -> str:
        """The rule in force, as a sentence for a report."""
        return {
            PowerSource.MAINS: "The motes run on mains, so their voltage is not judged.",
            PowerSource.REGULATED_BATTERY: "The voltage is a regulator's, and does not show the charge.",
            PowerSource.NOT_SET: "The voltages cannot be judged until the motes' power source is stated.",
        }.get(self.source, f"A battery must give at least {self._low_v:g} V.")

    def voltage_ok(self, volts: float | None) -> bool | None:
        """Whether the voltage is enough, or None if it says nothing about the charge that is left."""
        if self.source is PowerSource.MAINS:
            return True
        if volts is None:
            return None
        if self.source in (PowerSource.LITHIUM_CELL, PowerSource.OTHER_BATTERY):
            return volts >= self._low_v
        # Whatever the supply is, one that sags far below the others is running out.
        return False if volts < self._usual_v - _SAG_V else None

    def _looks_like_lithium(self) -> bool:
        """Real cells differ a little from each other, while regulators all give the same voltage."""
        volts = self._voltages_v
        if not volts or volts[-1] < _HEALTHY_LITHIUM_V:
            return False
        return len(volts) < _IDENTICAL_MOTES or volts[-1] - volts[0] > _IDENTICAL_V
