"""One way of analysing a trial: a detector, a localizer and their settings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from leakdesk.analysis.detectors.adaptive.detector import Adaptive
from leakdesk.analysis.detectors.interface import Detector
from leakdesk.analysis.detectors.registry import DETECTORS, LIVE_DETECTORS
from leakdesk.analysis.detectors.threshold import HighThreshold, Threshold
from leakdesk.analysis.detectors.two_stage.detector import TwoStage
from leakdesk.analysis.localizers.centroid import Centroid
from leakdesk.analysis.localizers.interface import Localizer
from leakdesk.analysis.localizers.plume.localizer import Plume
from leakdesk.analysis.localizers.registry import LOCALIZERS, LiveLocalizerSettings
from leakdesk.analysis.parameters import METHOD_SECTIONS, PARAMETERS, value_of, with_params
from leakdesk.model.errors import InputError
from leakdesk.model.parameters import Stage
from leakdesk.model.sections import StepSettings
from leakdesk.model.settings import Settings

ADAPTIVE, TWO_STAGE, THRESHOLD, HIGH_LEVEL = Adaptive.name, TwoStage.name, Threshold.name, HighThreshold.name
CENTROID, PLUME = Centroid.name, Plume.name
LEVELS = (HIGH_LEVEL, THRESHOLD)
# The other detectors, best first. Each sounds, unless its switch is off.
STATISTICAL = tuple(name for name in DETECTORS if name not in LEVELS)
SOUND_SWITCHES = {name: kind.sound_switch for name, kind in DETECTORS.items() if kind.sound_switch}
# What tuning a method may change, as against the facts of the site, the gas and the sensors.
METHOD_PARAMETERS = tuple(
    name
    for name, spec in PARAMETERS.items()
    if spec.section in (StepSettings, *METHOD_SECTIONS) and spec.affects < Stage.NONE
)


@dataclass(frozen=True)
class Method:
    settings: Settings
    detector: str = TWO_STAGE
    localizer: str = CENTROID

    def __post_init__(self) -> None:
        for kind, name, known in (
            ("detector", self.detector, DETECTORS),
            ("localizer", self.localizer, LOCALIZERS),
        ):
            if name not in known:
                raise InputError(f"There is no {kind} called {name!r}. Choose from: {', '.join(known)}.")

    @property
    def detector_type(self) -> type[Detector]:
        return DETECTORS[self.detector]

    @property
    def localizer_type(self) -> type[Localizer]:
        return LOCALIZERS[self.localizer]

    @property
    def is_published(self) -> bool:
        return (self.detector, self.localizer) == (TWO_STAGE, CENTROID)

    @staticmethod
    def live(settings: Settings) -> Method:
        """What the crew's tally goes by: the best detector that sounds."""
        detector = next((name for name in STATISTICAL if sounds(name, settings)), THRESHOLD)
        return Method(settings, detector, settings.of(LiveLocalizerSettings).chosen)

    @staticmethod
    def for_review(settings: Settings) -> Method:
        """The live method, but with a statistical detector even if the operator has silenced them all."""
        live = Method.live(settings)
        return replace(live, detector=STATISTICAL[0]) if live.detector == THRESHOLD else live

    def adopted_into(self, live: Settings, varied: Iterable[str]) -> Settings:
        """The method's own settings, with its detector sounding. Others change only if `varied`."""
        if self.settings.profile != live.profile:
            raise InputError(
                f"These settings are for {self.settings.profile}, but the logbook is for {live.profile}."
            )
        taken = {name: value_of(self.settings, name) for name in (*METHOD_PARAMETERS, *varied)}
        taken |= {SOUND_SWITCHES[self.detector]: True} if self.detector in SOUND_SWITCHES else {}
        return with_params(replace(live, histograms=self.settings.histograms), taken)

    def with_params(self, params: Mapping[str, object]) -> Method:
        return replace(self, settings=with_params(self.settings, params))


def sounds(detector: str, settings: Settings) -> bool:
    return detector not in SOUND_SWITCHES or bool(value_of(settings, SOUND_SWITCHES[detector]))


def detector_title(detector: str, settings: Settings) -> str:
    """A detector's name for people, even if a logbook holds one that this version does not have."""
    kind = LIVE_DETECTORS.get(detector)
    return kind.title(settings) if kind else detector.capitalize()
