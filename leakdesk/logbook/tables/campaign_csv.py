"""A campaign's tables as CSV, in both directions."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from leakdesk.logbook.site_rows import xyz
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.tables.column_units import names_of, squeeze
from leakdesk.logbook.tables.columns import TABLES, Rows, rows_of, time_cell
from leakdesk.logbook.tables.input_files import open_table
from leakdesk.logbook.tables.positions import positions_from, warn_if_degrees
from leakdesk.logbook.tables.quantities import numbers, numbers_without_codes, quantities
from leakdesk.logbook.tables.table import ImportState, Table
from leakdesk.logbook.tables.time_columns import times_ms
from leakdesk.model.campaign import Campaign, Correction, Exclusion, Note, PlannedRelease, Release
from leakdesk.model.errors import InputError
from leakdesk.model.site import MarkKind, Site
from leakdesk.model.units import FlowUnit, iso_utc

RELEASE_HEADINGS = "start,end,x_m,y_m,z_m,rate_kg_h,nozzle_mm,notes,planned_s,excluded"
_LONGEST_S = 1e9


def release_cells(r: Release) -> tuple[object, ...]:
    times = (iso_utc(r.start_ms), time_cell(r.end_ms))
    return *times, *xyz(r.position), r.rate_kg_h, r.nozzle_mm, r.notes, r.planned_s, r.excluded


def campaign_tables(campaign: Campaign) -> dict[str, tuple[str, Rows]]:
    return {
        "releases": (
            f"{RELEASE_HEADINGS},flow_unit",
            ((*release_cells(r), r.flow_unit) for r in campaign.releases),
        ),
        "queue": (
            "x_m,y_m,z_m,rate_kg_h,nozzle_mm,duration_s,notes,flow_unit",
            (
                (*xyz(p.position), p.rate_kg_h, p.nozzle_mm, p.duration_s, p.notes, p.flow_unit)
                for p in campaign.queue
            ),
        ),
        "notes": ("time,text", ((iso_utc(note.time_ms), note.text) for note in campaign.notes)),
        "exclusions": (
            "start,end,reason",
            ((iso_utc(e.start_ms), iso_utc(e.end_ms), e.reason) for e in campaign.exclusions),
        ),
        "corrections": (
            f"time,release,reason,{RELEASE_HEADINGS},flow_unit",
            (
                (
                    iso_utc(c.time_ms),
                    c.release_index + 1,
                    c.reason,
                    *((*release_cells(c.original), c.original.flow_unit) if c.original else ()),
                )
                for c in campaign.corrections
            ),
        ),
    }


def campaign_from(table: Callable[[str], Table]) -> Campaign:
    """A campaign from its tables. `table` gives a table by its name."""
    marks = table("releases")
    releases = [release for release in _releases(marks) if release]
    warn_if_degrees(marks)
    corrections = _corrections(table("corrections"), len(releases))
    if not corrections:  # they refer to releases by row
        releases.sort(key=lambda release: release.start_ms)
    notes, periods = table("notes"), table("exclusions")
    exclusions = rows_of(times_ms(periods, "start"), times_ms(periods, "end"), periods.texts("reason"))
    for index, (start_ms, end_ms, _) in enumerate(exclusions):
        if end_ms <= start_ms:
            raise periods.error(index, "the period must end after it starts; correct its times")
    return Campaign(
        tuple(releases),
        _queue(table("queue"), Site()),
        tuple(Note(*row) for row in rows_of(times_ms(notes, "time"), notes.texts("text"))),
        tuple(Exclusion(*row) for row in exclusions),
        corrections,
    )


def read_queue(path: Path, options: ImportOptions, site: Site) -> tuple[PlannedRelease, ...]:
    state = ImportState(options, origin=site.origin)
    table = open_table(path, "queue", TABLES["queue"], (), state)
    if not any(map(table.has, ("point", "x_m", "latitude"))):
        raise InputError(
            f"{path} has no column point, or x_m and y_m, so it does not say where to release. "
            f"{table.headings_text()}"
        )
    if not len(table):
        raise InputError(f"{path} has headings but no releases.")
    for name in ("rate_kg_h", "nozzle_mm", "duration_s"):
        _insist_on_a_unit(table, name)
    queue = _queue(table, site)
    state.log.log_warnings()
    return queue


def _insist_on_a_unit(table: Table, name: str) -> None:
    """The crew sets its valve by the queue, so a flow's unit is never assumed and no amount is left out."""
    column = table.columns[name]
    stems = tuple(column.synonyms.split())
    doubtful = [heading for heading in table.sheet.headings if squeeze(heading).startswith(stems)]
    if table.has(name):
        is_bare = any(text[-1:].isdigit() for text in table.column_cells(name).texts)
        unit = table.unit(name)
        is_doubtful = name == "rate_kg_h" and (unit.of_gas is not None if unit else is_bare)
        doubtful = [table.heading(name)] if is_doubtful else []
    if doubtful:
        units = names_of([unit for unit in column.units if not unit.of_gas])
        raise InputError(
            f"{table.sheet.source}: the heading {doubtful[0]!r} needs a known unit. Use {units}."
        )


