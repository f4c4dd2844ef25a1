"""The NMEA 0183 wind sentence: $--MWV,angle,reference,speed,unit,status*checksum."""

import operator
import re
from dataclasses import dataclass
from functools import reduce

_MAX_LINE_BYTES = 120  # the standard allows 82, and some instruments exceed it
_M_S_PER_UNIT = {b"M": 1.0, b"K": 1 / 3.6, b"N": 1852 / 3600, b"S": 0.44704}
_MAX_SPEED_M_S = 120.0
_CALM_M_S = 0.5
_LINE_END = re.compile(rb"[\r\n]|(?=\$)")  # a new start also ends a sentence that was cut short
_WIND_START = re.compile(rb"\$[A-Z0-9]{2}MWV,")
_SENTENCE = re.compile(rb"\$([^*]*)\*([0-9A-Fa-f]{2})")
_FIELDS = re.compile(rb"..MWV,(\d+\.?\d*|\.\d+|),[RT],(\d+\.?\d*|\.\d+),([MKNS]),A")


@dataclass(frozen=True)
class WindReport:
    """Relative and true wind are the same on a fixed mast, whose zero mark must point north."""

    speed_m_s: float
    from_deg: float


@dataclass(frozen=True)
class BadWind:
    """A wind sentence that cannot be used."""

    reason: str


def encode_wind(speed_m_s: float, from_deg: float, valid: bool = True) -> bytes:
    body = f"WIMWV,{round(from_deg, 1) % 360:05.1f},R,{speed_m_s:.2f},M,{'A' if valid else 'V'}".encode()
    return b"$%s*%02X\r\n" % (body, _checksum(body))


class WindReader:
    """Takes bytes in pieces of any size. Other sentences, and noise, are passed over."""

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> list[WindReport | BadWind]:
        *lines, rest = _LINE_END.split(self._unfinished + data)
        self._unfinished = rest[: _MAX_LINE_BYTES + 1]
        return [_decode(line) for line in lines if len(line) <= _MAX_LINE_BYTES and _WIND_START.match(line)]


def _checksum(body: bytes) -> int:
    return reduce(operator.xor, body, 0)


def _decode(line: bytes) -> WindReport | BadWind:
    sentence = _SENTENCE.fullmatch(line)
    if not sentence or _checksum(sentence[1]) != int(sentence[2], 16):
        return BadWind("its checksum is missing or wrong")
    if sentence[1].endswith(b",V"):
        return BadWind("the anemometer marks it as invalid")
    if not (fields := _FIELDS.fullmatch(sentence[1])):
        return BadWind("a field is missing or malformed")
    angle, speed, unit = fields.groups()
    speed_m_s = float(speed) * _M_S_PER_UNIT[unit]
    if not angle:  # some instruments give no direction in a calm
        return WindReport(0.0, 0.0) if speed_m_s < _CALM_M_S else BadWind("it has no direction")
    if float(angle) > 360 or speed_m_s > _MAX_SPEED_M_S:
        return BadWind("its direction or speed is out of range")
    return WindReport(speed_m_s, float(angle) % 360)
