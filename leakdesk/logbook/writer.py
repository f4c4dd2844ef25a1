"""Writes a logbook. Changes wait in memory until a commit, and stay there if the disk refuses them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import groupby, islice
from pathlib import Path
from typing import Any, Self

import numpy as np

from leakdesk import __version__
from leakdesk.logbook.alarm_rows import alarm_rows
from leakdesk.logbook.bulk_write import imported_readings_insertion
from leakdesk.logbook.campaign_rows import campaign_rows
from leakdesk.logbook.file_watch import Loss
from leakdesk.logbook.joined_inserts import insert_sql
from leakdesk.logbook.reader import Event, StoredPacket
from leakdesk.logbook.refused_rows import Statement, check_storable
from leakdesk.logbook.rescue import Rescue, copy_past, rescue
from leakdesk.logbook.rows import Row, to_row
from leakdesk.logbook.site_rows import plan_rows, site_rows
from leakdesk.logbook.store import Store, refuse_to_overwrite
from leakdesk.logbook.stored_codes import CODES_REMOVED_KEY
from leakdesk.logbook.write_queue import STALLED_AFTER_S, DropPriority, WriteQueue
from leakdesk.model.campaign import Campaign
from leakdesk.model.checks import BumpTest, CleanAir, Radio
from leakdesk.model.duty import Duty
from leakdesk.model.errors import LeakDeskError
from leakdesk.model.reading import Reading, in_chunks
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm, Health, Trial, Wind

_CLOSE_WAIT_S = 20.0
_ROWS_PER_COMMIT = 50_000
_RESCUE_WAIT_S = 600.0  # a lost file's only copy is worth a long wait
_READING_COLUMNS = (*Reading._fields, "from_packet")


class StorageError(LeakDeskError):
    """The disk refused a commit, or did not answer."""


def check_site(site: Site) -> None:
    """Refuses a site that a logbook could not hold."""
    check_storable(_replacement(site_rows(site)))


class LogbookWriter:
    """Creates the file if there is none. Any thread may use it."""

    def __init__(self, path: Path, rescue_folder: Path | None = None, write_ahead: bool = True) -> None:
        """Given a `rescue_folder`, it goes on there by itself if its file is deleted or replaced."""
        self.rescues: tuple[Rescue, ...] = ()
        self._queue = WriteQueue(
            Store(path, write_ahead), partial(self._rescue, rescue_folder) if rescue_folder else None
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def path(self) -> Path:
        return self._queue.store.path

    @property
    def problem(self) -> str:
        """Why changes are not reaching the disk; empty while they are."""
        if not (problem := self._queue.problem):
            return ""
        return (
            f"{problem} "
            f"{f'Memory is full too: {self.losses}.' if self.losses else 'The data waits in memory.'}"
        )

    @property
    def losses(self) -> str:
        """What a full buffer has cost so far."""
        raw, data = self._queue.dropped.values()
        return f"{raw} raw packets and {data} decoded ones were dropped" if raw or data else ""

    @property
    def refused_rows(self) -> int:
        """How many rows SQLite would not store. All the others were written."""
        return self._queue.refused_rows

    @property
    def refusal_reason(self) -> str:
        return self._queue.refusal_reason

    def commit(self, durable: bool = False, wait_s: float | None = STALLED_AFTER_S) -> None:
        """Writes what is waiting.

        A durable commit waits for the disk itself, so a power cut cannot undo it.
        """
        if not self._queue.flush(wait_s, durable):
            raise StorageError(self.problem or f"The disk of {self.path} is slow. The data waits in memory.")

    def commit_soon(self, wait_s: float = 0) -> None:
        """Asks for a commit. It never raises, and never waits longer than that."""
        self._queue.flush_soon(wait_s)

    def move_to(self, path: Path) -> bool:
        """Go on in a new file, with all that was waiting. It returns whether the past came along too."""
        refuse_to_overwrite(path)
        Store(path).close()  # so that a bad choice is refused before anything stops
        with self._queue.paused(_RESCUE_WAIT_S if self._queue.store.loss else STALLED_AFTER_S) as at_rest:
            copied = at_rest and copy_past(self._queue.store, path)
            self._queue.move_to(Store(path))
        return copied

    def finish(self) -> bool:
        """Waits until all is in a file that is still there, and returns whether it is."""
        self._queue.put([], DropPriority.KEEP)  # even an empty write checks the file
        if self._queue.flush(_CLOSE_WAIT_S, durable=False):
            return True
        return bool(self._queue.store.loss) and self._queue.flush(_RESCUE_WAIT_S, durable=False)

    def close(self) -> None:
        try:
            if not self.finish():
                raise StorageError(self._queue.problem or f"The disk of {self.path} is too slow.")
        finally:
            self._queue.close(_CLOSE_WAIT_S)

    def add_packet(self, packet: StoredPacket, readings: Sequence[Reading] = ()) -> None:
        with self._queue.together():
            self._insert("packets", [to_row(packet)], DropPriority.RAW)
            self._put(_reading_insertion(readings), DropPriority.DATA)

    def add_heard(self, mote_ids: Iterable[int]) -> None:
        self._insert("heard", ({"mote_id": mote_id} for mote_id in mote_ids))

    def add_health(self, health: Health) -> None:
        self._insert("health", [to_row(health)], DropPriority.DATA)

    def add_wind(self, wind: Wind) -> None:
        self._insert("wind", [to_row(wind)], DropPriority.DATA)

    def add_duties(self, duties: Iterable[Duty]) -> None:
        self._insert("duties", map(_duty_row, duties), DropPriority.DATA)

    def add_event(self, event: Event) -> None:
        self._insert("events", [to_row(event)])

    def mark_simulated(self) -> None:
        self._insert("meta", [{"key": "simulated", "value": "1"}])

    def save_settings(self, settings: Settings, time_ms: int) -> None:
        row = {"time_ms": time_ms, "version": __version__, "json": json.dumps(settings.to_dict())}
        self._insert("settings", [row])

    def save_campaign(self, campaign: Campaign) -> None:
        """Replaces the stored campaign.

        One that a logbook cannot hold is refused at once, and the old one stays.
        """
        check_storable(statements := _replacement(campaign_rows(campaign)))
        self._put(statements)

    def save_alarm(self, alarm: Alarm) -> None:
        with self._queue.together():
            for table, row in alarm_rows(alarm).items():
                self._insert(table, [row])

    def save_site(self, site: Site, stored: Site | None = None) -> None:
        """Replaces the stored site.

        Given the site as last `stored`, an unchanged plan is not written again.
        """
        plan = {"plan": plan_rows(site.plan)} if stored is None or stored.plan != site.plan else {}
        self._replace(site_rows(site) | plan)

    def save_radio(self, mote_id: int, time_ms: int, radio: Radio) -> None:
        row = {"mote_id": mote_id, "time_ms": time_ms, "paths_json": json.dumps(radio.paths)}
        self._insert("radio", [row | to_row(radio, without=["paths"])], DropPriority.RAW)

    def add_checks(self, clean_air: Iterable[CleanAir], bump_tests: Iterable[BumpTest]) -> None:
        self._insert("clean_air", map(to_row, clean_air))
        self._insert("bump_tests", map(to_row, bump_tests))

    def replace_decoded(
        self, readings: Iterable[Reading], problems: Sequence[tuple[str | None, int]]
    ) -> None:
        """Imported readings stay. `problems` are (new problem, packet id)."""
        statements = [
            ("DELETE FROM readings WHERE from_packet", [()]),
            ("UPDATE packets SET problem = ? WHERE rowid = ?", problems),
            *_reading_insertion(readings),
        ]
        self._queue.put(statements, DropPriority.KEEP)

    def save_state(self, trial: Trial, time_ms: int) -> None:
        """Saves all of a trial but its measurements."""
        self.save_settings(trial.settings, time_ms)
        self.save_site(trial.site)
        self.save_campaign(trial.campaign)
        for alarm in trial.shown_alarms:
            self.save_alarm(alarm)
        if trial.simulated:
            self.mark_simulated()
        if trial.warnings:
            self._insert("meta", [{"key": "warnings", "value": json.dumps(trial.warnings)}])

    def save_measurements(self, trial: Trial) -> None:
        """Saves a trial's measurements. It commits as it goes, and waits as long as that takes."""
        for chunk in in_chunks(trial.readings):
            self._put(imported_readings_insertion(chunk))
            self.commit(wait_s=None)
        self._insert("meta", [{"key": CODES_REMOVED_KEY, "value": "1"}])
        self.add_heard(
            {*np.unique(trial.readings["mote_id"]).tolist(), *(health.mote_id for health in trial.health)}
        )
        self._put([(insert_sql("wind", Wind._fields), trial.wind)])
        self.add_checks(trial.clean_air, trial.bump_tests)
        self._insert("duties", map(_duty_row, trial.duties))
        self._insert("health", map(to_row, trial.health))
        self.commit(wait_s=None)

    def restore_rows(self, table: str, rows: Iterable[Row]) -> None:
        """Puts back a table of an export. Packets must follow their readings. It commits as it goes."""
        rows = iter(rows)
        while batch := list(islice(rows, _ROWS_PER_COMMIT)):
            self._insert(table, batch)
            self.commit(wait_s=None)
        if table == "radio":
            self._put([("INSERT OR IGNORE INTO heard SELECT mote_id FROM radio", [()])])
        elif table == "packets":  # or decoding them again would double their readings
            arrivals = "(SELECT min(received_ms) FROM packets) AND (SELECT max(received_ms) FROM packets)"
            self._put([(f"UPDATE readings SET from_packet = 1 WHERE received_ms BETWEEN {arrivals}", [()])])

    def _rescue(self, folder: Path, store: Store, loss: Loss) -> Store:
        rescued, done = rescue(store, loss, folder)
        self.rescues += (done,)
        return rescued

    def _insert(self, table: str, rows: Iterable[Row], priority: DropPriority = DropPriority.KEEP) -> None:
        self._put(_insertion(table, rows), priority)

    def _replace(self, tables: Mapping[str, Iterable[Row]]) -> None:
        self._put(_replacement(tables))

    def _put(self, statements: Sequence[Statement], priority: DropPriority = DropPriority.KEEP) -> None:
        if statements:
            self._queue.put(statements, priority)


def _duty_row(duty: Duty) -> Row:
    return to_row(duty, without=["since_ms"]) | {"time_ms": duty.since_ms}


def _replacement(tables: Mapping[str, Iterable[Row]]) -> list[Statement]:
    statements: list[Statement] = []
    for table, rows in tables.items():
        statements += [(f"DELETE FROM {table}", [()]), *_insertion(table, rows)]
    return statements


def _insertion(table: str, rows: Iterable[Row]) -> list[Statement]:
    """The statements for named rows. A column that a row leaves out takes its default."""
    return [
        (insert_sql(table, columns), [tuple(row.values()) for row in alike])
        for columns, alike in groupby(rows, key=tuple)
    ]


def _reading_insertion(readings: Iterable[Sequence[Any]]) -> list[Statement]:
    """The statement for decoded readings. They are many, so they are not made into named rows first."""
    values = [(*reading, True) for reading in readings]
    return [(insert_sql("readings", _READING_COLUMNS), values)] if values else []
