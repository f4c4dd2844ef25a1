"""A CSV folder to a trial. Nothing is written until every file has been read."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from leakdesk.logbook.tables import cells
from leakdesk.logbook.tables.campaign_csv import CAMPAIGN_COLUMNS, campaign_from
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.tables.columns import DATE, MOTE, NOTES, TIME, XYZ, positions_from, rows_of
from leakdesk.logbook.tables.readings_csv import read_readings
from leakdesk.logbook.tables.table import Column, Table
from leakdesk.logbook.tables.table_files import TABLE_ENDINGS, read_text
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint
from leakdesk.model.mac import parse_mac
from leakdesk.model.mote import Downtime, Mote, Placement
from leakdesk.model.settings import Settings
from leakdesk.model.site import MAX_MOTES, Mark, MarkKind, Site
from leakdesk.model.trial import MAX_WIND_M_S, Health, Trial, Wind
from leakdesk.model.units import M_PER_FT

ABOUT_FILE = "leakdesk.json"
_MAX_ABOUT_BYTES = 2**20

_MAC = Column("mac", "macaddress eui64")
_DEGREES = dict.fromkeys(("deg", "degrees", "°"), 1.0)
_SPEEDS = {"ms": 1.0, "mps": 1.0, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704, "fts": M_PER_FT}
_SPEEDS |= dict.fromkeys(("kn", "kt", "kts", "knots"), 1852 / 3600)
# A list for registering motes may leave more out than a trial's motes.csv.
_MOTE_LIST = (
    *(replace(column, required=False) for column in (MOTE, *XYZ)),
    _MAC,
    NOTES,
    Column("latitude", "lat latitude", _DEGREES),
    Column("longitude", "lon long lng longitude", _DEGREES),
)
_COLUMNS: dict[str, Sequence[Column]] = {
    "motes": (MOTE, *XYZ, _MAC, NOTES),
    "downtime": (MOTE, Column("since", required=True), Column("until"), Column("reason")),
    "moves": (MOTE, Column("since", required=True), *XYZ),
    "wind": (
        TIME,
        DATE,
        Column("speed_m_s", "speed windspeed wind ws", _SPEEDS, required=True),
        Column("from_deg", "from windfrom direction winddirection dir winddir wd", _DEGREES, required=True),
    ),
    "equipment": (Column("name", "equipment tag", required=True), *XYZ),
    "health": (
        TIME,
        DATE,
        MOTE,
        Column("battery_v", "battery voltage", {"v": 1.0, "mv": 0.001}, required=True),
        Column("temperature_c", "temperature temp", {"c": 1.0, "°c": 1.0}),
    ),
    **CAMPAIGN_COLUMNS,
}


def read_folder(folder: Path, options: ImportOptions, with_releases: bool = True) -> Trial:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the one that holds motes.csv and readings.csv.")
    files = {path.name.lower(): path for path in folder.iterdir()}

    def path_of(name: str) -> Path | None:
        path = next((files[name + ending] for ending in TABLE_ENDINGS if name + ending in files), None)
        if path is None and name in ("motes", "readings"):
            raise InputError(f"{folder} has no {name}.csv. A CSV folder needs motes.csv and readings.csv.")
        return path

    def table(name: str) -> Table:
        if path := path_of(name):
            return Table.read(path, _COLUMNS[name], options)
        return Table(name, ",".join(column.name for column in _COLUMNS[name]), _COLUMNS[name], options)

    settings, simulated = _about(files.get(ABOUT_FILE))
    settings = options.adjust_settings(settings) if options.adjust_settings else settings
    roster = _Roster(motes_from(table("motes")))
    roster.apply_moves(table("moves"))
    roster.apply_downtime(table("downtime"))
    readings = read_readings(path_of("readings") or folder, options, settings, roster.motes, roster.ids)
    health = table("health")
    health_rows = rows_of(
        health.times_ms("time"),
        roster.ids(health),
        health.numbers("battery_v"),
        health.numbers("temperature_c"),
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
        _wind(table("wind")),
        tuple(sorted((Health(*row) for row in health_rows), key=lambda item: item.time_ms)),
        settings,
        simulated,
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


def _wind(table: Table) -> tuple[Wind, ...]:
    """A row with a blank is a gap."""
    points = table.values("from_deg", cells.compass_deg, may_be_blank=True)
    degrees = table.numbers(
        "from_deg", True, lambda text: cells.is_blank(text) or cells.compass_deg(text) is not None
    )
    rows = rows_of(table.times_ms("time"), table.numbers("speed_m_s", True), points, degrees)
    wind = []
    for index, (time_ms, speed_m_s, point_deg, from_deg) in enumerate(rows):
        from_deg = from_deg if point_deg is None else point_deg
        if None not in (speed_m_s, from_deg):
            if not (0 <= speed_m_s <= MAX_WIND_M_S and abs(from_deg) <= 360):
                raise table.error(index, "that is no wind speed or direction; leave a missing value empty")
            wind.append(Wind(time_ms, speed_m_s, from_deg))
    return tuple(sorted(wind))


def _about(path: Path | None) -> tuple[Settings, bool]:
    if path is None:
        return Settings(), False
    text = read_text(path, None, _MAX_ABOUT_BYTES)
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
    table = (
        Table.read(source, _MOTE_LIST, options)
        if isinstance(source, Path)
        else Table(name, source, _MOTE_LIST, options)
    )
    if not (table.has("mote") or table.has("mac")):
        raise InputError(f"{name} has no column mote or mac. Use the headings mote, mac, x_m, y_m and z_m.")
    if not (table.has("mac") or table.has("x_m") or table.has("latitude")):
        raise InputError(f"{name} has no column x_m, latitude or mac, so it says nothing about its motes.")
    return motes_from(table, origin)
