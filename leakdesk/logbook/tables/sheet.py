"""The text of one table, split into headings and cells. It finds the separator and the row of headings."""

import csv
import io
import re
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from leakdesk.logbook.tables import cells
from leakdesk.logbook.tables.column_cells import Cells, split_regular_rows
from leakdesk.logbook.tables.column_units import looks_like_a_unit
from leakdesk.model.errors import InputError
from leakdesk.model.reading import Ints

MAX_CELLS = 60_000_000
_SEPARATORS = ",;\t| "
_FIRST_ROWS, _ROWS_SEARCHED, _CHARACTERS_SEARCHED = 80, 400, 250_000
_CHARACTERS_PER_BATCH, _ROWS_PER_BATCH = 2**19, 5000
_TOA5_HEADER_ROWS = 4  # the logger, the headings, the units, and how each value was sampled
_WORD = re.compile(r"\W*[^\W\d]")
_VALUE = re.compile(r"\s*[-+.]?\d")
_COMMENTS = re.compile(r'(?:#(?![,;\t|"]).*\n)+')  # a # alone may be the heading of row numbers

# Given a row, whether it has every needed heading, and how many known headings it has.
HeadingScore = Callable[[list[str]], tuple[bool, int]]
_Batch = tuple[Ints, list[Cells]]  # line numbers, and the cells of each wanted column


