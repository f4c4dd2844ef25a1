"""The command that runs the emulated manager on its own."""

import argparse
import itertools
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from leakdesk.cli import options
from leakdesk.cli.stopping import until_stopped
from leakdesk.links.capture import Capture
from leakdesk.links.transport import MUX_SCHEME
from leakdesk.links.wirelesshart.link import PASSWORD_VARIABLE
from leakdesk.logbook.tables.csv_export import motes_table, write_table
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Similarity
from leakdesk.protocols.emulator_gas import ValveRequest
from leakdesk.simulation.air import DEFAULT_RATE_KG_H, Leak
from leakdesk.simulation.anemometer import EmulatedAnemometer
from leakdesk.simulation.bench_sensor import BenchSensor
from leakdesk.simulation.device import Device
from leakdesk.simulation.emulator import Emulator
from leakdesk.simulation.endpoints import Endpoint, SocketEndpoint, open_pty
from leakdesk.simulation.faults import OUTAGES, Fault, MeshFaults
from leakdesk.simulation.limits import NetworkLimits
from leakdesk.simulation.motes import FACTORY_FIRMWARE, FIRMWARES, UNKNOWN_FIRMWARE
from leakdesk.simulation.neighbours import MAX_NEIGHBOURS, neighbouring
from leakdesk.simulation.network import MIXED, Network
from leakdesk.simulation.replay import replay
from leakdesk.simulation.schedule import ReleaseSchedule
from leakdesk.simulation.whart_emulator import DEFAULT_PASSWORD, WhartEmulator
from leakdesk.simulation.world import Scenario, World

_PAUSE_S = 900.0


def add_commands(commands: options.Commands) -> None:
    parser = options.add_command(commands, "emulate", _emulate)
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--pty", action="store_true", help="serve a pseudo-terminal, not a loopback socket")
    kind.add_argument("--mux", action="store_true", help="speak Serial Mux")
    kind.add_argument(
        "--whart",
        action="store_true",
        help=f"be a WirelessHART manager (password: {PASSWORD_VARIABLE}, or admin)",
    )
    parser.add_argument(
        "--beside",
        type=options.between(int, 0, MAX_NEIGHBOURS),
        default=0,
        metavar="N",
        help="be the Nth site to the east, with other MACs",
    )
    parser.add_argument("--motes", type=options.between(int, 1, 1000), default=20, metavar="N")
    parser.add_argument("--speed", type=options.between(float, 0.1, 10_000), default=1.0, metavar="N")
    parser.add_argument("--seed", type=options.between(int, 0, math.inf), default=1, metavar="N")
    parser.add_argument(
        "--firmware",
        choices=[MIXED, *FIRMWARES, FACTORY_FIRMWARE, UNKNOWN_FIRMWARE],
        default=MIXED,
        help="what the motes send; factory motes send only their temperature until they are set up",
    )
    parser.add_argument(
        "--fault",
        action="append",
        default=[],
        choices=[fault.value for fault in Fault],
        help="may be repeated",
    )
    for name, default_s, meaning in (("every", 30.0, "between outages"), ("lasts", 5.0, "of each outage")):
        parser.add_argument(
            f"--outage-{name}",
            type=options.between(float, 0, 86_400),
            default=default_s,
            metavar="SECONDS",
            help=meaning,
        )
    parser.add_argument(
        "--acked", type=Path, metavar="FILE", help="list each acknowledged notification, in hex"
    )
    parser.add_argument(
        "--wind", action="store_true", help="also be an anemometer, whose port is the second line"
    )
    parser.add_argument("--sensor", action="store_true", help="be one sensor on a cable, for 'bench'")
    parser.add_argument("--replay", type=Path, metavar="FILE", help="play a capture from 'check' back")
    gas = parser.add_mutually_exclusive_group()
    gas.add_argument("--no-gas", action="store_true", help="make no releases")
    gas.add_argument("--valve", action="store_true", help="release gas only when you start a release")
    parser.add_argument(
        "--write-motes", type=Path, metavar="CSV", help="save the layout, for 'record --motes'"
    )
    parser.add_argument(
        "--seconds", type=options.between(float, 0, math.inf), metavar="N", help="stop after this"
    )
    slow = parser.add_argument_group("a slow and full network")
    for flag, kind_of_number, most, metavar, meaning in (
        ("--latency", float, 3600, "SECONDS", "packets take this long from a mote to the manager"),
        ("--queue", int, 1000, "N", "the manager holds only this many packets for the motes"),
        ("--bandwidth", float, 3600, "SECONDS", "each mote may send one packet in this time"),
        ("--slow-replies", float, 60, "SECONDS", "the manager takes this long over each command"),
        ("--failed-joins", int, 100, "N", "this many further motes try to join, and are refused"),
    ):
        number = options.between(kind_of_number, 0, most)
        slow.add_argument(flag, type=number, default=0, metavar=metavar, help=meaning)


