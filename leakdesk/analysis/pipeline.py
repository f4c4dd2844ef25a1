"""Readings in, alarms out. Live and offline runs both go through here, and it never sees a release."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from leakdesk.analysis.baseline import Baseline, Excess
from leakdesk.analysis.centroid import Centroid
from leakdesk.analysis.grid import Frames, Grid, in_service, runs, widen
from leakdesk.analysis.threshold import Threshold
from leakdesk.analysis.two_stage import STAGES_DTYPE, Stages, TwoStage
from leakdesk.model.reading import Bools, Floats, Readings
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm


class Detector(Protocol):
    name: str

    def __init__(self, settings: Settings) -> None: ...

    def detect(self, frames: Frames, excess: Excess) -> Bools:
        """Whether it is in alarm at each step. The result must not depend on how steps are batched."""


DETECTORS: dict[str, type[Detector]] = {"two-stage": TwoStage, "threshold": Threshold}
LOCALIZERS = ("centroid",)


class _Episodes:
    """Turns one detector's steps into alarms, each with its position."""

    def __init__(self, detector: Detector, settings: Settings) -> None:
        self.detector = detector
        self.alarms: list[Alarm] = []
        self._settings = settings
        self._centroid: Centroid | None = None

    def follow(self, frames: Frames, excess: Excess, evidence: Floats, site: Site) -> None:
        """`evidence` ends with these frames and starts with the look-back before them."""
        alarming = self.detector.detect(frames, excess)
        if frames.after_break:  # an alarm from before it must not swallow the next one
            self._clear(int(frames.time_ms[0]))
        earlier = len(evidence) - len(alarming)
        for start, stop in runs(alarming[1:] != alarming[:-1]):
            time_ms = int(frames.time_ms[start])
            if alarming[start]:
                first = earlier + start
                if self._centroid is None:
                    self._centroid = Centroid(self._settings)
                    self.alarms.append(Alarm(self.detector.name, time_ms))
                    first = max(0, first - self._settings.centroid_lookback)
                self._centroid.add(evidence[first : earlier + stop])
                position = self._centroid.locate(site, int(frames.time_ms[stop - 1]))
                self.alarms[-1] = replace(self.alarms[-1], position=position)
            else:
                self._clear(time_ms)

    def _clear(self, time_ms: int) -> None:
        if self._centroid is not None:
            self._centroid = None
            self.alarms[-1] = replace(self.alarms[-1], cleared_ms=time_ms)


class Pipeline:
    def __init__(self, settings: Settings, detectors: Sequence[str] = tuple(DETECTORS)) -> None:
        self._settings = settings
        self._grid = Grid(settings)
        self._baseline = Baseline(settings)
        self._episodes = [_Episodes(DETECTORS[name](settings), settings) for name in detectors]
        self._lookback = np.empty((0, 3, 0))
        self.zero_ppm: Floats = np.empty(0)  # each mote's baseline at the latest step

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        return tuple(sorted((a for e in self._episodes for a in e.alarms), key=lambda a: a.raised_ms))

    def advance(self, readings: Readings, now_ms: int | None, site: Site) -> Stages:
        """Analyse every step that ended before now (None: all), and return their two-stage workings."""
        stages = [np.empty(0, STAGES_DTYPE)]
        for frames in self._grid.advance(in_service(readings, site), now_ms):
            excess = self._baseline.subtract(frames)
            self.zero_ppm = frames.ppm[-1] - excess.ppm[-1]
            fresh = np.stack([frames.ppm, excess.ppm, excess.noise_ppm], axis=1)
            lookback = self._lookback[:0] if frames.after_break else self._lookback
            evidence = np.concatenate([widen(lookback, fresh.shape[-1]), fresh])
            self._lookback = evidence[max(0, len(evidence) - self._settings.centroid_lookback) :]
            for episodes in self._episodes:
                episodes.follow(frames, excess, evidence, site)
                if isinstance(episodes.detector, TwoStage):
                    stages.append(episodes.detector.stages)
        return np.concatenate(stages)


def find_alarms(readings: Readings, site: Site, settings: Settings, detector: str) -> tuple[Alarm, ...]:
    pipeline = Pipeline(settings, [detector])
    pipeline.advance(readings, None, site)
    return pipeline.alarms
