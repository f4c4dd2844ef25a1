"""The client's side of Serial Mux, the vendor's service that shares one manager over TCP."""

import struct

from leakdesk.protocols.session import Refused, Session, SessionEvent
from leakdesk.protocols.smartmesh import API_VERSION, NOTIFICATION_TYPE, decode_notification

DEFAULT_TCP_PORT = 9900
DEFAULT_TOKEN = b"01234567"
MUX_HELLO = 1
BAD_TOKEN, BAD_VERSION, MANAGER_TIMED_OUT = 3, 4, 5

_MAGIC = bytes.fromhex("a740a0f5")
_HEADER = struct.Struct(">4sHHB")
_ID_AND_TYPE_BYTES = 3
_MAX_LENGTH = 1024


def mux_message(message_type: int, payload: bytes) -> bytes:
    return _HEADER.pack(_MAGIC, len(payload) + _ID_AND_TYPE_BYTES, 0, message_type) + payload


class MuxReader:
    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[tuple[int, bytes]]:
        """The (type, payload) of each message that `data` completes."""
        buffer = self._buffer + data
        messages = []
        while (start := buffer.find(_MAGIC)) >= 0 and len(buffer) >= start + _HEADER.size:
            _, length, _, message_type = _HEADER.unpack_from(buffer, start)
            end = start + _HEADER.size + length - _ID_AND_TYPE_BYTES
            if not _ID_AND_TYPE_BYTES <= length <= _MAX_LENGTH:
                end = start + 1
            elif len(buffer) < end:
                break
            else:
                messages.append((message_type, buffer[start + _HEADER.size : end]))
            buffer = buffer[end:]
        self._buffer = buffer[start:] if start >= 0 else buffer[1 - len(_MAGIC) :]
        return messages


class MuxSession(Session):
    # The service repeats commands itself, for up to 6 s.
    REPLY_WAIT_S = 7.0
    TRANSMISSIONS = 1

    def __init__(self, token: bytes = DEFAULT_TOKEN) -> None:
        super().__init__()
        self._token = token
        self._reader = MuxReader()

    def receive(self, data: bytes) -> list[SessionEvent]:
        return [event for message in self._reader.feed(data) for event in self._handle(*message)]

    def _handle(self, message_type: int, payload: bytes) -> list[SessionEvent]:
        if not payload:
            return []
        if not self.active:
            if message_type != MUX_HELLO:
                return []
            reasons = {BAD_TOKEN: "the token is wrong", BAD_VERSION: "it speaks another version of the API"}
            return [Refused(reasons.get(payload[0], f"code {payload[0]}")) if payload[0] else self._start()]
        if message_type == NOTIFICATION_TYPE:
            return [decode_notification(payload)]
        if payload[0] == MANAGER_TIMED_OUT:
            return [self._end("Serial Mux lost its manager")]
        return self._match_reply(message_type, payload)

    def _send_hello(self) -> None:
        self._output += mux_message(MUX_HELLO, bytes([API_VERSION]) + self._token)

    def _send_command(self, command_id: int, payload: bytes) -> None:
        self._output += mux_message(command_id, payload)
