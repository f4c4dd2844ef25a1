"""From the manager's bytes to the logbook."""

import time
from contextlib import ExitStack, closing

import numpy as np

from leakdesk.links import events
from leakdesk.links.smartmesh.link import ManagerLink
from leakdesk.links.smartmesh.notifications import translate
from leakdesk.model.settings import Settings
from leakdesk.monitor.monitor import Monitor
from leakdesk.monitor.recorder import Recorder
from leakdesk.protocols.payloads import decode_payload
from leakdesk.protocols.serial_session import HELLO_RESPONSE, WANTS_ACK, Packet, SerialSession
from leakdesk.protocols.smartmesh import API_VERSION, NOTIFICATION_TYPE
from leakdesk.simulation.emulator import Emulator
from leakdesk.simulation.endpoints import SocketEndpoint
from leakdesk.simulation.faults import OUTAGES
from leakdesk.simulation.manager import SerialFront
from leakdesk.simulation.network import Network
from leakdesk.simulation.world import Scenario, World
from tests.benchmarks.speed.tools import best_s, report, seconds
from tests.helpers import emulate, process, read_until, wait_until

LINE_BYTES_PER_S = 11_520
READ_BYTES = 4096


def decode(folder):
    network, notifications = Network(World(Scenario(motes=100), 1)), []
    while len(notifications) < 40_000:
        network.tick()
        notifications += network.take_notifications()
    stream = b"".join(
        Packet(WANTS_ACK, NOTIFICATION_TYPE, seq % 256, raw).to_wire()
        for seq, raw in enumerate(notifications, 1)
    )
    settings, line_s = Settings(), len(stream) / LINE_BYTES_PER_S

    def reads():
        session = SerialSession()
        session.receive(Packet(0, HELLO_RESPONSE, 0, bytes([0, API_VERSION, 0, 0, 0])).to_wire())
        for start in range(0, len(stream), READ_BYTES):
            yield [e for n in session.receive(stream[start : start + READ_BYTES]) for e in translate(n)]
            session.take_output()

    def to_readings():
        for heard in reads():
            for event in heard:
                if isinstance(event, events.MoteData):
                    decode_payload(event.port, event.payload, settings)

    def to_logbook():
        with closing(Recorder(folder / "a.leakdesk", create=True)) as recorder:
            recorder.start_recording("stream")
            for heard in reads():
                for event in heard:
                    recorder.handle(event)
                recorder.writer.commit()

    report("Decoding", line_s / best_s(to_readings), "times the line", at_least=50)
    report("With logging and analysis", line_s / seconds(to_logbook), "times the line", at_least=10)


class TimedFront(SerialFront):
    def __init__(self, network):
        super().__init__(network)
        self.waits_ms, self._sent_s = [], 0.0

    def poll(self, now_s):
        if (output := super().poll(now_s)) and self._transmissions == 1:
            self._sent_s = time.perf_counter()
        return output

    def note_ack(self, _):
        self.waits_ms.append(1000 * (time.perf_counter() - self._sent_s))


def acks(folder):
    """As the emulator sees them, from `record` in another process."""
    network = Network(World(Scenario(motes=100), 1))
    front = TimedFront(network)
    with (
        Emulator(network, SocketEndpoint(), 5, on_acknowledged=front.note_ack, front=front) as emulator,
        process("record", "--port", emulator.port, "-o", folder / "a.leakdesk") as recorder,
    ):
        read_until(recorder, "Recording from")
        time.sleep(45)
    report(f"Wait for an ack, median of {len(front.waits_ms)}", np.median(front.waits_ms), "ms")
    report("The longest", max(front.waits_ms), "ms", at_most=50)


def reconnect(_):
    ups_s, longest_s = [], 0.0
    with emulate(speed=1) as emulator, closing(ManagerLink(emulator.port)) as link:
        link.start(lambda event: isinstance(event, events.LinkUp) and ups_s.append(time.monotonic()))
        for fault in OUTAGES:
            for lasts_s in (0.3, 2.2, 7.1):
                time.sleep(1)
                ups_s.clear()
                back_s = time.monotonic() + lasts_s
                emulator.begin_outage(fault, lasts_s)
                wait_until(lambda: ups_s)
                longest_s = max(longest_s, ups_s[0] - back_s)
    report("Reconnecting, the longest of 9 outages", longest_s, "s", at_most=5)


def managers(folder):
    watch_s, motes = 120, 500
    with ExitStack() as stack:
        emulators = [stack.enter_context(process("emulate", "--motes", 100, "--beside", n)) for n in range(5)]
        monitor = stack.enter_context(closing(Monitor(Recorder(folder / "a.leakdesk", create=True))))
        for emulator in emulators:
            monitor.connect(ManagerLink(emulator.stdout.readline().strip()))
        wait_until(lambda: len(monitor.snapshot.motes) == motes)
        time.sleep(200)  # until the detectors are armed, which is when they cost most
        before = monitor.snapshot
        busy_s = seconds(lambda: time.sleep(watch_s), time.process_time)
        after = monitor.snapshot
    sent = motes * (after.time_ms - before.time_ms) / 5000
    report("5 managers with 500 motes", 100 * busy_s / watch_s, "% of a core")
    report("Readings logged, of those due", 100 * (after.readings - before.readings) / sent, "%")
    report("Links lost", after.link_losses, "times", at_most=0)
