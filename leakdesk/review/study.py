"""One logbook or several, and what a method makes of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.interface import Series
from leakdesk.analysis.evaluation.scoring import Coverage, Score, Scorer, Span
from leakdesk.analysis.grid import widen
from leakdesk.analysis.method import TWO_STAGE, Method
from leakdesk.analysis.pipeline import Pipeline
from leakdesk.logbook.files import load_trial, open_source
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.model.campaign import Campaign
from leakdesk.model.errors import InputError
from leakdesk.model.reading import Floats, Ints, reading_array
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Alarm, Trial
from leakdesk.model.units import ALWAYS, MS_PER_HOUR, Period

WHOLE_UP_TO_READINGS = 2_500_000
_RAW, _EXCESS, _NOISE = range(3)


@dataclass(frozen=True, eq=False)
class Book:
    path: Path
    trial: Trial
    coverage: Coverage
    period: Period = ALWAYS  # of its readings, and of the releases that count

    @staticmethod
    def of(path: Path, trial: Trial, period: Period = ALWAYS) -> Book:
        return Book(path, trial, Coverage.of(trial.readings), period)

    @property
    def name(self) -> str:
        return self.path.resolve().name

    @property
    def watched(self) -> list[Span]:
        return self.coverage.spans

    def score(self, alarms: Sequence[Alarm], grace_s: float) -> Score:
        scorer = Scorer(self.trial.campaign, self.trial.site, self.coverage.last_ms, self.watched)
        return scorer.score(alarms, grace_s).between(*self.period)

    @property
    def trial_in_period(self) -> Trial:
        """For scoring it apart from this book: the releases outside the period are set aside."""
        start_ms, end_ms = self.period
        if self.period == ALWAYS:
            return self.trial
        releases = (
            release
            if start_ms <= release.start_ms < end_ms
            else replace(release, excluded="outside the period")
            for release in self.trial.releases
        )
        return replace(self.trial, releases=tuple(releases))

    def with_campaign(self, campaign: Campaign) -> Book:
        return replace(self, trial=self.trial.with_campaign(campaign))


def open_books(paths: Sequence[Path], options: ImportOptions, period: Period | None = ALWAYS) -> list[Book]:
    """In the order given, each once. With no period, a long logbook gives only its last day."""
    books = []
    for path in each_once(paths):
        own_period = period or _reviewable_period(path)
        books.append(Book.of(path, load_trial(path, options, period=own_period), own_period))
    require_one_profile(books)
    return books


def streamed(
    path: Path,
    options: ImportOptions,
    period: Period,
    make_pipeline: Callable[[Settings], Pipeline],
    with_releases: bool,
) -> tuple[Book, Pipeline]:
    """The pipeline has seen every reading, but the book does not keep them."""
    coverage = Coverage()
    with (
        open_source(path, options, with_releases, period) as (trial, chunks),
        ThreadPoolExecutor(1) as reader,
    ):
        pipeline = make_pipeline(trial.settings)
        pipeline.add_wind(trial.wind)
        ahead = reader.submit(next, chunks, None)  # SQLite reads the next while this one is analysed
        while (chunk := ahead.result()) is not None:
            ahead = reader.submit(next, chunks, None)
            coverage.add(chunk)
            pipeline.advance(chunk, coverage.last_ms, trial.site)
        pipeline.advance(reading_array([]), None, trial.site)
    return Book(path, trial, coverage, period), pipeline


def each_once(paths: Sequence[Path]) -> list[Path]:
    return list({path.resolve(): path for path in paths}.values())


def require_one_profile(books: Sequence[Book]) -> None:
    for book in books[1:]:
        if (profile := book.trial.settings.profile) != (first := books[0].trial.settings.profile):
            raise InputError(
                f"{book.name} has profile {profile} and {books[0].name} has {first}. Review them separately."
            )


def _reviewable_period(path: Path) -> Period:
    with Logbook(path) as logbook:
        if logbook.reading_count() <= WHOLE_UP_TO_READINGS:
            return ALWAYS
        day_ago_ms = logbook.arrival_ms(-1) - 24 * MS_PER_HOUR
        return max(day_ago_ms, logbook.arrival_ms(-WHOLE_UP_TO_READINGS)), ALWAYS[1]


@dataclass(frozen=True, eq=False)
class Workings:
    """Everything that the analysis of one book saw. It does not depend on the marks."""

    alarms: tuple[Alarm, ...]
    series: dict[str, Series]  # by detector
    time_ms: Ints
    _values: Floats  # by kind, step and mote id

    @staticmethod
    def of(trial: Trial, method: Method) -> Workings:
        times_ms: list[Ints] = [np.empty(0, np.int64)]
        values: list[Floats] = [np.empty((3, 0, 0))]

        def keep(block: Block) -> None:
            times_ms.append(block.frames.time_ms)
            values.append(np.array([block.frames.ppm, block.excess.ppm, block.excess.noise_ppm]))

        pipeline = Pipeline(method.settings, [method.detector, TWO_STAGE], method.localizer)
        pipeline.add_wind(trial.wind)
        series = pipeline.advance(trial.readings, None, trial.site, keep)
        columns = max(trial.site.next_mote_id, values[-1].shape[-1])
        return Workings(
            tuple(alarm for alarm in pipeline.alarms if alarm.detector == method.detector),
            series,
            np.concatenate(times_ms),
            np.concatenate([widen(block, columns) for block in values], axis=1),
        )

    @property
    def ppm(self) -> Floats:
        return np.asarray(self._values[_RAW])

    @property
    def excess_ppm(self) -> Floats:
        return np.asarray(self._values[_EXCESS])

    @property
    def noise_ppm(self) -> Floats:
        return np.asarray(self._values[_NOISE])

    def steps(self, start_ms: float, end_ms: float) -> slice:
        return slice(
            int(np.searchsorted(self.time_ms, start_ms)), int(np.searchsorted(self.time_ms, end_ms, "right"))
        )

    def zeros_ppm(self, time_ms: int) -> Floats:
        """Each mote's baseline at the latest step."""
        if not (step := self.steps(-math.inf, time_ms).stop):
            return np.full(self._values.shape[-1], np.nan)
        return np.asarray(self.ppm[step - 1] - self.excess_ppm[step - 1])


