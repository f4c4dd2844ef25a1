"""Points on the site, and the ways a technician arrives at them."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from leakdesk.model.errors import InputError

_MAX_COORDINATE_M = 1e7  # admits UTM northings
_MIN_SPAN_M = 1e-6
_TAPE_SLACK_M = 0.05
_EQUATOR_RADIUS_M = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 6.69437999e-3
_MAX_FLAT_EARTH_M = 20_000.0


@dataclass(frozen=True)
class Position:
    """Metres east, north and above ground."""

    x_m: float
    y_m: float
    z_m: float | None = None

    def __post_init__(self) -> None:
        if not all(abs(value) <= _MAX_COORDINATE_M for value in (self.x_m, self.y_m, self.z_m or 0.0)):
            raise InputError("A coordinate must be a number within 10,000 km of the site's origin.")

    def __complex__(self) -> complex:
        return complex(self.x_m, self.y_m)

    @staticmethod
    def at(point: complex, z_m: float | None = None) -> Position:
        return Position(round(point.real, 6) + 0.0, round(point.imag, 6) + 0.0, z_m)

    def distance_m(self, other: Position) -> float:
        """Horizontal distance."""
        return abs(complex(self) - complex(other))


@dataclass(frozen=True)
class Similarity:
    """Scales and turns about the origin, then shifts."""

    factor: complex = 1
    shift: complex = 0

    def __call__(self, position: Position) -> Position:
        return Position.at(complex(position) * self.factor + self.shift, position.z_m)

    @staticmethod
    def rescaling(a: Position, b: Position, true_distance_m: float) -> Similarity:
        if not true_distance_m > 0:
            raise InputError("The distance must be more than zero.")
        return Similarity(true_distance_m / abs(span(a, b)))

    @staticmethod
    def with_origin_at(origin: Position) -> Similarity:
        return Similarity(shift=-complex(origin))

    @staticmethod
    def with_north_along(south: Position, north: Position) -> Similarity:
        return Similarity(cmath.rect(1, math.pi / 2 - cmath.phase(span(south, north))))


def span(a: Position, b: Position) -> complex:
    if a.distance_m(b) < _MIN_SPAN_M:
        raise InputError("The two points are in the same place. Choose two that are well apart.")
    return complex(b) - complex(a)


def compass_word(bearing_deg: float) -> str:
    words = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
    return words[round(bearing_deg / 45) % 8]


def by_tape(a: Position, from_a_m: float, b: Position, from_b_m: float, left: bool) -> Position:
    """The point at those distances; `left` as seen from `a` looking at `b`."""
    base = span(a, b)
    apart_m = abs(base)
    if min(from_a_m, from_b_m) < 0 or not (
        abs(from_a_m - from_b_m) - _TAPE_SLACK_M <= apart_m <= from_a_m + from_b_m + _TAPE_SLACK_M
    ):
        raise InputError("Tapes of those lengths cannot meet. Check both distances and both points.")
    along_m = ((from_a_m - from_b_m) * (from_a_m + from_b_m) + apart_m**2) / (2 * apart_m)
    across_m = math.sqrt(max(0.0, (from_a_m - along_m) * (from_a_m + along_m)))
    return Position.at(complex(a) + base / apart_m * complex(along_m, across_m if left else -across_m))


def grid(first: Position, rows: int, columns: int, across_m: float, up_m: float) -> list[Position]:
    """Evenly spaced positions, row by row from `first`, eastwards and northwards."""
    if not (across_m > 0 and up_m > 0):
        raise InputError("The spacing must be more than zero.")
    return [
        Position.at(complex(first) + complex(column * across_m, row * up_m), first.z_m)
        for row in range(rows)
        for column in range(columns)
    ]


@dataclass(frozen=True)
class GeoPoint:
    latitude_deg: float
    longitude_deg: float

    def __post_init__(self) -> None:
        if not (abs(self.latitude_deg) <= 90 and abs(self.longitude_deg) <= 180):
            raise InputError("Give latitude (-90 to 90) and longitude (-180 to 180) in decimal degrees.")

    def seen_from(self, origin: GeoPoint | None, z_m: float | None = None) -> Position:
        """Its position in metres, on the plane that touches the Earth at the site's origin."""
        if origin is None:
            raise InputError(
                "The site's origin has no latitude and longitude yet. Give them under Site details."
            )
        east_m, north_m = _metres_per_degree((self.latitude_deg + origin.latitude_deg) / 2)
        east_deg = (self.longitude_deg - origin.longitude_deg + 180) % 360 - 180
        point = complex(east_deg * east_m, (self.latitude_deg - origin.latitude_deg) * north_m)
        if abs(point) > _MAX_FLAT_EARTH_M:
            raise InputError(
                f"That is {abs(point) / 1000:.0f} km from the site's origin. Check the signs and order."
            )
        return Position.at(point, z_m)

    def shifted(self, offset_m: complex) -> GeoPoint:
        east_m, north_m = _metres_per_degree(self.latitude_deg)
        longitude_deg = (self.longitude_deg + offset_m.real / east_m + 180) % 360 - 180
        return GeoPoint(self.latitude_deg + offset_m.imag / north_m, longitude_deg) if offset_m else self


def _metres_per_degree(latitude_deg: float) -> tuple[float, float]:
    """The length of one degree of longitude, and of one of latitude, at that latitude."""
    latitude = math.radians(latitude_deg)
    flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    degree_m = math.radians(_EQUATOR_RADIUS_M) / math.sqrt(flattening)
    return degree_m * math.cos(latitude), degree_m * (1 - _ECCENTRICITY_SQUARED) / flattening
