"""Where the source is likely to be, as contour lines, so that the gas shows between them."""

from functools import lru_cache

import numpy as np
from contourpy import LineType, contour_generator

from leakdesk.model.estimate import PosteriorMap
from leakdesk.model.reading import Floats

SHARES = (0.5, 0.9)
_HIGHEST_LEVEL = 0.75  # of the peak, so that a single cell or a flat top still has a line around it


@lru_cache(maxsize=4)
def contours_m(posterior: PosteriorMap) -> dict[float, list[Floats]]:
    """For each of `SHARES`, closed lines around the smallest area that holds the source with that chance."""
    rows, columns = posterior.cells.shape
    west_m, south_m = posterior.south_west.x_m, posterior.south_west.y_m
    # A border of empty cells closes the lines that reach the edge of the map.
    xs_m = west_m + (np.arange(columns + 2) - 0.5) / columns * (posterior.north_east.x_m - west_m)
    ys_m = south_m + (np.arange(rows + 2) - 0.5) / rows * (posterior.north_east.y_m - south_m)
    generator = contour_generator(xs_m, ys_m, np.pad(posterior.cells, 1), line_type=LineType.Separate)
    falling = np.sort(posterior.cells, axis=None)[::-1]
    held = np.cumsum(falling)
    levels = np.minimum(np.interp(np.array(SHARES) * held[-1], held, falling), _HIGHEST_LEVEL * falling[0])
    return {
        share: [np.asarray(line, float) for line in generator.lines(level)]
        for share, level in zip(SHARES, levels, strict=True)
    }
