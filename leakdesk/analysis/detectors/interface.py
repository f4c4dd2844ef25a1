"""What a detector is. A new one subclasses `Detector` and is added to the registry."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.block import Block
from leakdesk.model.parameters import Section
from leakdesk.model.reading import Bools, Floats
from leakdesk.model.sensor_fault import SensorFault
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site

# One detector's record, with a row for each step: `time_ms`, `armed`, and a column for each of its `series`.
Series = NDArray[np.void]


@dataclass(frozen=True, eq=False)
class Detection:
    """What a detector made of a block. Every array has a row for each step."""

    alarming: Bools
    armed: Bools  # whether it could have raised an alarm
    series: Mapping[str, Floats | Bools] = field(default_factory=dict)
    in_gas: Bools | None = None  # the motes with enough gas now to keep an alarm up, if it knows
    excess: Excess | None = None  # for the localizer, if it keeps its own zeros
    raising: Bools | None = None  # those of `in_gas` with enough for a new alarm, even while one is up
    watching: Bools | None = None  # the motes that it could judge
    fresh: Bools | None = None  # those of `watching` with a new reading
    faults: tuple[SensorFault, ...] = ()  # all that it has suspected so far


@dataclass(frozen=True)
class Plot:
    """One of a detector's series, as the window draws it."""

    title: str
    series: str
    level: float | None = None  # drawn as a dashed line
    limits: tuple[float, float] | None = None  # None: as far as the data goes
    dots: str = ""  # another series: steps at which it is not zero get a dot


class Detector(ABC):
    """Decides at each step whether there is gas.

    It sees only the past, and its result must not depend on how steps are split into blocks.
    """

    name: ClassVar[str]
    description: ClassVar[str]  # for reports
    settings_type: ClassVar[type[Section]] = Section
    sound_switch: ClassVar[str] = ""  # the parameter that lets it sound; with none, it always does
    series: ClassVar[tuple[str, ...]] = ()
    uses_baseline: ClassVar[bool] = True
    decision_params: ClassVar[tuple[str, ...]] = ()  # those that `measure` does not read

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @abstractmethod
    def detect(self, block: Block, site: Site) -> Detection: ...

    def measure(self, block: Block, site: Site) -> Any:
        """Optionally, the slow first part of `detect`. A sweep over `decision_params` does it once.

        A sweep plots no series, so this may leave out work that only a plot needs.
        """
        return None

    def decide(self, block: Block, site: Site, measured: Any) -> Detection:
        """The rest of `detect`, given what another instance measured."""
        return self.detect(block, site)

    @classmethod
    def title(cls, settings: Settings) -> str:
        return cls.name.capitalize()

    @classmethod
    def plots(cls, settings: Settings) -> tuple[Plot, ...]:
        return ()

    @classmethod
    def memory_steps(cls, settings: Settings) -> int:
        """How many past steps a replay must give it, beyond those that the baseline needs."""
        return 0

    @classmethod
    def longest_period_s(cls, settings: Settings) -> float:
        """The longest reporting period at which it can judge a mote."""
        return settings.hold_s

    @classmethod
    def usual_variations(cls, settings: Settings) -> dict[str, list[float]]:
        """The values that a sweep offers first."""
        return {}

    @classmethod
    def why_no_alarm(cls, settings: Settings, series: Series) -> str:
        """A sentence for Review, about steps in which it was armed and gas reached the motes."""
        return "It was not enough for this detector."

    @classmethod
    def blank_series(cls, steps: int = 0) -> Series:
        return np.zeros(steps, [("time_ms", "i8"), ("armed", "?"), *((name, "f8") for name in cls.series)])

    @classmethod
    def series_of(cls, block: Block, detection: Detection) -> Series:
        rows = cls.blank_series(len(block))
        rows["time_ms"], rows["armed"] = block.frames.time_ms, detection.armed
        for name in cls.series:
            rows[name] = detection.series[name]
        return rows
