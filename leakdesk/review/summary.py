"""A score in words, with whatever a reader must know to trust it."""

import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from leakdesk.analysis.evaluation.intervals import (
    Interval,
    bootstrap_interval,
    count_interval,
    share_interval,
)
from leakdesk.analysis.evaluation.parameter_selection import Split
from leakdesk.analysis.evaluation.scoring import Score, Verdict
from leakdesk.analysis.method import Method
from leakdesk.analysis.parameters import differences
from leakdesk.analysis.trust.watch import watched_share
from leakdesk.model.campaign import is_overdue
from leakdesk.model.settings import Settings
from leakdesk.model.units import ALWAYS, span_text, utc_text
from leakdesk.review.study import Book, Result

NOT_MEASURED = "not measured"
NOT_WATCHED = "not watched"
STRAY = "In alarm outside releases"
GUESS = "Guessing the middle"
_MUCH_STRAY = 0.05  # of the time with data


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def method_text(method: Method, base: Settings) -> str:
    """A method in words, with the parameters that differ from `base`."""
    changes = [f"{name}={value}" for name, value in differences(method.settings, base).items()]
    changes += ["other histograms"] * (method.settings.histograms != base.histograms)
    if method.settings.calibration != base.calibration:
        changes.append("calibrated" if method.settings.calibration else "not calibrated")
    return ", ".join([*changes, method.detector, method.localizer])


def summary_lines(score: Score) -> list[tuple[str, str]]:
    """A score's main figures, as (label, text)."""

    def median(errors_m: list[float]) -> str:
        return f"{statistics.median(errors_m):.1f} m" if errors_m else NOT_MEASURED

    found = (
        f"{len(score.found)} of {len(score.verdicts)} releases" if score.verdicts else "no releases to find"
    )
    return [
        ("Found", found + f" ({len(score.set_aside)} excluded)" * bool(score.set_aside)),
        ("False alarms", f"{len(score.false_alarms)} in {score.hours:.1f} h of data"),
        (STRAY, span_text(score.stray_hours * 3600)),
        ("Repeats", str(score.summary()["repeats"])),
        ("Mean delay", span_text(statistics.fmean(score.delays_s)) if score.found else NOT_MEASURED),
        ("Median error", median(score.errors_m)),
        (GUESS, median(score.middle_errors_m)),
    ]


def one_line(score: Score, with_error: bool = True) -> str:
    lines = dict(summary_lines(score))
    parts = [f"found {len(score.found)} of {len(score.verdicts)}"] * bool(score.verdicts)
    parts.append(f"{counted(len(score.false_alarms), 'false alarm')} in {score.hours:.1f} h")
    parts += [f"{lines[STRAY]} in alarm outside releases"] * bool(score.stray)
    parts += [f"mean delay {lines['Mean delay']}"] * bool(score.found)
    parts += [f"median error {lines['Median error']} ({lines[GUESS]} by guessing the middle)"] * bool(
        score.errors_m and with_error
    )
    return ", ".join(parts)


def with_intervals(score: Score, with_radius: bool = False) -> list[tuple[str, str, str]]:
    """A score's figures, as (label, value, 95 % interval)."""
    lines, found, count = dict(summary_lines(score)), len(score.found), len(score.verdicts)
    per_day, hits = score.false_per_day, score.radius_hits

    def between(interval: Interval | None, pattern: str, factor: float = 1) -> str:
        return " to ".join(pattern.format(end * factor) for end in interval) if interval else "too few to say"

    delay_s = bootstrap_interval(score.delays_s, np.mean)
    false_range = count_interval(len(score.false_alarms)) if score.hours else None
    return [
        ("Found", lines["Found"], between(share_interval(found, count) if count else None, "{:.0f} %", 100)),
        ("False alarms", lines["False alarms"], ""),
        (
            "False alarms per day",
            NOT_MEASURED if per_day is None else f"{per_day:.1f}",
            between(false_range, "{:.1f}", 24 / (score.hours or 1)),
        ),
        ("Time in alarm outside releases", lines[STRAY], ""),
        ("Repeat alarms", lines["Repeats"], ""),
        ("Mean delay", lines["Mean delay"], " to ".join(map(span_text, delay_s or ())) or "too few to say"),
        (
            "Median position error",
            lines["Median error"],
            between(bootstrap_interval(score.errors_m, np.median), "{:.1f} m"),
        ),
        *[
            (
                "Source within the 90 % radius",
                f"{sum(hits)} of {len(hits)}" if hits else NOT_MEASURED,
                between(share_interval(sum(hits), len(hits)) if hits else None, "{:.0f} %", 100),
            )
        ]
        * bool(hits or with_radius),
        (
            "Error of guessing the middle of the motes",
            lines[GUESS],
            between(bootstrap_interval(score.middle_errors_m, np.median), "{:.1f} m"),
        ),
    ]


def split_text(split: Split | None) -> str:
    if split is None:
        return "There is too little data to hold any out, so the best score here is optimistic."
    if split.held_out_days:
        return f"Held out: {split.held_out_days} of {split.days} days, from {utc_text(split.cut_ms)} on."
    return (
        f"No whole day could be held out, so the releases from {utc_text(split.cut_ms)} on were. They share "
        "their weather with the rest, so another day may go worse."
    )


