"""A technician's description of a payload that LeakDesk does not know, and its TOML form."""

from __future__ import annotations

import math
import struct
import tomllib
from dataclasses import asdict, dataclass, fields
from typing import Any

import tomli_w

from leakdesk.model.errors import InputError

TYPE_CODES = {"u8": "B", "i8": "b", "u16": "H", "i16": "h", "u32": "I", "i32": "i", "f32": "f"}
BYTE_ORDERS = {"big": ">", "little": "<"}
_MAX_OFFSET = 255
_MAX_TOML_CHARACTERS = 20_000


@dataclass(frozen=True)
class PayloadLayout:
    name: str
    port: int
    reading_offset: int
    reading_type: str = "u16"
    ppm_per_count: float = 1.0
    counts_at_zero: float = 0.0
    byte_order: str = "big"
    starts_with: str = ""  # hexadecimal
    status_offset: int | None = None
    status_type: str = "u8"
    warming_bits: int = 0
    fault_bits: int = 0
    battery_offset: int | None = None
    battery_type: str = "u16"
    volts_per_count: float = 0.001

    def __post_init__(self) -> None:
        def require(key: str, holds: bool, wanted: str) -> None:
            if not holds:
                raise InputError(f"In the layout, {key} must be {wanted}, not {getattr(self, key)!r}.")

        def whole(key: str, limit: int) -> None:
            value = getattr(self, key)
            require(key, type(value) is int and 0 <= value <= limit, f"a whole number from 0 to {limit}")

        require("name", isinstance(self.name, str) and bool(self.name.strip()), "some text")
        require("byte_order", self.byte_order in tuple(BYTE_ORDERS), "big or little")
        require("starts_with", _is_hex(self.starts_with), "bytes in hexadecimal")
        whole("port", 0xFFFF)
        for part in ("reading", "status", "battery"):
            types = [name for name in TYPE_CODES if part != "status" or name.startswith("u")]
            require(f"{part}_type", getattr(self, f"{part}_type") in types, f"one of {', '.join(types)}")
            if part == "reading" or getattr(self, f"{part}_offset") is not None:
                whole(f"{part}_offset", _MAX_OFFSET)
        for key in ("warming_bits", "fault_bits"):
            whole(key, 256 ** struct.calcsize(self.format_of(self.status_type)) - 1)
            require(key, not getattr(self, key) or self.status_offset is not None, "0 with no status_offset")
        for key in ("ppm_per_count", "counts_at_zero", "volts_per_count"):
            value = getattr(self, key)
            require(
                key, type(value) in (int, float) and abs(value) < 1e18 and math.isfinite(value), "a number"
            )
        require("ppm_per_count", self.ppm_per_count != 0, "other than zero")

    def format_of(self, type_name: str) -> str:
        return BYTE_ORDERS[self.byte_order] + TYPE_CODES[type_name]

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}

    def to_toml(self) -> str:
        return tomli_w.dumps(self.to_dict())

    @staticmethod
    def from_dict(data: dict[str, Any]) -> PayloadLayout:
        keys = [field.name for field in fields(PayloadLayout)]
        if unknown := [key for key in data if key not in keys]:
            raise InputError(f"A layout has no key {unknown[0]!r}. Its keys are: {', '.join(keys)}.")
        if missing := [key for key in keys[:3] if key not in data]:
            raise InputError(f"The layout needs {' and '.join(missing)}.")
        return PayloadLayout(**data)

    @staticmethod
    def from_toml(text: str) -> PayloadLayout:
        if len(text) > _MAX_TOML_CHARACTERS:
            raise InputError("That file is too long to be a layout. Choose the layout's .toml file.")
        try:
            return PayloadLayout.from_dict(tomllib.loads(text))
        except (ValueError, RecursionError) as error:
            raise InputError(f"The layout is not valid TOML: {error}.") from None


def _is_hex(text: object) -> bool:
    try:
        return isinstance(text, str) and len(bytes.fromhex(text)) <= _MAX_OFFSET
    except ValueError:
        return False
