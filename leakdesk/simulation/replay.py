"""Plays a capture back as an emulated manager, which repeats the captured notifications and replies."""

import bisect
import json
from collections import defaultdict, deque
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import NamedTuple

from leakdesk.links.capture import Capture, Channel, Message, Protocol
from leakdesk.model.errors import InputError
from leakdesk.protocols import smartmesh, whart
from leakdesk.protocols.layout import Fields, MalformedError
from leakdesk.protocols.mux_session import MuxReader
from leakdesk.protocols.serial_session import HELLO_RESPONSE, IS_ACK, WANTS_ACK, PacketReader
from leakdesk.protocols.smartmesh import COMMAND_NAMES, COMMANDS, NOTIFICATION_TYPE
from leakdesk.simulation.emulator import Emulator
from leakdesk.simulation.endpoints import Endpoint
from leakdesk.simulation.manager import Front
from leakdesk.simulation.network import Network
from leakdesk.simulation.whart_emulator import WhartEmulator
from leakdesk.simulation.whart_front import WhartFront
from leakdesk.simulation.world import Scenario, World

_TICK_S = 0.25
_MODEL_OFFSET = 9  # in the reply to get_system_info


class _ClockReading(NamedTuple):
    time_s: float  # of the capture
    manager_ms: int
    uptime_s: int


class _Script:
    """What the captured manager said, with the time at which it said it."""

    def __init__(self, capture: Capture) -> None:
        self.notifications: list[tuple[float, bytes]] = []
        self.clock: list[_ClockReading] = []
        self._replies: dict[Hashable, list[tuple[float, bytes]]] = defaultdict(list)
        self._requests: dict[int, bytes] = {}  # the latest of each command
        self._notification_seq: int | None = None
        read = {Protocol.SERIAL: self._read_serial, Protocol.MUX: self._read_mux}.get(
            capture.protocol, self._read_whart
        )
        for message in capture.messages:
            # A capture is most wanted when the manager said something that makes no sense.
            with suppress(ValueError, LookupError, TypeError):
                read(message)
        if not self.clock:
            raise InputError(
                "In this capture the manager never gave its time, so there is nothing to replay."
            )

    def reply(self, request: Hashable, time_s: float) -> bytes | None:
        """The latest reply to that request up to then, or else the first."""
        if not (replies := self._replies.get(request)):
            return None
        return replies[max(0, bisect.bisect(replies, time_s, key=lambda reply: reply[0]) - 1)][1]

    def _read_serial(self, message: Message) -> None:
        for packet in PacketReader().feed(message.data):
            if packet.type == HELLO_RESPONSE:
                self._notification_seq = None
            elif packet.type != NOTIFICATION_TYPE:
                self._read_packet(message, packet.type, packet.payload)
            elif not packet.control & IS_ACK:
                if (
                    not packet.control & WANTS_ACK or packet.seq != self._notification_seq
                ):  # or it is a repeat
                    self._read_packet(message, packet.type, packet.payload)
                self._notification_seq = packet.seq

    def _read_mux(self, message: Message) -> None:
        for kind, payload in MuxReader().feed(message.data):
            self._read_packet(message, kind, payload)

    def _read_packet(self, message: Message, kind: int, payload: bytes) -> None:
        if message.channel is Channel.TO_MANAGER:
            self._requests[kind] = payload
        elif kind == NOTIFICATION_TYPE and payload:
            self.notifications.append((message.time_s, payload))
        elif kind == COMMANDS["get_time"].id:
            fields = smartmesh.decode_reply("get_time", payload).fields
            self.clock.append(_ClockReading(message.time_s, smartmesh.stamp_ms(fields), fields["uptime"]))
        elif payload:
            self._replies[kind, self._requests[kind]].append((message.time_s, payload))

    def _read_whart(self, message: Message) -> None:
        if message.channel is Channel.FROM_MANAGER:
            self.notifications.append((message.time_s, message.data))
            return
        match json.loads(message.data):
            case {"method": "getTime", "reply": reply}:
                self.clock.append(_ClockReading(message.time_s, whart.decode_time_ms(reply), 0))
            case {"method": "getConfig", "params": [_, str(query)], "reply": str(reply)}:
                self._replies[query].append((message.time_s, reply.encode()))


