"""What a localizer makes of one alarm."""

from dataclasses import dataclass

from leakdesk.model.geometry import Position
from leakdesk.model.reading import Floats

_WIDEST_RATE_RANGE = 10.0


@dataclass(frozen=True, eq=False)
class PosteriorMap:
    """The chance that the source is in each cell. The corners are the outer edges of the cells."""

    cells: Floats  # the first row is the southernmost, and the first column the westernmost
    south_west: Position
    north_east: Position


@dataclass(frozen=True, eq=False)
class Estimate:
    position: Position
    radius_m: float | None = None  # holds the source nine times in ten
    rate_kg_h: float | None = None
    rate_range_kg_h: tuple[float, float] | None = None  # holds the rate nine times in ten
    posterior: PosteriorMap | None = None
    suspects: tuple[tuple[str, float], ...] = ()  # likeliest first; what is left of 1 is "none of these"
    caveat: str = ""


def is_known_rate(range_kg_h: tuple[float, float]) -> bool:
    """Whether the top of the range is within a factor of ten of its bottom. No other rate is given."""
    low_kg_h, high_kg_h = range_kg_h
    return 0 < high_kg_h <= _WIDEST_RATE_RANGE * low_kg_h


def rounded_rate(rate_kg_h: float) -> float:
    return float(f"{rate_kg_h:.3g}")
