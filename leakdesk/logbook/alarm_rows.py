"""An alarm as logbook rows, and back. Its map is not kept: the readings give it again."""

import json

from leakdesk.logbook.rows import Row, TableReader
from leakdesk.logbook.site_rows import position_columns
from leakdesk.model.geometry import Position
from leakdesk.model.trial import Alarm, ClearReason

# Fields of an alarm that have a column of the same name in `alarms`.
_COLUMNS = ("detector", "raised_ms", "cleared_ms", "radius_m", "rate_kg_h", "source")
# Fields that are kept together, as JSON, in `alarm_details`.
_DETAILS = ("silent", "raised_by", "rate_range_kg_h", "suspects", "caveat")
_NO_DETAILS = {"closed_as": "", "json": "{}"}


def alarm_rows(alarm: Alarm) -> dict[str, Row]:
    details = {name: value for name in _DETAILS if (value := getattr(alarm, name))}
    position = position_columns(alarm.position)
    return {
        "alarms": {
            **{name: getattr(alarm, name) for name in _COLUMNS},
            "x_m": position["x_m"],
            "y_m": position["y_m"],
            "clear_reason": str(alarm.clear_reason or ""),
        },
        "alarm_details": {
            "detector": alarm.detector,
            "raised_ms": alarm.raised_ms,
            "closed_as": alarm.closed_as,
            "json": json.dumps(details),
        },
    }


def alarms_from(rows: TableReader) -> tuple[Alarm, ...]:
    """The stored alarms, in the order raised."""
    details = {_key(row): row for row in rows("alarm_details")}
    alarms = (_alarm({**row, **details.get(_key(row), _NO_DETAILS)}) for row in rows("alarms"))
    return tuple(sorted(alarms, key=lambda alarm: alarm.raised_ms))


def _key(row: Row) -> tuple[str, int]:
    return row["detector"], row["raised_ms"]


def _alarm(row: Row) -> Alarm:
    details = dict(json.loads(row["json"]))
    low, high = details.get("rate_range_kg_h", (None, None))
    return Alarm(
        **{name: row[name] for name in _COLUMNS},
        position=None if row["x_m"] is None else Position(row["x_m"], row["y_m"]),
        clear_reason=next((reason for reason in ClearReason if reason == row["clear_reason"]), None),
        closed_as=row["closed_as"],
        silent=bool(details.get("silent")),
        raised_by=tuple(map(int, details.get("raised_by", ()))),
        rate_range_kg_h=None if low is None else (float(low), float(high)),
        suspects=tuple((str(name), float(chance)) for name, chance in details.get("suspects", ())),
        caveat=str(details.get("caveat", "")),
    )