def _flow_units(table: Table) -> list[str]:
    """The unit in which to show each flow: the one that it was written in, if the window has that unit."""
    if (
        table.has("flow_unit")
        or not table.has("rate_kg_h")
        or table.heading("rate_kg_h").lower().replace(" ", "_") == "rate_kg_h"
    ):
        return [text if text in list(FlowUnit) else "" for text in table.texts("flow_unit")]
    by_factor = {unit.kg_h: str(unit) for unit in FlowUnit}
    return [by_factor.get(factor, "") for factor in quantities(table, "rate_kg_h")[1].tolist()]


def _queue(table: Table, site: Site) -> tuple[PlannedRelease, ...]:
    """The planned releases. A row names a marked place, or gives coordinates."""
    kinds = (MarkKind.EQUIPMENT, MarkKind.RELEASE_POINT)
    marked = {mark.name.casefold(): mark.position for kind in kinds for mark in site.marks_of(kind)}
    rows = rows_of(
        table.texts("point"),
        positions_from(table),
        *(numbers(table, name) for name in ("z_m", "rate_kg_h", "nozzle_mm")),
        table.texts("notes"),
        numbers(table, "duration_s"),
        _flow_units(table),
    )
    queue = []
    for index, (name, position, z_m, *rest) in enumerate(rows):
        try:
            if not (position := position or marked.get(name.casefold())):
                unknown = f"{name[:60]!r} is not marked on the plan; " * bool(name)
                raise InputError(f"{unknown}name a marked place, or give x_m and y_m")
            queue.append(PlannedRelease(position if z_m is None else replace(position, z_m=z_m), *rest))
        except InputError as error:
            raise table.error(index, str(error)) from None
    return tuple(queue)


def _releases(table: Table) -> list[Release | None]:
    """A release for each row, or None for one with no start."""
    starts_ms, ends_ms = times_ms(table, "start"), times_ms(table, "end", may_be_blank=True)
    if table.has("duration_s") and not table.has("end"):
        spans = zip(starts_ms, numbers(table, "duration_s"), strict=True)
        ends_ms = [
            None if s is None or at is None else at + round(1000 * min(max(s, -1), _LONGEST_S))
            for at, s in spans
        ]
    if table.has("flow_unit") and table.has("rate_kg_h") and not table.unit("rate_kg_h"):
        table.join(
            "rate_kg_h",
            "flow_unit",
            join=lambda flow, unit: f"{flow} {unit}".strip() if flow[-1:].isdigit() else flow,
        )
    rows = rows_of(
        starts_ms,
        ends_ms,
        positions_from(table),
        numbers_without_codes(table, "rate_kg_h"),
        numbers_without_codes(table, "nozzle_mm"),
        table.texts("notes"),
        numbers(table, "planned_s"),
        table.texts("excluded"),
        _flow_units(table),
    )
    releases = []
    for index, row in enumerate(rows):
        start_ms, end_ms, position = row[:3]
        if None not in (start_ms, end_ms) and end_ms < start_ms:
            raise table.error(index, "the release ends before it starts; correct its times")
        release = Release(*row) if start_ms is not None and position else None
        # A column of yes and no must not exclude every release.
        if (
            release
            and release.excluded.casefold() in ("no", "n", "false", "0")
            and not table.state.is_whole_export
        ):
            release = replace(release, excluded="")
        releases.append(release)
    return releases


def _corrections(table: Table, releases: int) -> tuple[Correction, ...]:
    rows = rows_of(
        times_ms(table, "time"), numbers(table, "release"), table.texts("reason"), _releases(table)
    )
    for index, (_, number, *_) in enumerate(rows):
        if number not in range(1, releases + 1):
            raise table.error(index, f"column release: releases.csv has no row {number:g}")
    return tuple(Correction(time_ms, int(number) - 1, *rest) for time_ms, number, *rest in rows)