class _Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet:
    """A CSV file, a sheet of a workbook, or pasted cells. Rows are split only when `load` asks for them."""

    def __init__(self, source: str, name: str, text: str, score: HeadingScore) -> None:
        self.source = source  # for errors, with the whole path
        self.name = name
        self._text = text.rstrip("\x1a\0")
        self._columns: dict[int, Cells] = {}
        self.lines: Ints = np.empty(0, np.int64)
        head = _without_quotes_in_comments(self._text[:_CHARACTERS_SEARCHED])
        try:
            self.separator, rows = _from_the_headings_on(head, score)
        except csv.Error as error:
            raise self._no_table(error) from error
        self._is_toa5 = bool(rows) and _is_toa5(rows[0].cells)
        header = rows[: _TOA5_HEADER_ROWS if self._is_toa5 else 1 + _has_units_row(rows)]
        self._header_rows = [row.cells for row in header]
        self._header_lines = header[-1].line if header else 0
        headings, units, *_ = [*self._header_rows[self._is_toa5 :], list[str](), list[str]()]
        self.headings = [heading.strip() for heading in headings]
        self.units = ["" if cells.is_blank(u) else u for u in self._padded(units)]
        self.first_rows = [self._padded(row.cells) for row in rows[len(header) :][:_FIRST_ROWS]]
        lines = islice(io.StringIO(head, newline=""), self._header_lines)
        self._body_start = sum(map(len, lines)) if header else len(self._text)
        # A logger ends every line, so the last one was being written as the file was copied.
        self.end_warning = ""
        if self._is_toa5 and (end := self._text.rfind("\n") + 1) >= self._body_start:
            last = self._text[end:]
            if last.strip() and last.count(self.separator) < len(self.headings) - 1:
                self._text = self._text[:end]
                self.end_warning = "its last line was cut short, and was left out."
            elif last.strip():  # it has every cell, and an editor may only have dropped the line's end
                self.end_warning = "its last line has no line break, so its last value may be cut short."

    def column_cells(self, at: int) -> Cells:
        return self._columns[at]

    def is_loaded(self, at: int) -> bool:
        """Whether a column has been read. Any load includes the first one, and counts the rows."""
        return at in self._columns

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.source}, line {line}: {problem.rstrip('.')}.")

    def load(self, columns: Iterable[int]) -> None:
        """Reads those columns in one pass."""
        if not (wanted := sorted({0, *columns} - self._columns.keys())):
            return
        places = [defaultdict[str, int](count().__next__) for _ in wanted]
        codes = [[np.empty(0, np.int32)] for _ in wanted]
        lines, row_count = [np.empty(0, np.int64)], 0
        try:
            for numbers, batch in self._batches(wanted):
                lines.append(numbers)
                if (row_count := row_count + len(numbers)) * len(wanted) > MAX_CELLS:
                    raise InputError(
                        f"{self.source} has over {MAX_CELLS:,} cells, which is the limit. Split it by days."
                    )
                for place_of, parts, column in zip(places, codes, batch, strict=True):
                    parts.append(np.fromiter(map(place_of.__getitem__, column.texts), np.int32)[column.codes])
        except csv.Error as error:
            raise self._no_table(error) from error
        self.lines = np.concatenate(lines)
        for at, place_of, parts in zip(wanted, places, codes, strict=True):
            stripped = list(map(str.strip, place_of))
            if self._is_toa5:  # a logger writes INF where a calculation failed
                stripped = ["NAN" if text in ("INF", "-INF") else text for text in stripped]
            self._columns[at] = Cells(stripped, np.concatenate(parts))

    def line_of_totals(self) -> int | None:
        first = self._columns[0]
        last = first.texts[first.codes[-1]].lower() if len(self.lines) else ""
        return int(self.lines[-1]) if last in ("total", "totals", "grand total") else None

    def _batches(self, wanted: list[int]) -> Iterator[_Batch]:
        text, start, line = self._text, self._body_start, self._header_lines
        if text.find('"', start) >= 0:  # a quoted cell may hold a line break, so the text cannot be cut
            if text.count('"', start) % 2 and re.search(rf'[{self.separator}\n]"[^"]*\Z', text):
                raise csv.Error("a quoted cell never ends")
            yield from self._parsed_batches(text[start:], line, wanted)
            return
        while start < len(text):
            stop = text.find("\n", start + _CHARACTERS_PER_BATCH) + 1 or len(text)
            piece = text[start:stop]
            if "\r" in piece:
                piece = piece.replace("\r\n", "\n").replace("\r", "\n")
            piece = piece if piece.endswith("\n") else piece + "\n"
            row_count = piece.count("\n")
            if columns := self._regular_rows(piece, wanted):
                yield line + 1 + np.arange(row_count), columns
            else:
                yield from self._parsed_batches(piece, line, wanted)
            start, line = stop, line + row_count

    def _regular_rows(self, piece: str, wanted: list[int]) -> list[Cells] | None:
        """Much faster than the csv module. None if any row is short, long, blank or a repeated header."""
        if self.separator == " ":
            return None
        columns = split_regular_rows(piece, self.separator, len(self.headings), [0, *filter(None, wanted)])
        irregular_starts = {"", "```", *(row[0].strip() for row in self._header_rows)}
        if not (columns and irregular_starts.isdisjoint(map(str.strip, columns[0].texts))):
            return None
        return columns[-len(wanted) :]

    def _parsed_batches(self, text: str, lines_before: int, wanted: list[int]) -> Iterator[_Batch]:
        width, skipped = len(self.headings), [*self._header_rows, ["```"]]
        rows = (
            row
            for row in _rows_of(text, self.separator)
            if row.cells not in skipped
            and not (row.cells[0].startswith(("# ", "TOA5")) and self._is_aside(row.cells))
        )
        while batch := list(islice(rows, _ROWS_PER_BATCH)):
            for line, row in batch:
                if len(row) != width:
                    if "".join(row[width:]).strip():
                        problem = "more cells than headings; quote any text that holds the separator"
                        raise self.error(lines_before + line, problem)
                    row += [""] * (width - len(row))
            each_row = np.arange(len(batch), dtype=np.int32)
            columns = [Cells([row[at] for _, row in batch], each_row) for at in wanted]
            yield lines_before + np.array([row.line for row in batch]), columns

    def _is_aside(self, row: list[str]) -> bool:
        """Whether a row is a comment, or the first line of a logger's next file."""
        if _is_toa5(row):
            return self._is_toa5
        return len(row) != len(self.headings) and not any(map(_VALUE.match, row))

    def _padded(self, row: list[str]) -> list[str]:
        width = len(self.headings)
        return [text.strip() for text in row[:width]] + [""] * (width - len(row))

    def _no_table(self, error: csv.Error) -> InputError:
        return InputError(f"{self.source} is not a table ({error}). Look for an unclosed quote.")


