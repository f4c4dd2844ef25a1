"""The command that writes a report."""

import argparse
import tempfile
from contextlib import closing
from pathlib import Path

from leakdesk.cli import options
from leakdesk.logbook.csv_import import read_folder
from leakdesk.logbook.sources import create_logbook
from leakdesk.monitor import readiness
from leakdesk.monitor.recorder import Recorder


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "report", _report, "Write a report as PDF or HTML")
    parser.add_argument("input", type=Path, metavar="INPUT", help="a logbook or a CSV folder")
    parser.add_argument("--kind", choices=["commissioning"], required=True)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE.pdf|FILE.html")
    options.add_settings_options(parser)
    options.add_table_options(parser)


def _report(args: argparse.Namespace) -> None:
    # Imported here, so that other commands start without the PDF library.
    from leakdesk.reports.commissioning import commissioning_report
    from leakdesk.reports.output import write_report

    with tempfile.TemporaryDirectory(prefix="leakdesk-") as scratch:
        path = args.input
        if path.is_dir():
            path = Path(scratch, "folder.leakdesk")
            create_logbook(path, read_folder(args.input, options.table_options(args)))
        with closing(Recorder(path)) as recorder:
            recorder.settings = options.chosen_settings(args, recorder.settings)
            snapshot = recorder.last_recorded()
    write_report(commissioning_report(snapshot, args.input.resolve().name), args.output)
    print(f"Wrote {args.output}. {readiness.verdict(readiness.checklist(snapshot))}.")
