"""The price of saving battery: a logged trial, replayed under each of several schedules."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.analysis.evaluation.sweep_cache import SweepCache
from leakdesk.analysis.method import Method
from leakdesk.analysis.parameters import with_params
from leakdesk.analysis.power.battery import life_days
from leakdesk.analysis.power.duty_replay import DutyReplay
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Trial
from leakdesk.review.sweep import Progress

USUAL_TURNS = (1, 2, 3, 4, 6)


@dataclass(frozen=True)
class Option:
    settings: Settings
    on_share: float
    score: Score

    @property
    def life_days(self) -> float:
        return life_days(self.on_share, self.settings)

    def summary(self) -> dict[str, Any]:
        schedule = {"duty_turns": self.settings.duty_turns, "slow_report_s": self.settings.slow_report_s}
        battery = {"on_percent": round(100 * self.on_share, 1), "life_days": round(self.life_days, 1)}
        return schedule | battery | self.score.summary()


def plan_duty(
    trials: Sequence[Trial], method: Method, turns: Sequence[float | str], progress: Progress | None = None
) -> list[Option]:
    """Score the trial under battery-saving schedules. The method's settings give the rest of each one."""
    schedules = [with_params(method.settings, {"duty_turns": count}) for count in turns]
    replays, options = [DutyReplay(trial, method.settings) for trial in trials], []
    for done, settings in enumerate(schedules):
        if progress:
            progress(done, len(schedules))
        scheduled = [replay.under(settings) for replay in replays]
        # Hours are those of the trial: gaps between slow reports are no outages.
        scores = (
            SweepCache(one.trial, scored_as=trial).score(replace(method, settings=settings))
            for one, trial in zip(scheduled, trials, strict=True)
        )
        on_share = np.average(
            [one.on_share for one in scheduled], weights=[len(t.readings) + 1 for t in trials]
        )
        options.append(Option(settings, float(on_share), Score.pooled(scores)))
    return options
