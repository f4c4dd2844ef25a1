"""Finds which heading of a table holds each column, by the user's choice or by the usual names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import NamedTuple

from leakdesk.logbook.tables import cells
from leakdesk.logbook.tables.column_units import (
    DURATION,
    GAS_UNIT_IN_A_HEADING,
    TIME,
    Unit,
    squeeze,
    unit_called,
)

_BRACKETED_UNIT = re.compile(r"(.*?)\s*[(\[]([^(\[]*)[)\]]")


@dataclass(frozen=True)
class Column:
    name: str
    synonyms: str = ""  # other headings, squeezed, and separated by spaces; a unit may follow each
    units: tuple[Unit, ...] = ()
    required: bool = False
    vague: str = ""  # those of the synonyms that give way to any other
    may_be_unit_alone: bool = False
    alternative: str = ""  # another column that will do in place of a required one
    hint: str = ""  # a pattern for squeezed headings that may hold it, but are too unusual to be taken

    def unit_text_in(self, heading: str) -> str | None:
        """The unit that ends the heading, or "" if it has none. None if it is not this column's heading."""
        whole, heading = heading, squeeze(heading)
        if heading == squeeze(self.name):
            return self.units[0].name if self.units and self.units is not TIME else ""
        if self.may_be_unit_alone and unit_called(heading, self.units):
            return heading
        for stem in self.synonyms.split():
            if (start := heading if stem.isascii() else "".join(whole.lower().split())).startswith(stem):
                ending = squeeze(start.removeprefix(stem))
                for text in (ending, ending.removeprefix("in")):
                    if not ending or unit_called(text, self.units):
                        return text
        return None

    def is_near(self, heading: str) -> bool:
        label, unit = label_and_unit(heading, self)
        is_hinted = bool(self.hint and re.search(self.hint, squeeze(heading)))
        return is_hinted or bool(unit and self.units and self.unit_text_in(label) == "")

    def doubt_about(self, heading: str) -> int:
        """How doubtful a matching heading is. Of several, the least doubtful is taken."""
        if squeeze(heading) == squeeze(self.name):
            return 0
        is_elapsed = self.units is TIME and unit_called(self.unit_text_in(heading) or "", DURATION)
        return 2 if is_elapsed or squeeze(heading) in self.vague.split() else 1


class Match(NamedTuple):
    """Where a column is in a table."""

    column: Column
    at: int
    heading_unit: str = ""  # as the heading states it
    chosen_unit: str = ""  # as the user states it, which overrules the table
    is_chosen: bool = False
    rival_at: int | None = None  # another heading that fits equally well


def usual_matches(headings: Sequence[str], columns: Sequence[Column], taken: set[int]) -> Iterator[Match]:
    for column in columns:
        found = sorted(
            (column.doubt_about(heading), at, unit)
            for at, heading in enumerate(headings)
            if at not in taken and (unit := column.unit_text_in(heading)) is not None
        )
        if found:
            has_rival = len(found) > 1 and found[1][0] == found[0][0]
            yield Match(column, *found[0][1:], rival_at=found[1][1] if has_rival else None)


def chosen_matches(headings: Sequence[str], column: Column, text: str) -> list[Match]:
    """The columns that HEADING or HEADING:UNIT names. A heading may hold a colon, and * is any text."""
    heading, colon, unit = text.rpartition(":")
    ways = [(text, ""), *([(heading, unit.strip())] if colon else [])]
    for wanted, chosen_unit in sorted(ways, key=lambda way: way[0] not in headings):
        if places := _places_of(wanted, headings):
            return [
                Match(column, at, label_and_unit(headings[at], column)[1], chosen_unit, is_chosen=True)
                for at in places
            ]
    return []


def label_and_unit(heading: str, column: Column) -> tuple[str, str]:
    """A heading in two parts. Text in brackets counts as a unit, even if it is not a known one."""
    heading = cells.parse_text(heading)
    if unit_called(heading, column.units) and heading.isascii():
        return "", heading
    if bracketed := _BRACKETED_UNIT.fullmatch(heading):
        return bracketed[1], bracketed[2]
    for gap in re.finditer(r"(?:\s+in)?[\s_./-]+|(?<=\d)(?=pp|%)", heading):
        if unit_called(heading[gap.end() :], column.units):
            return heading[: gap.start()], heading[gap.end() :]
    if column.may_be_unit_alone and (inside := GAS_UNIT_IN_A_HEADING.search(heading)):  # as in CH4_ppb_north
        return heading, inside[0]
    return heading, column.unit_text_in(heading) or ""


def _places_of(wanted: str, headings: Sequence[str]) -> list[int]:
    """Where a heading is, by the first of several ways to compare that finds any."""
    if wanted in headings:
        return [at for at, heading in enumerate(headings) if heading == wanted]
    wanted = cells.parse_text(wanted.strip())
    texts = [cells.parse_text(heading) for heading in headings]
    pattern = wanted.casefold().replace("[", "[[]").replace("?", "[?]")
    ways = (
        [text == wanted for text in texts],
        [text.casefold() == wanted.casefold() for text in texts],
        [re.split(r"\s*[(\[]", text)[0].casefold() == wanted.casefold() for text in texts],
        [fnmatchcase(text.casefold(), pattern) for text in texts],
        [wanted.isascii() and squeeze(text) == squeeze(wanted) != "" and "*" not in wanted for text in texts],
    )
    found = next((way for way in ways if any(way)), [])
    return [at for at, is_found in enumerate(found) if is_found]
