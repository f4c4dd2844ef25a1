"""The one place that reads a table as people save it: any usual encoding, separator and heading."""

import csv
import io
import logging
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import TypeVar

from leakdesk.logbook.tables import cells
from leakdesk.logbook.tables.cells import AmbiguousError, ImportOptions
from leakdesk.logbook.tables.table_files import is_workbook, read_text
from leakdesk.logbook.tables.workbook import sheets_as_text
from leakdesk.model.errors import InputError

MAX_CELLS = 60_000_000
_MAX_ROWS_ABOVE_HEADER, _HEADER_WITHIN, _MANY_COLUMNS = 30, 120_000, 30
_TIME_OF_DAY = re.compile(r"\d{1,2}:\d\d")
_SEPARATORS = ",;\t|"

_log = logging.getLogger(__name__)

T = TypeVar("T")


@dataclass(frozen=True)
class Column:
    name: str
    synonyms: str = ""  # other headings, separated by spaces
    units: Mapping[str, float] = field(default_factory=dict)  # a heading's ending, and its factor
    required: bool = False
    unit_hint: str = ""
    may_be_unit_alone: bool = False
    vague: str = ""  # those of the synonyms that give way to any other

    def factor_for(self, heading: str) -> float | None:
        """The factor to this column's unit, or None if the heading is not this column's."""
        if (heading := squeeze(heading)) == squeeze(self.name):
            return 1.0
        if self.may_be_unit_alone and heading in self.units:
            return self.units[heading]
        for stem in self.synonyms.split():
            if heading.startswith(stem):
                unit = heading.removeprefix(stem)
                if factor := {"": 1.0, **self.units}.get(unit, self.units.get(unit.removeprefix("in"))):
                    return factor
        return None

    def doubt_about(self, heading: str) -> int:
        """Of several headings that match, the least doubtful is taken."""
        return 0 if squeeze(heading) == squeeze(self.name) else 1 + (squeeze(heading) in self.vague.split())


class MissingColumnError(InputError):
    pass


@lru_cache(maxsize=10_000)
def squeeze(heading: str) -> str:
    return re.sub(r"[^a-z0-9%°]", "", heading.lower())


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
        """Of a workbook, the first sheet that has the needed headings."""
        if not is_workbook(path):
            return cls(str(path), read_text(path, options.encoding), columns, options)
        refusal: InputError | None = None
        tables = []
        with closing(sheets_as_text(path)) as sheets:
            for name, text in sheets:
                try:
                    if (table := cls(f"{path}, sheet {name}", text, columns, options)).used_headings:
                        tables.append(table)
                except InputError as error:
                    if not (tables or isinstance(error, MissingColumnError)):
                        raise
                    refusal = refusal or error
        if not tables:
            raise refusal or MissingColumnError(f"No sheet of {path} has the headings that are needed.")
        for other in tables[1:]:
            _log.warning("Only the first sheet with these headings was read, and not %s.", other._source)
        return tables[0]

    @property
    def used_headings(self) -> list[str]:
        return [self._headings[at] for at, _ in self._found.values()]

    @property
    def ignored_headings(self) -> list[str]:
        return [
            heading for heading in self._headings if heading.strip() and heading not in self.used_headings
        ]

    def factor(self, name: str) -> float:
        return self._found.get(name, (0, 1.0))[1]

    def __len__(self) -> int:
        return len(self._lines)

    def has(self, name: str) -> bool:
        return name in self._found

    def insist_on_units(self, column: Column, may_be_bare: bool = True) -> None:
        """For a column that must be neither passed over nor guessed at."""
        stems = column.synonyms.split()
        near = [heading for heading in self._headings if squeeze(heading).startswith(tuple(stems))]
        if self.has(column.name):
            own = self._headings[self._found[column.name][0]]
            near = [own] if squeeze(own) in stems and not may_be_bare else []
        if near:
            raise InputError(
                f"{self._source}: the heading {near[0]!r} needs a known unit. {column.unit_hint}"
            )

    def error(self, index: int, problem: str) -> InputError:
        return InputError(f"{self._source}, line {self._lines[index]}: {problem.rstrip('.')}.")

    def texts(self, name: str, may_be_blank: bool = False) -> list[str]:
        return [text or "" for text in self.values(name, cells.parse_text, _is_empty, may_be_blank)]

    def numbers(
        self, name: str, may_be_blank: bool = False, is_blank: Callable[[str], bool] = cells.is_blank
    ) -> list[float | None]:
        factor, mark = self.factor(name), self._decimal_mark(name)

        sign = "%" * (self.has(name) and "%" in self._headings[self._found[name][0]])

        def parse(text: str) -> float:
            if not math.isfinite(value := cells.parse_number(text.removesuffix(sign).strip(), mark) * factor):
                raise ValueError("is too large; correct it or remove the row")
            return value

        return self.values(name, parse, is_blank, may_be_blank)

    def times_ms(self, name: str, may_be_blank: bool = False) -> list[int | None]:
        """A `date` column gives the day to times that have none."""
        if self.has("date") and self.has(name):
            pairs = zip(self._cells("date"), self._cells(name), strict=True)
            self._columns[name] = [
                f"{day} {text}" if _TIME_OF_DAY.match(text) else text for day, text in pairs
            ]
        zone_name = self._options.timezone
        if self.has(name) and squeeze(self._headings[self._found[name][0]]).endswith("utc"):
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
            if len(self._lines) * len(targets) > MAX_CELLS:
                raise InputError(
                    f"{self._source} has over {MAX_CELLS:,} cells, which is the limit. Split it by days."
                )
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
        rows = [
            (separator, line, row)
            for separator in _SEPARATORS
            for line, row in islice(
                _split(text[:_HEADER_WITHIN], separator, strict=False), _MAX_ROWS_ABOVE_HEADER
            )
        ]
        # A row without the first needed heading is no header, and would be slow to match with every mote.
        key = [column for column in columns if column.required][:1]
        rows = [row for row in rows if _match(row[2], key)] or (
            rows if len(columns) < _MANY_COLUMNS else rows[:1]
        )
        candidates = [(*row, _match(row[2], columns)) for row in rows]
        if not candidates:
            raise MissingColumnError(f"{self._source} is empty. It needs a row of headings.")
        best = max(candidates, key=lambda candidate: len(candidate[3]))
        if missing := [c.name for c in columns if c.required and c.name not in best[3]]:
            needed = ", ".join(column.name for column in columns if column.required)
            raise MissingColumnError(
                f"{self._source} has no column {' or '.join(missing)}. Its headings need: {needed}."
            )
        for column in (c for c in columns if c.name in best[3]):
            least = column.doubt_about(best[2][best[3][column.name][0]])
            rivals = [h for h in best[2] if column.factor_for(h) and column.doubt_about(h) == least]
            if len(rivals) > 1:
                raise InputError(
                    f"{self._source} has two columns for {column.name}: {rivals[0]!r} and {rivals[1]!r}. "
                    "Remove or rename one."
                )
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
    """Each column's place in the row and its unit factor."""
    found = {}
    for column in columns:
        if matches := [
            (at, factor) for at, heading in enumerate(row) if (factor := column.factor_for(heading))
        ]:
            found[column.name] = min(matches, key=lambda match: column.doubt_about(row[match[0]]))
    return found
