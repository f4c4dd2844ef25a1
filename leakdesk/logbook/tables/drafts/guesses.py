"""Guesses for the import wizard to propose. The user sees each one. The command line makes none of them."""

import math
import re
from collections.abc import Iterable
from datetime import UTC

import numpy as np

from leakdesk.logbook.tables import cells, times
from leakdesk.logbook.tables.column_units import squeeze
from leakdesk.logbook.tables.columns import GAS, TABLES
from leakdesk.logbook.tables.drafts.file_draft import FileDraft
from leakdesk.logbook.tables.headings import usual_matches
from leakdesk.logbook.tables.sheet import Sheet
from leakdesk.logbook.tables.table import READINGS
from leakdesk.model.profiles import DEFAULT_PROFILE, shipped_profiles
from leakdesk.model.reading import Readings, Status

_IN_A_FILE_NAME = {
    "releases": "release|leak|emission",
    "wind": "wind|weather|anemo|^met(?!h)",
    "equipment": "equipment|source",
    "health": "health|batter",
}
# Patterns for a squeezed heading.
_IN_A_HEADING = {
    "latitude": ".*lat(itude)?(deg|dd)?",
    "longitude": ".*(lon|long|lng|longitude)(deg|dd)?",
    "x_m": "e|.*easting.*|x(east|pos|coord).*|(pos|coord|src|source)x",
    "y_m": "n|.*northing.*|y(north|pos|coord).*|(pos|coord|src|source)y",
    "z_m": ".*(height|agl).*",
    "speed_m_s": ".*(speed|spd).*|ws.*",
    "from_deg": ".*(dir|vane).*|wd.*",
    "rate_kg_h": ".*(flow|rate).*",
    "ppm": f".*({'|'.join(GAS.synonyms.split())}|ppm|ppb).*",
}


def guessed_kind(sheet: Sheet) -> str:
    """Which table a file of any name holds."""
    found = {
        match.column.name for kind in TABLES for match in usual_matches(sheet.headings, TABLES[kind], set())
    }
    name = sheet.name.lower()
    by_name = [kind for kind, words in _IN_A_FILE_NAME.items() if re.search(words, name)]
    dates = sum(_is_a_time(text) for row in sheet.first_rows[:1] for text in row)
    if "ppm" in found and (dates or "time" in found):
        return READINGS
    if not dates and "time" not in found:
        return "equipment" if "equipment" in by_name else "motes"
    if by_name:
        return by_name[0].replace("equipment", "releases")
    if {"start", "end"} <= found:
        return "releases"
    return "wind" if {"speed_m_s", "from_deg"} <= found and len(sheet.headings) <= 4 else READINGS


def guess_meanings(file: FileDraft) -> None:
    """Proposes meanings for the columns that no usual heading names."""

    def propose(name: str, places: Iterable[int]) -> None:
        is_wanted = name in file.meanings and all(column.meaning != name for column in file.columns)
        if (
            is_wanted
            and (at := next((at for at in places if not file.columns[at].meaning), None)) is not None
        ):
            file.set_meaning(at, name)
            file.columns[at].is_guess = True

    firsts = {at: texts for at in range(len(file.columns)) if (texts := file.first_cells(at))}
    dates = [at for at, texts in firsts.items() if _is_a_time(texts[0])]
    numbers = [at for at, texts in firsts.items() if at not in dates and _is_a_number(texts[0])]
    names = [at for at in firsts if at not in dates and at not in numbers]
    for name in ("time", "start", "end"):
        propose(name, dates)
    if file.kind == READINGS:
        times_seen = next(
            (file.first_cells(at) for at, c in enumerate(file.columns) if c.meaning == "time"), []
        )
        names = [at for at in names if len(set(firsts[at])) > 1 and cells.status_in(firsts[at][0]) is None]
        if names and (len(set(times_seen)) < len(times_seen) or len(set(firsts[names[0]])) < len(times_seen)):
            propose("mote", names)
        if any(column.meaning == "mote" and column.is_guess for column in file.columns):
            # The table has a row for each reading, so its columns are not motes after all.
            for column in file.columns:
                column.meaning = "" if column.meaning == "ppm" else column.meaning
    else:
        propose("mote", names)
        propose("name", names)
    for name, pattern in _IN_A_HEADING.items():
        headings = {at: squeeze(file.columns[at].heading) for at in numbers}
        fitting = [at for at, heading in headings.items() if re.fullmatch(pattern, heading)]
        # A first column is often the row's number, and may well be headed n.
        propose(name, [at for at in fitting if (at, headings[at]) != (0, "n")])
    for pair in (("x_m", "y_m"), ("latitude", "longitude"), ("speed_m_s", "from_deg")):
        halves = [column for column in file.columns if column.meaning in pair]
        if len(halves) == 1 and halves[0].is_guess:
            halves[0].meaning, halves[0].is_guess = "", False


def guessed_profile(gas_headings: Iterable[str], readings: Readings) -> str:
    """The one whose gas a heading names. Or else the one whose sensor's noise is most like the readings'."""
    profiles, text = shipped_profiles(), " ".join(map(squeeze, gas_headings))
    if named := [
        name for name, profile in profiles.items() if any(word in text for word in profile.headings)
    ]:
        return named[0]
    valid = readings[readings["status"] == Status.OK]
    own = valid["ppm"][valid["mote_id"] == valid["mote_id"][0]] if len(valid) else np.empty(0)
    if not len(steps := np.abs(np.diff(own))[np.diff(own) != 0]):
        return DEFAULT_PROFILE
    return min(
        profiles, key=lambda name: abs(math.log(np.median(steps) / profiles[name].histograms.noise_ppm))
    )


def _is_a_time(text: str) -> bool:
    try:
        return ":" in text and bool(times.parse_time_ms(text, UTC, times.date_order_in(text) or "dmy"))
    except (ValueError, cells.AmbiguousError):
        return False


def _is_a_number(text: str) -> bool:
    return bool(re.match(r"[-+\u2212]?\.?\d", text))
