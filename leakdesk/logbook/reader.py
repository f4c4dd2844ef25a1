"""Reads a logbook, even one that is being recorded, and never changes it."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import starmap
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from leakdesk.logbook.alarm_rows import alarms_from
from leakdesk.logbook.bulk_read import chunks_between
from leakdesk.logbook.campaign_rows import campaign_from
from leakdesk.logbook.migration import migrate_in_memory
from leakdesk.logbook.opening import DamagedError, copy_database, open_for_reading
from leakdesk.logbook.rows import Row, field_names, from_row
from leakdesk.logbook.site_rows import site_from
from leakdesk.logbook.stored_codes import StoredCodes
from leakdesk.model.campaign import Campaign
from leakdesk.model.checks import BumpTest, CleanAir, Radio, RadioPath
from leakdesk.model.duty import Duty, Mode
from leakdesk.model.errors import InputError
from leakdesk.model.reading import Readings, Status, joined
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm, Health, Release, Trial, Wind
from leakdesk.model.units import ALWAYS, Period, part_of

_RECENT_HEALTH_ROWS = 20_000
_LONGEST_DUTY_MS = 86_400_000
T = TypeVar("T")


class StoredPacket(NamedTuple):
    received_ms: int
    time_ms: int | None
    kind: str
    mac: str | None
    raw: bytes  # the whole notification
    problem: str | None = None  # why it could not be decoded


class Event(NamedTuple):
    time_ms: int
    kind: str
    detail: str


class Logbook:
    """One consistent view of the file, as it was when opened."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with ExitStack() as undo:
            self._db, version = undo.enter_context(open_for_reading(path))
            with self._reading():
                migrate_in_memory(self._db, version)
            self._closing = undo.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closing.close()

    def copy_to(self, path: Path) -> None:
        """Copies the logbook as one whole file, over whatever is there. A failure leaves that."""
        try:
            copy_database(self._db, path)
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"Cannot copy {self.path} to {path} ({error}). Check the folder and its free space."
            ) from error

    def trial(self, with_releases: bool = True, period: Period = ALWAYS) -> Trial:
        """The trial, with the readings, wind and health of that period."""
        readings = joined(*self.reading_chunks(period))
        return replace(
            self.outline(with_releases, period), readings=readings, health=tuple(self.health(period))
        )

    def outline(self, with_releases: bool = True, period: Period = ALWAYS) -> Trial:
        """The trial without readings or health, for working through a long one in chunks."""
        trial = Trial(
            self.site(),
            wind=tuple(self.wind(period)),
            settings=self.settings(),
            simulated=self.simulated(),
            shown_alarms=self.alarms(),
            duties=tuple(self.duties(period)),
            clean_air=tuple(self.clean_air()),
            bump_tests=tuple(self.bump_tests()),
            warnings=self.warnings(),
            recorded=self._recorded(period),
        )
        return trial.with_campaign(self.campaign()) if with_releases else trial

    def site(self) -> Site:
        with self._reading():
            return site_from(self._table)

    def campaign(self) -> Campaign:
        with self._reading():
            return campaign_from(self._table)

    def settings(self) -> Settings:
        with self._reading():
            rows = self._rows("SELECT json FROM settings ORDER BY rowid DESC LIMIT 1")
            return next((Settings.from_dict(json.loads(text)) for (text,) in rows), Settings())

    def simulated(self) -> bool:
        return any(self._rows("SELECT 1 FROM meta WHERE key = 'simulated' AND value = '1'"))

    def warnings(self) -> tuple[str, ...]:
        """What its import had to assume or drop."""
        with self._reading():
            rows = self._rows("SELECT value FROM meta WHERE key = 'warnings'")
            stored = [str(warning) for (text,) in rows for warning in json.loads(text)]
            return tuple(dict.fromkeys([*stored, *self._codes.warnings]))

    def rows(self, table: str) -> Iterator[Row]:
        """The rows of any table, in the order written."""
        columns = [name for _, name, *_ in self._rows(f"PRAGMA table_info({table})")]
        for values in self._rows(f"SELECT * FROM {table} ORDER BY rowid"):
            yield dict(zip(columns, values, strict=True))

    def reading_count(self, period: Period = ALWAYS) -> int:
        first, stop = map(self._first_id_from, period)
        return max(0, stop - first)

    def arrival_ms(self, index: int) -> int:
        """When one reading arrived.

        A negative index counts from the last; one out of range gives the nearest.
        """
        first, stop = map(self._first_id_from, ALWAYS)
        wanted = min(max((first if index >= 0 else stop) + index, first), stop - 1)
        return self._value(f"SELECT received_ms FROM readings WHERE rowid >= {wanted:d} LIMIT 1", 0)

    def arrival_range(self, period: Period) -> Period | None:
        """The first and the last arrival in the period, if it has any readings."""
        during = f"FROM readings WHERE received_ms >= {period[0]:d} AND received_ms < {period[1]:d}"
        first_ms, last_ms = (self._value(f"SELECT {end}(received_ms) {during}", -1) for end in ("min", "max"))
        return None if first_ms < 0 else (first_ms, last_ms)

    def reading_chunks(self, period: Period = ALWAYS) -> Iterator[Readings]:
        """Rows are stored in order of arrival, so a period is a range of them."""
        first, stop = map(self._first_id_from, period)
        mote_ids, last_ms = [mote_id for (mote_id,) in self._rows("SELECT id FROM motes")], 0
        with self._reading():
            for chunk in chunks_between(self._db, first, stop):
                _check_readings(chunk, mote_ids, last_ms)
                last_ms = chunk["received_ms"][-1]
                self._codes.make_faults(chunk)
                yield chunk

    def releases(self) -> tuple[Release, ...]:
        return self.campaign().releases

    def alarms(self) -> tuple[Alarm, ...]:
        """The alarms that the operator was shown."""
        with self._reading():
            return alarms_from(self._table)

    def wind(self, period: Period = ALWAYS) -> Iterator[Wind]:
        return self._codes.measured(self._records(Wind, "wind", _during(period)))

    def health(self, period: Period = ALWAYS) -> Iterator[Health]:
        return self._records(Health, "health", _during(period))

    def latest_health(self) -> list[Health]:
        recent = self._records(Health, "health", f"ORDER BY time_ms DESC LIMIT {_RECENT_HEALTH_ROWS}")
        latest = {health.mote_id: health for health in reversed(list(recent))}
        return list(latest.values())

    def duties(self, period: Period = ALWAYS) -> list[Duty]:
        """The duty commands of a period, and those from just before it, which may stand into it."""
        with self._reading():
            rows = self._table("duties", _during((period[0] - _LONGEST_DUTY_MS, period[1])))
            return [from_row(Duty, row, since_ms=row["time_ms"], mode=Mode(row["mode"])) for row in rows]

    def latest_duties(self) -> list[Duty]:
        return self.duties((self._value("SELECT max(time_ms) FROM duties", 0), ALWAYS[1]))

    def packets(self) -> Iterator[StoredPacket]:
        return self._records(StoredPacket, "packets")

    def data_packets(self, last: int = -1) -> Iterator[tuple[int, StoredPacket]]:
        """The data packets with their ids, in order: all of them, or the `last` few."""
        columns = f"rowid AS id, {', '.join(StoredPacket._fields)}"
        newest = f"SELECT {columns} FROM packets WHERE kind = 'data' ORDER BY rowid DESC LIMIT {last:d}"
        rows = self._rows(f"SELECT * FROM ({newest}) ORDER BY id")
        return ((packet_id, StoredPacket(*row)) for packet_id, *row in rows)

    def undecoded_count(self) -> int:
        return self._value("SELECT count(*) FROM packets WHERE problem IS NOT NULL", 0)

    def clean_air(self) -> list[CleanAir]:
        return list(self._records(CleanAir, "clean_air"))

    def bump_tests(self) -> list[BumpTest]:
        return list(self._records(BumpTest, "bump_tests"))

    def radios(self) -> dict[int, Radio]:
        with self._reading():
            return {row["mote_id"]: _radio(row) for row in self._table("radio")}

    def ids_with_data(self) -> set[int]:
        """The ids of the motes that other tables refer to."""
        return {mote_id for (mote_id,) in self._rows("SELECT mote_id FROM heard")}

    def last_time_ms(self) -> int:
        """The time of the latest thing that must not come to lie in the future."""
        sql = (
            "SELECT max(received_ms) FROM readings UNION ALL SELECT max(since_ms) FROM placements"
            " UNION ALL SELECT max(since_ms) FROM downtime"
            " UNION ALL SELECT max(time_ms) FROM events WHERE kind = 'recording stopped'"
        )
        return max(int(time_ms or 0) for (time_ms,) in self._rows(sql))

    def events(self) -> list[Event]:
        return list(self._records(Event, "events"))

    def recording_events(self) -> list[Event]:
        """The events that show that a recording was running. Imported data has none."""
        return [e for e in self.events() if e.kind.startswith(("recording ", "link ", "moved"))]

    def _recorded(self, period: Period) -> Period | None:
        times_ms = [event.time_ms for event in self.recording_events()]
        if self.reading_count():
            times_ms += [self.arrival_ms(0), self.arrival_ms(-1)]
        return part_of(period, times_ms)

    @cached_property
    def _codes(self) -> StoredCodes:
        with self._reading():
            return StoredCodes.of(self._db)

    def _first_id_from(self, time_ms: int) -> int:
        after_all = self._value("SELECT max(rowid) FROM readings", 0) + 1
        sql = (
            f"SELECT rowid FROM readings WHERE received_ms >= {time_ms:d} ORDER BY received_ms, rowid LIMIT 1"
        )
        return self._value(sql, after_all)

    def _value(self, sql: str, default: int) -> int:
        with self._reading():
            row = self._db.execute(sql).fetchone()
            return default if row is None or row[0] is None else int(row[0])

    def _table(self, name: str, clauses: str = "ORDER BY rowid") -> list[Row]:
        with self._reading():
            cursor = self._db.execute(f"SELECT * FROM {name} {clauses}")
            columns = [column for column, *_ in cursor.description]
            return [dict(zip(columns, values, strict=True)) for values in cursor]

    def _records(self, kind: type[T], table: str, clauses: str = "ORDER BY rowid") -> Iterator[T]:
        """A table's rows as a named tuple or a dataclass, whose fields all have a column of the same name."""
        rows = self._rows(f"SELECT {', '.join(field_names(kind))} FROM {table} {clauses}")
        return starmap(kind, rows)

    def _rows(self, sql: str) -> Iterator[Any]:
        with self._reading():
            # Not "yield from": dropping a half-read generator would then touch a closed connection.
            for row in self._db.execute(sql):  # noqa: UP028
                yield row

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except DamagedError:
            raise
        except (
            sqlite3.Error,
            InputError,
            TypeError,
            ValueError,
            OverflowError,
            LookupError,
            RecursionError,
        ) as error:
            raise DamagedError(self.path, str(error).rstrip(".")) from error


def _during(period: Period) -> str:
    return f"WHERE time_ms >= {period[0]:d} AND time_ms < {period[1]:d} ORDER BY time_ms"


def _radio(row: Row) -> Radio:
    return from_row(Radio, row, paths=tuple(RadioPath(*path) for path in json.loads(row["paths_json"])))


def _check_readings(chunk: Readings, mote_ids: list[int], after_ms: int) -> None:
    if (np.diff(chunk["received_ms"], prepend=after_ms) < 0).any():
        raise ValueError("its readings are out of order")
    if not np.isin(chunk["mote_id"], mote_ids).all() or chunk["status"].max() > max(Status):
        raise ValueError("a reading has an unknown mote or status")
    if chunk["received_ms"][-1] >= ALWAYS[1] or np.isinf(chunk["ppm"]).any():
        raise ValueError("a reading has an impossible time or value")
