"""LeakDesk's own mote payload, specified for firmware authors in docs/payloads.md."""

import struct
from dataclasses import dataclass

from leakdesk.protocols.layout import MalformedError

MAGIC = b"LD"
COMPACT_PORT = 0xF0B8

_VERSION = 1
_HEADER = struct.Struct(">2sBBHHIH")
_SAMPLE = struct.Struct(">fH")
_UNKNOWN_UPTIME = 0xFFFF_FFFF
_PERIOD_UNIT_MS = 100


@dataclass(frozen=True)
class CompactPacket:
    counter: int
    period_ms: int
    sensor_uptime_s: int | None  # at the last sample
    battery_mv: int | None
    samples: tuple[tuple[float, int], ...]  # the sensor's reading in %vol and its flags, oldest first

    def to_bytes(self) -> bytes:
        uptime_s = _UNKNOWN_UPTIME if self.sensor_uptime_s is None else self.sensor_uptime_s
        period = self.period_ms // _PERIOD_UNIT_MS
        header = (MAGIC, _VERSION, len(self.samples), self.counter, period, uptime_s, self.battery_mv or 0)
        return _HEADER.pack(*header) + b"".join(_SAMPLE.pack(*sample) for sample in self.samples)


def decode_compact(payload: bytes) -> CompactPacket:
    if len(payload) < _HEADER.size:
        raise MalformedError("the LeakDesk payload is cut short")
    _, version, count, counter, period, uptime_s, battery_mv = _HEADER.unpack_from(payload)
    if version != _VERSION:
        raise MalformedError(f"version {version} of the LeakDesk payload needs a newer LeakDesk")
    body = payload[_HEADER.size : _HEADER.size + count * _SAMPLE.size]
    if len(body) < count * _SAMPLE.size:
        raise MalformedError(f"the LeakDesk payload is too short for its {count} samples")
    return CompactPacket(
        counter,
        period * _PERIOD_UNIT_MS,
        None if uptime_s == _UNKNOWN_UPTIME else uptime_s,
        battery_mv or None,
        tuple(_SAMPLE.iter_unpack(body)),
    )
