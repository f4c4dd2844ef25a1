"""The command that learns a site from its marked releases."""

import argparse
import json
from pathlib import Path

from leakdesk.analysis.evaluation.calibration.held_out import calibrate
from leakdesk.cli import inputs, options
from leakdesk.logbook.files import replace_file
from leakdesk.review.calibration_text import gain_text, learned_lines
from leakdesk.review.study import open_books


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "calibrate", _calibrate)
    parser.add_argument(
        "input", type=Path, nargs="+", metavar="INPUT", help="trials of one site, with releases"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="JSON")
    inputs.add_period_options(parser)
    options.add_settings_options(parser)
    options.add_table_options(parser)
    options.add_json_option(parser)


def _calibrate(args: argparse.Namespace) -> None:
    options.refuse_existing(args.output)
    options.check_output(args.output, (args.output.suffix.lower(),))
    books = open_books(args.input, options.table_options(args), inputs.chosen_period(args))
    inputs.warn([warning for book in books for warning in book.trial.warnings])
    trials, name = [book.trial_in_period for book in books], ", ".join(book.name for book in books)
    outcome = calibrate(trials, trials[0].settings, name)
    replace_file(args.output, outcome.calibration.to_json().encode())
    simulated = any(trial.simulated for trial in trials)
    if args.json:
        before_m, after_m = outcome.median_errors_m or (None, None)
        held_out = {"releases": len(outcome.errors_m), "error_before_m": before_m, "error_after_m": after_m}
        print(json.dumps({**outcome.calibration.to_dict(), "held_out": held_out, "simulated": simulated}))
        return
    print(
        *(f"{label:<18}{text}" for label, text in learned_lines(outcome.calibration)),
        gain_text(outcome) + " The data is simulated." * simulated,
        f"Wrote {args.output}. Nothing uses it until you pass it with --calibration.",
        sep="\n",
    )
