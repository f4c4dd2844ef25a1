"""One way of analysing a trial: a detector, a localizer and their settings."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from leakdesk.model.errors import InputError
from leakdesk.model.settings import Settings, parameters_in

ADAPTIVE, TWO_STAGE, THRESHOLD = "adaptive", "two-stage", "threshold"
HIGH_LEVEL = "threshold-high"  # the threshold detector again, at `high_lel`; it runs only live
CENTROID, PLUME = "centroid", "plume"
DETECTORS = (TWO_STAGE, ADAPTIVE, THRESHOLD)
LOCALIZERS = (CENTROID, PLUME)
LEVELS = (HIGH_LEVEL, THRESHOLD)
# Those that the operator may silence, best first, each with the parameter that lets it sound.
SOUND_SWITCHES = {ADAPTIVE: "sound_adaptive", TWO_STAGE: "sound_two_stage"}
METHOD_GROUPS = ("Two-stage", "Guards", "Adaptive", "Centroid", "Plume")
DESCRIPTIONS = {
    TWO_STAGE: "The two-stage detector is that of Chraim, Erol and Pister (doi:10.1109/TII.2015.2397879), "
    "run as it would be live unless whole_record is on. Stage 1 flags segments of the leak and no-leak "
    "likelihoods whose autocorrelation is unusual, and stage 2 raises an alarm on enough flags in a window.",
    THRESHOLD: "The threshold detector raises an alarm when any reading reaches a set share of the lower "
    "explosive limit.",
    ADAPTIVE: "The adaptive detector learns each mote's zero and noise, and the gusts that motes share, "
    "from the past alone. It raises an alarm when evidence, gathered over time and neighbours, passes a "
    "level set by false_per_month.",
    PLUME: "The plume localizer fits a dispersion model to the readings and the wind, allowing for sensor "
    "lag and a blind sensor.",
    CENTROID: "The centroid is the mean of the motes' positions, weighted by their readings.",
}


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
    def is_published(self) -> bool:
        return (self.detector, self.localizer) == (TWO_STAGE, CENTROID)

    @staticmethod
    def live(settings: Settings) -> Method:
        """What the crew's tally goes by: the best detector that sounds."""
        detector = next((name for name in SOUND_SWITCHES if sounds(name, settings)), THRESHOLD)
        return Method(settings, detector, PLUME if settings.live_plume else CENTROID)

    @staticmethod
    def for_review(settings: Settings) -> Method:
        """The same, but silencing them all is no reason to review by the threshold."""
        live = Method.live(settings)
        return replace(live, detector=next(iter(SOUND_SWITCHES))) if live.detector == THRESHOLD else live

    def adopted_into(self, live: Settings, varied: Iterable[str]) -> Settings:
        """The detector's own settings, with it sounding. Any other changes only if it was `varied`."""
        if self.settings.profile != live.profile:
            raise InputError(
                f"These settings are for {self.settings.profile}, but the logbook is for {live.profile}."
            )
        taken = {name: getattr(self.settings, name) for name in (*parameters_in(*METHOD_GROUPS), *varied)}
        taken |= {SOUND_SWITCHES[self.detector]: True} if self.detector in SOUND_SWITCHES else {}
        taken["live_plume"] = live.live_plume
        return replace(live, histograms=self.settings.histograms, **taken)

    def with_params(self, params: Mapping[str, object]) -> Method:
        return replace(self, settings=self.settings.with_params(params))


def sounds(detector: str, settings: Settings) -> bool:
    return detector not in SOUND_SWITCHES or bool(getattr(settings, SOUND_SWITCHES[detector]))


def detector_title(detector: str, settings: Settings) -> str:
    if detector == THRESHOLD:
        return f"{settings.threshold_lel:g} %LEL"
    return (
        f"High {settings.high_level.threshold_lel:g} %LEL"
        if detector == HIGH_LEVEL
        else detector.capitalize()
    )
