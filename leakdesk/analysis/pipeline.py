"""Readings in, alarms out. Live and offline runs both go through here, and it never sees a release."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np

from leakdesk.analysis.baseline import Baseline, Excess
from leakdesk.analysis.episodes import Episodes
from leakdesk.analysis.grid import Frames, Grid, in_service
from leakdesk.analysis.threshold import Threshold
from leakdesk.analysis.two_stage import STAGES_DTYPE, Stages, TwoStage
from leakdesk.model.method import HIGH_LEVEL, THRESHOLD, TWO_STAGE
from leakdesk.model.reading import Bools, Floats, Readings
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm


class Detector(Protocol):
    def detect(self, frames: Frames, excess: Excess) -> Bools:
        """Whether it is in alarm at each step. The result must not depend on how steps are batched."""


MAKERS: dict[str, Callable[[Settings], Detector]] = {
    TWO_STAGE: TwoStage,
    THRESHOLD: Threshold,
    HIGH_LEVEL: lambda settings: Threshold(settings.high_level),
}


class Steps:
    """What every detector is given: readings on the time grid, and above each mote's baseline."""

    def __init__(self, settings: Settings) -> None:
        self._grid = Grid(settings)
        self._baseline = Baseline(settings)

    def advance(self, readings: Readings, now_ms: int | None, site: Site) -> Iterator[tuple[Frames, Excess]]:
        """Blocks of every step that ended before now (None: all)."""
        for frames in self._grid.advance(in_service(readings, site), now_ms):
            yield frames, self._baseline.subtract(frames)


class Pipeline:
    def __init__(self, settings: Settings, detectors: Sequence[str] = tuple(MAKERS)) -> None:
        self._steps = Steps(settings)
        self._detectors = [(MAKERS[name](settings), Episodes(name, settings)) for name in detectors]
        self.zero_ppm: Floats = np.empty(0)  # each mote's baseline at the latest step

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        return tuple(sorted((a for _, e in self._detectors for a in e.alarms), key=lambda a: a.raised_ms))

    def advance(
        self,
        readings: Readings,
        now_ms: int | None,
        site: Site,
        on_block: Callable[[Frames, Excess], object] | None = None,
    ) -> Stages:
        """Analyse every step that ended before now (None: all), and return their two-stage workings."""
        stages = [np.empty(0, STAGES_DTYPE)]
        for frames, excess in self._steps.advance(readings, now_ms, site):
            self.zero_ppm = frames.ppm[-1] - excess.ppm[-1]
            for detector, episodes in self._detectors:
                episodes.follow(frames, excess, detector.detect(frames, excess), site)
                if isinstance(detector, TwoStage):
                    stages.append(detector.stages)
            if on_block:
                on_block(frames, excess)
        return np.concatenate(stages)


def find_alarms(readings: Readings, site: Site, settings: Settings, detector: str) -> tuple[Alarm, ...]:
    pipeline = Pipeline(settings, [detector])
    pipeline.advance(readings, None, site)
    return pipeline.alarms
