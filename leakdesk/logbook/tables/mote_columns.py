"""Finds the motes of a table that has one column of readings for each mote."""

import re
from pathlib import PurePath
from typing import NamedTuple

from leakdesk.logbook.tables import cells
from leakdesk.logbook.tables.column_units import looks_like_a_unit, squeeze, unit_called
from leakdesk.logbook.tables.columns import GAS, POSITION_NAMES, gas_words
from leakdesk.logbook.tables.headings import Match, label_and_unit
from leakdesk.logbook.tables.roster import Roster
from leakdesk.logbook.tables.table import Table
from leakdesk.model.profiles import shipped_profiles
from leakdesk.model.reading import Status

_ROW_NUMBERS = ("", "record", "recnum", "row", "index", "id", "no", "unnamed0")
_OTHER_QUANTITIES = re.compile(
    "(air|amb|ambient|p|panel)?(temp|press|humid|batt|volt|wind|rain|solar|flag|status|epoch|julian|unix).*"
    "|(rh|co2|h2o|o2|speed|direction|dir|alt|altitude|elevation|x|y|z|height|lat|lon|latitude|longitude)"
    "(%|m|ft|ppm|deg|dry|avg)?|[xyz]m|(ws(?!w)|wd)[a-z]*|.*flow.*|year|month|day|doy|hour|minute|second"
)
# These may be in ppm too, and are still no mote's readings.
_OTHER_GASES = re.compile(r"(?<![a-z\d])(co2|h2o|n2o|c2h6|nh3|h2s|so2)(?![a-z\d])|^(co|o2)$")
_STATISTICS = re.compile(r"[_ .](sd|std|stdev|se|max|min)(\(\d+\))?$")


class MoteColumn(NamedTuple):
    label: str
    match: Match


def has_a_row_for_each_reading(table: Table) -> bool:
    """Otherwise it may have a column for each mote."""
    return table.has("mote") and table.has("ppm") and len(table.chosen.get("ppm", ())) < 2


def mote_columns(table: Table, roster: Roster) -> list[MoteColumn]:
    """The columns that the user chose, else those in the list of motes, else those that look like gas."""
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
    if table.has("mote") and not is_row_number(table.heading("mote")):
        return []
    found = [c for c in found if _may_be_gas(table, c.match) and _holds_numbers(table, c.match.at)]
    found = [c for c in found if not _is_another_gas(table, c)]
    found = [c for c in found if not _STATISTICS.search(c.label.lower())] or found
    if in_gas_units := [c for c in found if c.match.heading_unit or sheet.units[c.match.at]]:
        return in_gas_units
    found = [c for c in found if not _is_another_quantity(sheet.headings[c.match.at])]
    return [c for c in found if names_the_gas(table, sheet.headings[c.match.at])] or found


def is_row_number(heading: str) -> bool:
    return heading.isascii() and squeeze(heading) in _ROW_NUMBERS


def names_the_gas(table: Table, heading: str) -> bool:
    """Whether a heading has a word that some profile has for its gas, such as CH4."""
    return not _gas_words(table).isdisjoint(re.split(r"[\W_]+", heading.lower()))


_MAY_NAME_A_MOTE = ("ppm", *POSITION_NAMES)  # a mote may well be called North


def _gas_words(table: Table) -> set[str]:
    profiles = [*shipped_profiles().values(), table.state.settings.definition]
    return {word for profile in profiles for word in gas_words(profile)}


def _is_another_gas(table: Table, column: MoteColumn) -> bool:
    return bool(_OTHER_GASES.search(column.label.lower())) and not names_the_gas(table, column.label)


def _named(table: Table, match: Match, roster: Roster) -> MoteColumn:
    whole = cells.parse_text(table.sheet.headings[match.at])
    label, unit = label_and_unit(whole, GAS)
    if roster.find(whole) is not None:
        return MoteColumn(whole, match._replace(heading_unit=""))
    if unit and not looks_like_a_unit(unit):  # such as "Sensor (north)"
        return MoteColumn(whole, match._replace(heading_unit=""))
    if roster.has_list and roster.find(label) is None:  # such as CH4_North_Avg, for the mote North
        words = "|".join(map(re.escape, [*_gas_words(table), "avg"]))
        bare = re.sub(rf"(?i)^(?:{words})[ _.-]+|(?:[ _.-]+(?:{words}))+$", "", label)
        label = label if roster.find(bare) is None else bare
    is_only_gas = not label or table.columns["ppm"].unit_text_in(label) is not None
    if is_only_gas and roster.find(label) is None and _has_one_gas_heading(table):  # one instrument
        label = PurePath(table.sheet.name).name.partition(".")[0]
    return MoteColumn(label or whole, match)


def _has_one_gas_heading(table: Table) -> bool:
    return sum(table.columns["ppm"].unit_text_in(heading) is not None for heading in table.sheet.headings) < 2


def _may_be_gas(table: Table, match: Match) -> bool:
    texts = (match.heading_unit, table.sheet.units[match.at])
    return all(unit_called(text, GAS.units) for text in texts if text)


def _is_another_quantity(heading: str) -> bool:
    return is_row_number(heading) or bool(_OTHER_QUANTITIES.fullmatch(squeeze(heading)))


def _holds_numbers(table: Table, at: int) -> bool:
    texts = [row[at] for row in table.sheet.first_rows]
    texts = [
        text for text in texts if not cells.is_blank(text) and cells.status_in(text) in (None, Status.OK)
    ]
    return not texts or any(re.match(r"'?[-+\u2212]?[\d.,]+(?![\d.,]*[-/:]\d)", text) for text in texts)
