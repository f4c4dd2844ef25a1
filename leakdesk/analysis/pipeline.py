"""Readings in, alarms out. Live and offline runs both go through here, and it never sees a release."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from leakdesk.analysis.alarm_tracker import AlarmTracker
from leakdesk.analysis.baseline import Baseline
from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.interface import Detector, Series
from leakdesk.analysis.detectors.registry import LIVE_DETECTORS
from leakdesk.analysis.grid import Grid, break_ms, in_service
from leakdesk.analysis.method import CENTROID, Method
from leakdesk.analysis.wind import WindLog
from leakdesk.model.reading import Floats, Readings
from leakdesk.model.sensor_fault import SensorFault
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.source import sources_of
from leakdesk.model.trial import Alarm, Trial, Wind

OnError = Callable[[Exception], object]


def step_settings(settings: Settings, detectors: Iterable[type[Detector]]) -> Settings:
    """The settings without the baseline, which is slow to follow, if none of those detectors uses it."""
    return settings if any(kind.uses_baseline for kind in detectors) else replace(settings, baseline_s=0.0)


class Steps:
    """What every detector is given: readings on the time grid, above each mote's baseline, with the wind."""

    def __init__(self, settings: Settings) -> None:
        self._grid = Grid(settings)
        self._baseline = Baseline(settings)
        self.wind = WindLog(settings.step_ms)

    def advance(self, readings: Readings, now_ms: int | None, site: Site) -> Iterator[Block]:
        """The blocks of every step that ended before now. With None, they hold all that is left."""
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
        self.detector = LIVE_DETECTORS[detector](settings)
        self.tracker = AlarmTracker(detector, localizer, settings)
        self.faults: tuple[SensorFault, ...] = ()

    def follow(self, block: Block, site: Site) -> Series:
        detection = self.detector.detect(block, site)
        self.faults = detection.faults
        self.tracker.follow(block, detection, site)
        return self.detector.series_of(block, detection)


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
        self._steps = Steps(step_settings(settings, (LIVE_DETECTORS[name] for name in names)))
        self._runners = [
            DetectorRunner(name, CENTROID if at else localizer, settings) for at, name in enumerate(names)
        ]
        self.zero_ppm: Floats = np.empty(0)  # each mote's baseline at the latest step

    @staticmethod
    def live(settings: Settings, on_error: OnError | None = None) -> "Pipeline":
        method = Method.for_review(settings)
        return Pipeline(settings, [method.detector, *LIVE_DETECTORS], method.localizer, on_error)

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        for runner in self._runners:
            with self._guarded():
                runner.tracker.locate()
        alarms = (alarm for runner in self._runners for alarm in runner.tracker.alarms)
        return tuple(sorted(alarms, key=lambda alarm: alarm.raised_ms))

    def restore_sources(self, earlier: Sequence[Alarm], until_ms: int) -> None:
        """Takes in the sources of the alarms that cleared by then, for a run that skips those."""
        for runner in self._runners:
            own = (
                a
                for a in earlier
                if a.detector == runner.detector.name and 0 < (a.cleared_ms or 0) <= until_ms
            )
            runner.tracker.restore(sources_of(own), until_ms)

    @property
    def sensor_faults(self) -> tuple[SensorFault, ...]:
        return tuple(fault for runner in self._runners for fault in runner.faults)

    def add_wind(self, samples: Sequence[Wind]) -> None:
        """Adds wind before the readings of its time.

        Later samples may come too, since no step looks ahead.
        """
        self._steps.wind.add(samples)

    def advance(
        self,
        readings: Readings,
        now_ms: int | None,
        site: Site,
        on_block: Callable[[Block], object] | None = None,
    ) -> dict[str, Series]:
        """Analyse every step that ended before now (None: all), and return each detector's series."""
        series = {runner.detector.name: [runner.detector.blank_series()] for runner in self._runners}
        for block in self._steps.advance(readings, now_ms, site):
            self.zero_ppm = block.frames.ppm[-1] - block.excess.ppm[-1]
            for runner in self._runners:
                with self._guarded():
                    series[runner.detector.name].append(runner.follow(block, site))
            self._last_step_ms = int(block.frames.time_ms[-1])
            if on_block:
                on_block(block)
        return {name: np.concatenate(parts) for name, parts in series.items()}

    def end_alarms_after_break(self, now_ms: int) -> None:
        """Ends alarms as the next readings would, so that yesterday's does not sound until they come."""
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


def find_alarms(trial: Trial, method: Method) -> tuple[Alarm, ...]:
    pipeline = Pipeline(method.settings, [method.detector], method.localizer)
    pipeline.add_wind(trial.wind)
    pipeline.advance(trial.readings, None, trial.site)
    return pipeline.alarms
