"""The command that runs the emulated manager on its own."""

import argparse
import math
import sys
from pathlib import Path

from leakdesk.cli import options
from leakdesk.cli.stopping import until_stopped
from leakdesk.links.transport import MUX_SCHEME
from leakdesk.logbook.csv_export import motes_table, write_table
from leakdesk.simulation.air import Leak
from leakdesk.simulation.bench_sensor import BenchSensor
from leakdesk.simulation.emulator import Emulator
from leakdesk.simulation.endpoints import SocketEndpoint, open_pty
from leakdesk.simulation.motes import FIRMWARES, UNKNOWN_FIRMWARE
from leakdesk.simulation.network import MIXED, Network
from leakdesk.simulation.schedule import ReleaseSchedule
from leakdesk.simulation.world import Scenario, World

_PAUSE_S = 900.0


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "emulate", _emulate, "Run an emulated manager and print its port")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--pty", action="store_true", help="serve a pseudo-terminal, not a loopback socket")
    kind.add_argument("--mux", action="store_true", help="speak Serial Mux")
    parser.add_argument("--motes", type=options.between(int, 1, 1000), default=20, metavar="N")
    parser.add_argument("--speed", type=options.between(float, 0.1, 10_000), default=1.0, metavar="N")
    parser.add_argument("--seed", type=options.between(int, 0, math.inf), default=1, metavar="N")
    parser.add_argument(
        "--firmware", choices=[MIXED, *FIRMWARES, UNKNOWN_FIRMWARE], default=MIXED, help="what the motes send"
    )
    parser.add_argument("--sensor", action="store_true", help="be one sensor on a cable, for 'bench'")
    parser.add_argument("--no-gas", action="store_true", help="make no releases")
    parser.add_argument(
        "--write-motes", type=Path, metavar="CSV", help="save the layout, for 'record --motes'"
    )
    parser.add_argument(
        "--seconds", type=options.between(float, 0, math.inf), metavar="N", help="stop after this"
    )


def _emulate(args: argparse.Namespace) -> None:
    world = World(Scenario(motes=args.motes), args.seed)
    if args.write_motes:
        options.refuse_existing(args.write_motes)
        write_table(args.write_motes, *motes_table(world.site))

    news: list[str] = []

    def tell(leak: Leak | None) -> None:
        what = (
            f"{leak.rate_kg_h:g} kg/h at x {leak.position.x_m:g} m, y {leak.position.y_m:g} m"
            if leak
            else "off"
        )
        news.append(f"{world.time_s:.0f} s: simulated release {what}")

    schedule = ReleaseSchedule(world, _PAUSE_S, _PAUSE_S, world.random_leak, tell)
    schedule.enabled = not args.no_gas
    endpoint = open_pty() if args.pty else SocketEndpoint(MUX_SCHEME) if args.mux else SocketEndpoint()
    network = Network(world, args.firmware)
    with BenchSensor(endpoint) if args.sensor else Emulator(network, endpoint, args.speed, schedule.tick):
        print(endpoint.port, flush=True)
        # Printed here, so that a pipe that nobody reads cannot stall the manager.
        for _ in until_stopped(args.seconds):
            while news:
                print(news.pop(0), file=sys.stderr, flush=True)
