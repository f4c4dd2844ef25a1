"""The tables of a CSV folder: their columns, and the headings and units that each column may have."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from leakdesk.logbook.tables import column_units as units
from leakdesk.logbook.tables.headings import Column
from leakdesk.model.profiles import Profile, shipped_profiles
from leakdesk.model.settings import Settings
from leakdesk.model.units import iso_utc

Rows = Iterable[Sequence[object]]


def _optional(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, required=False) for column in columns)


_ELAPSED = "seconds secs elapsed elapsedtime"
_TIME = Column(
    "time",
    f"time timestamp datetime dateandtime date {_ELAPSED}",
    units.TIME,
    required=True,
    vague=f"date {_ELAPSED}",
)
_DATE = Column("date", "date day", (units.UTC,))
_MOTE = Column(
    "mote",
    "moteid motename name sensor sensorid sensorname node nodeid device deviceid id instrument",
    required=True,
    vague="id instrument",
)
_POSITION = (
    Column("x_m", "x east easting", units.LENGTH, required=True, alternative="longitude"),
    Column("y_m", "y north northing", units.LENGTH, required=True, alternative="latitude"),
    Column("z_m", "z height up", units.LENGTH, hint="height|agl"),
    Column("latitude", "lat latitude", units.LATITUDE),
    Column("longitude", "lon long lng longitude", units.LONGITUDE),
)
POSITION_NAMES = tuple(column.name for column in _POSITION)
_NOTES = Column("notes", "note comment comments")
_MAC = Column("mac", "macaddress eui64")
_GAS_NAMES = " ".join(word for profile in shipped_profiles().values() for word in profile.headings)
GAS = Column(
    "ppm",
    f"concentration conc gas reading value level {_GAS_NAMES}",
    units.GAS,
    required=True,
    vague="reading value level",
    may_be_unit_alone=True,
)
# Among other measurements, a heading must say that it is about the wind.
_SPEED = Column("speed_m_s", "windspeed windspd wind ws wspd", units.SPEED, hint="^ws(?!w)|wi?nd.*(sp|vel)")
_DIRECTION = Column(
    "from_deg", "windfrom winddirection winddir wd wdir", units.DIRECTION, hint="^wd|wi?nd.*dir"
)
WIND_NAMES = (_SPEED.name, _DIRECTION.name)
_START = Column("start", "start starttime begin", units.TIME, required=True)
_END = Column("end", "end endtime stop", units.TIME, required=True)
_SINCE = Column("since", units=units.TIME, required=True)
_REASON = Column("reason", required=True)
_RELEASED_GAS = (
    Column("rate_kg_h", "rate flow flowrate", units.FLOW, hint="flow(?!unit)|(emission|release|leak)rate"),
    Column("nozzle_mm", "nozzle", units.NOZZLE),
    Column("flow_unit"),
)
_DURATION = Column("duration_s", "duration", units.DURATION)
_RELEASE = (_DATE, _START, _END, *_POSITION, *_RELEASED_GAS, _NOTES, Column("planned_s"), Column("excluded"))

TABLES: dict[str, tuple[Column, ...]] = {
    "readings": (
        _TIME,
        _DATE,
        _MOTE,
        GAS,
        Column("status", "state sensorstatus motestatus"),
        Column("unit", "units"),
        Column("received"),
        *_optional(*_POSITION),
        _SPEED,
        _DIRECTION,
    ),
    "motes": (_MOTE, *_POSITION, _MAC, _NOTES),
    "wind": (
        _TIME,
        _DATE,
        replace(_SPEED, synonyms=f"speed {_SPEED.synonyms}", required=True),
        replace(_DIRECTION, synonyms=f"from direction dir {_DIRECTION.synonyms}", required=True),
    ),
    "releases": (*(replace(c, alternative="duration_s") if c is _END else c for c in _RELEASE), _DURATION),
    "equipment": (Column("name", "equipment tag", required=True), *_POSITION),
    "health": (
        _TIME,
        _DATE,
        _MOTE,
        Column("battery_v", "battery voltage", units.VOLTAGE, required=True),
        Column("temperature_c", "temperature temp", units.TEMPERATURE),
    ),
    "moves": (_MOTE, _SINCE, *_POSITION),
    "downtime": (_MOTE, _SINCE, Column("until", units=units.TIME), Column("reason")),
    "queue": (
        Column("point", "releasepoint place location"),
        *_optional(*_POSITION),
        *_RELEASED_GAS,
        _NOTES,
        _DURATION,
    ),
    "notes": (_TIME, Column("text", "note notes", required=True)),
    "exclusions": (_START, _END, _REASON),
    "corrections": (_TIME, Column("release", required=True), _REASON, *_optional(*_RELEASE)),
}
# A list for registering motes may leave more out than a trial's motes.csv.
MOTE_LIST = _optional(*TABLES["motes"])
MARKS = (Column("kind", required=True), Column("name", required=True), *_POSITION)


def columns_of(table: str, settings: Settings) -> tuple[Column, ...]:
    """The heading of the gas may also use the words of a profile that LeakDesk does not ship."""
    gas = replace(GAS, synonyms=" ".join([GAS.synonyms, *gas_words(settings.definition)]))
    return tuple(gas if column is GAS else column for column in TABLES[table])


def gas_words(profile: Profile) -> list[str]:
    """A profile's names for the gas, in the form that a column's synonyms have."""
    words = (
        units.squeeze(word) if all(map(str.isascii, filter(str.isalpha, word))) else "".join(word.split())
        for word in profile.headings
    )
    return list(filter(None, words))


def time_cell(time_ms: int | None) -> str | None:
    return None if time_ms is None else iso_utc(time_ms)


def rows_of(*columns: Sequence[Any]) -> list[tuple[Any, ...]]:
    return list(zip(*columns, strict=True))
