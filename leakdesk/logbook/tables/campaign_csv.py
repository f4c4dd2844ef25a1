"""A campaign's tables as CSV, in both directions."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from leakdesk.logbook.site_rows import xyz
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.tables.columns import (
    DATE,
    IN_UTC,
    NOTES,
    TIME,
    XYZ,
    Rows,
    positions_from,
    rows_of,
    time_cell,
)
from leakdesk.logbook.tables.table import Column, Table
from leakdesk.model.campaign import Campaign, Correction, Exclusion, Note, PlannedRelease, Release
from leakdesk.model.errors import InputError
from leakdesk.model.site import MarkKind, Site
from leakdesk.model.units import FlowUnit, iso_utc

RELEASE_HEADINGS = "start,end,x_m,y_m,z_m,rate_kg_h,nozzle_mm,notes,planned_s,excluded"

_FLOWS = {unit.replace("/", ""): unit.kg_h for unit in FlowUnit}
_FLOWS |= {"kghr": 1.0, "lbhr": FlowUnit.LB_PER_H.kg_h, "lbsh": FlowUnit.LB_PER_H.kg_h}
_SECONDS = dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0) | {"h": 3600.0, "hours": 3600.0}
_SECONDS |= dict.fromkeys(("min", "mins", "minutes"), 60.0)
_START = Column("start", "start starttime begin", IN_UTC, required=True)
_END = Column("end", "end endtime stop", IN_UTC, required=True)
_FLOW = Column(
    "rate_kg_h", "rate flow flowrate", _FLOWS, unit_hint="Write it like flow (lb/h), (kg/h) or (g/s)."
)
_NOZZLE = Column("nozzle_mm", "nozzle", {"mm": 1.0, "in": 25.4, "inch": 25.4}, unit_hint="Use mm or in.")
_DURATION = Column("duration_s", "duration", _SECONDS, unit_hint="Use s, min or h.")
_GAS = (_FLOW, _NOZZLE, NOTES)
_RELEASE = (DATE, _START, _END, *XYZ, *_GAS, Column("planned_s"), Column("excluded"))
_REASON = Column("reason", required=True)
CAMPAIGN_COLUMNS: dict[str, Sequence[Column]] = {
    "releases": _RELEASE,
    "queue": (
        Column("point", "releasepoint place location"),
        *(replace(column, required=False) for column in XYZ),
        *_GAS,
        _DURATION,
    ),
    "notes": (TIME, Column("text", "note notes", required=True)),
    "exclusions": (_START, _END, _REASON),
    "corrections": (
        TIME,
        Column("release", required=True),
        _REASON,
        *(replace(column, required=False) for column in _RELEASE),
    ),
}


def release_cells(r: Release) -> tuple[object, ...]:
    times = (iso_utc(r.start_ms), time_cell(r.end_ms))
    return *times, *xyz(r.position), r.rate_kg_h, r.nozzle_mm, r.notes, r.planned_s, r.excluded


def campaign_tables(campaign: Campaign) -> dict[str, tuple[str, Rows]]:
    return {
        "releases": (RELEASE_HEADINGS, map(release_cells, campaign.releases)),
        "queue": (
            "x_m,y_m,z_m,rate_kg_h,nozzle_mm,duration_s,notes",
            ((*xyz(p.position), p.rate_kg_h, p.nozzle_mm, p.duration_s, p.notes) for p in campaign.queue),
        ),
        "notes": ("time,text", ((iso_utc(note.time_ms), note.text) for note in campaign.notes)),
        "exclusions": (
            "start,end,reason",
            ((iso_utc(e.start_ms), iso_utc(e.end_ms), e.reason) for e in campaign.exclusions),
        ),
        "corrections": (
            f"time,release,reason,{RELEASE_HEADINGS}",
            (
                (
                    iso_utc(c.time_ms),
                    c.release_index + 1,
                    c.reason,
                    *(release_cells(c.original) if c.original else ()),
                )
                for c in campaign.corrections
            ),
        ),
    }


def campaign_from(table: Callable[[str], Table]) -> Campaign:
    """`table` gives each of CAMPAIGN_COLUMNS by name."""
    releases = [release for release in _releases(table("releases")) if release]
    corrections = _corrections(table("corrections"), len(releases))
    if not corrections:  # they refer to releases by row
        releases.sort(key=lambda release: release.start_ms)
    notes, periods = table("notes"), table("exclusions")
    exclusions = rows_of(periods.times_ms("start"), periods.times_ms("end"), periods.texts("reason"))
    for index, (start_ms, end_ms, _) in enumerate(exclusions):
        if end_ms <= start_ms:
            raise periods.error(index, "the period must end after it starts; correct its times")
    return Campaign(
        tuple(releases),
        _queue(table("queue"), Site()),
        tuple(Note(*row) for row in rows_of(notes.times_ms("time"), notes.texts("text"))),
        tuple(Exclusion(*row) for row in exclusions),
        corrections,
    )


def read_queue(path: Path, options: ImportOptions, site: Site) -> tuple[PlannedRelease, ...]:
    table = Table.read(path, CAMPAIGN_COLUMNS["queue"], options)
    if not (table.has("point") or table.has("x_m")):
        raise InputError(f"{path} has no column point, or x_m and y_m, so it does not say where to release.")
    if not len(table):
        raise InputError(f"{path} has headings but no releases.")
    for column in (_FLOW, _NOZZLE, _DURATION):
        table.insist_on_units(column, may_be_bare=column is not _FLOW)
    return _queue(table, site)


def _queue(table: Table, site: Site) -> tuple[PlannedRelease, ...]:
    """A row names a marked place, or gives coordinates."""
    kinds = (MarkKind.EQUIPMENT, MarkKind.RELEASE_POINT)
    marked = {mark.name.casefold(): mark.position for kind in kinds for mark in site.marks_of(kind)}
    rows = rows_of(
        table.texts("point"),
        positions_from(table),
        *(table.numbers(name) for name in ("z_m", "rate_kg_h", "nozzle_mm")),
        table.texts("notes"),
        table.numbers("duration_s"),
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
    """None for a row with no start."""
    rows = rows_of(
        table.times_ms("start"),
        table.times_ms("end", may_be_blank=True),
        positions_from(table),
        table.numbers("rate_kg_h"),
        table.numbers("nozzle_mm"),
        table.texts("notes"),
        table.numbers("planned_s"),
        table.texts("excluded"),
    )
    releases = []
    for index, row in enumerate(rows):
        start_ms, end_ms, position = row[:3]
        if None not in (start_ms, end_ms) and end_ms < start_ms:
            raise table.error(index, "the release ends before it starts; correct its times")
        release = Release(*row) if start_ms is not None and position else None
        # A column of yes and no must not exclude every release.
        if release and release.excluded.casefold() in ("no", "n", "false", "0"):
            release = replace(release, excluded="")
        releases.append(release)
    return releases


def _corrections(table: Table, releases: int) -> tuple[Correction, ...]:
    rows = rows_of(table.times_ms("time"), table.numbers("release"), table.texts("reason"), _releases(table))
    for index, (_, number, *_) in enumerate(rows):
        if number not in range(1, releases + 1):
            raise table.error(index, f"column release: releases.csv has no row {number:g}")
    return tuple(Correction(time_ms, int(number) - 1, *rest) for time_ms, number, *rest in rows)
