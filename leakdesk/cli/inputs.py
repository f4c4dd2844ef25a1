"""The inputs and the method of the commands that analyse stored trials."""

import argparse
import logging
from collections.abc import Iterable
from pathlib import Path

from leakdesk.analysis.detectors.registry import DETECTORS
from leakdesk.analysis.localizers.registry import LOCALIZERS
from leakdesk.analysis.method import CENTROID, TWO_STAGE, Method
from leakdesk.cli import options
from leakdesk.logbook.tables.times import parse_time_ms, parse_zone
from leakdesk.model.errors import InputError
from leakdesk.model.units import ALWAYS, Period
from leakdesk.review.study import Book, open_books

_log = logging.getLogger(__name__)


def add_inputs(parser: options.Parser, several: bool = True) -> None:
    help_text = "a logbook or a CSV folder" + "; several are scored as one campaign" * several
    parser.add_argument("input", type=Path, nargs="+" if several else 1, metavar="INPUT", help=help_text)
    parser.add_argument("--detector", choices=DETECTORS, default=TWO_STAGE)
    parser.add_argument("--localizer", choices=LOCALIZERS, default=CENTROID)
    add_period_options(parser)
    options.add_settings_options(parser)
    options.add_table_options(parser)


def add_period_options(parser: options.Parser) -> None:
    parser.add_argument(
        "--from", dest="start", metavar="TIME", help="only readings and releases from then on"
    )
    parser.add_argument("--to", dest="end", metavar="TIME", help="only those before then")


def chosen_period(args: argparse.Namespace) -> Period:
    zone = parse_zone(args.timezone) if args.timezone else None
    limits_ms = []
    for flag, text, default_ms in zip(("--from", "--to"), (args.start, args.end), ALWAYS, strict=True):
        try:
            limits_ms.append(parse_time_ms(text, zone, args.date_order) if text else default_ms)
        except (ValueError, InputError) as error:
            raise InputError(f"{flag} {text} {error}.") from None
    if limits_ms[1] <= limits_ms[0]:
        raise InputError("--to must be later than --from.")
    return limits_ms[0], limits_ms[1]


def load_inputs(args: argparse.Namespace) -> tuple[list[Book], Method]:
    """The first one's stored settings apply to all."""
    books = open_books(args.input, options.table_options(args), chosen_period(args))
    return books, Method(books[0].trial.settings, args.detector, args.localizer)


def warn(warnings: Iterable[str]) -> None:
    """Prints them on standard error."""
    for text in warnings:
        _log.warning("%s", text)
