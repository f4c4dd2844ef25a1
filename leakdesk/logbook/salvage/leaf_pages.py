"""Reads rows straight from an SQLite file's pages, for when the tree that leads to them is lost."""

import struct
from collections.abc import Iterator
from mmap import mmap
from typing import Any

PAGE_BYTES = 4096
_TABLE_LEAF = 0x0D
_HEADER_BYTES = 8
_LONGEST_INLINE = PAGE_BYTES - 35
_LONGEST_HEADER = 32  # of any row of ours; a longer one is noise, and slow to read
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANTS = {0: None, 8: 0, 9: 1}
_FLOAT, _FIRST_BLOB = 7, 12


def leaf_rows(data: bytes | mmap) -> Iterator[tuple[Any, ...]]:
    """The rows of every table, each with its id first. Those that spill onto other pages are passed over."""
    for start in range(PAGE_BYTES, len(data), PAGE_BYTES):
        page = data[start : start + PAGE_BYTES]
        if page[0] != _TABLE_LEAF:
            continue
        for cell in range(min(int.from_bytes(page[3:5]), PAGE_BYTES // 4)):
            at = _HEADER_BYTES + 2 * cell
            try:
                yield _row(page, int.from_bytes(page[at : at + 2]))
            except (IndexError, ValueError, struct.error):
                continue


def _row(page: bytes, at: int) -> tuple[Any, ...]:
    length, at = _varint(page, at)
    row_id, start = _varint(page, at)
    header_length, at = _varint(page, start)
    if (
        length > _LONGEST_INLINE
        or start + length > len(page)
        or header_length > _LONGEST_HEADER
        or not 0 < row_id < 2**62
    ):
        raise ValueError("not a whole row")
    values: list[Any] = [row_id]
    body = start + header_length
    while at < start + header_length:
        kind, at = _varint(page, at)
        size = (
            (kind - _FIRST_BLOB) // 2
            if kind >= _FIRST_BLOB
            else 8
            if kind == _FLOAT
            else _INTEGER_BYTES.get(kind, 0)
        )
        values.append(_value(kind, page[body : body + size]))
        body += size
    if body != start + length:
        raise ValueError("its sizes do not add up")
    return tuple(values)


def _value(kind: int, raw: bytes) -> Any:
    if kind >= _FIRST_BLOB:
        return raw.decode() if kind % 2 else raw
    if kind == _FLOAT:
        return struct.unpack(">d", raw)[0]
    return int.from_bytes(raw, signed=True) if kind in _INTEGER_BYTES else _CONSTANTS.get(kind)


def _varint(page: bytes, at: int) -> tuple[int, int]:
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | page[end] & 0x7F
        if page[end] < 0x80:
            return value, end + 1
    raise ValueError("too large for any row of ours")
