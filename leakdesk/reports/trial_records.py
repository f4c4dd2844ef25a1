"""The trial report's lists: every release, every mistake, and all that people noted or changed."""

from collections.abc import Iterator

from leakdesk.analysis.evaluation.scoring import Outcome, Verdict
from leakdesk.model.campaign import Release
from leakdesk.model.units import span_text, utc_text
from leakdesk.reports.document import Block, Entry, Grid, Heading, Text, plain_grid
from leakdesk.review.reasons import explain
from leakdesk.review.study import Part, Run
from leakdesk.review.summary import NOT_WATCHED, counted

_WHEN = "%Y-%m-%d %H:%M:%S"
_MAX_MISTAKES = 200
_RELEASE_COLUMNS = {
    "No.": 2.3,
    "Start (UTC)": 9.2,
    "Length": 3.8,
    "x, y, height (m)": 7.4,
    "Flow (kg/h)": 3.6,
    "Nozzle (mm)": 3.8,
    "Result": 5.6,
    "Delay": 3.6,
    "Error (m)": 3.1,
    "Guess (m)": 3.3,
}


def records(run: Run) -> Iterator[Block]:
    for part in run.parts:
        of_book = f": {part.book.name}" * (len(run.parts) > 1)
        if mistakes := _mistakes(part):
            yield Heading(f"Misses and false alarms{of_book}")
            yield plain_grid({"When (UTC)": 4.6, "What": 4, "Why": 15}, mistakes[:_MAX_MISTAKES])
            if left := len(mistakes[_MAX_MISTAKES:]):
                yield Text(f"{left} more are in the CSV tables.")
        if verdicts := part.score.all_verdicts:
            yield Heading(f"Releases{of_book}")
            yield Grid(dict(_RELEASE_COLUMNS), [_release_row(part, verdict) for verdict in verdicts])
            yield Text("Guess is the error of always naming the middle of the motes.")
        if remarks := sorted(_remarks(part)):
            yield Heading(f"Notes, exclusions and corrections{of_book}")
            rows = [(utc_text(time_ms, _WHEN), *rest) for time_ms, *rest in remarks]
            yield plain_grid({"When (UTC)": 4.6, "What": 4, "Detail": 15}, rows)
        if shown := part.book.trial.shown_alarms:
            closed = sorted({alarm.closed_as for alarm in shown if alarm.closed_as})
            counts = [f"{sum(alarm.closed_as == reason for alarm in shown)} as {reason}" for reason in closed]
            yield Text(
                f"Live, the detectors together raised {counted(len(shown), 'alarm')}, "
                "and the operator closed "
                f"{', '.join(counts) or 'none'}. The score comes from the readings and the "
                "settings below, not from those."
            )


def _mistakes(part: Part) -> list[tuple[str, str, str]]:
    rows = [
        (v.release.start_ms, f"Release {v.number} missed", explain(part, v))
        for v in part.score.verdicts
        if not v.alarms
    ]
    rows += [(alarm.raised_ms, "False alarm", explain(part, alarm)) for alarm in part.score.false_alarms]
    return [(utc_text(time_ms, _WHEN), what, why) for time_ms, what, why in sorted(rows)]


def _number(value: float | None, pattern: str = ".4g") -> str:
    return "\N{EM DASH}" if value is None else format(value, pattern)


def _place(release: Release) -> str:
    at = release.position
    return ", ".join(_number(value and round(value, 2), ".10g") for value in (at.x_m, at.y_m, at.z_m))


def _release_row(part: Part, verdict: Verdict) -> list[Entry]:
    release = verdict.release
    before = (
        str(verdict.number),
        utc_text(release.start_ms, _WHEN),
        "no end" if release.end_ms is None else span_text((release.end_ms - release.start_ms) / 1000),
        _place(release),
        _number(release.rate_kg_h),
        _number(release.nozzle_mm),
    )
    after = (
        _number(None) if verdict.delay_s is None else span_text(verdict.delay_s),
        _number(verdict.error_m, ".1f"),
        _number(verdict.middle_error_m, ".1f"),
    )
    outcome = "missed" if verdict.outcome is Outcome.RUNNING else verdict.outcome
    word = NOT_WATCHED if part.was_not_watched(verdict) else outcome
    return [*map(Entry, before), Entry(word, outcome == Outcome.MISSED), *map(Entry, after)]


def _remarks(part: Part) -> Iterator[tuple[int, str, str]]:
    trial = part.book.trial
    numbers = {verdict.release: verdict.number for verdict in part.score.all_verdicts}
    for note in trial.notes:
        yield note.time_ms, "Note", note.text
    for verdict in (v for v in part.score.all_verdicts if v.release.notes):
        yield verdict.release.start_ms, f"Release {verdict.number}", verdict.release.notes
    for period in trial.exclusions:
        yield period.start_ms, "Period excluded", f"Until {utc_text(period.end_ms, _WHEN)}: {period.reason}"
    for verdict in part.score.set_aside:
        yield verdict.release.start_ms, f"Release {verdict.number} excluded", verdict.excluded
    for change in (c for c in trial.corrections if trial.releases[c.release_index] in numbers):
        what = (
            f"Release {numbers[trial.releases[change.release_index]]} "
            f"{'changed' if change.original else 'added'}"
        )
        detail = change.reason
        if was := change.original:
            end = utc_text(was.end_ms, _WHEN) if was.end_ms else "no end"
            detail += (
                f". It was {utc_text(was.start_ms, _WHEN)} to {end}, at {_place(was)} m, "
                f"{_number(was.rate_kg_h)} kg/h, nozzle {_number(was.nozzle_mm)} mm. {was.notes}"
            )
        yield change.time_ms, what, detail