def _emulate(args: argparse.Namespace) -> None:
    if args.replay and (args.wind or args.write_motes or args.sensor):
        raise InputError(
            "A capture holds only a manager's traffic. Leave out --wind, --sensor and --write-motes."
        )
    world = World(Scenario(motes=args.motes), args.seed)
    world.site, move = neighbouring(world.site, args.beside, world.scenario.spacing_m)
    if args.write_motes:
        options.refuse_existing(args.write_motes)
        write_table(args.write_motes, *motes_table(world.site))

    news: list[str] = []

    def tell(leak: Leak | None) -> None:
        what = (
            f"{leak.rate_kg_h:g} kg/h at {world.site.place_text(move(leak.position), 2)}" if leak else "off"
        )
        news.append(f"{world.time_s:.0f} s: simulated release {what}")

    def work_valve(request: ValveRequest) -> None:
        back = Similarity(shift=-move.shift)
        rate_kg_h = request.rate_kg_h or DEFAULT_RATE_KG_H
        world.leak = Leak(back(request.position), rate_kg_h) if request.position else None
        tell(world.leak)

    schedule = ReleaseSchedule(world, _PAUSE_S, _PAUSE_S, world.random_leak, tell)
    schedule.enabled = not (args.no_gas or args.valve)
    limits = NetworkLimits(args.latency, args.queue, args.bandwidth, args.slow_replies, args.failed_joins)
    network = Network(world, args.firmware, limits)
    network.mesh_faults = MeshFaults(map(Fault, args.fault), args.seed)
    if args.valve:
        network.on_valve = work_valve
    options.refuse_existing(args.acked)
    with ExitStack() as stack:
        acked = stack.enter_context(args.acked.open("w", buffering=1)) if args.acked else None

        def note_ack(raw: bytes) -> None:
            if acked:
                print(raw.hex(" "), file=acked)

        device = stack.enter_context(_device(args, network, schedule.tick, note_ack))
        emulator = device if isinstance(device, Emulator) else None
        print(device.port, flush=True)
        if args.wind:
            print(
                stack.enter_context(
                    EmulatedAnemometer(world, open_pty() if args.pty else SocketEndpoint())
                ).port,
                flush=True,
            )
        outages = _outages(emulator, args) if emulator else iter(())
        # Printed here, so that a pipe that nobody reads cannot stall the manager.
        for _ in until_stopped(args.seconds):
            next(outages, None)
            while news:
                print(news.pop(0), file=sys.stderr, flush=True)


def _device(
    args: argparse.Namespace, network: Network, on_tick: Callable[[], None], on_ack: Callable[[bytes], None]
) -> Device:
    password = os.environ.get(PASSWORD_VARIABLE, DEFAULT_PASSWORD)
    if args.replay:
        return replay(Capture.load(args.replay), partial(_endpoint, args), args.speed, password)
    if args.whart:
        return WhartEmulator(network, args.speed, on_tick, password)
    endpoint = _endpoint(args)
    return BenchSensor(endpoint) if args.sensor else Emulator(network, endpoint, args.speed, on_tick, on_ack)


def _endpoint(args: argparse.Namespace) -> Endpoint:
    return open_pty() if args.pty else SocketEndpoint(MUX_SCHEME) if args.mux else SocketEndpoint()


def _outages(emulator: Emulator, args: argparse.Namespace) -> Iterator[None]:
    """Causes the outages in turn.

    It yields whenever it is waiting, and prints the port again after each outage.
    """
    for fault in itertools.cycle(fault for fault in map(Fault, args.fault) if fault in OUTAGES):
        due_s = time.monotonic() + args.outage_every
        while time.monotonic() < due_s:
            yield
        emulator.begin_outage(fault, args.outage_lasts)
        yield
        while emulator.is_out:
            yield
        print(emulator.port, flush=True)
