"""The client's side of the manager's serial API: hello, sequence numbers, acks and repeats."""

from typing import NamedTuple

from leakdesk.protocols import hdlc
from leakdesk.protocols.session import Refused, Session, SessionEvent
from leakdesk.protocols.smartmesh import API_VERSION, NOTIFICATION_TYPE, decode_notification

HELLO, HELLO_RESPONSE, MANAGER_HELLO = 1, 2, 3
IS_ACK, WANTS_ACK = 0x01, 0x02
_HEADER_BYTES = 4
_HELLO_RESPONSE_BYTES = 5
_HELLO_SEQ = 255


class Packet(NamedTuple):
    control: int
    type: int
    seq: int
    payload: bytes

    def to_wire(self) -> bytes:
        return hdlc.frame(bytes([self.control, self.type, self.seq, len(self.payload)]) + self.payload)


class PacketReader:
    def __init__(self) -> None:
        self._deframer = hdlc.Deframer()

    def feed(self, data: bytes) -> list[Packet]:
        return [
            Packet(raw[0], raw[1], raw[2], raw[_HEADER_BYTES:])
            for raw in self._deframer.feed(data)
            if len(raw) >= _HEADER_BYTES and raw[3] == len(raw) - _HEADER_BYTES
        ]


class SerialSession(Session):
    REPLY_WAIT_S = 0.5
    TRANSMISSIONS = 6

    def __init__(self) -> None:
        super().__init__()
        self._reader = PacketReader()
        self._command_seq = 0
        self._notification_seq = 0

    def receive(self, data: bytes) -> list[SessionEvent]:
        return [event for packet in self._reader.feed(data) for event in self._handle(packet)]

    def _handle(self, packet: Packet) -> list[SessionEvent]:
        if packet.type == HELLO_RESPONSE and len(packet.payload) >= _HELLO_RESPONSE_BYTES:
            return self._hello_answered(packet.payload)
        if not self.active:
            return []
        if packet.type == MANAGER_HELLO:
            return [self._end("the manager restarted or dropped the session")]
        if packet.control & IS_ACK:
            replies = (
                self._match_reply(packet.type, packet.payload) if packet.seq == self._command_seq else []
            )
            self._command_seq = (self._command_seq + len(replies)) % 256
            return replies
        if packet.control & WANTS_ACK:
            self._output += Packet(IS_ACK | WANTS_ACK, packet.type, packet.seq, b"\0").to_wire()
            if packet.seq == self._notification_seq:
                return []
            self._notification_seq = packet.seq
        return [decode_notification(packet.payload)] if packet.type == NOTIFICATION_TYPE else []

    def _hello_answered(self, payload: bytes) -> list[SessionEvent]:
        code, version, manager_seq = payload[:3]
        if code:
            return [Refused(f"it speaks version {version} of the API (code {code}), not {API_VERSION}")]
        self._notification_seq = manager_seq
        if self.active:
            # The answer to a repeated hello. It came before the manager saw any command.
            return []
        self._command_seq = (_HELLO_SEQ + 1) % 256
        return [self._start()]

    def _send_hello(self) -> None:
        self._output += Packet(0, HELLO, 0, bytes([API_VERSION, _HELLO_SEQ, 0])).to_wire()

    def _send_command(self, command_id: int, payload: bytes) -> None:
        self._output += Packet(WANTS_ACK, command_id, self._command_seq, payload).to_wire()
