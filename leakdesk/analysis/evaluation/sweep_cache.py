"""Scores one trial by many methods, doing only once the work that they share."""

from dataclasses import replace
from functools import lru_cache
from itertools import zip_longest
from typing import Any

import numpy as np

from leakdesk.analysis.alarm_tracker import AlarmTracker
from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.interface import Detection, Detector
from leakdesk.analysis.evaluation.scoring import Score, Scorer
from leakdesk.analysis.method import Method
from leakdesk.analysis.parameters import up_to
from leakdesk.analysis.pipeline import Steps, step_settings
from leakdesk.analysis.trust.watch import ArmedLog
from leakdesk.model.parameters import Stage
from leakdesk.model.sensor_fault import SensorFault
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm, Trial

_METHODS_REMEMBERED = 256


@lru_cache(_METHODS_REMEMBERED)
def shared_work(method: Method) -> tuple[Settings, Settings]:
    """Methods that agree in the first share their steps. In the second, they share what is measured too."""
    measured = up_to(Stage.DETECTION, method.settings).apart_from(method.detector_type.decision_params)
    return step_settings(up_to(Stage.STEPS, method.settings), [method.detector_type]), measured


class _AlarmTimes:
    """Stands in for the tracker where only the times of the alarms are wanted."""

    def __init__(self, method: Method) -> None:
        self._method = method
        self._changes_ms: list[int] = []  # raised, cleared, raised, and so on
        self._data_until_ms = 0

    @property
    def alarms(self) -> list[Alarm]:
        times_ms = zip_longest(self._changes_ms[::2], self._changes_ms[1::2])
        return [Alarm(self._method.detector, raised_ms, cleared_ms) for raised_ms, cleared_ms in times_ms]

    def follow(self, block: Block, detection: Detection, site: Site) -> None:
        time_ms = block.frames.time_ms
        if block.frames.after_break and len(self._changes_ms) % 2:
            self._changes_ms.append(self._data_until_ms)
        changed = np.diff(detection.alarming, prepend=bool(len(self._changes_ms) % 2))
        self._changes_ms += time_ms[changed].tolist()
        self._data_until_ms = int(time_ms[-1]) + self._method.settings.step_ms


class SweepCache:
    """Scores one trial, and keeps what the next method may share.

    It keeps only the latest of each kind of work, so give it methods grouped by `shared_work`.
    """

    def __init__(self, trial: Trial, scored_as: Trial | None = None) -> None:
        self._trial = trial
        self._scorer = Scorer.of(scored_as or trial)
        self._steps = lru_cache(1)(self._make_steps)
        self._measured = lru_cache(1)(self._measure)

    def score(self, method: Method, locate: bool = True) -> Score:
        """One method's score.

        It is much quicker not to `locate` the alarms, but only one can then be up at a time.
        """
        settings = method.settings
        for_steps, for_measuring = shared_work(method)
        site, detector = self._trial.site, method.detector_type(settings)
        tracker = AlarmTracker(method.detector, method.localizer, settings) if locate else _AlarmTimes(method)
        measurements = self._measured(method.detector_type, for_steps, for_measuring)
        armed = ArmedLog(settings)
        faults: tuple[SensorFault, ...] = ()
        for block, measured in zip(self._steps(for_steps), measurements, strict=True):
            detection = detector.decide(block, site, measured)
            tracker.follow(block, detection, site)
            armed.add(block.frames.time_ms, detection.armed)
            faults = detection.faults
        # A map for each of thousands of alarms would be slow to pass between processes.
        alarms = [replace(alarm, posterior=None) if alarm.posterior else alarm for alarm in tracker.alarms]
        return replace(self._scorer.score(alarms, settings.grace_s), armed=armed.spans, faults=faults)

    def _make_steps(self, settings: Settings) -> list[Block]:
        return Steps.of(self._trial, settings)

    def _measure(self, kind: type[Detector], for_steps: Settings, settings: Settings) -> list[Any]:
        detector = kind(settings)
        return [detector.measure(block, self._trial.site) for block in self._steps(for_steps)]