class ReplayNetwork(Network):
    """The capture runs only while a client is subscribed. It calls itself an emulator, as any other does."""

    def __init__(self, capture: Capture) -> None:
        super().__init__(World(Scenario(motes=1), 0))
        self.motes, self._by_mac, self.world.tick_s = [], {}, _TICK_S
        self.front: Front | None = None
        self._is_whart = capture.protocol is Protocol.WHART
        self._script = _Script(capture)
        self._unplayed = deque(self._script.notifications)
        self._clock = deque(self._script.clock)
        self._position_s = self._clock[0].time_s

    def tick(self) -> None:
        if not (self.front and self.front.is_subscribed):
            return
        self._position_s += _TICK_S
        restart = None
        while len(self._clock) > 1 and self._clock[1].time_s <= self._position_s and not restart:
            if self._clock[1].uptime_s < self._clock[0].uptime_s:
                restart, self._position_s = self._clock[1], self._clock[1].time_s
            else:
                self._clock.popleft()
        due = []
        while self._unplayed and self._unplayed[0][0] <= self._position_s:
            due.append(self._unplayed.popleft()[1])
        if due and not self._is_whart:
            self._announce("network_time", **self._time())
        self._outbox += due
        if restart and not due:
            self._clock.popleft()
            self.front.drop_session()

    def answer(self, command_id: int, payload: bytes) -> bytes:
        name, reply = COMMAND_NAMES.get(command_id), self.captured_reply((command_id, payload))
        if reply is None or name == "subscribe":
            return super().answer(command_id, payload)
        if name == "get_system_info":
            return reply[:_MODEL_OFFSET] + bytes([smartmesh.EMULATOR_HW_MODEL]) + reply[_MODEL_OFFSET + 1 :]
        return reply

    def captured_reply(self, request: Hashable) -> bytes | None:
        return self._script.reply(request, self._position_s)

    def _mote_config(self, mac: str, want_next: bool) -> Fields | smartmesh.Code:
        return smartmesh.Code.END_OF_LIST

    def _time(self, since_tick_s: float = 0.0) -> Fields:
        reading = self._clock[0]
        elapsed_s = self._position_s + since_tick_s - reading.time_s
        secs, ms = divmod(reading.manager_ms + round(1000 * elapsed_s), 1000)
        return {
            "uptime": reading.uptime_s,
            "utc_secs": secs,
            "utc_usecs": 1000 * ms,
            "asn": 0,
            "asn_offset": 0,
        }


class _WhartFront(WhartFront):
    _network: ReplayNetwork

    def collect(self) -> None:
        notifications = self._network.take_notifications()
        self._queue += (raw for raw in notifications if self.is_subscribed and raw.startswith(b"<"))

    def _as_xml(self, raw: bytes) -> bytes:
        return raw

    def _config(self, text: str) -> str:
        if "<System>" in text:  # the emulator's own, which marks the data as simulated
            return super()._config(text)
        if (reply := self._network.captured_reply(text)) is None:
            raise MalformedError("the capture has no reply to that")
        return reply.decode()


def replay(capture: Capture, endpoint: Callable[[], Endpoint], speed: float, password: str) -> Emulator:
    """A running emulator. SmartMesh IP uses the `endpoint`, and WirelessHART the `password`."""
    network = ReplayNetwork(capture)
    emulator = (
        WhartEmulator(network, speed, password=password, front_type=_WhartFront)
        if capture.protocol is Protocol.WHART
        else Emulator(network, endpoint(), speed)
    )
    network.front = emulator.front
    return emulator
