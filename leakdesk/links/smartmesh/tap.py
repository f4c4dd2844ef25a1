"""Copies the bytes on a SmartMesh IP manager's line into a capture, without keys or the Mux token."""

import math
import time

from leakdesk.links.capture import Channel, Traffic
from leakdesk.links.transport import Transport
from leakdesk.protocols.mux_session import MUX_HELLO, MuxReader, mux_message
from leakdesk.protocols.serial_session import PacketReader
from leakdesk.protocols.smartmesh import COMMANDS

_KEY_COMMANDS = (COMMANDS["set_acl_entry"].id, COMMANDS["get_next_acl_entry"].id)
_MAC_BYTES = 8
_FLAG = b"\x7e"
_LONGEST_NOISE_BYTES = 1024
_KEY_RISK_S = 30.0  # after such a command, a damaged frame may be its reply


class TappedTransport:
    def __init__(self, transport: Transport, traffic: Traffic, is_mux: bool) -> None:
        self._transport = transport
        self._traffic = traffic
        self._mux_readers = {channel: MuxReader() for channel in Channel} if is_mux else None
        self._unfinished = dict.fromkeys(Channel, b"")
        self._key_risk_until_s = -math.inf

    def read(self) -> bytes:
        if data := self._transport.read():
            self._copy(Channel.FROM_MANAGER, data)
        return data

    def write(self, data: bytes) -> None:
        self._copy(Channel.TO_MANAGER, data)
        self._transport.write(data)

    def close(self) -> None:
        self._copy_piece(Channel.FROM_MANAGER, self._unfinished[Channel.FROM_MANAGER])
        self._transport.close()

    def _copy(self, channel: Channel, data: bytes) -> None:
        if self._mux_readers:
            for kind, payload in self._mux_readers[channel].feed(data):
                if (kind, channel) == (MUX_HELLO, Channel.TO_MANAGER):
                    payload = _zeroed_after(payload, 1)
                self._traffic.add(channel, mux_message(kind, self._without_key(channel, kind, payload)))
            return
        *pieces, rest = (self._unfinished[channel] + data).split(_FLAG)
        if len(rest) > _LONGEST_NOISE_BYTES:
            pieces, rest = [*pieces, rest], b""
        self._unfinished[channel] = rest
        for piece in pieces:
            self._copy_piece(channel, piece)

    def _copy_piece(self, channel: Channel, piece: bytes) -> None:
        """What lay between two flags: a frame, or noise."""
        if not piece:
            return
        match PacketReader().feed(piece + _FLAG):
            case [packet] if packet.type in _KEY_COMMANDS:
                payload = self._without_key(channel, packet.type, packet.payload)
                self._traffic.add(channel, packet._replace(payload=payload).to_wire())
            case [_]:
                self._traffic.add(channel, _FLAG + piece + _FLAG)
            case _ if time.monotonic() > self._key_risk_until_s:
                self._traffic.add(channel, piece)

    def _without_key(self, channel: Channel, kind: int, payload: bytes) -> bytes:
        if kind not in _KEY_COMMANDS:
            return payload
        self._key_risk_until_s = time.monotonic() + _KEY_RISK_S
        response_code_bytes = channel is Channel.FROM_MANAGER
        return _zeroed_after(payload, response_code_bytes + _MAC_BYTES)


def _zeroed_after(payload: bytes, kept: int) -> bytes:
    return payload[:kept].ljust(len(payload), b"\0")
