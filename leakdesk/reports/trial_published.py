"""The trial report's last section: the published method, its parameter sweeps and its ideal sensors."""

from collections.abc import Iterator, Sequence

from leakdesk.analysis.evaluation.ideal_sensors import HOW
from leakdesk.analysis.evaluation.parameter_selection import best_of, split_by_days
from leakdesk.analysis.method import Method
from leakdesk.reports.charts.chart import Chart
from leakdesk.reports.document import Block, Heading, Section, Text, plain_grid
from leakdesk.review import summary
from leakdesk.review.evaluation import Evaluation, Variants


def published_section(evaluation: Evaluation, charts: Sequence[Chart]) -> Iterator[Block]:
    if not (recorded := evaluation.recorded):
        return
    published = Method(recorded.settings)
    yield Section("The published method and its parameters")
    if not evaluation.run.method.is_published:
        yield Text(
            "This section is for comparison. It does not use the method of the pages before it. "
            f"{published.detector_type.description} {published.localizer_type.description}"
        )
    rows = [("Readings as recorded", summary.one_line(recorded.own.score))]
    if evaluation.ideal:
        rows.append(("Ideal sensors (a what-if)", summary.one_line(evaluation.ideal.own.score)))
    yield plain_grid({"Two-stage and centroid": 1, "Result": 3}, rows)
    if evaluation.ideal:
        yield Text(HOW)
    yield from (chart.block for chart in charts)
    if recorded.own.score.verdicts:
        yield from _choice(recorded)


def _choice(recorded: Variants) -> Iterator[Block]:
    yield Heading("Would other settings do better?")
    if not (split := split_by_days(recorded.own.score)):
        yield Text(summary.split_text(None))
        return
    best = recorded.rows[best_of([split.chosen_on(row.score) for row in recorded.rows])]
    yield Text(
        f"Of these {len(recorded.rows)} settings, the one with the fewest misses plus weighted false alarms "
        f"was chosen on part of the data. {summary.split_text(split)} Judge it by the held-out column."
    )
    rows = [
        (
            f"{label}: {', '.join(f'{name}={value:g}' for name, value in row.params.items())}",
            summary.one_line(split.chosen_on(row.score), with_error=False),
            summary.one_line(split.held_out(row.score), with_error=False),
        )
        for label, row in (("As set", recorded.own), ("Chosen", best))
    ]
    yield plain_grid({"Two-stage settings": 2, "Where they were chosen": 3, "Held out": 3}, rows)
