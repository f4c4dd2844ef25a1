"""A report's content, apart from how it is laid out. Every string in it is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Text:
    text: str
    prominent: bool = False


@dataclass(frozen=True)
class Picture:
    png: bytes
    description: str


@dataclass(frozen=True)
class Entry:
    text: str
    is_bad: bool = False


@dataclass(frozen=True)
class Grid:
    columns: dict[str, float]  # heading: relative width
    rows: Sequence[Sequence[Entry]]


Block = Heading | Text | Picture | Grid


@dataclass(frozen=True)
class Document:
    title: str
    footer: str
    blocks: Sequence[Block]