def learned_from(result: Result) -> list[Verdict]:
    """The scored releases that the calibration in use was learned from."""
    calibration = result.method.settings.calibration
    if not (calibration and result.method.localizer_type.uses_wind):
        return []
    return [v for v in result.score.verdicts if calibration.learned_in(v.release.start_ms, v.end_ms)]


def warnings(results: Sequence[Result]) -> list[str]:
    """What the alarms rest on. These do not depend on the releases."""
    return _by_book(results, lambda result: result.findings.warnings)


def cautions(results: Sequence[Result]) -> list[str]:
    """What else a reader of the score must know."""
    total = Score.pooled(result.score for result in results)
    return [*_about_all([result.book for result in results], total), *_by_book(results, _about_book)]


def share_watched(results: Sequence[Result]) -> float:
    return watched_share(result.findings.watch for result in results)


def watched_text(results: Sequence[Result]) -> str:
    return f"{share_watched(results):.0%} of mote-time"


def watch_json(results: Sequence[Result]) -> dict[str, Any]:
    return {"watched_share": share_watched(results), "warnings": warnings(results)}


def score_json(results: Sequence[Result]) -> dict[str, Any]:
    """The keys of `evaluate --json`."""
    return {
        **Score.pooled(result.score for result in results).summary(),
        "not_watched": sum(result.was_not_watched(v) for result in results for v in result.score.verdicts),
        "calibrated_on": sum(len(learned_from(result)) for result in results),
        **watch_json(results),
        "simulated": any(result.book.trial.simulated for result in results),
    }


def _by_book(results: Sequence[Result], lines_of: Callable[[Result], Iterable[str]]) -> list[str]:
    several = len(results) > 1
    return [f"{result.book.name}: " * several + line for result in results for line in lines_of(result)]


def _about_all(books: list[Book], score: Score) -> Iterator[str]:
    if not any(book.watched for book in books):
        return
    if not score.verdicts:
        why = "Every release is excluded" if score.set_aside else "No releases are marked"
        yield f"{why}, so only false alarms can be counted."
    if not (score.found or score.false_alarms or any(verdict.alarms for verdict in score.set_aside)):
        yield "This detector raised no alarm, so there is no delay or position error."
    if (
        score.weighted_false_alarms > len(score.false_alarms)
        and score.stray_hours > _MUCH_STRAY * score.hours
    ):
        yield (
            f"The detector was in alarm outside releases for {span_text(score.stray_hours * 3600)}, which is "
            f"{score.stray_hours / score.hours:.0%} of the time with data. A new leak may raise no "
            "new alarm while one is up. If that was gas which nobody logged, exclude its period."
        )
    for first, second in combinations(books, 2):
        if any(a < d and c < b for a, b in first.watched for c, d in second.watched):
            yield f"{first.name} and {second.name} overlap in time. If one is a copy, it counts twice."


def _about_book(result: Result) -> Iterator[str]:
    book, score = result.book, result.score
    verdicts = score.verdicts
    if learned := learned_from(result):
        yield (
            f"{_numbers(learned)}: the calibration was learned from these same releases, so their position "
            "errors and rates are in-sample and look better than new ones will."
        )
    if book.period != ALWAYS:
        limits = [
            f"{word} {utc_text(ms)}"
            for word, ms in zip(("from", "before"), book.period, strict=True)
            if ms not in ALWAYS
        ]
        yield f"Only the part {' and '.join(limits)} is scored, and the detectors start afresh with it."
    if left := [verdict for verdict in score.all_verdicts if verdict.release.end_ms is None]:
        yield (
            f"{_numbers(left)} has no end mark. It is taken to last until the next "
            "release or the last reading, "
            "so no alarm in that time is false."
        )
    overrun = [
        v
        for v in score.all_verdicts
        if v.release.planned_s and v.release.end_ms and is_overdue(v.release, v.end_ms)
    ]
    if overrun:
        yield f"{_numbers(overrun)}: far longer than planned. Check the end: no alarm before it is false."
    grace_ms, last_ms = book.trial.settings.grace_s * 1000, book.coverage.last_ms
    if cut := [
        v
        for v in verdicts
        if not v.alarms and v.release.start_ms <= last_ms < (v.release.end_ms or 0) + grace_ms
    ]:
        yield f"{_numbers(cut)} counts as missed, but the readings end before its grace time does."
    overlapping = [
        verdict
        for pair in combinations(verdicts, 2)
        if pair[1].release.start_ms < pair[0].end_ms
        for verdict in pair
    ]
    if overlapping:
        yield f"{_numbers(overlapping)} overlap. An alarm serves only one, so each needs its own to be found."
    if book.watched and (unwatched := [verdict for verdict in verdicts if result.was_not_watched(verdict)]):
        yield f"{_numbers(unwatched)}: not watched at the time. That counts as a miss unless it is excluded."
    for verdict in verdicts:
        if (
            book.watched
            and verdict.alarms
            and (early_ms := book.watched[0][0] - verdict.release.start_ms) > 60_000
        ):
            early = span_text(early_ms / 1000)
            yield f"Release {verdict.number} began {early} before the readings do. Its delay includes that."


def _numbers(verdicts: list[Verdict]) -> str:
    numbers = sorted({verdict.number for verdict in verdicts})
    listed = ", ".join(map(str, numbers[:12])) + " and more" * (len(numbers) > 12)
    return f"Release{'s' * (len(numbers) > 1)} {listed}"
