"""The command that prices battery-saving schedules."""

import argparse
import json
from pathlib import Path

from leakdesk.cli import inputs, options
from leakdesk.cli.progress import terminal_progress
from leakdesk.logbook.files import replace_file
from leakdesk.model.reading import in_chunks
from leakdesk.review.duty_plan import USUAL_TURNS, plan_duty
from leakdesk.review.findings import analyse
from leakdesk.review.study import Result
from leakdesk.review.summary import one_line, warnings, watch_json
from leakdesk.review.sweep import parse_variations


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "duty", _duty)
    inputs.add_inputs(parser)
    usual = ",".join(map(str, USUAL_TURNS))
    parser.add_argument(
        "--turns", default=usual, metavar="N,N,…", help=f"neighbours to a watch (default: {usual})"
    )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.png|FILE.svg", help="save the plot")
    options.add_json_option(parser)


def _duty(args: argparse.Namespace) -> None:
    (turns,) = parse_variations([f"duty_turns={args.turns}"]).values()
    if args.output:
        options.check_output(args.output, (".png", ".svg"))
    books, method = inputs.load_inputs(args)
    as_recorded = [Result(b, analyse(b.trial, in_chunks(b.trial.readings), method), method) for b in books]
    inputs.warn(warnings(as_recorded))
    simulated = any(book.trial.simulated for book in books)
    with terminal_progress() as progress:
        plan = plan_duty([book.trial_in_period for book in books], method, turns, progress)
    if args.output:
        from leakdesk.reports.charts.duty_chart import duty_chart

        replace_file(args.output, getattr(duty_chart(plan, simulated), args.output.suffix[1:].lower()))
    if args.json:
        rows = [option.summary() for option in plan]
        print(json.dumps({"rows": rows, **watch_json(as_recorded), "simulated": simulated}))
        return
    for option in plan:
        battery = f"on {option.on_share:.0%}, at most {option.life_days:.0f} days"
        print(f"1 in {option.settings.duty_turns}: {battery}; {one_line(option.score)}")
    print(f"A replay that takes every mote to obey.{' Simulated data.' * simulated}")
