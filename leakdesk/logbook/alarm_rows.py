"""An alarm as logbook rows, and back. Its map is not kept: the readings give it again."""

import json
from collections.abc import Callable, Iterable
from typing import Any

from leakdesk.logbook.site_rows import xyz
from leakdesk.model.geometry import Position
from leakdesk.model.trial import Alarm

_DETAILS = ("silent", "raised_by", "rate_range_kg_h", "suspects", "caveat")


def alarm_rows(alarm: Alarm) -> dict[str, tuple[Any, ...]]:
    details = {name: value for name in _DETAILS if (value := getattr(alarm, name))}
    return {
        "alarms": (*alarm.key, alarm.cleared_ms, *xyz(alarm.position)[:2], alarm.radius_m, alarm.rate_kg_h),
        "alarm_details": (*alarm.key, alarm.closed_as, json.dumps(details)),
    }


def alarms_from(rows: Callable[[str], Iterable[Any]]) -> tuple[Alarm, ...]:
    """In the order raised."""
    details = {(detector, raised_ms): rest for detector, raised_ms, *rest in rows("alarm_details")}
    alarms = (_alarm(row, *details.get(row[:2], ("", "{}"))) for row in rows("alarms"))
    return tuple(sorted(alarms, key=lambda alarm: alarm.raised_ms))


def _alarm(row: tuple[Any, ...], closed_as: str, text: str) -> Alarm:
    detector, raised_ms, cleared_ms, x_m, y_m, radius_m, rate_kg_h = row
    details = dict(json.loads(text))
    low, high = details.get("rate_range_kg_h", (None, None))
    return Alarm(
        detector,
        raised_ms,
        cleared_ms,
        None if x_m is None else Position(x_m, y_m),
        radius_m,
        rate_kg_h,
        closed_as,
        bool(details.get("silent")),
        tuple(map(int, details.get("raised_by", ()))),
        None if low is None else (float(low), float(high)),
        tuple((str(name), float(chance)) for name, chance in details.get("suspects", ())),
        str(details.get("caveat", "")),
    )
