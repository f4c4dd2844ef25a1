"""The command for one sensor on its own cable."""

import argparse
import sys
from contextlib import closing

from leakdesk.cli import options
from leakdesk.links.sensor_cable import BAUD_RATES, SensorCable
from leakdesk.model.errors import InputError


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "bench", _bench)
    parser.add_argument("--port", required=True)
    parser.add_argument("--baud", type=int, choices=BAUD_RATES, default=BAUD_RATES[0])
    change = parser.add_mutually_exclusive_group()
    change.add_argument("--zero", action="store_true", help="it is warm and in clean air")
    change.add_argument("--span", type=float, metavar="PERCENT_VOL", help="it is zeroed, and in this gas")
    parser.add_argument("--yes", action="store_true", help="confirm the change of calibration")


def _bench(args: argparse.Namespace) -> None:
    calibrating = args.zero or args.span is not None
    if calibrating and not args.yes:
        raise InputError("This changes the sensor's calibration and cannot be undone. Add --yes to confirm.")
    with closing(SensorCable(args.port, args.baud)) as cable:
        if cable.unit_note:
            print(cable.unit_note, file=sys.stderr)
        before = cable.read_text()
        if args.zero:
            cable.zero()
        elif calibrating:
            cable.span(args.span)
        print(f"Before: {before}\nAfter: {cable.read_text()}" if calibrating else before)
