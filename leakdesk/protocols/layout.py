"""Big-endian records described as text, such as `mac:mac mote_id:u16 | hop_depth:u8`."""

from collections.abc import Mapping
from typing import Any

from leakdesk.model.mac import format_mac, mac_bytes

Fields = dict[str, Any]


class MalformedError(ValueError):
    """Bytes from the other end do not follow the layout that they claim."""


class Layout:
    """Types: `uN` and `iN` in bits, `bool`, `mac`, `bN` in bytes, and `rest`.

    Replies have grown with firmware versions, so fields after `|` may be missing and extra bytes are ignored.
    """

    def __init__(self, text: str = "") -> None:
        required, _, optional = text.partition("|")
        self._required = len(required.split())
        pairs = (field.split(":") for field in (required + optional).split())
        self._fields = [(name, kind, _size(kind)) for name, kind in pairs]
        self.size = sum(size for _, _, size in self._fields)

    def unpack(self, data: bytes) -> Fields:
        fields: Fields = {}
        offset = 0
        for index, (name, kind, size) in enumerate(self._fields):
            raw = data[offset:] if kind == "rest" else data[offset : offset + size]
            if len(raw) < size:
                if index < self._required:
                    raise MalformedError(f"{len(data)} bytes end before the field {name}")
                break
            offset += size
            if kind[0] in "ui":
                fields[name] = int.from_bytes(raw, signed=kind[0] == "i")
            else:
                fields[name] = format_mac(raw) if kind == "mac" else raw != b"\0" if kind == "bool" else raw
        return fields

    def unpack_many(self, data: bytes, count: int) -> list[Fields]:
        return [self.unpack(data[index * self.size :]) for index in range(count)]

    def pack(self, fields: Mapping[str, Any]) -> bytes:
        data = b""
        for index, (name, kind, size) in enumerate(self._fields):
            if index >= self._required and name not in fields:
                break
            value = fields[name]
            if isinstance(value, int):
                data += value.to_bytes(size, signed=kind[0] == "i")
            else:
                data += mac_bytes(value) if kind == "mac" else value
        return data


def _size(kind: str) -> int:
    named = {"bool": 1, "mac": 8, "rest": 0}
    if kind in named:
        return named[kind]
    return int(kind[1:]) if kind[0] == "b" else int(kind[1:]) // 8
