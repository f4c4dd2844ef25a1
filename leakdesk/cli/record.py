"""Commands that talk to a manager."""

import argparse
import contextlib
import gc
import getpass
import json
import math
import sys
from pathlib import Path

from leakdesk.cli import options
from leakdesk.cli.commentary import Commentary
from leakdesk.cli.feed_options import add_feed_options, chosen_broker
from leakdesk.cli.network_news import NetworkNews
from leakdesk.cli.periodic import PeriodicReports
from leakdesk.cli.stopping import until_stopped
from leakdesk.feed.publisher import Publisher
from leakdesk.links.anemometer import NMEA_BAUD, Anemometer
from leakdesk.links.opening import open_link
from leakdesk.links.smartmesh.discovery import probe_ports
from leakdesk.logbook.files import read_layout
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.store import has_content
from leakdesk.logbook.tables.csv_import import read_motes
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.model.settings import Settings
from leakdesk.model.site_edits import merge
from leakdesk.monitor.internal_errors import InternalErrors
from leakdesk.monitor.monitor import Monitor
from leakdesk.monitor.recorder import Recorder
from leakdesk.monitor.snapshot import LinkState


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "ports", _ports)
    options.add_json_option(parser)

    parser = options.add_command(commands, "record", _record)
    parser.add_argument(
        "--port",
        action="append",
        required=True,
        help="a device, a pyserial URL, mux://HOST, whart://USER@HOST, or auto; may be repeated",
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="continued if it exists"
    )
    parser.add_argument("--motes", type=Path, metavar="CSV", help="names and positions, by MAC")
    parser.add_argument(
        "--seconds", type=options.between(float, 0, math.inf), metavar="N", help="stop after this"
    )
    parser.add_argument(
        "--set-up-motes", action="store_true", help="switch on the analog input of each stock mote that joins"
    )
    parser.add_argument("--layout", type=Path, metavar="TOML", help="a payload layout to decode as well")
    parser.add_argument("--wind-port", metavar="PORT", help="an NMEA 0183 anemometer")
    parser.add_argument("--wind-baud", type=options.between(int, 300, 1e6), default=NMEA_BAUD, metavar="N")
    service = parser.add_argument_group("running unattended")
    service.add_argument(
        "--wait", action="store_true", help="start even if a device is absent, and keep trying"
    )
    service.add_argument("--reports", type=Path, metavar="FOLDER", help="write status reports here")
    service.add_argument(
        "--report-every", type=options.between(float, 1, 44_640), default=1440.0, metavar="MINUTES"
    )
    service.add_argument("--report-format", choices=["pdf", "html"], default="pdf")
    add_feed_options(parser)
    options.add_settings_options(parser)
    options.add_table_options(parser)


def _ports(args: argparse.Namespace) -> None:
    ports = probe_ports()
    if args.json:
        rows = [
            {"port": p.device, "description": p.description, "manager": p.is_manager, "note": p.note}
            for p in ports
        ]
        print(json.dumps({"ports": rows}))
        return
    for port in ports:
        print(f"{port.device:<16}{port.description}: {port.note}")
    if not any(port.is_manager for port in ports):
        print("No manager found. Check its USB cable and the FTDI driver, or try 'leakdesk demo'.")


def _record(args: argparse.Namespace) -> None:
    if len(set(args.port)) < len(args.port):
        raise InputError("A port is given twice. Name each manager once.")
    # Everything that can be refused is checked before the file is touched.
    stored, origin = Settings(), None
    if has_content(args.output):
        with Logbook(args.output) as logbook:
            stored, origin = logbook.settings(), logbook.site().origin
    motes = read_motes(args.motes, options.table_options(args), origin) if args.motes else ()
    settings = options.chosen_settings(args, stored).for_live_use()
    if args.layout:
        settings = settings.with_layout(read_layout(args.layout))
    broker = chosen_broker(args)
    reports = (
        PeriodicReports(args.reports, args.report_every, f".{args.report_format}") if args.reports else None
    )
    prompt = getpass.getpass if sys.stdin and sys.stdin.isatty() else None
    with contextlib.ExitStack() as stack:
        links = [
            stack.enter_context(contextlib.closing(open_link(port, None, prompt, args.wait)))
            for port in args.port
        ]
        anemometer = args.wind_port and stack.enter_context(
            contextlib.closing(Anemometer(args.wind_port, args.wind_baud, args.wait))
        )
        recorder = stack.enter_context(contextlib.closing(Recorder(args.output, create=True, attended=False)))
        recorder.edit_site(lambda site, now_ms: merge(site, motes, now_ms))
        if settings != recorder.settings:
            recorder.change_settings(settings)
        monitor = stack.enter_context(contextlib.closing(Monitor(recorder)))
        before = monitor.snapshot.readings
        gc.freeze()  # a full collection of what the imports made would hold up an ack by 30 ms
        stack.callback(gc.unfreeze)
        for link in links:
            monitor.connect(link)
        if args.set_up_motes:
            monitor.do(Recorder.set_up_motes)
        monitor.use_anemometer(anemometer or None)
        if broker:
            stack.enter_context(contextlib.closing(Publisher(broker, lambda: monitor.snapshot)))
        if reports:
            stack.callback(reports.finish)
        print(
            f"Recording from {', '.join(link.port for link in links)} to {args.output}. Ctrl+C stops.",
        )
        if unbound := [view.mote.label for view in monitor.snapshot.motes if not view.mote.mac]:
            print(f"No MAC is known for {', '.join(unbound)}, so no readings will reach them.")
        _narrate(monitor, args.seconds, reports, recorder.errors)
        link_lost = monitor.snapshot.link is LinkState.LOST and monitor.snapshot.lost_managers[0].detail
    last = monitor.snapshot
    for line in NetworkNews().lines(last):
        print(line)
    if recorder.disk_notices:
        raise LeakDeskError(f"Not everything is in {args.output}. {' '.join(recorder.disk_notices)}")
    if link_lost and last.readings == before:
        raise LeakDeskError(f"Nothing was recorded: {link_lost}. Check the manager and its cable.")
    print(
        f"Stopped: {last.readings - before} {'simulated ' * last.simulated}readings, "
        f"{last.undecoded} packets not understood."
    )


def _narrate(
    monitor: Monitor, seconds: float | None, reports: PeriodicReports | None, errors: InternalErrors
) -> None:
    """Prints the news until the recording ends. An error in what is printed never ends the recording."""
    commentary = Commentary(monitor.snapshot)
    for _ in until_stopped(seconds):
        snapshot = monitor.snapshot
        for news in (commentary.events, commentary.banner):
            with errors.caught():
                for line in news(snapshot):
                    print(line)
        with errors.caught():
            if reports and (written := reports.follow(monitor.path, snapshot.time_ms)):
                print(f"Wrote {written}.")
