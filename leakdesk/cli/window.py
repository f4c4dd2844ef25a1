"""The commands that open the window. Qt is loaded only when one of them runs."""

import argparse
import ctypes.util
import os
import sys
from pathlib import Path
from types import ModuleType

from leakdesk.cli import options
from leakdesk.logbook.reader import Logbook
from leakdesk.model.errors import InputError, LeakDeskError

_QT_REMEDY = "On Debian or Ubuntu, 'python packaging/run.py system' installs or names what Qt needs."


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "demo", _demo)
    parser.add_argument("--speed", type=options.between(float, 0.1, 10_000), default=4.0, metavar="N")
    parser.add_argument("--screenshot", type=Path, metavar="PNG", help="save the window and exit")
    parser.add_argument(
        "--after",
        type=options.between(float, 0, 86_400),
        default=25.0,
        metavar="SECONDS",
        help="for --screenshot",
    )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="keep the demo's logbook here")


def open_window(path: Path | None) -> None:
    if path:
        Logbook(path).close()
    _application().run_window(path)


def _demo(args: argparse.Namespace) -> None:
    if args.screenshot and not args.screenshot.parent.is_dir():
        raise InputError(f"There is no folder {args.screenshot.parent} for the screenshot. Create it first.")
    options.refuse_existing(args.output)
    if args.screenshot and _lacks_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    _application().run_demo(args.speed, args.output, args.screenshot, args.after)


def _lacks_display() -> bool:
    return sys.platform == "linux" and not any(
        map(os.getenv, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    )


def _application() -> ModuleType:
    # Qt aborts the process on these, so they are checked first.
    if _lacks_display():
        raise LeakDeskError("There is no display for the window. 'leakdesk record' works without one.")
    uses_x11 = sys.platform == "linux" and not (os.getenv("QT_QPA_PLATFORM") or os.getenv("WAYLAND_DISPLAY"))
    is_bundle = getattr(sys, "frozen", False)  # which has its own
    if uses_x11 and not is_bundle and not ctypes.util.find_library("xcb-cursor"):
        raise LeakDeskError(f"Qt needs the system library libxcb-cursor0. {_QT_REMEDY}")
    try:
        from leakdesk.ui import application
    except ImportError as error:
        raise LeakDeskError(f"Qt cannot be loaded ({error}). {_QT_REMEDY}") from error
    return application
