"""Options that several commands share."""

import argparse
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from leakdesk.cli.commands import COMMANDS
from leakdesk.cli.commands import Commands as Commands
from leakdesk.cli.commands import Parser as Parser
from leakdesk.logbook.tables.cells import DATE_ORDERS, DECIMAL_MARKS, ImportOptions
from leakdesk.logbook.tables.option_texts import parse_column_choice, parse_origin, parse_table_file
from leakdesk.model.calibration import load_calibration
from leakdesk.model.errors import InputError
from leakdesk.model.histograms import load_histograms
from leakdesk.model.profiles import shipped_profiles
from leakdesk.model.settings import Settings

N = TypeVar("N", int, float)


def add_command(commands: Commands, name: str, run: Callable[[argparse.Namespace], None]) -> Parser:
    """The command must be listed in COMMANDS."""
    parser = commands.add_parser(name, description=COMMANDS[name].job)
    parser.set_defaults(run=run)
    return parser


def between(kind: Callable[[str], N], low: float, high: float) -> Callable[[str], N]:
    def parse(text: str) -> N:
        try:
            if low <= kind(text) <= high:
                return kind(text)
        except ValueError:
            pass
        limits = f"from {low:g} " + ("up" if high == math.inf else f"to {high:g}")
        raise argparse.ArgumentTypeError(f"{text!r} is not a {'whole ' * (kind is int)}number {limits}")

    return parse


def refuse_existing(path: Path | None) -> None:
    if path and path.exists():
        raise InputError(f"{path} already exists. Choose a new name, so that nothing is overwritten.")


def check_output(path: Path, suffixes: Sequence[str]) -> None:
    """Refuses a bad output path before the long work, rather than after it."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"End {path.name} in {' or '.join(suffixes[:2])}.")
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Create it, or choose another.")


def add_json_option(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def add_table_options(parser: Parser) -> None:
    # So that -05:00 and -33.9,18.4 are values and not options, as they are from Python 3.14 on.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    group = parser.add_argument_group("reading CSV files, where they are ambiguous")
    group.add_argument(
        "--timezone", metavar="ZONE", help="of times that name none: UTC, +02:00, America/Denver"
    )
    group.add_argument("--date-order", choices=DATE_ORDERS, help="of dates such as 03/10/2026")
    group.add_argument("--decimal", choices=list(DECIMAL_MARKS), help="the decimal mark")
    group.add_argument("--encoding", metavar="NAME", help="of text that is not Unicode, such as cp1252")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="[TABLE.]NAME=HEADING[:UNIT]",
        help="the heading that holds a column, like ppm=CH4:ppb or wind.from_deg=WD; may be repeated",
    )
    group.add_argument(
        "--table",
        action="append",
        default=[],
        metavar="TABLE=FILE",
        help="the file that holds a table, like motes=survey.xlsx; may be repeated",
    )
    group.add_argument(
        "--start", dest="elapsed_from", metavar="TIME", help="from which elapsed seconds count"
    )
    group.add_argument("--origin", metavar="LATITUDE,LONGITUDE", help="of the place where x and y are 0")


def table_options(args: argparse.Namespace) -> ImportOptions:
    """The options for reading tables. They apply the command's settings options to what is read."""
    return ImportOptions(
        args.timezone,
        args.date_order,
        args.decimal,
        args.encoding,
        partial(chosen_settings, args),
        tuple(map(parse_column_choice, args.column)),
        args.elapsed_from,
        parse_origin(args.origin) if args.origin else None,
        tuple(map(parse_table_file, args.table)),
    )


def add_settings_options(parser: Parser) -> None:
    parser.add_argument(
        "--profile",
        metavar="NAME|FILE",
        help=f"gas and sensor: {', '.join(shipped_profiles())} or a TOML file (default: the logbook's)",
    )
    parser.add_argument(
        "--param",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="see 'leakdesk params'; may be repeated",
    )
    parser.add_argument("--histograms", type=Path, metavar="JSON", help="sensor models from 'leakdesk fit'")
    parser.add_argument(
        "--calibration", metavar="JSON", help="from 'leakdesk calibrate', or 'none' to ignore the logbook's"
    )


def chosen_settings(args: argparse.Namespace, stored: Settings) -> Settings:
    if not (
        args.profile or args.param or args.histograms or args.calibration is not None or stored.method_values
    ):
        return stored
    from leakdesk.analysis.parameters import chosen_profile, with_params  # this loads every detector

    settings = stored
    if args.profile:  # these belong to the site, whatever the gas
        settings = replace(
            chosen_profile(args.profile), layouts=stored.layouts, calibration=stored.calibration
        )
    if args.calibration is not None:
        calibration = None if args.calibration == "none" else load_calibration(Path(args.calibration))
        settings = replace(settings, calibration=calibration)
    if args.histograms:
        settings = replace(settings, histograms=load_histograms(args.histograms))
    params = {}
    for text in args.param:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--param {text} has no value. Write it like --param window1=24.")
        params[name.strip()] = value
    return with_params(settings, params)
