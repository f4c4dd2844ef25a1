"""A table of readings, with a row for each reading or a column for each mote."""

import logging
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from leakdesk.logbook.tables import cells
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.tables.columns import DATE, MOTE, TIME, rows_of
from leakdesk.logbook.tables.table import Column, MissingColumnError, Table, squeeze
from leakdesk.model.errors import InputError
from leakdesk.model.mac import parse_mac
from leakdesk.model.mote import Mote
from leakdesk.model.reading import READING_DTYPE, SENTINEL_BELOW_PPM, Floats, Readings, Status
from leakdesk.model.settings import Settings
from leakdesk.model.units import PPM_PER_PERCENT_VOL

_SENTINEL = -250.0
_GAS_WORDS = "concentration conc gas reading value level propane methane c3h8 ch4"
_log = logging.getLogger(__name__)


def read_readings(
    path: Path,
    options: ImportOptions,
    settings: Settings,
    motes: Sequence[Mote],
    ids_of: Callable[[Table], list[int]],
) -> Readings:
    """`ids_of` gives the id of each row's mote."""
    units = {"ppm": 1.0, "ppmv": 1.0, "ppb": 0.001} | dict.fromkeys(
        ("%vol", "vol%", "%vv"), PPM_PER_PERCENT_VOL
    )
    units |= dict.fromkeys(("%lel", "lel%", "lel"), settings.lel_ppm / 100)
    gas = Column("ppm", _GAS_WORDS, units, required=True, may_be_unit_alone=True, vague="reading value level")
    others = (Column("status", "state sensorstatus motestatus"), Column("unit", "units"), Column("received"))
    try:
        table = Table.read(path, (TIME, DATE, MOTE, gas, *others), options)
        _check_units(table, units)
        readings = _from_rows(table, ids_of(table))
    except MissingColumnError as error:
        columns = [_MoteColumn(f"of {mote.label}", units=units, mote=mote) for mote in motes]
        try:
            table = Table.read(path, (TIME, DATE, *columns), options)
        except MissingColumnError:
            raise error from None
        if not (present := [column for column in columns if table.has(column.name)]):
            raise InputError(
                f"{error} Or give each mote of motes.csv a column, headed by its name or MAC."
            ) from None
        readings = _from_columns(table, present)
    if any("lel" in squeeze(heading) for heading in table.used_headings):
        _log.warning("%s is in %%LEL, read as %s (%s).", path.name, settings.profile, settings.lel_basis)
    return readings[np.argsort(readings["received_ms"], kind="stable")]


@dataclass(frozen=True)
class _MoteColumn(Column):
    mote: Mote = field(kw_only=True)

    def factor_for(self, heading: str) -> float | None:
        """By its name as written, or its MAC, and then perhaps a unit."""
        for label, unit in _label_and_unit(heading):
            is_own = label == self.mote.name.casefold() or (
                self.mote.mac and parse_mac(label) == self.mote.mac
            )
            if label and is_own and (factor := self.units.get(unit) if unit else 1.0):
                return factor
        return None


@lru_cache(maxsize=10_000)
def _label_and_unit(heading: str) -> list[tuple[str, str]]:
    """The ways to read a heading."""
    text = cells.parse_text(heading.strip()).casefold()
    split = re.fullmatch(r"(.+?)\s*[(\[]([^(\[]*)[)\]]", text) or re.fullmatch(r"(.+)[\s_]+(\S+)", text)
    return [(text, ""), *([(split[1].strip(), squeeze(split[2]))] if split and squeeze(split[2]) else [])]


def _check_units(table: Table, units: Mapping[str, float]) -> None:
    def check(text: str) -> None:
        if units.get(squeeze(text)) != table.factor("ppm"):
            raise ValueError(
                "is not the unit of the gas column; put the unit in its heading, like gas (%LEL)"
            )

    table.values("unit", check)


def _from_rows(table: Table, mote_ids: list[int]) -> Readings:
    readings = np.zeros(len(table), READING_DTYPE)
    readings["time_ms"] = time_ms = table.times_ms("time")
    readings["received_ms"] = [late or at for at, late in rows_of(time_ms, table.times_ms("received"))]
    readings["mote_id"] = mote_ids
    statuses = np.array(table.values("status", cells.parse_status), float)
    # Only LeakDesk's own export, which has `received`, can mean a true -250 ppm.
    return _judged(readings, table, "ppm", statuses, sentinel_is_true=table.has("received"))


def _from_columns(table: Table, columns: Sequence[_MoteColumn]) -> Readings:
    """An empty cell is no reading, and a status may stand in place of a number."""
    if ignored := table.ignored_headings:
        _log.warning(
            "These columns are no mote of motes.csv, and were left out: %s.", ", ".join(ignored[:12])
        )
    times_ms, parts = table.times_ms("time"), []
    for column in columns:
        readings = np.zeros(len(table), READING_DTYPE)
        readings["time_ms"] = readings["received_ms"] = times_ms
        readings["mote_id"] = column.mote.id
        statuses = np.array(table.values(column.name, cells.status_in), float)
        is_there = np.array(table.values(column.name, lambda _: True), bool)
        parts.append(_judged(readings, table, column.name, statuses, sentinel_is_true=False)[is_there])
    return np.concatenate(parts)


def _judged(
    readings: Readings, table: Table, name: str, statuses: Floats, sentinel_is_true: bool
) -> Readings:
    """An empty cell or the sensor's sentinel is never clean air, whatever the status says."""
    ppm = np.array(
        table.numbers(name, may_be_blank=True, is_blank=_has_no_number if name != "ppm" else cells.is_blank),
        float,
    )
    statuses = np.nan_to_num(statuses, nan=Status.OK)
    is_sentinel = (ppm == _SENTINEL * table.factor(name)) & (not sentinel_is_true)
    no_value = np.isnan(ppm) | (ppm < SENTINEL_BELOW_PPM) | is_sentinel
    statuses[no_value & (statuses == Status.OK)] = Status.FAULT
    readings["status"] = statuses
    readings["ppm"] = np.where(no_value | (statuses > Status.OVER_RANGE), np.nan, ppm)
    return readings


def _has_no_number(text: str) -> bool:
    return cells.is_blank(text) or cells.status_in(text) is not None
