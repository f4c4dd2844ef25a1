"""A CSV folder to a trial. Nothing is written until every file has been read."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from leakdesk.logbook import cells
from leakdesk.logbook.campaign_csv import CAMPAIGN_COLUMNS, campaign_from
from leakdesk.logbook.cells import ImportOptions
from leakdesk.logbook.columns import NOTES, TIME, XYZ, positions_from, rows_of
from leakdesk.logbook.table import Column, Table, read_text
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint
from leakdesk.model.mac import parse_mac
from leakdesk.model.mote import Downtime, Mote, Placement
from leakdesk.model.reading import READING_DTYPE, SENTINEL_BELOW_PPM, Readings, Status
from leakdesk.model.settings import Settings
from leakdesk.model.site import MAX_MOTES, Mark, MarkKind, Site
from leakdesk.model.trial import Health, Trial, Wind
from leakdesk.model.units import PPM_PER_PERCENT_VOL

ABOUT_FILE = "leakdesk.json"
_SENTINEL = -250.0

_GAS = {"ppm": 1.0, "%vol": PPM_PER_PERCENT_VOL, "vol%": PPM_PER_PERCENT_VOL}
_MOTE = Column("mote", "moteid motename name sensor sensorid node id", required=True)
_MAC = Column("mac", "macaddress eui64")
_DEGREES = {"deg": 1.0, "°": 1.0}
# A list for registering motes may leave more out than a trial's motes.csv.
_MOTE_LIST = (
    *(replace(column, required=False) for column in (_MOTE, *XYZ)),
    _MAC,
    NOTES,
    Column("latitude", "lat latitude", _DEGREES),
    Column("longitude", "lon long lng longitude", _DEGREES),
)
_COLUMNS: dict[str, Sequence[Column]] = {
    "motes": (_MOTE, *XYZ, _MAC, NOTES),
    "downtime": (_MOTE, Column("since", required=True), Column("until"), Column("reason")),
    "moves": (_MOTE, Column("since", required=True), *XYZ),
    "readings": (
        TIME,
        _MOTE,
        Column("ppm", "concentration conc gas reading value propane methane", _GAS, required=True),
        Column("status", "state"),
        Column("received"),
    ),
    "wind": (
        TIME,
        Column("speed_m_s", "speed windspeed", {"ms": 1.0, "kmh": 1 / 3.6, "mph": 0.44704}, required=True),
        Column("from_deg", "from direction winddirection", _DEGREES, required=True),
    ),
    "equipment": (Column("name", "equipment tag", required=True), *XYZ),
    "health": (
        TIME,
        _MOTE,
        Column("battery_v", "battery voltage", {"v": 1.0, "mv": 0.001}, required=True),
        Column("temperature_c", "temperature temp", {"c": 1.0, "°c": 1.0}),
    ),
    **CAMPAIGN_COLUMNS,
}


def read_folder(folder: Path, options: ImportOptions, with_releases: bool = True) -> Trial:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the one that holds motes.csv and readings.csv.")
    files = {path.name.lower(): path for path in folder.iterdir()}

    def table(name: str) -> Table:
        path = files.get(f"{name}.csv") or files.get(f"{name}.csv.gz")
        if path:
            return Table.read(path, _COLUMNS[name], options)
        if name in ("motes", "readings"):
            raise InputError(f"{folder} has no {name}.csv. A CSV folder needs motes.csv and readings.csv.")
        return Table(name, ",".join(column.name for column in _COLUMNS[name]), _COLUMNS[name], options)

    roster = _Roster(motes_from(table("motes")))
    roster.apply_moves(table("moves"))
    roster.apply_downtime(table("downtime"))
    readings = _readings(table("readings"), roster)
    health = table("health")
    health_rows = rows_of(
        health.times_ms("time"),
        roster.ids(health),
        health.numbers("battery_v"),
        health.numbers("temperature_c"),
    )
    wind = table("wind")
    wind_rows = rows_of(
        wind.times_ms("time"), wind.numbers("speed_m_s", True), wind.numbers("from_deg", True)
    )
    equipment = table("equipment")
    items = (
        Mark(MarkKind.EQUIPMENT, name, (at,))
        for name, at in rows_of(equipment.texts("name"), positions_from(equipment))
    )
    trial = Trial(
        Site(tuple(roster.motes), tuple(items)),
        readings,
        (),
        tuple(sorted(Wind(*row) for row in wind_rows if None not in row)),
        tuple(sorted((Health(*row) for row in health_rows), key=lambda item: item.time_ms)),
        *_about(files.get(ABOUT_FILE)),
    )
    return trial.with_campaign(campaign_from(table)) if with_releases else trial


def motes_from(table: Table, origin: GeoPoint | None = None) -> tuple[Mote, ...]:
    site = Site()
    rows = rows_of(
        table.texts("mote", may_be_blank=True),
        table.values("mac", cells.parse_mac_cell),
        table.texts("notes"),
        positions_from(table, may_be_blank=True),
        *(table.numbers(name) for name in ("latitude", "longitude", "z_m")),
    )
    for index, (name, mac, notes, position, latitude, longitude, z_m) in enumerate(rows):
        if parse_mac(name) and mac in (None, parse_mac(name)):
            name, mac = "", parse_mac(name)
        try:
            if position is None and (latitude, longitude) != (None, None):
                if None in (latitude, longitude):
                    raise InputError("give both latitude and longitude, or neither")
                position = GeoPoint(latitude, longitude).seen_from(origin, z_m)
            site = site.with_mote(Mote(index, name, mac, notes=notes).corrected(position))
        except InputError as error:
            raise table.error(index, str(error)) from None
    return site.motes


class _Roster:
    """The motes so far. One that other files name but motes.csv does not joins with no position."""

    def __init__(self, motes: tuple[Mote, ...]) -> None:
        self.motes = list(motes)
        self._ids = {key.casefold(): m.id for m in motes for key in (m.mac, m.name) if key}

    def ids(self, table: Table) -> list[int]:
        labels = table.texts("mote")
        ids = {}
        for label in dict.fromkeys(labels):
            mac = parse_mac(label)
            key = (label if label.casefold() in self._ids else mac or label).casefold()
            if key not in self._ids:
                if len(self.motes) >= MAX_MOTES:
                    raise table.error(labels.index(label), f"a site holds at most {MAX_MOTES} motes")
                self._ids[key] = len(self.motes)
                self.motes.append(Mote(len(self.motes), "" if mac else label, mac))
            ids[label] = self._ids[key]
        return [ids[label] for label in labels]

    def apply_moves(self, table: Table) -> None:
        """A mote that has moves gets its whole history from them."""
        moves = rows_of(table.times_ms("since", True), self.ids(table), positions_from(table, True))
        for mote_id in {move[1] for move in moves}:
            history = sorted((m for m in moves if m[1] == mote_id), key=lambda move: move[0] or 0)
            placements = tuple(Placement(since_ms or 0, position) for since_ms, _, position in history)
            self.motes[mote_id] = replace(self.motes[mote_id], placements=placements)

    def apply_downtime(self, table: Table) -> None:
        rows = rows_of(
            self.ids(table), table.times_ms("since"), table.times_ms("until"), table.texts("reason")
        )
        for mote_id, *downtime in rows:
            self.motes[mote_id] = self.motes[mote_id].taken_out(Downtime(*downtime))


def _readings(table: Table, roster: _Roster) -> Readings:
    readings = np.zeros(len(table), READING_DTYPE)
    readings["time_ms"] = time_ms = table.times_ms("time")
    readings["received_ms"] = [late or at for at, late in rows_of(time_ms, table.times_ms("received"))]
    readings["mote_id"] = roster.ids(table)
    ppm = np.array(table.numbers("ppm", may_be_blank=True), float)
    status = np.nan_to_num(np.array(table.values("status", cells.parse_status), float), nan=Status.OK)
    # An empty cell or the sensor's sentinel is never clean air, whatever the status says.
    # Only LeakDesk's own export, which has `received`, can mean a true -250 ppm.
    no_value = np.isnan(ppm) | (ppm < SENTINEL_BELOW_PPM) | ((ppm == _SENTINEL) & (not table.has("received")))
    status[no_value & (status == Status.OK)] = Status.FAULT
    readings["status"] = status
    readings["ppm"] = np.where(no_value | (status > Status.OVER_RANGE), np.nan, ppm)
    return readings[np.argsort(readings["received_ms"], kind="stable")]


def _about(path: Path | None) -> tuple[Settings, bool]:
    if path is None:
        return Settings(), False
    text = read_text(path, None)
    try:
        about = json.loads(text)
        return Settings.from_dict(about["settings"]), bool(about["simulated"])
    except (ValueError, KeyError, TypeError, RecursionError, InputError) as error:
        raise InputError(f"{path} is damaged ({error}). Remove it to use the default settings.") from error


def read_motes(
    source: Path | str, options: ImportOptions, origin: GeoPoint | None = None
) -> tuple[Mote, ...]:
    """A list of motes from a file, or from pasted cells."""
    name = str(source) if isinstance(source, Path) else "The pasted cells"
    text = read_text(source, options.encoding) if isinstance(source, Path) else source
    table = Table(name, text, _MOTE_LIST, options)
    if not (table.has("mote") or table.has("mac")):
        raise InputError(f"{name} has no column mote or mac. Use the headings mote, mac, x_m, y_m and z_m.")
    if not (table.has("mac") or table.has("x_m") or table.has("latitude")):
        raise InputError(f"{name} has no column x_m, latitude or mac, so it says nothing about its motes.")
    return motes_from(table, origin)
