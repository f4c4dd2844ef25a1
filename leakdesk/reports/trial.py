"""The trial report: the score, the paper's plots, every release, and how it was all worked out."""

import statistics
from collections.abc import Iterator, Sequence
from pathlib import Path

from leakdesk import __version__
from leakdesk.analysis.evaluation.ideal_sensors import HOW
from leakdesk.analysis.evaluation.intervals import share_interval
from leakdesk.analysis.evaluation.parameter_selection import best_of, split_by_days
from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.analysis.method import METHOD_PARAMETERS
from leakdesk.analysis.parameters import PARAMETERS, differences, text_of
from leakdesk.logbook.files import replace_file
from leakdesk.logbook.tables.csv_export import table_bytes
from leakdesk.model.errors import InputError
from leakdesk.model.sections import LevelSettings, ScoringSettings
from leakdesk.model.units import span_text, utc_text
from leakdesk.reports.charts.chart import Chart
from leakdesk.reports.document import Block, Document, Figure, Grid, Heading, Text, footer, plain_grid
from leakdesk.reports.trial_records import records
from leakdesk.reports.trial_tables import false_alarms_table, releases_table, sweep_table
from leakdesk.review import summary
from leakdesk.review.breakdown import BREAKDOWNS, flow_text, with_flow
from leakdesk.review.evaluation import Evaluation, Variants

_SHOWN = (*METHOD_PARAMETERS, *LevelSettings.parameters(), *ScoringSettings.parameters(), "sensor_lag_s")
_SETTINGS_COLUMNS = 4


def trial_report(evaluation: Evaluation, charts: Sequence[Chart]) -> Document:
    run = evaluation.run
    site_name = run.books[0].trial.site.name
    sources = run.books[0].name + f" and {len(run.books) - 1} more" * (len(run.books) > 1)
    return Document(
        f"Trial report: {site_name or sources}",
        footer(sources, run.simulated),
        [*_results(evaluation), *_plots(evaluation, charts), *records(run), *_method(evaluation)],
        upright=True,
    )


def write_plots_and_tables(evaluation: Evaluation, charts: Sequence[Chart], folder: Path) -> int:
    """It returns how many files it wrote. Their names clash with none in a CSV folder."""
    files = {f"{c.name}.{kind}": getattr(c, kind) for c in charts if c.figure for kind in ("png", "svg")}
    files["results.csv"] = table_bytes(*releases_table(evaluation.run))
    files["false-alarms.csv"] = table_bytes(*false_alarms_table(evaluation.run))
    for name, variants in (("sweep.csv", evaluation.real), ("sweep-ideal.csv", evaluation.ideal)):
        if variants:
            files[name] = table_bytes(*sweep_table(variants.rows))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder} ({error.strerror}). Choose another.") from error
    for name, content in files.items():
        replace_file(folder / name, content)
    return len(files)


def _results(evaluation: Evaluation) -> Iterator[Block]:
    run = evaluation.run
    score, method = run.score, run.method
    if run.simulated:
        yield Text("Simulated data: this says nothing certain about a real site.", prominent=True)
    sentence = summary.one_line(score)
    yield Text(f"{sentence[0].upper()}{sentence[1:]}.", prominent=True)
    watched = [span for book in run.books for span in book.watched]
    motes = max(len(book.trial.site.motes) for book in run.books)
    when = (
        f" from {utc_text(min(watched)[0])} to {utc_text(max(end for _, end in watched))}" if watched else ""
    )
    yield Text(
        f"The {method.detector} detector and the {method.localizer} localizer, on "
        f"{summary.counted(motes, 'mote')}"
        f"{when}, with the {method.settings.profile} profile."
        + " The data is not marked as simulated."
        * (not run.simulated)
    )
    yield plain_grid({"Measure": 3, "Result": 2, "95 % interval": 2}, summary.with_intervals(score))
    for line in summary.cautions(run.books, [part.score for part in run.parts]):
        yield Text(line)
    if with_flow(score):
        yield Text(flow_text(score))
    if evaluation.real and not method.is_published:
        yield Text(
            "The plots of parameters and of ideal sensors use the published two-stage detector and centroid, "
            f"which on these readings give: {summary.one_line(evaluation.real.own.score)}."
        )
    if evaluation.ideal:
        yield Text(
            "What if the sensors had a tenth of the noise? Two-stage and centroid: "
            f"{summary.one_line(evaluation.ideal.own.score)}."
        )


