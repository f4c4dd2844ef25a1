"""The command that runs the first-contact list."""

import argparse
import getpass
import json
import sys
import textwrap
from contextlib import closing
from pathlib import Path

from leakdesk.cli import options
from leakdesk.cli.stopping import until_stopped
from leakdesk.links.anemometer import NMEA_BAUD, Anemometer
from leakdesk.links.opening import open_link
from leakdesk.links.smartmesh.discovery import AUTO
from leakdesk.logbook.files import read_layout
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.model.settings import Settings
from leakdesk.monitor.commissioning.first_contact import Finding, verdict
from leakdesk.monitor.commissioning.network_check import StandaloneCheck
from leakdesk.monitor.commissioning.readiness import Outcome

_LISTEN_S = 60.0
_WIDTH = 100


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "check", _check)
    parser.add_argument("--port", default=AUTO, help="the manager, as for 'record' (default: auto)")
    parser.add_argument(
        "--seconds",
        type=options.between(float, 0, 86_400),
        default=_LISTEN_S,
        metavar="N",
        help=f"how long to listen (default: {_LISTEN_S:g})",
    )
    parser.add_argument(
        "--capture", type=Path, metavar="FILE", help="save the traffic, without keys or passwords"
    )
    parser.add_argument("--layout", type=Path, metavar="TOML", help="a payload layout to decode as well")
    parser.add_argument("--wind-port", metavar="PORT", help="an NMEA 0183 anemometer")
    parser.add_argument("--wind-baud", type=options.between(int, 300, 1e6), default=NMEA_BAUD, metavar="N")
    options.add_settings_options(parser)
    options.add_json_option(parser)


def _check(args: argparse.Namespace) -> None:
    settings = options.chosen_settings(args, Settings()).for_live_use()
    if args.layout:
        settings = settings.with_layout(read_layout(args.layout))
    options.refuse_existing(args.capture)
    if args.capture and not args.capture.parent.is_dir():
        raise InputError(f"There is no folder {args.capture.parent} to save the capture in.")
    prompt = getpass.getpass if sys.stdin and sys.stdin.isatty() else None
    link = open_link(args.port, None, prompt, patient=True)
    anemometer = Anemometer(args.wind_port, args.wind_baud, patient=True) if args.wind_port else None
    with closing(StandaloneCheck(link, settings, anemometer)) as check:
        if check.is_connected:
            if not args.json:
                print(f"Listening to {link.port} for {args.seconds:g} s. Ctrl+C ends it early.", flush=True)
            for _ in until_stopped(args.seconds):
                check.findings()  # which pings the motes as they appear
        found = check.findings()
    if args.json:
        print(json.dumps({"checks": [finding._asdict() for finding in found]}))
    else:
        print(*map(_as_text, found), f"{verdict(found)}.", sep="\n")
    for capture in check.captures() if args.capture else ():
        capture.save(args.capture)
    if failed := [finding.name for finding in found if finding.outcome is Outcome.FAIL]:
        raise LeakDeskError(f"These checks failed: {', '.join(failed)}.")


def _as_text(finding: Finding) -> str:
    outcome = finding.outcome.upper() if finding.outcome is Outcome.FAIL else finding.outcome
    head = f"{finding.name:<11}{outcome:<9}"
    paragraphs = filter(None, (finding.detail, finding.remedy and f"Remedy: {finding.remedy}"))
    lines = (
        line
        for text in paragraphs
        for line in textwrap.wrap(text, _WIDTH - len(head), break_on_hyphens=False)
    )
    return head + f"\n{' ' * len(head)}".join(lines)
