"""A report's content, apart from how it is laid out. Every string in it is plain text."""

import io
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from PIL.Image import Image

from leakdesk import __version__
from leakdesk.model.site import Site

SUFFIXES = (".pdf", ".html", ".htm")
INK, MUTED, BAD, RULE, SHADE, NOTICE = "#1c2024", "#5b636b", "#b71c1c", "#c3c8cd", "#eceef0", "#fff4d6"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Section:
    """A large heading that starts a new page."""

    text: str


@dataclass(frozen=True)
class Text:
    text: str
    prominent: bool = False


@dataclass(frozen=True)
class Notice:
    """Lines that the reader must not miss, on a tinted ground."""

    lines: Sequence[str]


@dataclass(frozen=True)
class Picture:
    image: Image  # as pixels, since each format compresses them in its own way
    description: str


@dataclass(frozen=True)
class Figure:
    """A plot that stays on one page with its title and caption."""

    title: str
    image: Image | None
    caption: str

    @property
    def parts(self) -> list[Heading | Picture | Text]:
        return [
            Heading(self.title),
            *([Picture(self.image, self.title)] if self.image else []),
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


@dataclass(frozen=True)
class Facts:
    """Labelled values side by side."""

    values: Mapping[str, str]
    per_row: int = 3
    large: bool = False


@dataclass(frozen=True)
class Signatures:
    """A place for each person to sign and date."""

    names: Mapping[str, str]  # role: the name, if it is known


@dataclass(frozen=True)
class OnePage:
    """Blocks that shrink, if they must, to fit the rest of the page."""

    blocks: Sequence["Block"]


Block = Heading | Section | Text | Notice | Picture | Figure | Grid | Facts | Signatures | OnePage


@dataclass(frozen=True)
class Document:
    title: str
    footer: str
    blocks: Sequence[Block]
    logo: bytes | None = None


def png_of(image: Image) -> bytes:
    output = io.BytesIO()
    image.save(output, "PNG", compress_level=2, dpi=image.info.get("dpi"))
    return output.getvalue()


def plain_grid(columns: Mapping[str, float], rows: Iterable[Iterable[str]]) -> Grid:
    return Grid(dict(columns), [[Entry(text) for text in row] for row in rows])


def job_facts(site: Site, source: str) -> dict[str, str]:
    """What every report opens with. A blank can be filled in by hand."""
    return {"Site": site.name or source, "Client": site.details.client, "Technician": site.details.technician}


def simulated_notice(simulated: bool) -> list[Block]:
    return [Notice(["Simulated data: this says nothing certain about a real site."])] if simulated else []


def with_direction_marks(text: str) -> str:
    """Keeps a name that reads from right to left from pulling in the numbers and names that follow it."""
    directions = [d for letter in text if (d := unicodedata.bidirectional(letter)) in ("L", "R", "AL")]
    if directions[:1] != ["L"] or set(directions) == {"L"}:
        return text
    return re.sub(r"(?=[.,:;] )", "\N{LEFT-TO-RIGHT MARK}", text)


def footer(source: str, simulated: bool) -> str:
    origin = f"LeakDesk {__version__}, from {source}."
    return f"{'SIMULATED DATA. ' * simulated}{origin} Not a certified safety system."
