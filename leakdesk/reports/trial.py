"""The trial report: one page of results, then their details, and last the published method."""

import statistics
from collections.abc import Iterator, Sequence
from pathlib import Path

from leakdesk import __version__
from leakdesk.analysis.evaluation.intervals import share_interval
from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.analysis.method import METHOD_PARAMETERS, Method
from leakdesk.analysis.parameters import PARAMETERS, differences, text_of
from leakdesk.logbook.files import replace_file
from leakdesk.logbook.tables.csv_export import table_bytes
from leakdesk.model.errors import InputError
from leakdesk.model.sections import LevelSettings, ScoringSettings
from leakdesk.model.source import sources_of
from leakdesk.model.units import span_text
from leakdesk.reports.charts.catalogue import Charts
from leakdesk.reports.charts.chart import Chart
from leakdesk.reports.document import (
    Block,
    Document,
    Grid,
    Heading,
    Notice,
    OnePage,
    Section,
    Text,
    footer,
    plain_grid,
)
from leakdesk.reports.sources import sources_section
from leakdesk.reports.trial_published import published_section
from leakdesk.reports.trial_records import records
from leakdesk.reports.trial_summary import first_page
from leakdesk.reports.trial_tables import false_alarms_table, releases_table, sweep_table
from leakdesk.review import summary
from leakdesk.review.breakdown import BREAKDOWNS, with_flow
from leakdesk.review.calibration_text import learned_lines
from leakdesk.review.evaluation import Evaluation
from leakdesk.review.study import Run

_SHOWN = (*METHOD_PARAMETERS, *LevelSettings.parameters(), *ScoringSettings.parameters(), "sensor_lag_s")
_SETTINGS_COLUMNS = 4


def trial_report(evaluation: Evaluation, charts: Charts) -> Document:
    run = evaluation.run
    sources = run.books[0].name + f" and {len(run.books) - 1} more" * (len(run.books) > 1)
    plan, *others = charts.own
    blocks = [
        OnePage(list(first_page(run, plan, sources))),
        Section("Results in detail"),
        *_results(run, others),
        *_sources(run),
        *records(run),
        *_method(run.method),
        *published_section(evaluation, charts.published),
    ]
    return Document(
        "Trial report", footer(sources, run.simulated), blocks, run.books[0].trial.site.details.logo
    )


def write_plots_and_tables(evaluation: Evaluation, charts: Charts, folder: Path) -> int:
    """Writes the files, and returns how many. Their names clash with none in a CSV folder."""
    files = {f"{c.name}.{kind}": getattr(c, kind) for c in charts.all if c.figure for kind in ("png", "svg")}
    files["results.csv"] = table_bytes(*releases_table(evaluation.run))
    files["false-alarms.csv"] = table_bytes(*false_alarms_table(evaluation.run))
    for name, variants in (("sweep.csv", evaluation.recorded), ("sweep-ideal.csv", evaluation.ideal)):
        if variants:
            files[name] = table_bytes(*sweep_table(variants.rows))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder} ({error.strerror}). Choose another.") from error
    for name, content in files.items():
        replace_file(folder / name, content)
    return len(files)


def _results(run: Run, charts: Sequence[Chart]) -> Iterator[Block]:
    rows = [*summary.with_intervals(run.score), ("Watched", summary.watched_text(run.parts), "")]
    yield plain_grid({"Measure": 3, "Result": 2, "95 % interval": 2}, rows)
    if limits := [*summary.warnings(run.parts), *summary.cautions(run.parts)]:
        yield Notice(limits)
    for chart in charts:
        yield chart.block
        if chart.name == "height-and-nozzle" and chart.figure:
            yield _groups(run.score)


def _sources(run: Run) -> Iterator[Block]:
    for part in run.parts:
        title = "Sources" + f" in {part.book.name}" * (len(run.parts) > 1)
        yield from sources_section(sources_of(part.alarms), part.book.trial.site, title)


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
                    f"{len(group.found)} of {len(group.verdicts)} ({low:.0%} to {high:.0%})",
                    *(lines[key] for key in ("Mean delay", "Median error", summary.GUESS)),
                )
            )
    columns = {
        "Group": 3,
        "Median flow": 2,
        "Found (95 % interval)": 4,
        "Mean delay": 2,
        "Median error": 2,
        summary.GUESS: 2,
    }
    return plain_grid(columns, rows)


def _method(method: Method) -> Iterator[Block]:
    settings = method.settings
    yield Heading("Method")
    yield Text(
        f"{method.detector_type.description} {method.localizer_type.description} "
        "Neither sees the release log."
    )
    yield Text(
        f"A release is found when an alarm is raised between its start and {span_text(settings.grace_s)} "
        "after its end. An alarm serves one release, and further ones in that span are repeats. Every other "
        "alarm is false. Delay runs from the start to the first alarm. Error is the horizontal distance from "
        "the source to the position of the longest alarm. Hours count only time with data. Time watched is "
        "the share of mote-time, from the first reading to the last, in which a mote gave readings that "
        "could be trusted and the detector was armed."
    )
    yield Text(
        "Intervals are Wilson's for shares, exact Poisson for false alarms, a bootstrap for delays and "
        "errors, and profile likelihood for the 90 % point. All take releases and false alarms to be "
        "independent."
    )
    if settings.calibration and method.localizer_type.uses_wind:
        yield Heading("Site calibration")
        yield plain_grid({"Item": 1, "Value": 4}, learned_lines(settings.calibration))
    yield Heading("Settings")
    changed = differences(settings, settings.profile_defaults)
    histograms = (
        f"fitted to {settings.histograms.source}" if settings.histograms else "as shipped, from the simulator"
    )
    yield Text(
        f"LeakDesk {__version__}, profile {settings.profile_text} ({settings.lel_basis}). "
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
