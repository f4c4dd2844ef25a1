"""Commands for passing a logbook on, and for when something has gone wrong."""

import argparse
from datetime import datetime
from pathlib import Path

from leakdesk.cli import options
from leakdesk.logbook.files import copy_logbook, copy_site
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.salvage.rebuild import salvage
from leakdesk.logbook.time_shift import first_reading_ms, write_shifted_copy
from leakdesk.model.errors import InputError
from leakdesk.model.units import ALWAYS
from leakdesk.support.bundle import write_bundle


def add_commands(commands: options.Commands) -> None:
    for name, run in (("copy", _copy), ("salvage", _salvage)):
        parser = options.add_command(commands, name, run)
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument("-o", "--output", type=Path, required=True, metavar="NEW")
        if run is _copy:
            _add_copy_options(parser)
    parser = options.add_command(commands, "support", _support)
    parser.add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="a logbook whose outages to include"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="ZIP")


def _add_copy_options(parser: options.Parser) -> None:
    group = parser.add_argument_group("after a wrong clock (write each TIME like 2026-03-10T14:03:25Z)")
    how = group.add_mutually_exclusive_group()
    how.add_argument("--site-only", action="store_true", help="copy only the site and the settings")
    how.add_argument(
        "--first-reading-at", type=_time_ms, metavar="TIME", help="shift the times, to start at this one"
    )
    longest_s = ALWAYS[1] // 1000
    how.add_argument(
        "--shift",
        type=options.between(float, -longest_s, longest_s),
        metavar="SECONDS",
        help="shift the times by this much",
    )
    group.add_argument(
        "--from", dest="start_ms", type=_time_ms, metavar="TIME", help="shift only what is dated from then on"
    )
    group.add_argument(
        "--to", dest="end_ms", type=_time_ms, metavar="TIME", help="shift only what is dated before then"
    )


def _time_ms(text: str) -> int:
    """Unlike a table's times, these may be in any year, since they name what a wrong clock said."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a time with its zone, like 2026-03-10T14:03:25Z or 2026-03-10T15:03+01:00"
        )
    return round(moment.timestamp() * 1000)


def _copy(args: argparse.Namespace) -> None:
    period = (args.start_ms or ALWAYS[0], ALWAYS[1] if args.end_ms is None else args.end_ms)
    if args.first_reading_at is not None:
        with Logbook(args.file) as logbook:
            shift_ms = args.first_reading_at - first_reading_ms(logbook, period)
    elif args.shift is not None:
        shift_ms = round(args.shift * 1000)
    elif period != ALWAYS:
        raise InputError("--from and --to choose what to shift. Add --first-reading-at or --shift.")
    else:
        (copy_site if args.site_only else copy_logbook)(args.file, args.output)
        print(f"Wrote {args.output}.")
        return
    news = write_shifted_copy(args.file, args.output, shift_ms, period)
    print(f"Wrote {args.output}. {news}")


def _salvage(args: argparse.Namespace) -> None:
    news = salvage(args.file, args.output)
    print(f"Wrote {args.output}. {news}")


def _support(args: argparse.Namespace) -> None:
    write_bundle(args.output, args.file)
    print(f"Wrote {args.output}.")
