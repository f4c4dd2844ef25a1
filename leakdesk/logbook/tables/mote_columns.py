"""Finds the motes of a table that has one column of readings for each mote."""

import re
from pathlib import PurePath
from typing import NamedTuple

from leakdesk.logbook.tables import cells
from leakdesk.logbook.tables.column_units import looks_like_a_unit, squeeze, unit_called
from leakdesk.logbook.tables.columns import GAS, POSITION_NAMES
from leakdesk.logbook.tables.headings import Match, label_and_unit
from leakdesk.logbook.tables.roster import Roster
from leakdesk.logbook.tables.table import Table

ROW_NUMBERS = ("", "record", "recnum", "row", "index", "id", "no", "unnamed0")
_OTHER_QUANTITIES = re.compile(
    "(air|amb|ambient|p|panel)?(temp|press|humid|batt|volt|wind|rain|solar|flag|status|epoch|julian|unix).*"
    "|(rh|co2|h2o|o2|speed|direction|dir|alt|altitude|elevation|x|y|z|height|lat|lon|latitude|longitude)"
    "(%|m|ft|ppm|deg|dry|avg)?|[xyz]m|(ws|wd)[a-z]*|year|month|day|doy|hour|minute|second"
)


class MoteColumn(NamedTuple):
    label: str
    match: Match


def has_a_row_for_each_reading(table: Table) -> bool:
    """Otherwise it may have a column for each mote."""
    return table.has("mote") and table.has("ppm") and len(table.chosen.get("ppm", ())) < 2


def mote_columns(table: Table, roster: Roster) -> list[MoteColumn]:
    """Those that the user chose, else those that the list of motes names, else those that look like gas."""
    sheet = table.sheet
    if "ppm" in table.chosen:
        return [_named(table, match, roster) for match in table.chosen["ppm"]]
    taken = {
        match.at
        for name, match in table.matches.items()
        if match.is_chosen or name in ("time", "date") or not (roster.has_list or name in _MAY_NAME_A_MOTE)
    }
    found = [
        _named(table, Match(GAS, at, label_and_unit(heading, GAS)[1]), roster)
        for at, heading in enumerate(sheet.headings)
        if at not in taken
    ]
    if roster.has_list:
        return [c for c in found if roster.find(c.label) is not None and _may_be_gas(table, c.match)]
    if table.has("mote") and squeeze(table.heading("mote")) not in ROW_NUMBERS:
        return []
    found = [c for c in found if _may_be_gas(table, c.match) and _holds_numbers(table, c.match.at)]
    found = [c for c in found if not _is_another_quantity(sheet.headings[c.match.at])]
    in_gas_units = [c for c in found if c.match.heading_unit or sheet.units[c.match.at]]
    return in_gas_units or found


_MAY_NAME_A_MOTE = ("ppm", *POSITION_NAMES)  # a mote may well be called North


def _named(table: Table, match: Match, roster: Roster) -> MoteColumn:
    whole = cells.parse_text(table.sheet.headings[match.at])
    label, unit = label_and_unit(whole, GAS)
    if roster.find(whole) is not None:
        return MoteColumn(whole, match._replace(heading_unit=""))
    if unit and not looks_like_a_unit(unit):  # such as "Sensor (north)"
        return MoteColumn(whole, match._replace(heading_unit=""))
    is_only_gas = not label or GAS.unit_text_in(label) is not None
    if is_only_gas and roster.find(label) is None and _has_one_gas_heading(table):  # one instrument
        label = PurePath(table.sheet.name).name.partition(".")[0]
    return MoteColumn(label or whole, match)


def _has_one_gas_heading(table: Table) -> bool:
    return sum(GAS.unit_text_in(heading) is not None for heading in table.sheet.headings) < 2


def _may_be_gas(table: Table, match: Match) -> bool:
    texts = (match.heading_unit, table.sheet.units[match.at])
    return all(unit_called(text, GAS.units) for text in texts if text)


def _is_another_quantity(heading: str) -> bool:
    return (heading.isascii() and squeeze(heading) in ROW_NUMBERS) or bool(
        _OTHER_QUANTITIES.fullmatch(squeeze(heading))
    )


def _holds_numbers(table: Table, at: int) -> bool:
    texts = [row[at] for row in table.sheet.first_rows]
    texts = [text for text in texts if not cells.is_blank(text) and cells.status_in(text) is None]
    return not texts or any(re.match(r"'?[-+\u2212]?[\d.,]+(?![\d.,]*[-/:]\d)", text) for text in texts)
