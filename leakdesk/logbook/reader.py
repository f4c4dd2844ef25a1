"""Reads a logbook, even one that is being recorded, and never changes it."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self
from urllib.parse import quote

import numpy as np

from leakdesk.logbook.campaign_tables import campaign_from
from leakdesk.logbook.schema import APPLICATION_ID, FORMAT_VERSION, stand_in_statements
from leakdesk.logbook.site_tables import site_from
from leakdesk.model.campaign import Campaign
from leakdesk.model.checks import BumpTest, CleanAir, Radio, RadioPath
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.reading import Readings, reading_array
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm, Health, Release, Trial, Wind

_ROWS_PER_CHUNK = 100_000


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
        if not path.is_file():
            raise InputError(f"There is no logbook at {path}. Check the path.")
        # With an empty authority, a Windows share (//server/…) stays in the path, where SQLite wants it.
        location = quote(path.resolve().as_posix(), safe="/:")
        uri = f"file://{location if location.startswith('/') else '/' + location}?mode=ro"
        try:
            self._db = sqlite3.connect(uri, uri=True, isolation_level=None)
        except sqlite3.Error as error:
            raise InputError(f"Cannot open {path} ({error}). Check that you may read it.") from error
        try:
            self._check_format()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def trial(self, with_releases: bool = True) -> Trial:
        trial = Trial(
            self.site(),
            np.concatenate([reading_array([]), *self.reading_chunks()]),
            wind=tuple(self.wind()),
            health=tuple(self.health()),
            settings=self.settings(),
            simulated=self.simulated(),
            shown_alarms=self.alarms(),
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

    def reading_chunks(self) -> Iterator[Readings]:
        columns = "received_ms, time_ms, mote_id, ppm, status"
        with self._reading():
            cursor = self._db.execute(f"SELECT {columns} FROM readings ORDER BY received_ms, rowid")
            while rows := cursor.fetchmany(_ROWS_PER_CHUNK):
                yield reading_array(rows)

    def releases(self) -> tuple[Release, ...]:
        return self.campaign().releases

    def alarms(self) -> tuple[Alarm, ...]:
        """The alarms that the operator was shown."""
        return tuple(
            Alarm(detector, raised_ms, cleared_ms, None if x_m is None else Position(x_m, y_m), *rest)
            for detector, raised_ms, cleared_ms, x_m, y_m, *rest in self._rows(
                "SELECT alarms.*, coalesce(closed_as, '') FROM alarms LEFT JOIN alarm_details"
                " USING (detector, raised_ms) ORDER BY raised_ms, alarms.rowid"
            )
        )

    def wind(self) -> Iterator[Wind]:
        return (Wind(*row) for row in self._rows("SELECT * FROM wind ORDER BY time_ms"))

    def health(self) -> Iterator[Health]:
        return (Health(*row) for row in self._rows("SELECT * FROM health ORDER BY time_ms"))

    def latest_health(self) -> list[Health]:
        sql = "SELECT max(time_ms), mote_id, battery_v, temperature_c FROM health GROUP BY mote_id"
        return [Health(*row) for row in self._rows(sql)]

    def packets(self) -> Iterator[StoredPacket]:
        return (StoredPacket(*row) for row in self._rows("SELECT * FROM packets ORDER BY rowid"))

    def data_packets(self, last: int = -1) -> Iterator[tuple[int, StoredPacket]]:
        """With their ids, in order; all of them, or the `last` few."""
        newest = f"SELECT rowid AS id, * FROM packets WHERE kind = 'data' ORDER BY rowid DESC LIMIT {last:d}"
        rows = self._rows(f"SELECT * FROM ({newest}) ORDER BY id")
        return ((packet_id, StoredPacket(*row)) for packet_id, *row in rows)

    def undecoded_count(self) -> int:
        return sum(count for (count,) in self._rows("SELECT count(*) FROM packets WHERE problem IS NOT NULL"))

    def clean_air(self) -> list[CleanAir]:
        return [CleanAir(*row) for row in self._rows("SELECT * FROM clean_air ORDER BY rowid")]

    def bump_tests(self) -> list[BumpTest]:
        return [BumpTest(*row) for row in self._rows("SELECT * FROM bump_tests ORDER BY rowid")]

    def radios(self) -> dict[int, Radio]:
        with self._reading():
            return {
                mote_id: Radio(
                    good, hops, received, lost, tuple(RadioPath(*path) for path in json.loads(paths))
                )
                for mote_id, _, good, hops, received, lost, paths in self._rows("SELECT * FROM radio")
            }

    def ids_with_data(self) -> set[int]:
        """Of the motes that other tables refer to."""
        tables = " UNION ".join(
            f"SELECT DISTINCT mote_id FROM {name}" for name in ("readings", "health", "radio")
        )
        return {mote_id for (mote_id,) in self._rows(tables)}

    def last_time_ms(self) -> int:
        """Of the latest thing that must not come to lie in the future."""
        sql = (
            "SELECT max(received_ms) FROM readings UNION ALL SELECT max(since_ms) FROM placements"
            " UNION ALL SELECT max(since_ms) FROM downtime"
        )
        return max(int(time_ms or 0) for (time_ms,) in self._rows(sql))

    def events(self) -> list[Event]:
        return [Event(*row) for row in self._rows("SELECT * FROM events ORDER BY rowid")]

    def _check_format(self) -> None:
        try:
            self._db.execute("PRAGMA trusted_schema = OFF")
            self._db.execute("PRAGMA temp_store = MEMORY")
            self._db.execute("BEGIN")
            application_id = self._db.execute("PRAGMA application_id").fetchone()[0]
            version = self._db.execute("PRAGMA user_version").fetchone()[0]
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_NOTADB:
                raise self._unreadable(error) from error
            application_id = version = 0
        if application_id != APPLICATION_ID:
            raise InputError(f"{self.path} is not a LeakDesk logbook. Choose a .leakdesk file.")
        if version > FORMAT_VERSION:
            raise InputError(f"{self.path} has format {version}, from a newer LeakDesk. Update to open it.")
        self.version: int = version
        with self._reading():
            for statement in stand_in_statements(version):
                self._db.execute(statement)

    def _table(self, name: str) -> list[Any]:
        return list(self._rows(f"SELECT * FROM {name} ORDER BY rowid"))

    def _rows(self, sql: str) -> Iterator[Any]:
        with self._reading():
            # Not "yield from": dropping a half-read generator would then touch a closed connection.
            for row in self._db.execute(sql):  # noqa: UP028
                yield row

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, TypeError, ValueError) as error:
            raise self._unreadable(error) from error

    def _unreadable(self, error: Exception) -> InputError:
        return InputError(f"{self.path} is damaged or incomplete ({error}). Copy it again from its source.")
