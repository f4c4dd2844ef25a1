"""The wind, from a table of its own or from columns beside the readings."""

import numpy as np

from leakdesk.logbook.tables import cells
from leakdesk.logbook.tables.columns import WIND_NAMES
from leakdesk.logbook.tables.quantities import quantities
from leakdesk.logbook.tables.table import Table
from leakdesk.logbook.tables.time_columns import time_array_ms
from leakdesk.model.missing_codes import direction_codes, speed_codes
from leakdesk.model.reading import Floats
from leakdesk.model.trial import MAX_WIND_M_S, Wind

_CODE_OUTCOME = "Each is a gap in the wind."
_ENOUGH_DIRECTIONS = 20


def read_wind(table: Table, has_other_wind: bool = False) -> list[Wind]:
    """The wind in order of time. A blank, a missing-value code or an impossible value is a gap."""
    if not all(map(table.has, WIND_NAMES)):
        if any(map(table.has, WIND_NAMES)) or not has_other_wind:
            _explain_half_a_wind(table)
        return []
    speed_m_s, from_deg = _speeds_m_s(table), _directions_deg(table)
    is_impossible = (speed_m_s < 0) | (speed_m_s > MAX_WIND_M_S) | (np.abs(from_deg) > 360)
    if is_impossible.any():
        first = int(np.argmax(is_impossible))
        if is_impossible.mean() > 0.5:
            raise table.error(first, "that is no wind speed or direction; check the columns and their units")
        table.warn(
            f"the wind is impossible in {is_impossible.sum():,} of its rows, first on line "
            f"{table.sheet.lines[first]}. {_CODE_OUTCOME}"
        )
    rows = np.column_stack([time_array_ms(table, "time"), speed_m_s, from_deg])
    rows = rows[~(is_impossible | np.isnan(speed_m_s + from_deg))]
    if len(table) and not len(rows):
        table.warn("no row has both a wind speed and a direction, so there is no wind.")
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    if table.has("mote"):
        rows = _one_for_each_time(table, rows)
    return list(map(Wind, rows[:, 0].astype(np.int64).tolist(), rows[:, 1].tolist(), rows[:, 2].tolist()))


def _speeds_m_s(table: Table) -> Floats:
    written, factors = quantities(
        table, "speed_m_s", is_blank=lambda text: cells.is_blank(text) or text.lower() == "calm"
    )
    is_code = np.isin(written, speed_codes(written))
    table.state.log.codes_found(table.sheet.name, written[is_code], _CODE_OUTCOME)
    return np.where(is_code, np.nan, written * factors)


def _directions_deg(table: Table) -> Floats:
    written, factors = quantities(table, "from_deg", is_blank=_has_no_number)
    is_code = np.isin(written, direction_codes(written))
    table.state.log.codes_found(table.sheet.name, written[is_code], _CODE_OUTCOME)
    degrees = np.where(is_code, np.nan, written * factors)
    measured = np.unique(degrees[~np.isnan(degrees)])
    if len(measured) >= _ENOUGH_DIRECTIONS and np.abs(measured).max() < 6.3 and not table.unit("from_deg"):
        option = table.option("from_deg", f"{table.heading('from_deg')}:rad")
        table.warn(f"no wind direction is above 6.3 degrees. If they are in radians, give {option}.")
    points_deg = table.array("from_deg", cells.compass_deg)
    return np.where(np.isnan(points_deg), degrees, points_deg)


def _has_no_number(text: str) -> bool:
    is_a_word = text.lower() in ("calm", "vrb", "variable")
    return is_a_word or cells.is_blank(text) or cells.compass_deg(text) is not None


def _one_for_each_time(table: Table, rows: Floats) -> Floats:
    """Beside the readings, the wind is repeated for each mote. Values that differ are averaged as vectors."""
    _, firsts, groups, counts = np.unique(rows[:, 0], True, True, True)
    result = rows[firsts]
    differs = np.bincount(groups, (rows != result[groups]).any(axis=1), len(firsts)) > 0
    if differs.any():
        table.warn("the rows for one time give different winds. Their vector mean was used.")
        angles = np.radians(rows[:, 2])
        north, east = (np.bincount(groups, rows[:, 1] * part(angles)) / counts for part in (np.cos, np.sin))
        result[differs, 1] = np.hypot(north, east)[differs]
        result[differs, 2] = np.degrees(np.arctan2(east, north))[differs] % 360
    return result


def _explain_half_a_wind(table: Table) -> None:
    for name, other in (WIND_NAMES, WIND_NAMES[::-1]):
        if not table.has(other):
            table.warn_if_overlooked(name)
        if table.has(name):
            if table.matches[name].is_chosen:
                raise table.lacking([other])
            table.warn(
                f"{table.heading(name)!r} was left out, because the wind needs a speed and a direction. "
                f"Give {table.option(other)}."
            )
