"""Commands that convert between a logbook and tables."""

import argparse
import logging
from dataclasses import replace
from pathlib import Path

from leakdesk.cli import options
from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.store import refuse_to_overwrite
from leakdesk.logbook.tables.csv_export import export_folder
from leakdesk.logbook.tables.csv_import import Importer
from leakdesk.model.units import utc_text


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "import", _import)
    parser.add_argument("input", type=Path, metavar="INPUT", help="a CSV folder, or one table of readings")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE")
    parser.add_argument("--simulated", action="store_true", help="mark the data as simulated")
    options.add_settings_options(parser)
    options.add_table_options(parser)

    parser = options.add_command(commands, "export", _export)
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FOLDER")


def _import(args: argparse.Namespace) -> None:
    refuse_to_overwrite(args.output)
    importer = Importer(args.input, options.table_options(args))
    trial, history = importer.trial_and_history()
    trial = replace(
        trial, settings=trial.settings.for_live_use(), simulated=trial.simulated or args.simulated
    )
    create_logbook(args.output, trial, history)
    for warning in trial.warnings:
        logging.getLogger(__name__).warning("%s", warning)
    for file, headings in importer.state.log.renamed.items():
        print(f"From {file}: {', '.join(f'{heading!r} as {name}' for name, heading in headings.items())}.")
    if len(times_ms := trial.readings["received_ms"]):
        print(f"The readings run from {utc_text(int(times_ms[0]))} to {utc_text(int(times_ms[-1]))}.")
    if not args.profile:
        print(f"The profile is {trial.settings.profile_text}. For another gas or sensor, give --profile.")
    unplaced = sum(mote.position is None for mote in trial.site.motes)
    print(
        f"Wrote {args.output}: {len(trial.site.motes)} motes ({unplaced} with no position), "
        f"{len(trial.readings)} readings, {len(trial.releases)} releases."
    )


def _export(args: argparse.Namespace) -> None:
    with Logbook(args.file) as logbook:
        export_folder(logbook, args.output)
    print(f"Wrote {args.output}.")
