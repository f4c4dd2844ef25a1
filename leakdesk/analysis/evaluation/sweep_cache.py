"""Scores one trial by many methods, doing only once the work that they share."""

from dataclasses import replace
from functools import lru_cache

from leakdesk.analysis.alarm_tracker import AlarmTracker
from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.two_stage.detector import (
    COUNTER_PARAMS,
    RANKER_PARAMS,
    Counter,
    Ranked,
    Ranker,
)
from leakdesk.analysis.evaluation.scoring import Score, Scorer
from leakdesk.analysis.pipeline import DetectorRunner, Steps
from leakdesk.model.method import TWO_STAGE, Method
from leakdesk.model.settings import Settings, parameters_in
from leakdesk.model.trial import Trial

_AFTER_RANKS = (
    *COUNTER_PARAMS,
    *parameters_in(
        "Adaptive", "Plume", "Centroid", "Scoring", "Operating", "Checks", "Battery", "Duty cycle"
    ),
)
_AFTER_STEPS = (*_AFTER_RANKS, *RANKER_PARAMS, "threshold_clear_s")


def shared_work(method: Method) -> tuple[Settings, Settings]:
    """Methods that agree in the first share their steps; in the second, their ranks too."""
    return method.settings.apart_from(_AFTER_STEPS), method.settings.apart_from(_AFTER_RANKS)


class SweepCache:
    """It keeps only the latest of each kind of work, so give it methods grouped by `shared_work`."""

    def __init__(self, trial: Trial, scored_as: Trial | None = None) -> None:
        self._trial = trial
        self._scorer = Scorer.of(scored_as or trial)
        self._steps = lru_cache(1)(self._make_steps)
        self._ranks = lru_cache(1)(self._make_ranks)

    def score(self, method: Method) -> Score:
        settings = method.settings
        for_steps, for_ranks = shared_work(method)
        blocks = self._steps(for_steps)
        site = self._trial.site
        if method.detector == TWO_STAGE:
            counter, tracker = Counter(settings), AlarmTracker(method.detector, method.localizer, settings)
            for block, ranked in zip(blocks, self._ranks(for_steps, for_ranks), strict=True):
                tracker.follow(block, counter.decide(block.frames, ranked), site)
        else:
            runner = DetectorRunner(method.detector, method.localizer, settings)
            for block in blocks:
                runner.follow(block, site)
            tracker = runner.tracker
        # A map for each of thousands of alarms would be slow to pass between processes.
        alarms = [replace(alarm, posterior=None) if alarm.posterior else alarm for alarm in tracker.alarms]
        return self._scorer.score(alarms, settings.grace_s)

    def _make_steps(self, settings: Settings) -> list[Block]:
        return Steps.of(self._trial, settings)

    def _make_ranks(self, for_steps: Settings, settings: Settings) -> list[Ranked]:
        ranker = Ranker(settings)
        return [ranker.rank(block.frames, block.excess) for block in self._steps(for_steps)]
