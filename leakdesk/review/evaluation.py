"""The paper's evaluation, on the user's own trial."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from leakdesk.analysis.evaluation.ideal_sensors import for_ideal_sensors, with_ideal_sensors
from leakdesk.model.method import ADAPTIVE, THRESHOLD, Method
from leakdesk.model.settings import PARAMETERS, Settings
from leakdesk.review.study import Run
from leakdesk.review.sweep import Progress, SweepRow, score_all

VARIED = ("window1", "window2", "percentile")
_FACTORS = {"window1": (0.5, 0.75, 1, 1.5, 2), "window2": (0.5, 1, 2, 4, 5)}
_PERCENTILES = (5.0, 10.0, 20.0, 30.0)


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
        return {name for name in VARIED if row.params[name] != getattr(self.settings, name)}


@dataclass(frozen=True, eq=False)
class Evaluation:
    run: Run
    real: Variants | None  # None with no readings
    ideal: Variants | None  # None with no releases either


def usual_variations(method: Method) -> dict[str, list[float]]:
    """Values around the present ones. For the two-stage detector, they span those that the paper tried."""
    settings = method.settings
    if method.detector == ADAPTIVE:
        return {"false_per_month": sorted({0.01, 0.1, 1.0, 10.0, 100.0, settings.false_per_month})}
    if method.detector == THRESHOLD:
        return {"threshold_lel": sorted({2.0, 5.0, 10.0, 20.0, settings.threshold_lel})}
    values: dict[str, list[float]] = {}
    for name, factors in _FACTORS.items():
        low, high = PARAMETERS[name]["low"], PARAMETERS[name]["high"]
        values[name] = sorted(
            {min(max(round(getattr(settings, name) * factor), low), high) for factor in factors}
        )
    extra = 15.0 if settings.percentile in _PERCENTILES else settings.percentile
    return {**values, "percentile": sorted({*_PERCENTILES, extra})}


def evaluate(run: Run, progress: Progress | None = None) -> Evaluation:
    trials = [replace(book.trial_in_period, settings=run.method.settings) for book in run.books]
    if not any(trial.has_valid_readings for trial in trials):
        return Evaluation(run, None, None)
    base = Method(run.method.settings)
    settings, variations = base.settings, usual_variations(base)
    every = [dict(zip(VARIED, values, strict=True)) for values in itertools.product(*variations.values())]
    one_at_a_time = [p for p in every if sum(p[name] != getattr(settings, name) for name in VARIED) <= 1]
    ideal_choices = one_at_a_time if run.score.verdicts else []

    def variants(method: Method, choices: list[dict[str, float]], ideal: bool) -> Variants:
        def report(done: int, _: int) -> None:
            if progress:
                progress(ideal * len(every) + done, len(every) + len(ideal_choices))

        # The level keeps its share of the window, or a longer window would only be a looser test.
        share = settings.flags_needed / settings.window2
        choices = [{**params, "level": max(1, round(share * params["window2"]))} for params in choices]
        methods = [method.with_params(params) for params in choices]
        scores = score_all([with_ideal_sensors(t) for t in trials] if ideal else trials, methods, report)
        return Variants(settings, list(map(SweepRow, choices, methods, scores)))

    real = variants(base, every, ideal=False)
    if not ideal_choices:
        return Evaluation(run, real, None)
    return Evaluation(
        run, real, variants(replace(base, settings=for_ideal_sensors(settings)), ideal_choices, True)
    )
