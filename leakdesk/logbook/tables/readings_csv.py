"""A table of readings, with a row for each reading or a column for each mote."""

import re

import numpy as np

from leakdesk.logbook.tables import cells
from leakdesk.logbook.tables.column_units import GAS, squeeze, unit_called
from leakdesk.logbook.tables.columns import POSITION_NAMES, WIND_NAMES
from leakdesk.logbook.tables.headings import label_and_unit
from leakdesk.logbook.tables.import_log import listed
from leakdesk.logbook.tables.mote_columns import (
    MoteColumn,
    has_a_row_for_each_reading,
    is_row_number,
    mote_columns,
    names_the_gas,
)
from leakdesk.logbook.tables.quantities import distinct_quantities
from leakdesk.logbook.tables.roster import Roster
from leakdesk.logbook.tables.table import Table
from leakdesk.logbook.tables.time_columns import time_array_ms
from leakdesk.model.errors import InputError
from leakdesk.model.missing_codes import POSSIBLE_CODES, gas_codes
from leakdesk.model.reading import READING_DTYPE, SENTINEL_BELOW_PPM, Bools, Floats, Ints, Readings, Status

_SENSOR_SENTINEL = -250.0  # what a Dynament sensor gives while it has no reading
_PURE_GAS_PPM = 1e6
_SUSPICIOUS_REPEATS = 3
_QUALITY_MARK = re.compile("flag|^q[ac]|q[ac]$|quality|^(is)?(in)?valid")


def settle_columns(table: Table, roster: Roster, has_wind_table: bool) -> list[MoteColumn]:
    """Drops the matches that do not apply to this table's layout. It returns the motes' columns, if any."""
    motes = [] if has_a_row_for_each_reading(table) else mote_columns(table, roster)
    dropped: set[str] = set()
    if motes:
        places = {column.match.at for column in motes}
        dropped = {name for name, match in table.matches.items() if match.at in places}
        dropped |= {"mote", "ppm", "received", *(("status", *POSITION_NAMES) if motes[1:] else ())}
    # Where a table of their own gives the positions or the wind, only a choice overrules it.
    for names, has_own_table in ((POSITION_NAMES, roster.has_list), (WIND_NAMES, has_wind_table)):
        if has_own_table and not any(table.chosen.get(name) for name in names):
            dropped |= set(names)
    for pair in (("x_m", "y_m"), ("latitude", "longitude")):
        if not (all(map(table.has, pair)) or any(table.chosen.get(name) for name in pair)):
            dropped |= set(pair)
    for name in dropped & table.matches.keys():
        del table.matches[name]
    return motes


def read_readings(table: Table, roster: Roster, has_wind_table: bool) -> Readings:
    if motes := settle_columns(table, roster, has_wind_table):
        if not table.has("time"):
            raise table.lacking(["time"])
        readings = _from_columns(table, motes, roster)
    elif missing := [name for name in ("time", "mote", "ppm") if not table.has(name)]:
        advice = (
            " Or give each mote of motes.csv a column, headed by its name or MAC."
            if roster.has_list
            else f" If each mote has a column of its own, give {table.option('ppm')} for each."
        )
        raise table.lacking(missing, advice * (missing != ["time"]))
    else:
        readings = _from_rows(table, roster)
        _doubt_unused_columns(table)
    return readings


def _from_rows(table: Table, roster: Roster) -> Readings:
    readings = np.zeros(len(table), READING_DTYPE)
    readings["time_ms"] = readings["received_ms"] = time_ms = time_array_ms(table, "time")
    if table.has("received"):
        received_ms = time_array_ms(table, "received")
        readings["received_ms"] = np.where(np.isnan(received_ms), time_ms, received_ms)
    readings["mote_id"] = roster.id_array(table)
    _fill_values(readings, table, "ppm", _statuses(table, "ppm"))
    _place(table, readings, roster)
    return readings


def _from_columns(table: Table, motes: list[MoteColumn], roster: Roster) -> Readings:
    """The readings of a table with a column for each mote. An empty cell is no reading."""
    table.matches |= {f"of {column.label}": column.match for column in motes}
    if len({column.label.casefold() for column in motes}) < len(motes):
        labels = [column.label.casefold() for column in motes]
        twice = next(column.label for column in motes if labels.count(column.label.casefold()) > 1)
        raise InputError(
            f"{table.sheet.source} has two columns for the mote {twice!r}. Remove or rename one."
        )
    times_ms, parts = time_array_ms(table, "time"), []
    _explain_layout(table, motes, roster, times_ms)
    for column in motes:
        name, readings = f"of {column.label}", np.zeros(len(table), READING_DTYPE)
        readings["time_ms"] = readings["received_ms"] = times_ms
        try:
            readings["mote_id"] = roster.id_of(column.label)
        except ValueError as error:
            raise InputError(f"{table.sheet.source}: {column.label!r} {error}.") from None
        _fill_values(readings, table, name, statuses := _statuses(table, name))
        texts = table.column_cells(name)
        # A data logger writes NAN for a measurement that failed. Other programs write NA where none was due.
        is_there = np.array([text == "NAN" or not cells.is_blank(text) for text in texts.texts], bool)
        parts.append(readings[is_there[texts.codes] | ~np.isnan(statuses)])
        _place(table, readings, roster)
    return np.concatenate(parts)


def _statuses(table: Table, name: str) -> Floats:
    """Each row's status, from its own column or from a word in place of a number."""
    statuses = table.array("status", cells.parse_status)
    if any(_status_in(text) is not None for text in table.column_cells(name).texts if text):
        return np.fmax(table.array(name, _status_in), statuses)
    return statuses


