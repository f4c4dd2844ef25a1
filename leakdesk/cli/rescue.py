"""Commands for passing a logbook on, and for when something has gone wrong."""

import argparse
from pathlib import Path

from leakdesk.cli import options
from leakdesk.logbook.files import copy_logbook
from leakdesk.logbook.salvage.rebuild import salvage
from leakdesk.support.bundle import write_bundle


def add_commands(commands: options.Commands) -> None:
    for name, run in (("copy", _copy), ("salvage", _salvage)):
        parser = options.add_command(commands, name, run)
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("-o", "--output", type=Path, required=True, metavar="NEW")
    parser = options.add_command(commands, "support", _support)
    parser.add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="a logbook whose outages to include"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="ZIP")


def _copy(args: argparse.Namespace) -> None:
    copy_logbook(args.file, args.output)
    print(f"Wrote {args.output}.")


def _salvage(args: argparse.Namespace) -> None:
    news = salvage(args.file, args.output)
    print(f"Wrote {args.output}. {news}")


def _support(args: argparse.Namespace) -> None:
    write_bundle(args.output, args.file)
    print(f"Wrote {args.output}.")
