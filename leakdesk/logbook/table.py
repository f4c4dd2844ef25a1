"""The one place that reads a table as people save it: any usual encoding, separator and heading."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import TypeVar

from leakdesk.logbook import cells
from leakdesk.logbook.cells import AmbiguousError, ImportOptions
from leakdesk.model.errors import InputError

MAX_TABLE_BYTES = 512 * 2**20
_MAX_ROWS_ABOVE_HEADER = 30
_SEPARATORS = ",;\t|"

T = TypeVar("T")


@dataclass(frozen=True)
class Column:
    name: str
    synonyms: str = ""  # other headings, separated by spaces
    units: Mapping[str, float] = field(default_factory=dict)  # a heading's ending, and its factor
    required: bool = False
    unit_hint: str = ""

    def factor_for(self, heading: str) -> float | None:
        """The factor to this column's unit, or None if the heading is not this column's."""
        if heading == _squeeze(self.name):
            return 1.0
        for stem in self.synonyms.split():
            if heading.startswith(stem):
                unit = heading.removeprefix(stem)
                if factor := {"": 1.0, **self.units}.get(unit, self.units.get(unit.removeprefix("in"))):
                    return factor
        return None


def _squeeze(heading: str) -> str:
    return re.sub(r"[^a-z0-9%°]", "", heading.lower())


def read_text(path: Path, encoding: str | None) -> str:
    try:
        with path.open("rb") as file:
            compressed = file.read(2) == b"\x1f\x8b"
        with gzip.open(path) if compressed else path.open("rb") as stream:
            data = stream.read(MAX_TABLE_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path} ({cause}). Check the path, or copy the file again.") from error
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(f"{path} holds over {MAX_TABLE_BYTES >> 20} MiB of text. Split it by days.")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook, not text. Save it as CSV.")
    try:
        return data.decode(_marked_encoding(data) or encoding or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise InputError(f"{encoding!r} is not a text encoding. Write it like cp1252.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise AmbiguousError(
            f"{path}, line {line}, is not {encoding or 'UTF-8'} text. Give --encoding (cp1252 for "
            "Western Windows), or save it as CSV UTF-8.",
            "encoding",
        ) from None


def _marked_encoding(data: bytes) -> str | None:
    marks = {
        codecs.BOM_UTF8: "utf-8",
        codecs.BOM_UTF32_LE: "utf-32",
        codecs.BOM_UTF32_BE: "utf-32",
        codecs.BOM_UTF16_LE: "utf-16",
        codecs.BOM_UTF16_BE: "utf-16",
    }
    unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0))
    return next((name for mark, name in marks.items() if data.startswith(mark)), unmarked)


class Table:
    """Columns of a table by their standard names. An absent or blank optional cell is None."""

    def __init__(self, source: str, text: str, columns: Sequence[Column], options: ImportOptions) -> None:
        self._source = source
        self._options = options
        self._required = {column.name for column in columns if column.required}
        text = text.rstrip("\x1a\0")
        self._lines: list[int] = []
        try:
            self._separator, header_line, self._headings, self._found = self._find_header(text, columns)
            self._columns: dict[str, list[str]] = {name: [] for name in self._found}
            self._fill(text, header_line)
        except csv.Error as error:
            raise InputError(f"{source} is not a table ({error}). Look for an unclosed quote.") from error

    @classmethod
    def read(cls, path: Path, columns: Sequence[Column], options: ImportOptions) -> "Table":
        return cls(str(path), read_text(path, options.encoding), columns, options)

    def __len__(self) -> int:
        return len(self._lines)

    def has(self, name: str) -> bool:
        return name in self._found

    def insist_on_units(self, column: Column, may_be_bare: bool = True) -> None:
        """For a column that must be neither passed over nor guessed at."""
        stems = column.synonyms.split()
        near = [heading for heading in self._headings if _squeeze(heading).startswith(tuple(stems))]
        if self.has(column.name):
            own = self._headings[self._found[column.name][0]]
            near = [own] if _squeeze(own) in stems and not may_be_bare else []
        if near:
            raise InputError(
                f"{self._source}: the heading {near[0]!r} needs a known unit. {column.unit_hint}"
            )

    def error(self, index: int, problem: str) -> InputError:
        return InputError(f"{self._source}, line {self._lines[index]}: {problem.rstrip('.')}.")

    def texts(self, name: str, may_be_blank: bool = False) -> list[str]:
        return [text or "" for text in self.values(name, cells.parse_text, _is_empty, may_be_blank)]

    def numbers(self, name: str, may_be_blank: bool = False) -> list[float | None]:
        factor = self._found.get(name, (0, 1.0))[1]
        mark = self._decimal_mark(name)
        return self.values(
            name, lambda text: cells.parse_number(text, mark) * factor, may_be_blank=may_be_blank
        )

    def times_ms(self, name: str, may_be_blank: bool = False) -> list[int | None]:
        zone_name = self._options.timezone
        if self.has(name) and _squeeze(self._headings[self._found[name][0]]).endswith("utc"):
            zone_name = "UTC"
        zone = cells.parse_zone(zone_name) if zone_name else None
        distinct = dict.fromkeys(self._cells(name))
        order = self._options.date_order or next(filter(None, map(cells.date_order_in, distinct)), None)
        return self.values(
            name, lambda text: cells.parse_time_ms(text, zone, order), may_be_blank=may_be_blank
        )

    def values(
        self,
        name: str,
        parse: Callable[[str], T],
        is_blank: Callable[[str], bool] = cells.is_blank,
        may_be_blank: bool = False,
    ) -> list[T | None]:
        column = self._cells(name)
        parsed: dict[str, T | None] = {}
        for text in dict.fromkeys(column):  # long columns hold few distinct values
            try:
                if not is_blank(text):
                    parsed[text] = parse(text)
                elif may_be_blank or name not in self._required:
                    parsed[text] = None
                else:
                    raise ValueError("leaves a needed value out; fill it in or remove the row")
            except (ValueError, AmbiguousError) as problem:
                error = self.error(column.index(text), f"column {name}: {text[:60]!r} {problem}")
                if isinstance(problem, AmbiguousError):
                    raise AmbiguousError(str(error), problem.option) from None
                raise error from None
        return [parsed[text] for text in column]

    def _fill(self, text: str, header_line: int) -> None:
        width = len(self._headings)
        last_row = [""]
        targets = [(at, self._columns[name].append) for name, (at, _) in self._found.items()]
        for line, row in _split(text, self._separator):
            if line <= header_line or row == self._headings or row == ["```"]:
                continue
            self._lines.append(line)
            if len(row) != width:
                if "".join(row[width:]).strip():
                    raise self.error(-1, "more cells than headings; quote any text that holds the separator")
                row += [""] * (width - len(row))
            for at, append in targets:
                append(row[at].strip())
            last_row = row
        if last_row[0].strip().lower() in ("total", "totals", "grand total"):
            raise self.error(-1, "this looks like a row of totals; remove it")

    def _cells(self, name: str) -> list[str]:
        return self._columns.get(name) or [""] * len(self)

    def _decimal_mark(self, name: str) -> str | None:
        if self._options.decimal:
            return cells.DECIMAL_MARKS[self._options.decimal]
        column = dict.fromkeys(self._cells(name))
        if proven := next(filter(None, map(cells.decimal_mark_in, column)), None):
            return proven
        return "." if self._separator == "," and not any("," in text for text in column) else None

    def _find_header(
        self, text: str, columns: Sequence[Column]
    ) -> tuple[str, int, list[str], dict[str, tuple[int, float]]]:
        candidates = [
            (separator, line, row, _match(row, columns))
            for separator in _SEPARATORS
            for line, row in islice(_split(text[:65_536], separator, strict=False), _MAX_ROWS_ABOVE_HEADER)
        ]
        if not candidates:
            raise InputError(f"{self._source} is empty. It needs a row of headings.")
        best = max(candidates, key=lambda candidate: len(candidate[3]))
        if missing := [c.name for c in columns if c.required and c.name not in best[3]]:
            needed = ", ".join(column.name for column in columns if column.required)
            raise InputError(
                f"{self._source} has no column {' or '.join(missing)}. Its headings need: {needed}."
            )
        headings = [_squeeze(heading) for heading in best[2]]
        for name, (at, _) in best[3].items():
            if headings.count(headings[at]) > 1:
                raise InputError(f"{self._source} has two columns for {name}. Remove or rename one.")
        return best


def _is_empty(text: str) -> bool:
    return not text


def _split(text: str, separator: str, strict: bool = True) -> Iterator[tuple[int, list[str]]]:
    """Rows that hold something, each with its line number."""
    if strict and text.count('"') % 2 and re.search(rf'(?:^|[{separator}\n])"[^"]*\Z', text):
        raise csv.Error("a quoted cell never ends")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    return ((reader.line_num, row) for row in reader if "".join(row).strip())


def _match(row: list[str], columns: Sequence[Column]) -> dict[str, tuple[int, float]]:
    """Each column's place in the row and its unit factor. The standard heading wins over a synonym."""
    headings = [_squeeze(cell) for cell in row]
    found = {}
    for column in columns:
        matches = [
            (at, factor) for at, heading in enumerate(headings) if (factor := column.factor_for(heading))
        ]
        if matches:
            found[column.name] = min(matches, key=lambda match: headings[match[0]] != _squeeze(column.name))
    return found
