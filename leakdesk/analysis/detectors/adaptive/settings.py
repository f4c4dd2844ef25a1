"""The parameters of the adaptive detector."""

from dataclasses import dataclass

from leakdesk.model.parameters import Section, Stage, param


@dataclass(frozen=True)
class AdaptiveSettings(Section):
    title = "Adaptive detector"

    sound_adaptive: bool = param(True, "Sound", "Whether this detector sounds", affects=Stage.NONE)
    false_per_month: float = param(
        0.5,
        "False alarms allowed",
        "For the whole site; more finds smaller leaks",
        0.001,
        1000,
        "a month",
        basic=True,
    )
