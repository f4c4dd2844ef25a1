"""A site as logbook rows, and back."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import astuple
from typing import Any

from leakdesk.model.geometry import GeoPoint, Position
from leakdesk.model.mote import Downtime, Mote, Placement
from leakdesk.model.plan import Plan
from leakdesk.model.site import MAX_MOTE_ID, Mark, MarkKind, Site
from leakdesk.model.units import GasUnit, LengthUnit

Rows = list[tuple[Any, ...]]


def xyz(position: Position | None) -> tuple[float | None, ...]:
    return astuple(position) if position else (None, None, None)


def site_rows(site: Site) -> dict[str, Rows]:
    """By table. The plan's picture is large, and is left to `plan_rows`."""
    origin = astuple(site.origin) if site.origin else (None, None)
    return {
        "site": [(site.name, *origin, site.length_unit.value, site.gas_unit.value)],
        "motes": [(m.id, m.name, m.mac, m.notes, m.battery_fitted_ms) for m in site.motes],
        "placements": [(m.id, p.since_ms, *xyz(p.position)) for m in site.motes for p in m.placements],
        "downtime": [(m.id, *astuple(downtime)) for m in site.motes for downtime in m.downtime],
        "marks": [(m.kind.value, m.name, json.dumps([astuple(p) for p in m.points])) for m in site.marks],
    }


def plan_rows(plan: Plan | None) -> Rows:
    if plan is None:
        return []
    return [(plan.image, *xyz(plan.top_left)[:2], plan.width_m, plan.height_m, plan.turn_deg, plan.to_scale)]


def site_from(rows: Callable[[str], Iterable[Any]]) -> Site:
    """`rows` gives a table's rows in the order written."""
    placements, downtime = defaultdict(list), defaultdict(list)
    for mote_id, since_ms, *point in rows("placements"):
        placements[mote_id].append(Placement(since_ms, None if point[0] is None else Position(*point)))
    for mote_id, *rest in rows("downtime"):
        downtime[mote_id].append(Downtime(*rest))
    motes = tuple(
        Mote(mote_id, name, mac, tuple(placements[mote_id]), notes, fitted_ms, tuple(downtime[mote_id]))
        for mote_id, name, mac, notes, fitted_ms in rows("motes")
    )
    if not all(mote.id in range(MAX_MOTE_ID + 1) for mote in motes):
        raise ValueError("a mote's id is out of range")
    marks = tuple(
        Mark(MarkKind(kind), name, tuple(Position(*point) for point in json.loads(points)))
        for kind, name, points in rows("marks")
    )
    plans = [
        Plan(image, Position(x, y), w, h, turn, bool(ok)) for image, x, y, w, h, turn, ok in rows("plan")
    ]
    name, latitude, longitude, length_unit, gas_unit = next(iter(rows("site")), ("", None, None, "m", "ppm"))
    origin = None if latitude is None or longitude is None else GeoPoint(latitude, longitude)
    return Site(
        motes, marks, next(iter(plans), None), name, origin, LengthUnit(length_unit), GasUnit(gas_unit)
    )
