"""A CSV folder, or one table, to a trial. Nothing is written until every file has been read."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from leakdesk.logbook.alarm_rows import alarms_from
from leakdesk.logbook.rows import Row, from_row
from leakdesk.logbook.tables import time_checks
from leakdesk.logbook.tables.about_file import about_path, read_about
from leakdesk.logbook.tables.campaign_csv import campaign_from
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.tables.columns import MARKS, MOTE_LIST, rows_of
from leakdesk.logbook.tables.import_log import listed
from leakdesk.logbook.tables.input_files import InputFiles, empty_table, open_table, pasted_table, usual_files
from leakdesk.logbook.tables.positions import positions_from, warn_if_degrees
from leakdesk.logbook.tables.quantities import numbers_without_codes
from leakdesk.logbook.tables.readings_csv import read_readings
from leakdesk.logbook.tables.record_tables import mote_details, record_tables
from leakdesk.logbook.tables.roster import Roster, motes_from
from leakdesk.logbook.tables.table import READINGS, ImportState, Table
from leakdesk.logbook.tables.table_files import TooLargeError
from leakdesk.logbook.tables.time_columns import times_ms
from leakdesk.logbook.tables.wind_csv import read_wind
from leakdesk.model.checks import BumpTest, CleanAir
from leakdesk.model.duty import Duty, Mode
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint
from leakdesk.model.mote import Mote
from leakdesk.model.site import MAX_MOTE_ID, MAX_MOTES, Mark, MarkKind
from leakdesk.model.trial import Health, Trial

_IN_A_TRIAL = ("alarms", "duties", "clean_air", "bump_tests")


def read_folder(folder: Path, options: ImportOptions, with_releases: bool = True) -> Trial:
    return Importer(folder, options).trial(with_releases)


def read_motes(
    source: Path | str, options: ImportOptions, origin: GeoPoint | None = None
) -> tuple[Mote, ...]:
    """A list of motes from a file, or from pasted cells."""
    state = ImportState(options, origin=origin or options.origin)
    if isinstance(source, Path):
        choices = [choice for choice in options.columns if choice.table == "motes"]
        table = open_table(source, "motes", MOTE_LIST, choices, state)
    else:
        table = pasted_table(source, "motes", MOTE_LIST, state)
    if not (table.has("mote") or table.has("mac")):
        problem = "has no column mote or mac"
    elif not any(map(table.has, ("mac", "x_m", "latitude"))):
        problem = "has no column x_m, latitude or mac, so it says nothing about its motes"
    else:
        motes = motes_from(table)
        state.log.log_warnings()
        return motes
    raise InputError(
        f"{table.sheet.source} {problem}. {table.headings_text()} "
        "Use the headings mote, mac, x_m, y_m and z_m."
    )


class Importer:
    """Reads a CSV folder, or the file of readings. It is for one use."""

    def __init__(self, path: Path, options: ImportOptions) -> None:
        about = about_path(path)
        self._outline = read_about(about)
        settings = self._outline.settings
        self.state = ImportState(
            options,
            options.adjust_settings(settings) if options.adjust_settings else settings,
            options.origin or self._outline.site.origin,
            may_choose_origin=True,
        )
        self._files = InputFiles(path, self.state)
        self._is_export = about is not None
        # In any other folder, a file called events.csv or alarms.csv is somebody's own, and is ignored.
        self._exported = usual_files(path, ["marks", *record_tables()]) if about else {}
        self.state.is_whole_export = "marks" in self._exported  # earlier versions wrote no such file
        self._roster = Roster(())

    def trial(self, with_releases: bool = True) -> Trial:
        files, state = self._files, self.state
        roster = self._roster = Roster(self._listed_motes())
        listed_ids = set(roster.by_id)
        roster.apply_moves(files.table("moves"))
        roster.apply_downtime(files.table("downtime"))
        parts, wind = [], []
        for table in files.tables(READINGS):
            parts.append(read_readings(table, roster, files.has("wind")))
            wind += read_wind(table, files.has("wind"))
        readings = time_checks.without_overlaps(parts, state.log)
        if (readings["received_ms"][1:] < readings["received_ms"][:-1]).any():
            readings = readings[np.argsort(readings["received_ms"], kind="stable")]
        if not self._is_export:
            time_checks.warn_of_rival_readings(readings, roster, state.log)
        trial = replace(
            self._outline,
            readings=readings,
            wind=tuple(sorted([*(set(wind) if parts[1:] else wind), *read_wind(files.table("wind"))])),
            health=_health(files.table("health"), roster),
            settings=state.settings,
        )
        marks = (*_equipment(files.table("equipment")), *self._marks())
        trial = self._with_records(trial)
        if with_releases:
            trial = trial.with_campaign(campaign_from(files.table))
        self._warn_of_unplaced_motes(listed_ids)
        if labels := roster.similar_labels(listed_ids):
            state.log.warn(
                f"These names are nearly the same, and were read as different motes: {listed(labels)}. "
                "If they are one mote, write its name in one way. If not, give a list of the motes."
            )
        time_checks.warn_of_odd_times(trial, state.log, self._is_export)
        if state.options.start and not state.start_is_used:
            state.log.warn("The start was not used, because no table holds elapsed times.")
        site = replace(trial.site, motes=tuple(roster.by_id.values()), marks=marks, origin=state.origin)
        return replace(trial, site=site, warnings=self._warnings())

    def trial_and_history(self) -> tuple[Trial, dict[str, Iterable[Row]]]:
        """The history is the tables of an export that only a logbook keeps, such as its packets."""
        trial, history = self.trial(), dict[str, Iterable[Row]]()
        for name in [name for name in record_tables() if name in self._exported and name not in _IN_A_TRIAL]:
            try:
                history[name] = self._records(name)
            except TooLargeError:
                self.state.log.warn(f"{self._exported[name].name} is too large to import, and was left out.")
        site = replace(trial.site, motes=tuple(self._roster.by_id.values()))
        return replace(trial, site=site, warnings=self._warnings()), history

    def _warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self._outline.warnings, *self.state.log.warnings]))

    def _listed_motes(self) -> tuple[Mote, ...]:
        table = self._files.table("motes")
        motes = motes_from(table)
        if not (self._is_export and motes):
            return motes
        details = mote_details()
        rows = list(details.rows_in(Table(table.sheet, "motes", details.columns, (), self.state), None))
        ids = [row.get("id") for row in rows]
        if len(set(ids)) < len(ids) or not all(i in range(MAX_MOTE_ID - MAX_MOTES) for i in ids):
            rows = [{**row, "id": mote.id} for row, mote in zip(rows, motes, strict=True)]  # rows were added
        return tuple(replace(mote, **row) for mote, row in zip(motes, rows, strict=True)) if rows else motes

    def _marks(self) -> Iterator[Mark]:
        """The site's marks. A zone has a row for each of its corners."""
        if "marks" not in self._exported:
            return
        table = open_table(self._exported["marks"], "marks", MARKS, (), self.state).require_columns()
        points = defaultdict(list)
        for kind, name, at in rows_of(
            table.values("kind", _mark_kind), table.texts("name"), positions_from(table)
        ):
            points[kind, name].append(at)
        yield from (Mark(kind, name, tuple(corners)) for (kind, name), corners in points.items())

    def _records(self, name: str) -> Iterator[Row]:
        layout = record_tables()[name]
        if name in self._exported:
            table = open_table(self._exported[name], name, layout.columns, (), self.state)
        else:
            table = empty_table(name, layout.columns, self.state)
        return layout.rows_in(table, self._roster)

    def _with_records(self, trial: Trial) -> Trial:
        if not self._is_export:
            return trial
        rows = {name: list(self._records(name)) for name in _IN_A_TRIAL}
        not_in_earlier_exports = dict.fromkeys(record_tables()["alarms"].stored_names) | {"json": "{}"}
        try:
            alarms = [{**not_in_earlier_exports, **row} for row in rows["alarms"]]
            return replace(
                trial,
                shown_alarms=alarms_from(lambda _: alarms),
                duties=tuple(
                    from_row(Duty, row, since_ms=row["time_ms"], mode=Mode(row["mode"]))
                    for row in rows["duties"]
                ),
                clean_air=tuple(CleanAir(**row) for row in rows["clean_air"]),
                bump_tests=tuple(BumpTest(**row) for row in rows["bump_tests"]),
            )
        except (ValueError, TypeError, LookupError, OverflowError, InputError) as error:
            raise InputError(
                f"alarms.csv or duties.csv holds an impossible value ({error}). Correct it, or remove it."
            ) from error

    def _warn_of_unplaced_motes(self, listed_ids: set[int]) -> None:
        motes = self._roster.by_id.values()
        labels = [mote.label for mote in motes if mote.id not in listed_ids and not mote.placements]
        if labels and listed_ids:
            self.state.log.warn(
                f"These motes are not in the list of motes, and have no position: {listed(labels)}."
            )
        elif labels:
            self.state.log.warn(
                f"These motes have no position, so they cannot locate a leak: {listed(labels)}. Give a list "
                "with --table motes=FILE, or columns with --column x_m=HEADING --column y_m=HEADING."
            )


def _equipment(table: Table) -> list[Mark]:
    rows = rows_of(table.texts("name"), positions_from(table))
    warn_if_degrees(table)
    return [Mark(MarkKind.EQUIPMENT, name, (at,)) for name, at in rows]


def _mark_kind(text: str) -> MarkKind:
    if text.lower() not in list(MarkKind):
        raise ValueError(f"is not a kind of mark; use {', '.join(MarkKind)}")
    return MarkKind(text.lower())


def _health(table: Table, roster: Roster) -> tuple[Health, ...]:
    """The battery reports. A row with no voltage is left out."""
    rows = rows_of(
        times_ms(table, "time"),
        roster.ids(table),
        numbers_without_codes(table, "battery_v"),
        numbers_without_codes(table, "temperature_c"),
    )
    return tuple(sorted((Health(*row) for row in rows if row[2] is not None), key=lambda item: item.time_ms))
