"""The trial report's first page, for a reader who will not turn it."""

import statistics
from collections.abc import Iterator

from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.model.units import span_text, utc_text
from leakdesk.reports import document
from leakdesk.reports.charts.chart import Chart
from leakdesk.reports.document import Block, Facts, Heading, Notice, Text
from leakdesk.review import summary
from leakdesk.review.breakdown import flow_curve, flow_text
from leakdesk.review.study import Run
from leakdesk.review.summary import counted

_MOST_LIMITS = 4


def first_page(run: Run, plan: Chart, source: str) -> Iterator[Block]:
    method, score = run.method, run.score
    with_data = [span for book in run.books for span in book.watched]
    period = "No readings"
    if with_data:
        first_ms, last_ms = min(with_data)[0], max(end_ms for _, end_ms in with_data)
        period = f"{utc_text(first_ms, '%Y-%m-%d %H:%M')} to {utc_text(last_ms)}"
    motes = counted(max(len(book.trial.site.motes) for book in run.books), "mote")
    yield Facts(
        {
            **document.job_facts(run.books[0].trial.site, source),
            "Period": period,
            "Network": f"{motes}, {method.settings.profile} profile",
            "Method": f"{method.detector.capitalize()} detector, {method.localizer} localizer",
        }
    )
    yield from document.simulated_notice(run.simulated)
    yield Text(_headline(score) if with_data else "There are no valid readings to score.", prominent=True)
    yield Facts(_key_figures(run), per_row=5, large=True)
    yield Text(" ".join([*_in_words(score), *["The data is not marked as simulated."] * (not run.simulated)]))
    yield plan.block
    if limits := [*summary.warnings(run.parts), *summary.cautions(run.parts)]:
        more = len(limits[_MOST_LIMITS:])
        yield Heading("What these results rest on")
        yield Notice(limits[:_MOST_LIMITS] + [f"The next page has {more} more."] * bool(more))


def _headline(score: Score) -> str:
    false = f"{counted(len(score.false_alarms), 'false alarm')} in {score.hours:.1f} hours"
    if not score.verdicts:
        return f"There were no releases to find, and {false}."
    return f"Found {len(score.found)} of {counted(len(score.verdicts), 'release')}, with {false}."


def _key_figures(run: Run) -> dict[str, str]:
    score, unit, nothing = run.score, run.books[0].trial.site.length_unit, "\N{EM DASH}"
    return {
        "Releases found": f"{len(score.found)} of {len(score.verdicts)}" if score.verdicts else nothing,
        "False alarms": str(len(score.false_alarms)) if score.hours else nothing,
        "Mean time to alarm": span_text(statistics.fmean(score.delays_s)) if score.found else nothing,
        "Median position error": unit.text(statistics.median(score.errors_m)) if score.errors_m else nothing,
        "Time watched": f"{summary.share_watched(run.parts):.0%}",
    }


def _in_words(score: Score) -> Iterator[str]:
    if score.errors_m and score.middle_errors_m:
        error_m, guess_m = statistics.median(score.errors_m), statistics.median(score.middle_errors_m)
        comparison = "Simply guessing" if error_m < guess_m else "That is poor: simply guessing"
        yield (
            f"Half of the located releases were placed within {error_m:.1f} m of their source. {comparison} "
            f"the middle of the motes would give {guess_m:.1f} m."
        )
    if not isinstance(flow_curve(score), str):
        yield flow_text(score)
    if score.stray:
        yield f"The system was in alarm outside releases for {span_text(score.stray_hours * 3600)}."
