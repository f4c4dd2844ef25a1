"""Readings in, alarms out. Live and offline runs both go through here, and it never sees a release."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from leakdesk.analysis.alarm_tracker import AlarmTracker
from leakdesk.analysis.baseline import Baseline
from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.adaptive.detector import Adaptive
from leakdesk.analysis.detectors.threshold import Threshold
from leakdesk.analysis.detectors.two_stage.detector import STAGES_DTYPE, Stages, TwoStage
from leakdesk.analysis.grid import Grid, break_ms, in_service
from leakdesk.analysis.wind import WindLog
from leakdesk.model.method import ADAPTIVE, CENTROID, HIGH_LEVEL, THRESHOLD, TWO_STAGE, Method
from leakdesk.model.reading import Floats, Readings
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm, Trial, Wind

Detector = Adaptive | TwoStage | Threshold
OnError = Callable[[Exception], object]
_MAKERS: dict[str, Callable[[Settings], Detector]] = {
    ADAPTIVE: Adaptive,
    TWO_STAGE: TwoStage,
    THRESHOLD: Threshold,
    HIGH_LEVEL: lambda settings: Threshold(settings.high_level),
}


class Steps:
    """What every detector is given: readings on the time grid, above each mote's baseline, with the wind."""

    def __init__(self, settings: Settings) -> None:
        self._grid = Grid(settings)
        self._baseline = Baseline(settings)
        self.wind = WindLog(settings.step_ms)

    def advance(self, readings: Readings, now_ms: int | None, site: Site) -> Iterator[Block]:
        """Every step that ended before now (None: all)."""
        for frames in self._grid.advance(in_service(readings, site), now_ms):
            yield Block(frames, self._baseline.subtract(frames), self.wind.at(frames.time_ms))

    @staticmethod
    def of(trial: Trial, settings: Settings) -> list[Block]:
        steps = Steps(settings)
        steps.wind.add(trial.wind)
        return list(steps.advance(trial.readings, None, trial.site))


class DetectorRunner:
    """One detector with its localizer. The result must not depend on how steps are batched."""

    def __init__(self, detector: str, localizer: str, settings: Settings) -> None:
        self.detector = _MAKERS[detector](settings)
        self.tracker = AlarmTracker(detector, localizer, settings)

    def follow(self, block: Block, site: Site) -> None:
        if isinstance(detector := self.detector, Adaptive):
            alarming = detector.detect(block.frames, site)
            self.tracker.follow(replace(block, excess=detector.excess), alarming, site, detector.in_gas)
        else:
            self.tracker.follow(block, detector.detect(block.frames, block.excess), site)


class Pipeline:
    def __init__(
        self,
        settings: Settings,
        detectors: Sequence[str],
        localizer: str = CENTROID,
        on_error: OnError | None = None,
    ) -> None:
        """The first detector gets the localizer. The others get the centroid, which is quick.

        With `on_error`, an error in one detector or localizer goes there, and stops no other.
        """
        self._on_error = on_error
        self._step_ms = settings.step_ms
        self._last_step_ms = 0
        names = dict.fromkeys(detectors)
        # The adaptive detector keeps its own zeros, so alone it needs no baseline, and blocks come with none.
        self._steps = Steps(replace(settings, baseline_s=0.0) if list(names) == [ADAPTIVE] else settings)
        self._runners = [
            DetectorRunner(name, CENTROID if at else localizer, settings) for at, name in enumerate(names)
        ]
        self.zero_ppm: Floats = np.empty(0)  # each mote's baseline at the latest step

    @staticmethod
    def live(settings: Settings, on_error: OnError | None = None) -> "Pipeline":
        method = Method.for_review(settings)
        return Pipeline(settings, [method.detector, *_MAKERS], method.localizer, on_error)

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        for runner in self._runners:
            with self._guarded():
                runner.tracker.locate()
        alarms = (alarm for runner in self._runners for alarm in runner.tracker.alarms)
        return tuple(sorted(alarms, key=lambda alarm: alarm.raised_ms))

    def add_wind(self, samples: Sequence[Wind]) -> None:
        """Before the readings of the same time. Later samples may be given too: no step looks ahead."""
        self._steps.wind.add(samples)

    def advance(
        self,
        readings: Readings,
        now_ms: int | None,
        site: Site,
        on_block: Callable[[Block], object] | None = None,
    ) -> Stages:
        """Analyse every step that ended before now (None: all), and return the detectors' workings."""
        workings = [np.empty(0, STAGES_DTYPE)]
        for block in self._steps.advance(readings, now_ms, site):
            self.zero_ppm = block.frames.ppm[-1] - block.excess.ppm[-1]
            for runner in self._runners:
                with self._guarded():
                    runner.follow(block, site)
            with self._guarded():
                workings += self._workings()
            self._last_step_ms = int(block.frames.time_ms[-1])
            if on_block:
                on_block(block)
        return np.concatenate(workings)

    def end_alarms_after_break(self, now_ms: int) -> None:
        """As the next readings would, so that yesterday's alarm does not sound until they come."""
        if now_ms - self._last_step_ms > break_ms(self._step_ms):
            for runner in self._runners:
                with self._guarded():
                    runner.tracker.end_with_the_data()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._on_error is None:
                raise
            self._on_error(error)

    def _workings(self) -> list[Stages]:
        """Of the latest block; none without the two-stage detector."""
        detectors = [runner.detector for runner in self._runners]
        stages = [detector.stages for detector in detectors if isinstance(detector, TwoStage)]
        for adaptive in (detector for detector in detectors if isinstance(detector, Adaptive) and stages):
            stages[0]["evidence"] = adaptive.workings["evidence"]
        return stages


def find_alarms(trial: Trial, method: Method) -> tuple[Alarm, ...]:
    pipeline = Pipeline(method.settings, [method.detector], method.localizer)
    pipeline.add_wind(trial.wind)
    pipeline.advance(trial.readings, None, trial.site)
    return pipeline.alarms
