"""The manager's side of the serial API and of Serial Mux: bytes in, bytes out."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from functools import partial

from leakdesk.protocols import mux_session as mux
from leakdesk.protocols.serial_session import (
    HELLO,
    HELLO_RESPONSE,
    IS_ACK,
    MANAGER_HELLO,
    WANTS_ACK,
    Packet,
    PacketReader,
)
from leakdesk.protocols.smartmesh import API_VERSION, COMMANDS, NOTIFICATION_TYPE, Code
from leakdesk.simulation.network import Network

_ACK_WAIT_S = 0.2
_TRANSMISSIONS = 4
_MANAGER_HELLO_EVERY_S = 1.0


class Front(ABC):
    def __init__(self, network: Network) -> None:
        self._network = network
        self.on_acknowledged: Callable[[bytes], object] = lambda _: None
        self.drop_session()

    def drop_session(self) -> None:
        self._in_session = False
        self._filter = self._unack_filter = 0
        self._queue: deque[bytes] = deque()
        self._slow_reply: Callable[[], bytes] | None = None
        self.reply_due_s = math.inf  # by the monotonic clock

    @property
    def busy(self) -> bool:
        """Whether notifications are still waiting for the client."""
        return bool(self._queue)

    @property
    def is_subscribed(self) -> bool:
        return bool(self._filter)

    def collect(self) -> None:
        """Queue the network's news. What nobody has subscribed to is not kept."""
        self._queue += (n for n in self._network.take_notifications() if self._filter >> n[0] & 1)

    @abstractmethod
    def receive(self, data: bytes) -> bytes:
        """The answers to the client's bytes."""

    @abstractmethod
    def poll(self, now_s: float) -> bytes:
        """Whatever is due to be sent unasked."""

    def slow_reply(self, now_s: float) -> bytes:
        """The reply to a command that the manager has been taking its time over, once it is due."""
        if not self._slow_reply:
            return b""
        self.reply_due_s = min(self.reply_due_s, now_s + self._network.limits.reply_delay_s)
        if now_s < self.reply_due_s:
            return b""
        reply, self._slow_reply, self.reply_due_s = self._slow_reply, None, math.inf
        return reply()

    def _now_or_later(self, reply: Callable[[], bytes]) -> bytes:
        """Replies now or later.

        While it is busy with one command, the manager hears no repeat and no other.
        """
        if not self._network.limits.reply_delay_s:
            return reply()
        self._slow_reply = self._slow_reply or reply
        return b""

    def _answer(self, command_id: int, payload: bytes) -> bytes:
        answer = self._network.answer(command_id, payload)
        if command_id == COMMANDS["subscribe"].id and answer[0] == Code.OK:
            self._filter, self._unack_filter = COMMANDS["subscribe"].request.unpack(payload).values()
        return answer


class SerialFront(Front):
    def drop_session(self) -> None:
        super().drop_session()
        self._seq = 0  # of the latest acknowledged notification
        self._transmissions = 0
        self._due_s = 0.0
        self._last_reply: Packet | None = None

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._reader = PacketReader()

    def receive(self, data: bytes) -> bytes:
        return b"".join(self._handle(packet) for packet in self._reader.feed(data))

    def poll(self, now_s: float) -> bytes:
        output = b""
        while self._queue and self._unack_filter >> self._queue[0][0] & 1:
            output += Packet(0, NOTIFICATION_TYPE, 0, self._queue.popleft()).to_wire()
        if now_s < self._due_s:
            return output
        if self._transmissions >= _TRANSMISSIONS:
            self.drop_session()
        if not self._in_session:
            self._due_s = now_s + _MANAGER_HELLO_EVERY_S
            return Packet(0, MANAGER_HELLO, 0, bytes([API_VERSION, 0])).to_wire()
        if self._queue:
            self._transmissions += 1
            self._due_s = now_s + _ACK_WAIT_S
            output += Packet(WANTS_ACK, NOTIFICATION_TYPE, (self._seq + 1) % 256, self._queue[0]).to_wire()
        return output

    def _handle(self, packet: Packet) -> bytes:
        if packet.type == HELLO and len(packet.payload) >= 3:
            version, client_seq, mode = packet.payload[:3]
            code = 1 if version != API_VERSION else 2 if mode else 0
            self.drop_session()
            self._in_session = not code
            return Packet(
                0, HELLO_RESPONSE, 0, bytes([code, API_VERSION, self._seq, client_seq, 0])
            ).to_wire()
        if not self._in_session:
            return b""
        if packet.control & IS_ACK:
            if self._transmissions and packet.seq == (self._seq + 1) % 256:
                self.on_acknowledged(self._queue.popleft())
                self._seq, self._transmissions, self._due_s = packet.seq, 0, 0.0
            return b""
        if self._last_reply and self._last_reply[1:3] == packet[1:3]:
            return self._last_reply.to_wire()
        return self._now_or_later(partial(self._reply, packet))

    def _reply(self, command: Packet) -> bytes:
        answer = self._answer(command.type, command.payload)
        self._last_reply = Packet(IS_ACK | WANTS_ACK, command.type, command.seq, answer)
        return self._last_reply.to_wire()


class MuxFront(Front):
    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._reader = mux.MuxReader()

    def receive(self, data: bytes) -> bytes:
        output = b""
        for message_type, payload in self._reader.feed(data):
            if message_type == mux.MUX_HELLO:
                self._in_session = payload == bytes([API_VERSION]) + mux.DEFAULT_TOKEN
                answer = bytes([0 if self._in_session else mux.BAD_TOKEN, API_VERSION])
                output += mux.mux_message(message_type, answer)
            elif self._in_session:
                output += self._now_or_later(partial(self._reply, message_type, payload))
            else:
                output += mux.mux_message(message_type, bytes([mux.MANAGER_TIMED_OUT]))
        return output

    def _reply(self, command_id: int, payload: bytes) -> bytes:
        return mux.mux_message(command_id, self._answer(command_id, payload))

    def poll(self, now_s: float) -> bytes:
        output = b"".join(mux.mux_message(NOTIFICATION_TYPE, payload) for payload in self._queue)
        self._queue.clear()
        return output