def _rows_of(text: str, separator: str) -> Iterator[_Row]:
    """The rows that hold something."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    return (_Row(reader.line_num, row) for row in reader if "".join(row).strip())


def _is_toa5(row: list[str]) -> bool:
    return row[0].strip().upper() == "TOA5"


def _without_quotes_in_comments(head: str) -> str:
    """Blanks the quotes in opening comments, since an unclosed one would swallow the headings."""
    comments = found[0] if (found := _COMMENTS.match(head)) else ""
    return comments.replace('"', " ") + head[len(comments) :]


def _first_row_of_values(rows: list[_Row]) -> int:
    """Where rows begin to have a number or a time in the same place as the last row. 0 if it has none."""
    place = next((at for row in rows[-1:] for at, text in enumerate(row.cells) if _VALUE.match(text)), None)
    if place is None:
        return 0
    has_value = [any(map(_VALUE.match, row.cells[place : place + 1])) for row in rows]
    fits = [has or row.cells[0].startswith("# ") for has, row in zip(has_value, rows, strict=True)]
    return next(at for at in range(len(rows)) if has_value[at] and all(fits[at : at + 3]))


def _heads_rows(rows: list[_Row], values_at: int) -> bool:
    """Whether the first row stands right above the values, and is not itself a second row of headings."""
    first = rows[0].cells[0]
    return values_at == 1 + _has_units_row(rows) and bool(first) and not looks_like_a_unit(first)


def _from_the_headings_on(head: str, score: HeadingScore) -> tuple[str, list[_Row]]:
    """The separator, and the first rows without any title above the headings."""
    best: tuple[tuple[int, ...], str, list[_Row]] = ((), ",", [])
    for separator in _SEPARATORS:
        if separator == " " and any(best[0][:2]):  # spaces separate cells only if nothing else does
            break
        rows = list(islice(_rows_of(head, separator), _ROWS_SEARCHED))
        widths = [sum(bool(text.strip()) for text in row.cells) for row in rows]
        body = _first_row_of_values(rows)
        usual_width = statistics.median_high(widths[max(0, body - 1) :] or [0])
        for at, row in enumerate(rows[: body + _FIRST_ROWS]):
            if _is_toa5(row.cells):
                return separator, rows[at:]
            words = sum(bool(_WORD.match(text)) for text in row.cells)
            is_complete, known = score(row.cells) if words else (False, 0)
            is_wide = words > 0 and usual_width > 1 and 2 * widths[at] > usual_width
            is_above_values = 0 < body - at < 3 and _heads_rows(rows[at : body + 2], body - at)
            if (rank := (is_complete, is_wide, known > 0 and is_above_values, known, words)) > best[0]:
                best = rank, separator, rows[at:]
            if is_complete and is_wide and words == widths[at]:
                return separator, rows[at:]
    return best[1:]


def _has_units_row(rows: list[_Row]) -> bool:
    """Whether the row under the headings has no value, and has a unit."""
    texts = [text.strip() for row in rows[1:2] for text in row.cells]
    if any(texts) and all(re.fullmatch(r"\[?-*\]?", text) for text in texts):  # dashes stand for no unit
        return True
    has_value = any(map(_VALUE.match, texts))
    # A mote with no position may be called M or S, and has nothing else in its row.
    below = rows[2].cells if len(rows) > 2 else []
    return not has_value and any(
        looks_like_a_unit(text) and not _WORD.match(under) and (at > 0 or len(text) > 1 or text.islower())
        for at, (text, under) in enumerate(zip(texts, below, strict=False))
    )
