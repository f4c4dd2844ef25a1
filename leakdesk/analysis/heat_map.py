"""Spreads the motes' values over the ground between them, for a heat map."""

import numpy as np

from leakdesk.model.reading import Floats

_DEFAULT_SPACING_M = 4.0


def spacing_m(points_m: Floats) -> float:
    """The usual distance from a mote to its nearest neighbour."""
    apart_m = np.linalg.norm(points_m[:, None] - points_m, axis=-1)
    nearest_m = np.where(apart_m > 0, apart_m, np.inf).min(axis=1, initial=np.inf)
    nearest_m = nearest_m[np.isfinite(nearest_m)]
    return float(np.median(nearest_m)) if len(nearest_m) else _DEFAULT_SPACING_M


def spread(points_m: Floats, values: Floats, xs_m: Floats, ys_m: Floats, reach_m: float) -> Floats:
    """The values on a grid, with a row for each y. They fade away from the motes, where nothing is known."""
    across, along = (
        np.exp(-2 * ((grid_m - at_m[:, None]) / reach_m) ** 2)
        for grid_m, at_m in ((xs_m, points_m[:, 0]), (ys_m, points_m[:, 1]))
    )
    return np.asarray((along.T * values) @ across / np.maximum(along.T @ across, 1.0))