def _plots(evaluation: Evaluation, charts: Sequence[Chart]) -> Iterator[Block]:
    for chart in charts:
        yield Figure(chart.title, chart.png or None, chart.caption)
        if chart.name == "height-and-nozzle" and chart.figure:
            yield _groups(evaluation.run.score)
        if chart.name == "trade-off" and chart.figure and evaluation.real:
            yield from _choice(evaluation.real)


def _groups(score: Score) -> Grid:
    rows = []
    for heading, split in BREAKDOWNS.items():
        for label, group in split(score).items():
            lines, (low, high) = (
                dict(summary.summary_lines(group)),
                share_interval(len(group.found), len(group.verdicts)),
            )
            rates_kg_h = [rate for rate, _ in with_flow(group)]
            rows.append(
                (
                    f"{heading} {label}",
                    f"{statistics.median(rates_kg_h):.3g} kg/h" if rates_kg_h else "not given",
                    f"{lines['Found']} ({low:.0%} to {high:.0%})",
                    *(lines[key] for key in ("Mean delay", "Median error", "Middle guess")),
                )
            )
    columns = {
        "Group": 3,
        "Median flow": 2,
        "Found (95 % interval)": 4,
        "Mean delay": 2,
        "Median error": 2,
        "Middle guess": 2,
    }
    return plain_grid(columns, rows)


def _choice(real: Variants) -> Iterator[Block]:
    if not (split := split_by_days(real.own.score)):
        yield Text(summary.split_text(None))
        return
    best = real.rows[best_of([split.chosen_on(row.score) for row in real.rows])]
    yield Heading("Would other settings do better?")
    yield Text(
        f"Of these {len(real.rows)}, the settings with the fewest misses plus false alarms "
        "were chosen on part of the "
        f"data. {summary.split_text(split)} Judge them by the held-out column."
    )
    rows = [
        (
            f"{label}: {', '.join(f'{name}={value:g}' for name, value in row.params.items())}",
            summary.one_line(split.chosen_on(row.score)),
            summary.one_line(split.held_out(row.score)),
        )
        for label, row in (("As set", real.own), ("Chosen", best))
    ]
    yield plain_grid({"Two-stage settings": 2, "Where they were chosen": 3, "Held out": 3}, rows)


def _method(evaluation: Evaluation) -> Iterator[Block]:
    method = evaluation.run.method
    settings = method.settings
    yield Heading("Method")
    yield Text(
        f"{method.detector_type.description} {method.localizer_type.description} "
        "Neither sees the release log."
    )
    yield Text(
        "A release is found when an alarm is raised between its start and "
        f"{span_text(settings.grace_s)} after its end. "
        "An alarm serves one release, and further ones in that span are repeats. Every "
        "other alarm is false. Delay "
        "runs from the start to the first alarm. Error is the horizontal distance from "
        "the source to the position of "
        "the longest alarm. Hours count only time with data. A noise width is the clipped spread of a mote's "
        "clean-air readings."
    )
    yield Text(
        "Intervals are Wilson's for shares, exact Poisson for false alarms, a bootstrap "
        "for delays and errors, and "
        "profile likelihood for the 90 % point. All take releases and false alarms to be independent."
    )
    if evaluation.ideal:
        yield Text(HOW)
    yield Heading("Settings")
    changed = differences(settings, settings.profile_defaults)
    histograms = (
        f"fitted to {settings.histograms.source}" if settings.histograms else "as shipped, from the simulator"
    )
    yield Text(
        f"LeakDesk {__version__}, profile {settings.profile} ({settings.lel_basis}). "
        f"Histograms: {histograms}. "
        + ("A star marks a change from the profile." if changed else "No parameter differs from the profile.")
    )
    shown = {"full_scale_ppm", "hold_s", *_SHOWN, *changed}
    cells = [
        f"{name} = {text_of(settings, name)}{' *' * (name in changed)}"
        for name in PARAMETERS
        if name in shown
    ]
    cells += [""] * (-len(cells) % _SETTINGS_COLUMNS)
    height = len(cells) // _SETTINGS_COLUMNS
    yield plain_grid(
        {" " * at: 1 for at in range(_SETTINGS_COLUMNS)}, [cells[row::height] for row in range(height)]
    )
