"""The paper's evaluation, on the user's own trial."""

import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from leakdesk.analysis.detectors.two_stage.settings import TwoStageSettings
from leakdesk.analysis.evaluation.ideal_sensors import for_ideal_sensors, with_ideal_sensors
from leakdesk.analysis.method import Method
from leakdesk.analysis.parameters import value_of
from leakdesk.model.settings import Settings
from leakdesk.review.study import Book, Run
from leakdesk.review.sweep import CancelledError, Progress, SweepRow, score_all, useful_workers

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
        """The rows that change only this parameter, in its order."""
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


class PublishedSweeps:
    """A context in which the published method's sweeps run on other cores, while the caller does more."""

    def __init__(
        self,
        books: Sequence[Book],
        settings: Settings,
        progress: Progress | None = None,
        locate_all: bool = True,
    ) -> None:
        """Without `locate_all`, only the settings that the plots show get position errors."""
        self._settings, self._progress = settings, progress
        # The published method uses neither wind nor health, which are slow to pass to another process.
        self._trials = [replace(b.trial_in_period, settings=settings, wind=(), health=()) for b in books]
        variations = Method(settings).detector_type.usual_variations(settings)
        self._choices = [self._with_level(values) for values in itertools.product(*variations.values())]
        self._plotted = [p for p in self._choices if sum(p[n] != value_of(settings, n) for n in VARIED) <= 1]
        self._unlocated = {at for at, p in enumerate(self._choices) if not (locate_all or p in self._plotted)}
        self._done = [0, 0]  # of the recorded and the ideal settings
        self._has_releases = any(book.score([], 0).verdicts for book in books)
        self._closed = False
        self._threads = ThreadPoolExecutor(2)
        self._recorded: Callable[[], Variants | None] = lambda: None
        self._ideal: Callable[[], Variants | None] = lambda: None

    def __enter__(self) -> Self:
        workers = useful_workers(self._trials, self._methods(self._settings, self._choices))
        if any(trial.has_valid_readings for trial in self._trials):
            # The caller needs a core at first, and the short ideal sweep needs one too.
            self._recorded = self._started(self._sweep_recorded, max(int(workers > 1), workers - 2))
            if self._has_releases:
                self._ideal = self._started(self._sweep_ideal, int(workers > 1))
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True
        self._threads.shutdown()

    def evaluation(self, run: Run) -> Evaluation:
        """Waits for the sweeps, and joins them to the run."""
        ideal = self._ideal()  # first, since it may be this thread's to do
        return Evaluation(run, self._recorded(), ideal)

    def _started(self, sweep: Callable[[int], Variants], workers: int) -> Callable[[], Variants]:
        """A function that gives the result. With no workers, the sweep runs only when that is called."""
        return self._threads.submit(sweep, workers).result if workers else partial(sweep, 0)

    def _with_level(self, values: Sequence[float]) -> dict[str, float]:
        """The level keeps its share of the window, or a longer window would only be a looser test."""
        params, own = dict(zip(VARIED, values, strict=True)), self._settings.of(TwoStageSettings)
        return {**params, "level": max(1, round(own.flags_needed / own.window2 * params["window2"]))}

    @staticmethod
    def _methods(settings: Settings, choices: Sequence[dict[str, float]]) -> list[Method]:
        return [Method(settings).with_params(params) for params in choices]

    def _sweep_recorded(self, workers: int) -> Variants:
        methods = self._methods(self._settings, self._choices)
        scores = score_all(self._trials, methods, partial(self._report, 0), workers, self._unlocated)
        return Variants(self._settings, list(map(SweepRow, self._choices, methods, scores)))

    def _sweep_ideal(self, workers: int) -> Variants:
        methods = self._methods(for_ideal_sensors(self._settings), self._plotted)
        scores = score_all(
            list(map(with_ideal_sensors, self._trials)), methods, partial(self._report, 1), workers
        )
        return Variants(self._settings, list(map(SweepRow, self._plotted, methods, scores)))

    def _report(self, which: int, done: int, _: int) -> None:
        if self._closed:
            raise CancelledError
        self._done[which] = done
        if self._progress:
            self._progress(sum(self._done), len(self._choices) + len(self._plotted))


def evaluate(run: Run, progress: Progress | None = None) -> Evaluation:
    with PublishedSweeps(run.books, run.method.settings, progress) as sweeps:
        return sweeps.evaluation(run)
