"""One logbook or several, and what a method makes of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.interface import Series
from leakdesk.analysis.evaluation.coverage import Coverage
from leakdesk.analysis.evaluation.scoring import Score, Scorer, Verdict
from leakdesk.analysis.grid import widen
from leakdesk.analysis.method import TWO_STAGE, Method
from leakdesk.analysis.spans import Span
from leakdesk.logbook.files import load_trial, open_source
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.model.campaign import Campaign
from leakdesk.model.errors import InputError
from leakdesk.model.reading import Floats, Ints, Readings, in_chunks
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm, Trial
from leakdesk.model.units import ALWAYS, MS_PER_HOUR, Period
from leakdesk.review.findings import Findings, analyse
from leakdesk.review.workings import Workings

WHOLE_UP_TO_READINGS = 2_500_000
_WATCHED_FROM = 0.5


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
        """The trial with the releases outside the period set aside, for scoring it apart from this book."""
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


@dataclass(frozen=True, eq=False)
class Result:
    """What a method found in one book."""

    book: Book
    findings: Findings
    method: Method

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        return self.findings.alarms

    @cached_property
    def score(self) -> Score:
        return self.book.score(self.alarms, self.method.settings.grace_s)

    def was_not_watched(self, verdict: Verdict) -> bool:
        """Whether a release was missed while most of the site was unwatched. It still counts as a miss."""
        start_ms = verdict.release.start_ms
        if verdict.alarms or verdict.excluded:
            return False
        return self.findings.watch.share_between(start_ms, max(verdict.end_ms, start_ms + 1)) < _WATCHED_FROM


def open_books(paths: Sequence[Path], options: ImportOptions, period: Period | None = ALWAYS) -> list[Book]:
    """Opens each path once, in the order given. With no period, a long logbook gives only its last day."""
    books = []
    for path in each_once(paths):
        own_period = period or reviewable_period(path)
        books.append(Book.of(path, load_trial(path, options, period=own_period), own_period))
    require_one_profile(books)
    return books


def streamed(
    path: Path,
    options: ImportOptions,
    period: Period,
    method_for: Callable[[Settings], Method],
    with_releases: bool,
    beside: Sequence[str] = (),
) -> Result:
    """Analyses a logbook of any length in chunks. The result's book does not keep its readings."""
    coverage = Coverage()
    with (
        open_source(path, options, with_releases, period) as (trial, chunks),
        ThreadPoolExecutor(1) as reader,
    ):

        def read_ahead() -> Iterator[Readings]:
            ahead = reader.submit(next, chunks, None)  # SQLite reads the next while this one is analysed
            while (chunk := ahead.result()) is not None:
                ahead = reader.submit(next, chunks, None)
                coverage.add(chunk)
                yield chunk

        method = method_for(trial.settings)
        findings = analyse(trial, read_ahead(), method, beside)
    return Result(Book(path, trial, coverage, period), findings, method)


def each_once(paths: Sequence[Path]) -> list[Path]:
    return list({path.resolve(): path for path in paths}.values())


def require_one_profile(books: Sequence[Book]) -> None:
    for book in books[1:]:
        if (profile := book.trial.settings.profile) != (first := books[0].trial.settings.profile):
            raise InputError(
                f"{book.name} has profile {profile} and {books[0].name} has {first}. Review them separately."
            )


def reviewable_period(path: Path) -> Period:
    with Logbook(path) as logbook:
        if logbook.reading_count() <= WHOLE_UP_TO_READINGS:
            return ALWAYS
        day_ago_ms = logbook.arrival_ms(-1) - 24 * MS_PER_HOUR
        return max(day_ago_ms, logbook.arrival_ms(-WHOLE_UP_TO_READINGS)), ALWAYS[1]


@dataclass(frozen=True, eq=False)
class Part(Result):
    """One book's share of a run."""

    workings: Workings

    @staticmethod
    def of(book: Book, method: Method, on_readings: Callable[[int], object] = lambda _: None) -> Part:
        """Analyses one book. `on_readings` is told how many more readings have been analysed."""
        trial = book.trial
        times_ms: list[Ints] = [np.empty(0, np.int64)]
        values: list[Floats] = [np.empty((3, 0, 0))]
        series: list[dict[str, Series]] = []

        def keep(block: Block) -> None:
            times_ms.append(block.frames.time_ms)
            values.append(np.array([block.frames.ppm, block.excess.ppm, block.excess.noise_ppm]))

        def chunks() -> Iterator[Readings]:
            for chunk in in_chunks(trial.readings):
                yield chunk
                on_readings(len(chunk))

        findings = analyse(trial, chunks(), method, [TWO_STAGE], keep, series.append)
        columns = max(trial.site.next_mote_id, values[-1].shape[-1])
        workings = Workings(
            {name: np.concatenate([rows[name] for rows in series]) for name in series[0]},
            np.concatenate(times_ms),
            np.concatenate([widen(block, columns) for block in values], axis=1),
        )
        return Part(book, findings, method, workings)


@dataclass(frozen=True, eq=False)
class Run:
    method: Method
    parts: tuple[Part, ...]

    @staticmethod
    def of(
        books: Sequence[Book], method: Method, on_readings: Callable[[int], object] = lambda _: None
    ) -> Run:
        return Run(method, tuple(Part.of(book, method, on_readings) for book in books))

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
        """The run for the same readings with other marks, which no detector sees."""
        parts = (replace(part, book=book) for part, book in zip(self.parts, books, strict=True))
        return Run(self.method, tuple(parts))

    def with_details_of(self, site: Site) -> Run:
        """The run with that site's name and report details, which no detector sees either."""
        first, *others = self.books
        named = replace(first.trial.site, name=site.name, details=site.details)
        return self.remarked([replace(first, trial=replace(first.trial, site=named)), *others])

    def with_alarms_as_shown(self, detector: str) -> Run:
        """The run with that detector's alarms as they were shown live, whatever the settings then were."""

        def shown(part: Part) -> Part:
            alarms = tuple(alarm for alarm in part.book.trial.shown_alarms if alarm.detector == detector)
            return replace(part, findings=replace(part.findings, alarms=alarms))

        return Run(self.method, tuple(map(shown, self.parts)))
