"""Packets that ask LeakDesk's own emulator for test gas or a release. No real device is ever sent them."""

import math
import struct
from typing import NamedTuple

from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position

_MARK = b"LeakDesk test gas"
_FIELDS = struct.Struct(">fH")
_VALVE_MARK = b"LeakDesk valve"
_VALVE_FIELDS = struct.Struct(">4d")  # x, y, z and flow; NaN for what is not given


class GasRequest(NamedTuple):
    ppm: float  # 0 takes the cap off
    for_s: int  # so that the gas ends even if the client has gone

    def to_bytes(self) -> bytes:
        return _MARK + _FIELDS.pack(*self)


def decode_gas_request(data: bytes) -> GasRequest | None:
    """The request for test gas, or None for any other packet."""
    if not data.startswith(_MARK) or len(data) != len(_MARK) + _FIELDS.size:
        return None
    request = GasRequest(*_FIELDS.unpack_from(data, len(_MARK)))
    return request if 0 <= request.ppm < math.inf else None


class ValveRequest(NamedTuple):
    position: Position | None  # None shuts the valve
    rate_kg_h: float | None

    def to_bytes(self) -> bytes:
        at = self.position
        values = (*((at.x_m, at.y_m, at.z_m) if at else (None, None, None)), self.rate_kg_h)
        return _VALVE_MARK + _VALVE_FIELDS.pack(*(math.nan if value is None else value for value in values))


def decode_valve_request(data: bytes) -> ValveRequest | None:
    """The request for a release, or None for any other packet."""
    if not data.startswith(_VALVE_MARK) or len(data) != len(_VALVE_MARK) + _VALVE_FIELDS.size:
        return None
    x_m, y_m, z_m, rate_kg_h = _VALVE_FIELDS.unpack_from(data, len(_VALVE_MARK))
    try:
        position = Position(x_m, y_m, None if math.isnan(z_m) else z_m)
    except InputError:
        return ValveRequest(None, None)
    return ValveRequest(position, rate_kg_h if 0 < rate_kg_h < math.inf else None)
