"""The parameters of the two-stage detector: the paper's, and the guards that field data needs."""

from dataclasses import dataclass

from leakdesk.model.parameters import Section, Stage, param


@dataclass(frozen=True)
class TwoStageSettings(Section):
    title = "Two-stage detector"

    sound_two_stage: bool = param(False, "Sound", "Whether this detector sounds", affects=Stage.NONE)
    window1: int = param(24, "Stage 1 window", "The length of a segment", 2, 1000, "steps")
    percentile: float = param(20.0, "Stage 1 percentile", "Weights below it are flagged", 0, 100, "%")
    history: int = param(
        720, "Stage 1 history", "The past that a segment is compared with", 10, 20_000, "steps"
    )
    window2: int = param(24, "Stage 2 window", "The span in which flags are counted", 1, 20_000, "steps")
    level: int = param(7, "Stage 2 level", "The flags needed, at most the window", 1, 20_000, "flags")
    duration: int = param(2, "Stage 2 duration", "How long the count must hold", 1, 20_000, "steps")
    scale_noise: bool = param(True, "Scale by noise", "Weigh each mote by its own noise")
    shared_noise: float = param(
        3.0, "Shared noise", "The most that is removed as common to all motes", 0, 100, "times the noise"
    )
    scale_gusts: bool = param(True, "Scale by gusts", "Trust readings less while others dip below baseline")
    favour_on: bool = param(True, "Require a likely leak", "Flag only while the likelihoods favour a leak")
    favour_margin: float = param(
        1.0, "Likelihood margin", "By how much: log L_ON/L_OFF over all motes", 0, 1000
    )
    sustain: bool = param(True, "Sustain", "Keep an alarm up while the likelihoods favour a leak")

    @property
    def flags_needed(self) -> int:
        return min(self.level, self.window2)
