"""The command that scores every combination of settings."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

from leakdesk.analysis.evaluation.parameter_selection import (
    NO_CLEAR_CHOICE,
    best_of,
    best_trade_offs,
    differ_clearly,
    split_by_days,
)
from leakdesk.analysis.parameters import text_of
from leakdesk.cli import inputs, options
from leakdesk.cli.progress import terminal_progress
from leakdesk.logbook.files import replace_file
from leakdesk.logbook.tables.csv_export import table_bytes
from leakdesk.model.units import iso_utc
from leakdesk.reports.trial_tables import sweep_table
from leakdesk.review import summary
from leakdesk.review.sweep import SweepRow, parse_variations, sweep
from leakdesk.review.sweep_results import results_of

_SHOWN = (
    "detected",
    "releases",
    "false_alarms",
    "stray_alarm_hours",
    "mean_delay_s",
    "median_error_m",
    "middle_error_m",
)


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "sweep", _sweep)
    inputs.add_inputs(parser)
    parser.add_argument(
        "--vary", action="append", required=True, metavar="NAME=V1,V2,…", help="may be repeated"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="CSV", help="also save the rows; replaces the file"
    )
    options.add_json_option(parser)


def _sweep(args: argparse.Namespace) -> None:
    variations = parse_variations(args.vary)
    if args.output:
        options.check_output(args.output, (".csv",))
    books, method = inputs.load_inputs(args)
    with terminal_progress() as progress:
        rows = sweep([book.trial_in_period for book in books], method, variations, progress)
    simulated = any(book.trial.simulated for book in books)
    marks = best_trade_offs([row.score for row in rows])
    split = split_by_days(rows[0].score)
    compared = [split.chosen_on(row.score) if split else row.score for row in rows]
    best = rows[best_of(compared)]
    if args.output:
        replace_file(args.output, table_bytes(*sweep_table(rows)))
    (best_results,) = results_of(books, [best])
    inputs.warn(summary.warnings(best_results))
    if args.json:
        listed = [
            {"params": row.params, **summary.score_json(results), "best_trade_off": mark}
            for row, results, mark in zip(rows, results_of(books, rows), marks, strict=True)
        ]
        choice = {
            "params": best.params,
            "is_clear": differ_clearly(compared),
            "held_out_from": iso_utc(split.cut_ms) if split else None,
            "held_out": split.held_out(best.score).summary() if split else None,
        }
        print(json.dumps({"rows": listed, "choice": choice}))
        return
    _print_table(rows, marks)
    print(f"* A best trade-off.{' Simulated data.' * simulated}")
    params = " ".join(f"--param {name}={text_of(best.method.settings, name)}" for name in best.params)
    print(f"Fewest misses plus false alarms: {params}")
    if not differ_clearly(compared):
        print(NO_CLEAR_CHOICE)
    print("Each half hour in alarm outside releases counts as one more false alarm.")
    print(summary.split_text(split))
    print(f"Watched: {summary.watched_text(best_results)}.", *summary.cautions(best_results), sep="\n")
    if split:
        print(f"Held out: {summary.one_line(split.held_out(best.score))}.")


def _print_table(rows: Sequence[SweepRow], marks: Sequence[bool]) -> None:
    lines = [[*rows[0].params, *_SHOWN, ""]]
    for row, mark in zip(rows, marks, strict=True):
        values = (row.score.summary()[key] for key in _SHOWN)
        cells = ("-" if value is None else f"{value:g}" for value in values)
        lines.append([*(text_of(row.method.settings, name) for name in row.params), *cells, "*" * mark])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
