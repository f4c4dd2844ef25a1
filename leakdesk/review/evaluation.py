"""The paper's evaluation, on the user's own trial."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from leakdesk.analysis.detectors.two_stage.settings import TwoStageSettings
from leakdesk.analysis.evaluation.ideal_sensors import for_ideal_sensors, with_ideal_sensors
from leakdesk.analysis.method import Method
from leakdesk.analysis.parameters import value_of
from leakdesk.model.settings import Settings
from leakdesk.review.study import Run
from leakdesk.review.sweep import Progress, SweepRow, score_all

VARIED = ("window1", "window2", "percentile")


@dataclass(frozen=True, eq=False)
class Variants:
    """Two-stage settings, each scored. The run's own are among them."""

    settings: Settings
    rows: Sequence[SweepRow]

    @property
    def own(self) -> SweepRow:
        return next(row for row in self.rows if not self._changes(row))

    def along(self, name: str) -> list[SweepRow]:
        """Those that change only this parameter, in its order."""
        return sorted(
            (row for row in self.rows if self._changes(row) <= {name}), key=lambda r: r.params[name]
        )

    def _changes(self, row: SweepRow) -> set[str]:
        return {name for name in VARIED if row.params[name] != value_of(self.settings, name)}


@dataclass(frozen=True, eq=False)
class Evaluation:
    run: Run
    recorded: Variants | None  # None with no readings
    ideal: Variants | None  # None with no releases either


def evaluate(run: Run, progress: Progress | None = None) -> Evaluation:
    trials = [replace(book.trial_in_period, settings=run.method.settings) for book in run.books]
    if not any(trial.has_valid_readings for trial in trials):
        return Evaluation(run, None, None)
    base = Method(run.method.settings)
    settings, variations = base.settings, base.detector_type.usual_variations(base.settings)
    every = [dict(zip(VARIED, values, strict=True)) for values in itertools.product(*variations.values())]
    one_at_a_time = [p for p in every if sum(p[name] != value_of(settings, name) for name in VARIED) <= 1]
    ideal_choices = one_at_a_time if run.score.verdicts else []

    def variants(method: Method, choices: list[dict[str, float]], ideal: bool) -> Variants:
        def report(done: int, _: int) -> None:
            if progress:
                progress(ideal * len(every) + done, len(every) + len(ideal_choices))

        # The level keeps its share of the window, or a longer window would only be a looser test.
        own = settings.of(TwoStageSettings)
        share = own.flags_needed / own.window2
        choices = [{**params, "level": max(1, round(share * params["window2"]))} for params in choices]
        methods = [method.with_params(params) for params in choices]
        scores = score_all([with_ideal_sensors(t) for t in trials] if ideal else trials, methods, report)
        return Variants(settings, list(map(SweepRow, choices, methods, scores)))

    recorded = variants(base, every, ideal=False)
    if not ideal_choices:
        return Evaluation(run, recorded, None)
    return Evaluation(
        run, recorded, variants(replace(base, settings=for_ideal_sensors(settings)), ideal_choices, True)
    )
