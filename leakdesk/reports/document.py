"""A report's content, apart from how it is laid out. Every string in it is plain text."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from leakdesk import __version__

SUFFIXES = (".pdf", ".html", ".htm")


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
class Figure:
    """A plot that stays on one page with its title and caption."""

    title: str
    png: bytes | None
    caption: str

    @property
    def parts(self) -> list[Heading | Picture | Text]:
        return [
            Heading(self.title),
            *([Picture(self.png, self.title)] if self.png else []),
            Text(self.caption),
        ]


@dataclass(frozen=True)
class Entry:
    text: str
    is_bad: bool = False


@dataclass(frozen=True)
class Grid:
    columns: dict[str, float]  # heading: relative width
    rows: Sequence[Sequence[Entry]]

    @property
    def has_header(self) -> bool:
        return any(heading.strip() for heading in self.columns)


def plain_grid(columns: Mapping[str, float], rows: Iterable[Iterable[str]]) -> Grid:
    return Grid(dict(columns), [[Entry(text) for text in row] for row in rows])


Block = Heading | Text | Picture | Figure | Grid


@dataclass(frozen=True)
class Document:
    title: str
    footer: str
    blocks: Sequence[Block]
    upright: bool = False  # on paper


def footer(source: str, simulated: bool) -> str:
    return (
        f"{'SIMULATED DATA. ' * simulated}LeakDesk {__version__}, from {source}. Not "
        "a certified safety system."
    )