def _doubt_unused_columns(table: Table) -> None:
    """Warns of the left-out columns that may matter, in a table with a row for each reading."""
    gas = table.matches["ppm"]
    is_vague = not gas.is_chosen and gas.column.doubt_about(table.heading("ppm")) > 1
    for heading in table.unused_headings().values():
        if is_vague and (
            names_the_gas(table, heading) or unit_called(label_and_unit(heading, gas.column)[1], GAS)
        ):
            table.warn(
                f"the gas was taken from {table.heading('ppm')!r}. "
                f"If it is in {heading!r}, give {table.option('ppm', heading)}."
            )
        elif _QUALITY_MARK.search(squeeze(heading)) and not (table.has("status") or "status" in table.chosen):
            table.warn(
                f"{heading!r} was left out, so any readings that it marks as bad count as good. "
                f"Empty those readings, or give {table.option('status', heading)} if it holds ok and fault."
            )


def _explain_layout(table: Table, motes: list[MoteColumn], roster: Roster, times_ms: Floats) -> None:
    unused = [heading for heading in table.unused_headings().values() if not is_row_number(heading)]
    labels = [column.label for column in motes]
    if not roster.has_list and "mote" not in table.chosen and len(np.unique(times_ms)) < 0.75 * len(times_ms):
        raise table.lacking(
            ["mote", *([] if "ppm" in table.chosen else ["ppm"])],
            " Its times repeat, so its rows seem to come from several motes. "
            f"If they do not, give {table.option('mote', '')}.",
        )
    if "ppm" in table.chosen:
        return
    if not roster.has_list:
        table.warn(
            f"there is no list of motes, so the readings were given to {listed(labels)}. "
            f"To choose the columns, give {table.option('ppm')} for each mote."
        )
    if unused:
        table.warn(f"these columns are not motes, and were left out: {listed(unused)}.")


def _place(table: Table, readings: Readings, roster: Roster) -> None:
    if any(map(table.has, ("x_m", "y_m", "latitude", "longitude"))):
        roster.place_from_readings(table, readings["mote_id"], readings["time_ms"])


def _fill_values(readings: Readings, table: Table, name: str, statuses: Floats) -> None:
    """Sets values and statuses. An empty cell, a code or an impossible value is never clean air."""
    if table.has("unit"):
        _add_units_to_cells(table, name)
    written, factors = distinct_quantities(table, name, is_blank=_has_no_number)
    places, ppm = table.column_cells(name).codes, written * factors
    status = np.fmax(statuses, Status.OK).astype(np.uint8)
    ok_counts = np.bincount(places[status == Status.OK], minlength=len(written))
    is_code = _are_codes(table, written, ok_counts)
    is_impossible = ((ppm < SENTINEL_BELOW_PPM) | (ppm > _PURE_GAS_PPM)) & (ok_counts > 0) & ~is_code
    if is_impossible.any():
        table.warn(
            f"{table.heading(name)!r} has values that no sensor can give, such as "
            f"{ppm[is_impossible][0]:.10g} ppm. They count as sensor faults. Check the unit."
        )
    ppm[is_code | is_impossible | (ppm < SENTINEL_BELOW_PPM)] = np.nan
    ppm = ppm[places]
    status[np.isnan(ppm) & (status == Status.OK)] = Status.FAULT
    ppm[status > Status.OVER_RANGE] = np.nan
    readings["status"], readings["ppm"] = status, ppm


def _are_codes(table: Table, written: Floats, ok_counts: Ints) -> Bools:
    """Which of a column's different cells are codes, given how many rows with status ok hold each."""
    is_ok = (ok_counts > 0) & ~np.isnan(written)
    distinct = np.unique(written[is_ok])
    codes = gas_codes(distinct)
    if table.state.is_whole_export:  # its 999 or 9999 was measured, and may be a leak
        return np.isin(written, codes[codes <= -999]) & is_ok
    if not table.has("received"):  # only LeakDesk's own export, which has this column, can mean a true -250
        codes = np.append(codes, _SENSOR_SENTINEL)
    is_code = np.isin(written, codes) & is_ok
    table.state.log.codes_found(
        table.sheet.name, written[is_code].repeat(ok_counts[is_code]), "Each counts as a sensor fault."
    )
    for extreme in {*distinct[:1].tolist(), *distinct[-1:].tolist()} & {*POSSIBLE_CODES} - {*codes.tolist()}:
        if ok_counts[written == extreme].sum() >= _SUSPICIOUS_REPEATS:
            table.warn(
                f"{extreme:g} may be a code for a missing value, or the end of the sensor's range. "
                "It was read as a measurement. If it is a code, empty those cells."
            )
    return is_code


def _add_units_to_cells(table: Table, name: str) -> None:
    """Joins each reading to its unit, where a table gives that in a column of its own."""
    if stated := table.unit(name):

        def check(text: str) -> None:
            if unit_called(text, GAS) != stated:
                raise ValueError(f"is not the unit of {table.heading(name)!r}; correct one of the two")

        if not table.matches[name].chosen_unit:
            table.parse_distinct("unit", check)
    else:
        table.join(
            name,
            "unit",
            join=lambda value, unit: value if _has_no_number(value) else f"{value} {unit}".strip(),
        )


def _status_in(text: str) -> Status | None:
    return None if text[-1].isdigit() else cells.status_in(text)


def _has_no_number(text: str) -> bool:
    return cells.is_blank(text) or _status_in(text) is not None
