"""The command that writes a report. It loads the PDF and plotting libraries only when it runs."""

import argparse
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from leakdesk.cli import inputs, options
from leakdesk.cli.progress import terminal_progress
from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.tables.csv_import import read_folder
from leakdesk.model.errors import InputError
from leakdesk.monitor.commissioning import readiness
from leakdesk.monitor.recorder import Recorder
from leakdesk.reports.document import SUFFIXES, Document
from leakdesk.review.evaluation import evaluate
from leakdesk.review.status import site_status
from leakdesk.review.study import Run
from leakdesk.review.summary import one_line


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "report", _report)
    inputs.add_inputs(parser)
    parser.add_argument("--kind", choices=list(_KINDS), required=True)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.pdf|FILE.html")
    parser.add_argument(
        "--plots", type=Path, metavar="FOLDER", help="for a trial: also save PNG, SVG and CSV here"
    )
    parser.add_argument("--simulated", action="store_true", help="mark the data as simulated")


def _report(args: argparse.Namespace) -> None:
    from leakdesk.reports.output import write_report

    options.check_output(args.output, SUFFIXES)
    if args.kind != "trial" and (args.plots or len(args.input) > 1):
        raise InputError("Only --kind trial takes --plots, or more than one INPUT.")
    if args.kind == "commissioning" and (args.start or args.end):
        raise InputError("A commissioning report is as of the end of recording. Leave out --from and --to.")
    document, verdict = _KINDS[args.kind](args)
    write_report(document, args.output)
    print(f"Wrote {args.output}. {verdict[0].upper()}{verdict[1:]}.")


def _commissioning(args: argparse.Namespace) -> tuple[Document, str]:
    from leakdesk.reports.commissioning import commissioning_report

    (source,) = args.input
    with tempfile.TemporaryDirectory(prefix="leakdesk-") as scratch:
        path = source
        if path.is_dir():
            path = Path(scratch, "folder.leakdesk")
            create_logbook(path, read_folder(source, options.table_options(args)))
        with closing(Recorder(path)) as recorder:
            snapshot = recorder.last_recorded(options.chosen_settings(args, recorder.settings))
    snapshot = replace(snapshot, simulated=snapshot.simulated or args.simulated)
    return commissioning_report(snapshot, source.resolve().name), readiness.verdict(
        readiness.checklist(snapshot)
    )


def _trial(args: argparse.Namespace) -> tuple[Document, str]:
    from leakdesk.reports.charts.catalogue import all_charts
    from leakdesk.reports.trial import trial_report, write_plots_and_tables

    run = Run.of(*inputs.load_inputs(args))
    with terminal_progress() as progress:
        evaluation = evaluate(run, progress)
    charts = all_charts(evaluation)
    if args.plots:
        write_plots_and_tables(evaluation, charts, args.plots)
    return trial_report(evaluation, charts), one_line(run.score) + " (simulated data)" * run.simulated


def _status(args: argparse.Namespace) -> tuple[Document, str]:
    from leakdesk.reports.status import status_report, verdict

    status = site_status(
        args.input[0], options.table_options(args), inputs.chosen_period(args), args.detector, args.localizer
    )
    status = replace(status, trial=replace(status.trial, simulated=status.trial.simulated or args.simulated))
    return status_report(status), verdict(status)


_KINDS = {"commissioning": _commissioning, "trial": _trial, "status": _status}
