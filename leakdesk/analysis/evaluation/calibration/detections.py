"""A trial after the adaptive detector, which a calibration does not affect and so runs only once."""

import math
from dataclasses import replace

import numpy as np

from leakdesk.analysis.alarm_tracker import AlarmTracker
from leakdesk.analysis.detectors.adaptive.detector import Adaptive
from leakdesk.analysis.evaluation.scoring import Scorer, Verdict
from leakdesk.analysis.localizers.plume.localizer import Observed, Plume
from leakdesk.analysis.pipeline import Steps, step_settings
from leakdesk.analysis.sources.history import History
from leakdesk.model.calibration import Calibration
from leakdesk.model.campaign import Release
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Trial


class Detections:
    def __init__(self, trial: Trial, settings: Settings) -> None:
        self._trial, self._settings = trial, replace(settings, calibration=None)
        self._scorer = Scorer.of(trial)
        detector = Adaptive(settings)
        blocks = Steps.of(trial, step_settings(settings, [Adaptive]))
        self._parts = [(block, detector.detect(block, trial.site)) for block in blocks]

    def verdicts(self, calibration: Calibration | None) -> tuple[Verdict, ...]:
        """The releases' verdicts with that calibration, by the adaptive detector and the plume localizer."""
        tracker = AlarmTracker(Adaptive.name, Plume.name, replace(self._settings, calibration=calibration))
        for block, detection in self._parts:
            tracker.follow(block, detection, self._trial.site)
        return self._scorer.score(tracker.alarms, self._settings.grace_s).verdicts

    def observed(self) -> list[tuple[Release, Observed]]:
        """The releases that can be learned from: alone, seen by the motes, and with measured wind."""
        settings, verdicts = self._settings, self._scorer.score((), 0).all_verdicts
        tail_ms = round(settings.clear_min_s * 1000)
        found = []
        for verdict in verdicts:
            start_ms, end_ms = verdict.release.start_ms, verdict.end_ms
            others = [(v.release.start_ms, v.end_ms) for v in verdicts if v is not verdict]
            if verdict.excluded or any(since < end_ms and start_ms < until for since, until in others):
                continue
            ended_ms = max((until for _, until in others if until <= start_ms), default=-math.inf)
            next_ms = min((since for since, _ in others if since >= end_ms), default=math.inf)
            lead_ms = Plume.lookback_steps(settings) * settings.step_ms
            span_ms = (
                max(start_ms - lead_ms, min(ended_ms + tail_ms, start_ms)),
                min(end_ms + tail_ms, next_ms),
            )
            seen = self._observe(*span_ms, start_ms)
            if seen and seen.samples and not seen.samples.wind_is_fixed:
                found.append((verdict.release, seen))
        return found

    def _observe(self, since_ms: float, until_ms: float, start_ms: int) -> Observed | None:
        plume, has_gas = Plume(self._settings), False
        for block, detection in self._parts:
            first, start, stop = np.searchsorted(
                block.frames.time_ms, [since_ms, start_ms, until_ms]
            ).tolist()
            if first < stop:
                history = History.of(block, detection)
                has_gas |= bool(history.raising[start:stop].any())
                plume.take(history.evidence(first, stop, []))
        return plume.observe(self._trial.site, start_ms) if has_gas else None

    def label_of(self, mote_id: int) -> str:
        return self._trial.site.by_id[mote_id].label
