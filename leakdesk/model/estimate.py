"""What a localizer makes of one alarm."""

from dataclasses import dataclass

from leakdesk.model.geometry import Position
from leakdesk.model.reading import Floats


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
