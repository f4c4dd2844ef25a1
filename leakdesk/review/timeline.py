"""Lays the books of a review end to end, with the nights between their days left out."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from leakdesk.analysis.evaluation.coverage import MIN_OUTAGE_MS
from leakdesk.analysis.spans import Span
from leakdesk.model.reading import are_valid
from leakdesk.model.units import MS_PER_HOUR
from leakdesk.review.study import Book, Run

_BREAK_MS = 2 * MS_PER_HOUR  # a shorter gap is an outage, and is shown to scale
_DAY_MS = 24 * MS_PER_HOUR
_TICK_STEPS_S = (1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)


@dataclass(frozen=True)
class Stretch:
    book_index: int
    start_ms: int
    end_ms: int
    offset_ms: int  # of its start, along the timeline
    outages: tuple[Span, ...]

    def clip(self, start_ms: int, end_ms: int) -> Span | None:
        """A span of its book's time as offsets, if any of it lies here."""
        if end_ms < self.start_ms or start_ms > self.end_ms:
            return None
        shift_ms = self.offset_ms - self.start_ms
        return max(start_ms, self.start_ms) + shift_ms, min(end_ms, self.end_ms) + shift_ms


class Timeline:
    def __init__(self, books: Sequence[Book] = ()) -> None:
        self.stretches: list[Stretch] = []
        self.length_ms = 0
        spans = sorted((*span, index) for index, book in enumerate(books) for span in _spans(book))
        for start_ms, end_ms, index in spans:
            inside = [span for span in books[index].watched if start_ms <= span[0] <= end_ms]
            gaps = pairwise([(start_ms, start_ms), *inside, (end_ms, end_ms)])
            outages = tuple((before[1], after[0]) for before, after in gaps if before[1] < after[0])
            outages += tuple(gap for gap in _short_outages(books[index]) if start_ms <= gap[0] < end_ms)
            self.stretches.append(Stretch(index, start_ms, end_ms, self.length_ms, outages))
            self.length_ms += end_ms - start_ms + 1

    def moment_at(self, offset_ms: float) -> tuple[int, int]:
        """The book's index, and the time in it."""
        at = bisect_right(self.stretches, offset_ms, key=lambda stretch: stretch.offset_ms)
        stretch = self.stretches[max(0, at - 1)]
        elapsed_ms = max(0, round(offset_ms) - stretch.offset_ms)
        return stretch.book_index, min(stretch.start_ms + elapsed_ms, stretch.end_ms)

    def offset_of(self, book_index: int, time_ms: int) -> int:
        """The offset of the nearest moment that is on the timeline."""
        own = [stretch for stretch in self.stretches if stretch.book_index == book_index]
        nearest = min(own, key=lambda s: max(s.start_ms - time_ms, time_ms - s.end_ms), default=None)
        if nearest is None:
            return 0
        return nearest.offset_ms + min(max(time_ms, nearest.start_ms), nearest.end_ms) - nearest.start_ms

    def ticks(self, most: int, utc_offset_ms: int = 0) -> dict[int, int]:
        """Round times, by their offsets. No two are closer than the length divided by `most`."""
        least_ms = self.length_ms / most
        step_ms = next((1000 * s for s in _TICK_STEPS_S if 1000 * s >= least_ms), 0)
        step_ms = step_ms or math.ceil(least_ms / _DAY_MS) * _DAY_MS
        ticks, free_from_ms = {}, 0.0
        for stretch in self.stretches:
            first_ms = stretch.start_ms + (-stretch.start_ms - utc_offset_ms) % step_ms
            for time_ms in range(first_ms, stretch.end_ms + 1, step_ms):
                if (offset_ms := stretch.offset_ms + time_ms - stretch.start_ms) >= free_from_ms:
                    ticks[offset_ms], free_from_ms = time_ms, offset_ms + least_ms
        return ticks

    def spans_of(self, book_index: int, start_ms: int, end_ms: int) -> list[Span]:
        own = (stretch for stretch in self.stretches if stretch.book_index == book_index)
        return [span for stretch in own if (span := stretch.clip(start_ms, end_ms))]


def _short_outages(book: Book) -> list[Span]:
    """Too short to come off the hours that are scored, yet long enough to delay an alarm."""
    readings = book.trial.readings
    time_ms = readings["received_ms"][are_valid(readings)]
    gaps_ms = np.diff(time_ms)
    at = np.flatnonzero(
        (gaps_ms > 3 * (book.coverage.period_ms or MIN_OUTAGE_MS)) & (gaps_ms <= MIN_OUTAGE_MS)
    )
    return list(zip(time_ms[at].tolist(), time_ms[at + 1].tolist(), strict=True))


def _spans(book: Book) -> Iterator[Span]:
    """A book's stretches on the timeline.

    They include a release with no readings, which lies in an outage.
    """
    releases = (
        (r.start_ms, r.end_ms or r.start_ms)
        for r in book.trial.releases
        if book.period[0] <= r.start_ms < book.period[1]
    )
    spans = sorted([*book.watched, *releases])
    if not spans:
        return
    first_ms, last_ms = spans[0]
    for start_ms, end_ms in spans[1:]:
        if start_ms - last_ms > _BREAK_MS:
            yield first_ms, last_ms
            first_ms = start_ms
        last_ms = max(last_ms, end_ms)
    yield first_ms, last_ms


class Band(Enum):
    """The kinds of span on the timeline, in the order in which they are drawn."""

    EXCLUDED = auto()
    RELEASE = auto()  # not yet scored
    FOUND = auto()
    MISSED = auto()
    ALARM = auto()
    FALSE_ALARM = auto()
    OUTAGE = auto()


def bands(run: Run, timeline: Timeline) -> dict[Band, list[Span]]:
    """What happened, as spans of offsets."""
    spans: dict[Band, list[Span]] = {band: [] for band in Band}
    for index, part in enumerate(run.parts):
        for verdict in part.score.all_verdicts:
            band = Band.EXCLUDED if verdict.excluded else Band.FOUND if verdict.alarms else Band.MISSED
            spans[band] += timeline.spans_of(index, verdict.release.start_ms, verdict.end_ms)
        for period in part.book.trial.exclusions:
            spans[Band.EXCLUDED] += timeline.spans_of(index, period.start_ms, period.end_ms)
        false_alarms = set(part.score.false_alarms)
        for alarm in part.alarms:
            end_ms = alarm.cleared_ms or max(part.book.trial.last_ms, alarm.raised_ms)
            band = Band.FALSE_ALARM if alarm in false_alarms else Band.ALARM
            spans[band] += timeline.spans_of(index, min(alarm.raised_ms, part.book.trial.last_ms), end_ms)
    spans[Band.OUTAGE] = [
        span for s in timeline.stretches for outage in s.outages if (span := s.clip(*outage))
    ]
    return spans
