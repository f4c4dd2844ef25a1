"""One logbook or several, and what a method makes of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.grid import Frames, widen
from leakdesk.analysis.pipeline import Pipeline
from leakdesk.analysis.scoring import Score, Scorer, Span, spans_with_data
from leakdesk.analysis.two_stage import Stages
from leakdesk.logbook.cells import ImportOptions
from leakdesk.logbook.sources import load_trial
from leakdesk.model.campaign import Campaign
from leakdesk.model.errors import InputError
from leakdesk.model.method import THRESHOLD, TWO_STAGE, Method
from leakdesk.model.reading import Floats, Ints
from leakdesk.model.trial import Alarm, Trial

_RAW, _EXCESS, _NOISE = range(3)


@dataclass(frozen=True, eq=False)
class Book:
    path: Path
    trial: Trial

    @property
    def name(self) -> str:
        return self.path.resolve().name

    @cached_property
    def watched(self) -> list[Span]:
        return spans_with_data(self.trial.readings)

    def score(self, alarms: Sequence[Alarm], grace_s: float) -> Score:
        trial = self.trial
        return Scorer(trial.campaign, trial.site, trial.last_ms, self.watched).score(alarms, grace_s)

    def with_campaign(self, campaign: Campaign) -> Book:
        return Book(self.path, self.trial.with_campaign(campaign))


def open_books(paths: Sequence[Path], options: ImportOptions, one_profile: bool = True) -> list[Book]:
    """In the order given, each once."""
    books = [Book(path, load_trial(path, options)) for path in {p.resolve(): p for p in paths}.values()]
    for book in books[1:] if one_profile else ():
        if (profile := book.trial.settings.profile) != (first := books[0].trial.settings.profile):
            raise InputError(
                f"{book.name} has profile {profile} and {books[0].name} has {first}. Review them separately."
            )
    return books


@dataclass(frozen=True, eq=False)
class Workings:
    """Everything that the analysis of one book saw. It does not depend on the marks."""

    alarms: tuple[Alarm, ...]
    level_alarms: tuple[Alarm, ...]
    stages: Stages
    time_ms: Ints
    _values: Floats  # by kind, step and mote id

    @staticmethod
    def of(trial: Trial, method: Method) -> Workings:
        times_ms: list[Ints] = [np.empty(0, np.int64)]
        values: list[Floats] = [np.empty((3, 0, 0))]

        def keep(frames: Frames, excess: Excess) -> None:
            times_ms.append(frames.time_ms)
            values.append(np.array([frames.ppm, excess.ppm, excess.noise_ppm]))

        pipeline = Pipeline(method.settings, list({method.detector, TWO_STAGE, THRESHOLD}))
        stages = pipeline.advance(trial.readings, None, trial.site, keep)
        columns = max(trial.site.next_mote_id, values[-1].shape[-1])
        return Workings(
            tuple(alarm for alarm in pipeline.alarms if alarm.detector == method.detector),
            tuple(alarm for alarm in pipeline.alarms if alarm.detector == THRESHOLD),
            stages,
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
