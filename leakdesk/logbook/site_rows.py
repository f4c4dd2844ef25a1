"""A site as logbook rows, and back."""

import json
from collections import defaultdict
from dataclasses import astuple, replace

from leakdesk.logbook.rows import Row, TableReader, from_row, to_row
from leakdesk.model.geometry import GeoPoint, Position
from leakdesk.model.mote import Downtime, Mote, Placement
from leakdesk.model.plan import Plan
from leakdesk.model.report_details import ReportDetails
from leakdesk.model.site import MAX_MOTE_ID, Mark, MarkKind, Site
from leakdesk.model.units import GasUnit, LengthUnit


def xyz(position: Position | None) -> tuple[float | None, ...]:
    return astuple(position) if position else (None, None, None)


def position_columns(position: Position | None) -> dict[str, float | None]:
    return dict(zip(("x_m", "y_m", "z_m"), xyz(position), strict=True))


def site_rows(site: Site) -> dict[str, list[Row]]:
    """A site's rows by table. The plan's picture is large, and is left to `plan_rows`."""
    units = {"length_unit": site.length_unit.value, "gas_unit": site.gas_unit.value}
    return {
        "site": [
            {
                "name": site.name,
                **units,
                **to_row(site.details),
                **(to_row(site.origin) if site.origin else {}),
            }
        ],
        "motes": [to_row(mote, without=("placements", "downtime")) for mote in site.motes],
        "placements": [
            {"mote_id": mote.id, "since_ms": placement.since_ms, **position_columns(placement.position)}
            for mote in site.motes
            for placement in mote.placements
        ],
        "downtime": [{"mote_id": mote.id, **to_row(out)} for mote in site.motes for out in mote.downtime],
        "marks": [
            {"kind": m.kind.value, "name": m.name, "points_json": json.dumps([astuple(p) for p in m.points])}
            for m in site.marks
        ],
    }


def plan_rows(plan: Plan | None) -> list[Row]:
    if plan is None:
        return []
    corner = {"left_x_m": plan.top_left.x_m, "top_y_m": plan.top_left.y_m}
    return [to_row(plan, without=["top_left"]) | corner]


def site_from(rows: TableReader) -> Site:
    site = Site(
        motes=_motes(rows),
        marks=tuple(map(_mark, rows("marks"))),
        plan=next(map(_plan, rows("plan")), None),
    )
    if (row := next(iter(rows("site")), None)) is None:
        return site
    has_origin = row["latitude_deg"] is not None and row["longitude_deg"] is not None
    return replace(
        site,
        name=row["name"],
        origin=from_row(GeoPoint, row) if has_origin else None,
        length_unit=LengthUnit(row["length_unit"]),
        gas_unit=GasUnit(row["gas_unit"]),
        details=from_row(ReportDetails, row),
    )


def _motes(rows: TableReader) -> tuple[Mote, ...]:
    placements, downtime = defaultdict(list), defaultdict(list)
    for row in rows("placements"):
        position = None if row["x_m"] is None else from_row(Position, row)
        placements[row["mote_id"]].append(from_row(Placement, row, position=position))
    for row in rows("downtime"):
        downtime[row["mote_id"]].append(from_row(Downtime, row))
    motes = tuple(
        from_row(Mote, row, placements=tuple(placements[row["id"]]), downtime=tuple(downtime[row["id"]]))
        for row in rows("motes")
    )
    if not all(mote.id in range(MAX_MOTE_ID + 1) for mote in motes):
        raise ValueError("a mote's id is out of range")
    return motes


def _mark(row: Row) -> Mark:
    points = tuple(Position(*point) for point in json.loads(row["points_json"]))
    return Mark(MarkKind(row["kind"]), row["name"], points)


def _plan(row: Row) -> Plan:
    top_left = Position(row["left_x_m"], row["top_y_m"])
    return from_row(Plan, row, top_left=top_left, to_scale=bool(row["to_scale"]))
