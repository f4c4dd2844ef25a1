"""OAP, the protocol of the vendor's stock mote firmware."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass

from leakdesk.protocols.layout import MalformedError

OAP_PORT = 0xF0B9
ANALOG, TEMPERATURE = 4, 5
INFO_ADDRESS, LED_ADDRESS = (0,), (3, 2)
GET, PUT = 1, 2
ENABLE_TAG, RATE_TAG = 0, 1  # of an input

_NOTIFICATION = 5
_SAMPLE_KIND = 0
_RELIABLE, _RESPONSE, _SYNC = 0x01, 0x02, 0x04
_ADDRESS_TAG = 0xFF
_VERSION_TAGS, _RESETS_TAG = range(4), 5
_SAMPLE_HEADER = struct.Struct(">qiiBB")


@dataclass(frozen=True)
class OapSamples:
    address: tuple[int, ...]
    secs: int
    usecs: int
    rate_ms: int
    values: tuple[int, ...]  # mV from an analog input; 0.01 °C from the thermometer


@dataclass(frozen=True)
class OapMessage:
    """A request, or with `code` its response."""

    sequence: int
    command: int
    address: tuple[int, ...]
    values: Mapping[int, bytes]
    code: int | None = None


@dataclass(frozen=True)
class MoteInfo:
    """The answer to a GET of INFO_ADDRESS."""

    version: tuple[int, ...]
    resets: int | None

    @staticmethod
    def from_values(values: Mapping[int, bytes]) -> "MoteInfo":
        version = tuple(int.from_bytes(values[tag][:4]) for tag in _VERSION_TAGS if tag in values)
        return MoteInfo(version, int.from_bytes(values[_RESETS_TAG]) if _RESETS_TAG in values else None)

    def to_values(self) -> dict[int, bytes]:
        values = {tag: bytes([part]) for tag, part in zip(_VERSION_TAGS, self.version, strict=True)}
        return values if self.resets is None else values | {_RESETS_TAG: self.resets.to_bytes(4)}


@dataclass(frozen=True)
class InputSetting:
    """Whether an input is sampled, and how often."""

    is_on: bool
    rate_ms: int

    @staticmethod
    def from_values(values: Mapping[int, bytes]) -> "InputSetting":
        return InputSetting(any(values.get(ENABLE_TAG, b"")), int.from_bytes(values.get(RATE_TAG, b"")[:4]))

    def to_values(self) -> dict[int, bytes]:
        return {ENABLE_TAG: bytes([self.is_on]), RATE_TAG: self.rate_ms.to_bytes(4)}


def encode_oap(message: OapMessage | OapSamples) -> bytes:
    address = _tag(_ADDRESS_TAG, bytes(message.address))
    if isinstance(message, OapSamples):
        header = _SAMPLE_HEADER.pack(message.secs, message.usecs, message.rate_ms, len(message.values), 16)
        samples = struct.pack(f">{len(message.values)}h", *message.values)
        return bytes([0, 0, _NOTIFICATION, _SAMPLE_KIND]) + address + header + samples
    if message.code is None:
        header = bytes([_RELIABLE | _SYNC, message.sequence, message.command])
    else:
        header = bytes([_RELIABLE | _SYNC | _RESPONSE, message.sequence, message.command, message.code])
    return header + address + b"".join(_tag(tag, value) for tag, value in message.values.items())


def decode_oap(data: bytes) -> OapMessage | OapSamples:
    try:
        control, identity, command = data[0], data[1], data[2]
        if command == _NOTIFICATION:
            return _samples(data[3], data[4:])
        code, body = (data[3], data[4:]) if control & _RESPONSE else (None, data[3:])
        values = {}
        while body:
            values[body[0]] = body[2 : 2 + body[1]]
            body = body[2 + body[1] :]
        return OapMessage(identity & 0x0F, command, tuple(values.pop(_ADDRESS_TAG, b"")), values, code)
    except (IndexError, struct.error):
        raise MalformedError("the OAP message is cut short") from None


def _samples(kind: int, body: bytes) -> OapSamples:
    if kind != _SAMPLE_KIND or body[0] != _ADDRESS_TAG:
        raise MalformedError(f"OAP notifications of kind {kind} are not samples")
    address, body = tuple(body[2 : 2 + body[1]]), body[2 + body[1] :]
    secs, usecs, rate_ms, count, bits = _SAMPLE_HEADER.unpack_from(body)
    if not 0 < bits <= 16:
        raise MalformedError(f"OAP samples of {bits} bits are not supported")
    values = struct.unpack_from(f">{count}{'h' if bits > 8 else 'B'}", body, _SAMPLE_HEADER.size)
    return OapSamples(address, secs, usecs, rate_ms, values)


def _tag(tag: int, value: bytes) -> bytes:
    return bytes([tag, len(value)]) + value
