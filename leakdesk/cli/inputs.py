"""The inputs and the method of the commands that analyse stored trials."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from leakdesk.analysis.scoring import usual_period_ms
from leakdesk.cli import options
from leakdesk.model.method import CENTROID, DETECTORS, LOCALIZERS, TWO_STAGE, Method
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Trial
from leakdesk.review.study import Book, open_books


def add_inputs(parser: options.Parser, several: bool = True) -> None:
    help_text = "a logbook or a CSV folder" + "; several are scored as one campaign" * several
    parser.add_argument("input", type=Path, nargs="+" if several else 1, metavar="INPUT", help=help_text)
    parser.add_argument("--detector", choices=DETECTORS, default=TWO_STAGE)
    parser.add_argument("--localizer", choices=LOCALIZERS, default=CENTROID)
    options.add_settings_options(parser)
    options.add_table_options(parser)


def chosen_method(args: argparse.Namespace, trial: Trial) -> Method:
    return Method(options.chosen_settings(args, trial.settings), args.detector, args.localizer)


def load_inputs(args: argparse.Namespace) -> tuple[list[Book], Method]:
    """The first one's stored settings apply to all."""
    books = open_books(args.input, options.table_options(args), one_profile=not args.profile)
    method = chosen_method(args, books[0].trial)
    for book in books:
        warn_about(book.path, book.trial, method.settings)
    if getattr(args, "simulated", False):
        books = [Book(book.path, replace(book.trial, simulated=True)) for book in books]
    return books, method


def warn_about(path: Path, trial: Trial, settings: Settings) -> None:
    period_s = usual_period_ms(trial.readings) / 1000
    if period_s > settings.hold_s:
        _warn(
            f"motes report every {period_s:g} s, but profile {settings.profile} holds a reading for "
            f"{settings.hold_s:g} s. Check --profile, or set step_s and hold_s."
        )
    if not trial.has_valid_readings:
        _warn(f"{path} holds no valid readings, so having no alarm says nothing about the air.")


def _warn(text: str) -> None:
    print(f"leakdesk: warning: {text}", file=sys.stderr)
