"""The Dynament Premier sensor's serial frames and its live data."""

import math
import re
import struct
from dataclasses import dataclass
from enum import IntEnum

from leakdesk.protocols.layout import MalformedError

NOT_READY_READING = -250.0
CONFIGURATION, LIVE_DATA, ZERO, SPAN, LIVE_DATA_2 = 0, 1, 2, 3, 44  # variable ids
UNITLESS_VERSION = 7  # of live data: sensors for many gases send it, each in its own unit
BAD_CHECKSUM = 6
NAK_REASONS = {
    1: "cannot be read",
    2: "cannot be written",
    3: "out of range",
    4: "wrong length",
    5: "unexpected bytes",
    BAD_CHECKSUM: "bad checksum",
    7: "wrong version",
    8: "busy",
    9: "invalid data",
    10: "invalid state",
    11: "serial error",
    12: "device fault",
    13: "device fault",
}
WRITE_ENABLE = b"\xe5\xa2"

_CONFIGURATION_VERSION = 8  # the only one whose mode bits are known
_FULL_SCALE_FORMAT_BIT = 0x1000
_DLE = b"\x10"
_END = b"\x10\x1f"
_MAX_WIRE_BYTES = 2 + 2 * 256 + 4
# ACK, NAK and its reason, or a frame: a body with each DLE doubled, the end mark, and two check bytes.
_FRAME = re.compile(
    rb"\x10(?:\x16|\x19(?P<reason>.)|[\x13\x15\x1a](?P<body>(?:[^\x10]|\x10\x10){1,256})\x10\x1f..)",
    re.DOTALL,
)
_UNFINISHED = re.compile(
    rb"\x10(?:\x19|[\x13\x15\x1a](?:[^\x10]|\x10\x10)*(?:\x10(?:\x1f.?)?)?)?\Z", re.DOTALL
)


class Kind(IntEnum):
    READ = 0x13
    WRITE = 0x15
    ACK = 0x16
    NAK = 0x19
    DATA = 0x1A


@dataclass(frozen=True)
class Frame:
    """One message. `data` is the variable id (READ, WRITE), the data (DATA) or the reason (NAK)."""

    kind: Kind
    data: bytes = b""
    crc: bool = False  # checked by CRC rather than by sum

    def to_wire(self) -> bytes:
        start = _DLE + bytes([self.kind])
        if self.kind in (Kind.ACK, Kind.NAK):
            return start + self.data
        prefix = {Kind.WRITE: WRITE_ENABLE, Kind.DATA: bytes([len(self.data)])}.get(self.kind, b"")
        wire = start + (prefix + self.data).replace(_DLE, _DLE * 2) + _END
        return wire + (crc16(wire) if self.crc else sum(wire) % 65536).to_bytes(2)


def crc16(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ 0x8005 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc


def _checked(match: re.Match[bytes]) -> Frame | None:
    wire = match[0]
    kind = Kind(wire[1])
    if match["body"] is None:
        return Frame(kind, match["reason"] or b"")
    skipped = {Kind.WRITE: len(WRITE_ENABLE), Kind.DATA: 1}.get(kind, 0)
    data = match["body"].replace(_DLE * 2, _DLE)[skipped:]
    # Building it again checks the length, the write-enable pair and the check bytes at once.
    return next((f for f in (Frame(kind, data), Frame(kind, data, True)) if f.to_wire() == wire), None)


def find_data_frames(payload: bytes) -> list[Frame]:
    """Every intact data frame in a mote's payload, wherever it starts and whatever surrounds it."""
    matches = (_FRAME.match(payload, start.start()) for start in re.finditer(b"\x10\x1a", payload))
    return [frame for match in matches if match and (frame := _checked(match))]


class FrameReader:
    """Finds the frames in a stream from a sensor's own cable."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[Frame]:
        buffer = self._buffer + data
        frames = []
        start = 0
        while (start := buffer.find(_DLE, start)) >= 0:
            match = _FRAME.match(buffer, start)
            if match and (frame := _checked(match)):
                frames.append(frame)
                start = match.end()
            elif len(buffer) - start < _MAX_WIRE_BYTES and _UNFINISHED.match(buffer, start):
                break
            else:
                start += 1
        self._buffer = buffer[start:] if start >= 0 else b""
        return frames


@dataclass(frozen=True)
class LiveData:
    version: int
    flags: int
    reading: float  # no frame gives its unit; a hydrocarbon sensor normally uses %vol
    temperature_c: float | None = None

    def to_bytes(self) -> bytes:
        return struct.pack("<HHf", self.version, self.flags, self.reading)


def decode_live_data(data: bytes) -> LiveData:
    if len(data) < 8:
        raise MalformedError(f"a Dynament frame of {len(data)} bytes holds no reading")
    version, flags, reading = struct.unpack_from("<HHf", data)
    # Other versions hold an integer at the same place, or their layout is not known.
    if version not in (1, 4, UNITLESS_VERSION):
        raise MalformedError(f"Dynament live data of version {version} is not supported")
    return LiveData(
        version, flags, reading, struct.unpack_from("<f", data, 8)[0] if len(data) >= 20 else None
    )


@dataclass(frozen=True)
class Configuration:
    reads_percent_of_full_scale: bool
    full_scale: float  # of the first range; %vol on a hydrocarbon sensor

    def to_bytes(self) -> bytes:
        mode = _FULL_SCALE_FORMAT_BIT * self.reads_percent_of_full_scale
        return struct.pack("<H8sHf", _CONFIGURATION_VERSION, b"", mode, self.full_scale)


def decode_configuration(data: bytes) -> Configuration:
    if len(data) < 16:
        raise MalformedError(f"a configuration of {len(data)} bytes is too short")
    version, _, mode, full_scale = struct.unpack_from("<H8sHf", data)
    if version != _CONFIGURATION_VERSION:
        raise MalformedError(f"the mode bits of configuration version {version} are not known")
    return Configuration(
        bool(mode & _FULL_SCALE_FORMAT_BIT), full_scale if 0 < full_scale < math.inf else math.nan
    )