@dataclass(frozen=True, eq=False)
class Part:
    """One book's share of a run."""

    book: Book
    workings: Workings
    method: Method

    @cached_property
    def score(self) -> Score:
        return self.book.score(self.workings.alarms, self.method.settings.grace_s)


@dataclass(frozen=True, eq=False)
class Run:
    method: Method
    parts: tuple[Part, ...]

    @staticmethod
    def of(books: Sequence[Book], method: Method) -> Run:
        return Run(method, tuple(Part(book, Workings.of(book.trial, method), method) for book in books))

    @property
    def books(self) -> list[Book]:
        return [part.book for part in self.parts]

    @property
    def simulated(self) -> bool:
        return any(book.trial.simulated for book in self.books)

    @cached_property
    def score(self) -> Score:
        return Score.pooled(part.score for part in self.parts)

    def remarked(self, books: Sequence[Book]) -> Run:
        """For the same readings with other marks, which no detector sees."""
        parts = (replace(part, book=book) for part, book in zip(self.parts, books, strict=True))
        return Run(self.method, tuple(parts))

    def with_alarms_as_shown(self, detector: str) -> Run:
        """With that detector's alarms as the operator saw them live, whatever the settings then were."""

        def shown(part: Part) -> Part:
            alarms = tuple(alarm for alarm in part.book.trial.shown_alarms if alarm.detector == detector)
            return replace(part, workings=replace(part.workings, alarms=alarms))

        return Run(self.method, tuple(map(shown, self.parts)))
