"""A table's columns by their standard names, with their units and their cells."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from leakdesk.logbook.tables import cells
from leakdesk.logbook.tables.cells import AmbiguousError, ColumnChoice, ImportOptions
from leakdesk.logbook.tables.column_cells import Cells
from leakdesk.logbook.tables.column_units import UTC, Unit, names_of, squeeze, unit_called
from leakdesk.logbook.tables.headings import Column, Match, chosen_matches, usual_matches
from leakdesk.logbook.tables.import_log import ImportLog, listed, shell_word
from leakdesk.logbook.tables.sheet import Sheet
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint
from leakdesk.model.reading import Floats
from leakdesk.model.settings import Settings

READINGS = "readings"
_HEADINGS_LISTED = 40
T = TypeVar("T")


@dataclass
class ImportState:
    """What the tables of one import share."""

    options: ImportOptions
    settings: Settings = field(default_factory=Settings)
    origin: GeoPoint | None = None
    may_choose_origin: bool = False  # true until a table has given positions in metres
    origin_is_chosen: bool = False
    start_is_used: bool = False
    is_whole_export: bool = False  # LeakDesk wrote the tables, so each value means what it says
    log: ImportLog = field(default_factory=ImportLog)


class Table:
    """A sheet whose headings are matched to columns. A blank optional cell is None, or NaN in an array."""

    def __init__(
        self,
        sheet: Sheet,
        kind: str,
        columns: Sequence[Column],
        choices: Iterable[ColumnChoice],
        state: ImportState,
    ) -> None:
        self.sheet, self.kind, self.state = sheet, kind, state
        self.columns = {column.name: column for column in columns}
        self.chosen: dict[str, list[Match]] = {}
        for choice in choices:
            self._choose(choice)
        taken = {match.at for matches in self.chosen.values() for match in matches}
        others = [column for column in columns if column.name not in self.chosen]
        self.matches = {match.column.name: match for match in usual_matches(sheet.headings, others, taken)}
        for name, matches in self.chosen.items():
            if matches:
                self.matches[name] = matches[0]._replace(rival_at=matches[1].at if matches[1:] else None)
        self._joined: dict[str, Cells] = {}

    def __len__(self) -> int:
        if not self.sheet.is_loaded(0):
            self._load()
        return len(self.sheet.lines)

    def has(self, name: str) -> bool:
        return name in self.matches

    def heading(self, name: str) -> str:
        return self.sheet.headings[self.matches[name].at]

    def option(self, name: str, value: str = "HEADING") -> str:
        """The command-line option that says where a column is."""
        return f"--column {shell_word(f'{self._full_name(name)}={value}')}"

    def error(self, index: int, problem: str) -> InputError:
        return self.sheet.error(self.sheet.lines[index], problem)

    def warn(self, text: str) -> None:
        self.state.log.warn(f"{self.sheet.name}: {text}")

    def assume_unit(self, name: str, unit: str) -> None:
        full_name = self._full_name(self.matches[name].column.name)
        self.state.log.unit_assumed(self.sheet.name, self.heading(name), unit, full_name)

    def unused_headings(self) -> dict[int, str]:
        used = {match.at for match in self.matches.values()}
        return {at: heading for at, heading in enumerate(self.sheet.headings) if at not in used}

    def lacking(self, names: Sequence[str], advice: str = "") -> InputError:
        if not self.sheet.headings:
            return InputError(f"{self.sheet.source} is empty. It needs a row of headings.")
        options = " ".join(self.option(name) for name in names)
        return InputError(
            f"{self.sheet.source} has no column {' or '.join(names)}. {self.headings_text()} "
            f"Rename a heading, or give {options}.{advice}"
        )

    def require_columns(self) -> "Table":
        required = [column for column in self.columns.values() if column.required]
        if missing := [c for c in required if not (self.has(c.name) or self.has(c.alternative))]:
            others = [f"{self.option(c.alternative)} in place of {c.name}" for c in missing if c.alternative]
            advice = f" You may give {', and '.join(others)}." if others else ""
            raise self.lacking([column.name for column in missing], advice)
        return self

    def warn_if_overlooked(self, name: str) -> None:
        """Warns of headings that may hold that absent column, in other words or in an unknown unit."""
        if self.has(name) or name in self.chosen or not (column := self.columns.get(name)):
            return
        if near := [heading for heading in self.unused_headings().values() if column.is_near(heading)]:
            self.warn(
                f"{listed(near)} was left out. If it holds {name} in {names_of(column.units)}, "
                f"give {self.option(name, f'{near[0]}:UNIT')}."
            )

    def unit(self, name: str) -> Unit | None:
        """A column's unit, as the user, the heading or the row of units states it."""
        match, heading = self.matches[name], self.heading(name)
        column = match.column
        texts = [match.chosen_unit] if match.chosen_unit else [match.heading_unit, self.sheet.units[match.at]]
        units = {
            text: unit_called(text, column.units)
            for text in texts
            if squeeze(text) or any(map(str.isalpha, text))
        }
        if UTC in column.units and not match.chosen_unit:  # a time's heading often shows its format
            units = {text: unit for text, unit in units.items() if unit}
        remedy = f"Give {self.option(column.name, f'{heading}:UNIT')}, with {names_of(column.units)}."
        if unknown := [text for text, unit in units.items() if unit is None]:
            raise InputError(f"{self.sheet.source}: {heading!r} cannot be read in {unknown[0]!r}. {remedy}")
        stated = list(dict.fromkeys(units.values()))
        if len(stated) > 1:
            raise InputError(
                f"{self.sheet.source}: {heading!r} has two units, {listed(list(units))}. {remedy}"
            )
        return stated[0] if stated else None

    def column_cells(self, name: str) -> Cells:
        row_count = len(self)
        if name in self._joined:
            return self._joined[name]
        if not (match := self.matches.get(name)):
            return Cells([""][:row_count], np.zeros(row_count, np.int32))
        heading = self.heading(name)
        if match.rival_at is not None:
            raise InputError(
                f"{self.sheet.source} has two columns for {name}: {heading!r} and "
                f"{self.sheet.headings[match.rival_at]!r}. Remove one, or give {self.option(name, heading)}."
            )
        if name in self.columns and squeeze(heading) != squeeze(name):
            self.state.log.renamed[self.sheet.name][name] = heading
        if not self.sheet.is_loaded(match.at):
            self._load()
        return self.sheet.column_cells(match.at)

    def join(self, name: str, *others: str, join: Callable[[str, str], str]) -> None:
        """From now on, each cell of the column `name` is joined with the others' cells in its row."""
        self._joined.pop(name, None)
        for other in others:
            self._joined[name] = self.column_cells(name).joined(self.column_cells(other), join)

    def texts(self, name: str, may_be_blank: bool = False) -> list[str]:
        return [text or "" for text in self.values(name, cells.parse_text, _is_empty, may_be_blank)]

    def values(
        self,
        name: str,
        parse: Callable[[str], T],
        is_blank: Callable[[str], bool] = cells.is_blank,
        may_be_blank: bool = False,
    ) -> list[T | None]:
        parsed = self.parse_distinct(name, parse, is_blank, may_be_blank)
        return [parsed[code] for code in self.column_cells(name).codes.tolist()]

    def array(self, name: str, parse: Callable[[str], float | None]) -> Floats:
        return np.array(self.parse_distinct(name, parse, may_be_blank=True), float)[
            self.column_cells(name).codes
        ]

    def parse_distinct(
        self,
        name: str,
        parse: Callable[[str], T],
        is_blank: Callable[[str], bool] = cells.is_blank,
        may_be_blank: bool = False,
    ) -> list[T | None]:
        """One value for each of the column's different texts."""
        column, parsed = self.column_cells(name), list[T | None]()
        may_be_blank = may_be_blank or not (self.has(name) and self.matches[name].column.required)
        try:
            for text in column.texts:
                if (blank := is_blank(text)) and not may_be_blank:
                    raise ValueError("leaves a needed value out; fill it in or remove the row")
                parsed.append(None if blank else parse(text))
        except (ValueError, AmbiguousError) as problem:
            error = self.error(column.first_row_of(len(parsed)), f"column {name}: {text[:60]!r} {problem}")
            if isinstance(problem, AmbiguousError):
                raise AmbiguousError(str(error), problem.option) from None
            raise error from None
        return parsed

    @cached_property
    def proven_decimal_marks(self) -> set[str | None]:
        """The decimal marks that the numbers in its first rows are sure to use."""
        return {cells.decimal_mark_in(text) for row in self.sheet.first_rows for text in row} - {None}

    def _load(self) -> None:
        self.sheet.load(match.at for match in self.matches.values())
        if self.sheet.end_warning:
            self.warn(self.sheet.end_warning)
        if (line := self.sheet.line_of_totals()) and not self.state.is_whole_export:
            raise self.sheet.error(line, "this looks like a row of totals; remove it")

    def _choose(self, choice: ColumnChoice) -> None:
        """Applies a --column choice. An empty heading says that the table does not have that column."""
        matches = self.chosen.setdefault(choice.name, [])
        if not choice.heading:
            return
        if not (found := chosen_matches(self.sheet.headings, self.columns[choice.name], choice.heading)):
            raise InputError(
                f"--column {choice} names a heading that {self.sheet.source} does not have. "
                f"{self.headings_text()}"
            )
        already = {match.at for match in matches}
        matches += [match for match in found if match.at not in already]

    def _full_name(self, name: str) -> str:
        return name if self.kind == READINGS else f"{self.kind}.{name}"

    def headings_text(self) -> str:
        headings = listed(list(filter(None, self.sheet.headings)), _HEADINGS_LISTED)
        return f"Its headings are {headings}." if headings else "It is empty."


def _is_empty(text: str) -> bool:
    return not text
