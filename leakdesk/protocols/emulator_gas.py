"""A packet that asks LeakDesk's own emulator to hold test gas on a mote. No real device is ever sent it."""

import math
import struct
from typing import NamedTuple

_MARK = b"LeakDesk test gas"
_FIELDS = struct.Struct(">fH")


class GasRequest(NamedTuple):
    ppm: float  # 0 takes the cap off
    for_s: int  # so that the gas ends even if the client has gone

    def to_bytes(self) -> bytes:
        return _MARK + _FIELDS.pack(*self)


def decode_gas_request(data: bytes) -> GasRequest | None:
    """None for any other packet."""
    if not data.startswith(_MARK) or len(data) != len(_MARK) + _FIELDS.size:
        return None
    request = GasRequest(*_FIELDS.unpack_from(data, len(_MARK)))
    return request if 0 <= request.ppm < math.inf else None
