"""Writes a logbook. Changes wait in memory until `commit`, and stay there if the disk refuses them."""

import contextlib
import hashlib
import json
import os
import sqlite3
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Self

import platformdirs
from filelock import FileLock, Timeout

from leakdesk import __version__
from leakdesk.logbook.campaign_tables import campaign_rows
from leakdesk.logbook.reader import Event, Logbook, StoredPacket
from leakdesk.logbook.schema import FORMAT_VERSION, upgrade_script
from leakdesk.logbook.site_tables import plan_rows, site_rows, xyz
from leakdesk.model.campaign import Campaign
from leakdesk.model.checks import BumpTest, CleanAir, Radio
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.model.reading import Reading
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm, Health, Trial

_OPEN_WAIT_S = 5.0
_BUSY_WAIT_MS = 200
_RETRY_PAUSE_S = 2.0
_CHECKPOINT_EVERY_S = 5.0


class StorageError(LeakDeskError):
    """The disk refused a commit."""


def has_content(path: Path) -> bool:
    return path.exists() and (path.is_dir() or path.stat().st_size > 0)


class LogbookWriter:
    """Creates the file if there is none. Only one writer can hold a logbook at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.problem = ""  # why the last commit failed
        self._durable = False
        self._retry_at_s = self._checkpoint_at_s = 0.0
        self._pending: list[tuple[str, Sequence[Sequence[Any]]]] = []
        with contextlib.ExitStack() as undo:
            try:
                self._lock = undo.enter_context(_lock_for(path))
                version = 0
                if has_content(path):
                    with Logbook(path) as logbook:  # refuses anything else, untouched
                        version = logbook.version
                self._db = sqlite3.connect(path, timeout=_OPEN_WAIT_S, check_same_thread=False)
                undo.callback(self._db.close)
                self._db.execute("PRAGMA trusted_schema = OFF")
                if version < FORMAT_VERSION:
                    self._db.executescript(upgrade_script(version))
                self._db.execute("PRAGMA journal_mode = WAL")
                self._db.execute("PRAGMA synchronous = NORMAL")
                self._db.execute(f"PRAGMA busy_timeout = {_BUSY_WAIT_MS}")
            except Timeout:
                raise InputError(
                    f"Another LeakDesk is writing to {path}. Stop it, or use another file."
                ) from None
            except (sqlite3.Error, OSError) as error:
                remedy = "Choose a folder that exists and that you may write to."
                raise InputError(_explain(path, error, remedy)) from error
            undo.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def commit(self, durable: bool = False) -> None:
        """A durable one waits for the disk itself, so that even a power cut cannot undo it."""
        try:
            if durable != self._durable:
                self._db.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                self._durable = durable
            with self._db:
                for sql, rows in self._pending:
                    self._db.executemany(sql, rows)
        except sqlite3.Error as error:
            self.problem = _explain(self.path, error, "Free some space on its disk.")
            self._retry_at_s = time.monotonic() + _RETRY_PAUSE_S
            raise StorageError(self.problem) from error
        self.problem = ""
        self._pending.clear()
        if time.monotonic() >= self._checkpoint_at_s:
            # So that the main file is nearly whole, even if the program is killed.
            self._checkpoint_at_s = time.monotonic() + _CHECKPOINT_EVERY_S
            with contextlib.suppress(sqlite3.Error):
                self._db.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def try_commit(self) -> None:
        """Never raises, and leaves a failing disk alone for a while, so that alarms are not held up."""
        if not self.problem or time.monotonic() >= self._retry_at_s:
            with contextlib.suppress(StorageError):
                self.commit()

    def close(self) -> None:
        try:
            self.commit()
            # Fold the write-ahead log in, so that the one file is whole. A reader can only delay that.
            with contextlib.suppress(sqlite3.OperationalError):
                self._db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                self._db.execute("PRAGMA journal_mode = DELETE")
        finally:
            self._db.close()
            self._lock.release()

    def add_packet(self, packet: StoredPacket) -> None:
        self._insert("packets", [packet])

    def add_readings(self, readings: Iterable[Reading]) -> None:
        self._insert("readings", ((*reading, True) for reading in readings))

    def add_health(self, health: Health) -> None:
        self._insert("health", [health])

    def add_event(self, event: Event) -> None:
        self._insert("events", [event])

    def mark_simulated(self) -> None:
        self._insert("meta", [("simulated", "1")])

    def save_settings(self, settings: Settings, time_ms: int) -> None:
        self._insert("settings", [(time_ms, __version__, json.dumps(settings.to_dict()))])

    def save_campaign(self, campaign: Campaign) -> None:
        for table, rows in campaign_rows(campaign).items():
            self._replace(table, rows)

    def save_alarm(self, alarm: Alarm) -> None:
        place = xyz(alarm.position)[:2]
        self._insert("alarms", [(*alarm.key, alarm.cleared_ms, *place, alarm.radius_m, alarm.rate_kg_h)])
        if alarm.closed_as:
            self._insert("alarm_details", [(*alarm.key, alarm.closed_as)])

    def save_site(self, site: Site, stored: Site | None = None) -> None:
        """Given the site as last `stored`, an unchanged plan is not written again."""
        for table, rows in site_rows(site).items():
            self._replace(table, rows)
        if stored is None or stored.plan != site.plan:
            self._replace("plan", plan_rows(site.plan))

    def save_radio(self, mote_id: int, time_ms: int, radio: Radio) -> None:
        self._insert("radio", [(mote_id, time_ms, *radio[:-1], json.dumps(radio.paths))])

    def add_checks(self, clean_air: Iterable[CleanAir], bump_tests: Iterable[BumpTest]) -> None:
        self._insert("clean_air", clean_air)
        self._insert("bump_tests", bump_tests)

    def replace_decoded(
        self, readings: Iterable[Reading], problems: Sequence[tuple[str | None, int]]
    ) -> None:
        """Imported readings stay. `problems` are (new problem, packet id)."""
        self._pending.append(("DELETE FROM readings WHERE from_packet", [()]))
        self._pending.append(("UPDATE packets SET problem = ? WHERE rowid = ?", problems))
        self.add_readings(readings)

    def save_trial(self, trial: Trial, time_ms: int) -> None:
        self.save_settings(trial.settings, time_ms)
        self.save_site(trial.site)
        # SQLite stores NaN as NULL.
        self._insert("readings", ((*row, False) for row in trial.readings.tolist()))
        self._insert("wind", trial.wind)
        self._insert("health", trial.health)
        self.save_campaign(trial.campaign)
        for alarm in trial.shown_alarms:
            self.save_alarm(alarm)
        if trial.simulated:
            self.mark_simulated()

    def _insert(self, table: str, rows: Iterable[Sequence[Any]]) -> None:
        if listed := list(rows):
            marks = ", ".join("?" * len(listed[0]))
            self._pending.append((f"INSERT OR REPLACE INTO {table} VALUES ({marks})", listed))

    def _replace(self, table: str, rows: Iterable[Sequence[Any]]) -> None:
        self._pending.append((f"DELETE FROM {table}", [()]))
        self._insert(table, rows)


def _explain(path: Path, error: Exception, remedy: str) -> str:
    if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
        remedy = "Another program is using it: close that, or let it finish."
    return f"Cannot write {path} ({error}). {remedy}"


def _lock_for(path: Path) -> FileLock:
    # Kept in the cache, so that no stray file appears beside the logbook.
    name = hashlib.sha256(os.fsencode(os.path.normcase(path.resolve()))).hexdigest()[:32]
    folder = platformdirs.user_cache_path("LeakDesk", appauthor=False) / "locks"
    folder.mkdir(parents=True, exist_ok=True)
    return FileLock(folder / name, timeout=0, thread_local=False)
