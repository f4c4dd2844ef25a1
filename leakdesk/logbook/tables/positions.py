"""Positions from a table, in metres or as latitude and longitude."""

import re
from functools import partial

import numpy as np

from leakdesk.logbook.tables import cells
from leakdesk.logbook.tables.quantities import numbers_without_codes, optional_numbers, quantities
from leakdesk.logbook.tables.table import Table
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import GeoPoint, Position
from leakdesk.model.missing_codes import missing_codes
from leakdesk.model.reading import Floats, Ints

_SMALLEST_SITE_M = 0.05  # as degrees, this is about 5 km
# Such as "Lat (°S)" or "Lon_W", but neither "lats" nor "Lon (E/W)".
_SOUTH_OR_WEST = {
    sides: re.compile(rf"(?i)(.*{stem})?[\s_(\[]*(°|deg(rees)?)?[\s_]*({ending})[)\]]?")
    for sides, stem, ending in (
        ("NS", "lat(itude)?", "south|(?<![a-z])s|(?-i:(?<=[a-z])S)"),
        ("EW", "(lon|long|lng|longitude)", "west|w"),
    )
}


def positions_from(table: Table, may_be_blank: bool = False) -> list[Position | None]:
    distinct, place_of_row = distinct_positions(table, may_be_blank)
    return [distinct[place] for place in place_of_row.tolist()]


def distinct_positions(table: Table, may_be_blank: bool) -> tuple[list[Position | None], Ints]:
    """The different positions in order of appearance, and for each row the place of its own in that list."""
    x_m, y_m, z_m = _metres(table)
    degrees = _degrees(table) if np.isnan(x_m).any() else np.full((2, len(x_m)), np.nan)
    coordinates = np.column_stack([x_m, y_m, z_m, *degrees])
    rows = np.ascontiguousarray(coordinates).view(f"V{coordinates.itemsize * coordinates.shape[1]}").ravel()
    _, first_rows, places = np.unique(rows, return_index=True, return_inverse=True)
    order = np.argsort(first_rows)
    state, positions = table.state, []
    if not np.isnan(x_m).all():
        state.may_choose_origin = False
        if state.origin_is_chosen:
            table.warn(
                "positions in metres were taken to count from the first position that is in degrees. "
                "If they count from another place, give --origin LATITUDE,LONGITUDE."
            )
    for index in first_rows[order].tolist():
        try:
            positions.append(_position(table, *optional_numbers(coordinates[index])))
        except InputError as error:
            raise table.error(index, str(error)) from None
        if positions[-1] is None and not may_be_blank and table.columns["x_m"].required:
            raise table.error(index, "the position is left out; fill it in or remove the row")
    return positions, np.argsort(order)[places]


def warn_if_degrees(table: Table) -> None:
    """Longitude and latitude, when read as metres, make a site that is a few millimetres wide."""
    if not (table.has("x_m") and table.has("y_m")) or _has_chosen_degrees(table):
        return
    points = np.column_stack([quantities(table, name)[0] for name in ("x_m", "y_m")])
    points = points[(np.abs(points) <= 180).all(axis=1)]
    if len(points) and 0 < np.ptp(points, axis=0).max() < _SMALLEST_SITE_M and np.abs(points).max() > 1:
        x, y = table.heading("x_m"), table.heading("y_m")
        table.warn(
            f"all positions lie within {100 * _SMALLEST_SITE_M:.0f} cm, so {x!r} and {y!r} seem to "
            "hold degrees of longitude and latitude, not metres. Distances and locations will be wrong. "
            "For degrees, give "
            f"{table.option('longitude', f'{x}:deg')} {table.option('latitude', f'{y}:deg')}."
        )


def _has_chosen_degrees(table: Table) -> bool:
    return bool(table.chosen.get("latitude") and not table.chosen.get("x_m"))


def _metres(table: Table) -> tuple[Floats, Floats, Floats]:
    z_m = np.array(numbers_without_codes(table, "z_m"), float)
    if _has_chosen_degrees(table):
        return np.full(len(table), np.nan), np.full(len(table), np.nan), z_m
    (x, x_factors), (y, y_factors) = quantities(table, "x_m"), quantities(table, "y_m")
    is_code = (x == y) & np.isin(x, missing_codes(x[np.abs(x) >= 999]))
    table.state.log.codes_found(table.sheet.name, np.tile(x[is_code], 2), "Each was read as an empty cell.")
    return np.where(is_code, np.nan, x * x_factors), np.where(is_code, np.nan, y * y_factors), z_m


def _degrees(table: Table) -> tuple[Floats, Floats]:
    latitude, longitude = _signed_degrees(table, "latitude", "NS"), _signed_degrees(table, "longitude", "EW")
    longitude[(longitude > 180) & (longitude < 360)] -= 360
    # A receiver with no fix writes zeros, or a code.
    no_fix = ((latitude == 0) & (longitude == 0)) | np.isin(
        latitude, missing_codes(latitude[abs(latitude) > 90])
    )
    if no_fix.any():
        table.warn(f"{no_fix.sum():,} of its positions are 0, 0 or a missing-value code, and were left out.")
    return np.where(no_fix, np.nan, latitude), np.where(no_fix, np.nan, longitude)


def _signed_degrees(table: Table, name: str, sides: str) -> Floats:
    """South or west may be stated in the cell, the heading, the row of units, or the next column."""
    degrees = table.array(name, partial(cells.parse_degrees, hemispheres=sides))
    if not table.has(name):
        return degrees
    match, sheet = table.matches[name], table.sheet
    texts = [match.chosen_unit, table.heading(name), sheet.units[match.at]]
    is_negative = np.full(len(degrees), any(map(_SOUTH_OR_WEST[sides].fullmatch, texts)))
    beside = {text.upper() for row in sheet.first_rows for text in row[match.at + 1 : match.at + 2] if text}
    if beside and beside <= {*sides} and match.at + 1 in table.unused_headings():
        sheet.load([match.at + 1])
        column = sheet.column_cells(match.at + 1)
        is_negative = np.array([text.upper() == sides[1] for text in column.texts])[column.codes]
    return np.where(is_negative, -np.abs(degrees), degrees)


def _position(
    table: Table,
    x_m: float | None,
    y_m: float | None,
    z_m: float | None,
    latitude: float | None,
    longitude: float | None,
) -> Position | None:
    if x_m is not None and y_m is not None:
        return Position(x_m, y_m, z_m)
    if (x_m, y_m) != (None, None):
        raise InputError("give both x_m and y_m, or neither")
    if latitude is None or longitude is None:
        if (latitude, longitude) != (None, None):
            raise InputError("give both latitude and longitude, or neither")
        return None
    state, point = table.state, GeoPoint(latitude, longitude)
    if state.origin is None:
        if not state.may_choose_origin:
            raise InputError(
                "this position is in degrees, but the site's origin has no latitude and longitude. "
                "Give the origin (--origin LATITUDE,LONGITUDE, or in the window under Site details or "
                "the import's options)"
            )
        state.origin, state.origin_is_chosen = point, True
    return point.seen_from(state.origin, z_m)
