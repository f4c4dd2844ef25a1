"""The localizers, by name."""

from collections.abc import Mapping
from dataclasses import dataclass

from leakdesk.analysis.localizers.centroid import Centroid
from leakdesk.analysis.localizers.interface import Localizer
from leakdesk.analysis.localizers.plume.localizer import Plume
from leakdesk.model.parameters import Section, Stage, param

_KINDS: tuple[type[Localizer], ...] = (Centroid, Plume)

LOCALIZERS: Mapping[str, type[Localizer]] = {kind.name: kind for kind in _KINDS}


@dataclass(frozen=True)
class LiveLocalizerSettings(Section):
    title = "Live location"
    affects = Stage.NONE

    live_localizer: str = param(
        Plume.name, "Localizer", "The one that places live alarms", choices=tuple(LOCALIZERS)
    )
    live_plume: bool = param(True, "Allow the plume", "If this is off, the centroid stands in for the plume")

    @property
    def chosen(self) -> str:
        barred = self.live_localizer == Plume.name and not self.live_plume
        return Centroid.name if barred else self.live_localizer
