"""Pictures laid on the plan: the heat map, and the colouring that others share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage

from leakdesk.analysis.heat_map import spacing_m, spread
from leakdesk.model.reading import Floats
from leakdesk.model.settings import Settings
from leakdesk.monitor.ingest.mote_states import MoteView
from leakdesk.ui import theme

# Light to dark as well as yellow to purple, so it reads without colour vision.
_HEAT_RGBA = (
    (255, 236, 140, 0),
    (254, 204, 92, 170),
    (244, 109, 67, 195),
    (178, 24, 76, 205),
    (74, 16, 112, 215),
)
# On a dark ground the order of lightness turns round, so that more gas still stands out more.
_DARK_HEAT_RGBA = (
    (74, 16, 112, 0),
    (120, 40, 140, 190),
    (200, 60, 90, 205),
    (247, 140, 50, 215),
    (252, 245, 170, 230),
)
_BASELINE_RGBA = ((158, 202, 225, 0), (66, 146, 198, 150), (8, 81, 156, 220))
_CELLS = 96
_NOISE_WIDTHS = (4, 80)


@dataclass(frozen=True)
class Overlay:
    """A picture laid on the plan, with its first row to the south."""

    image: QImage
    extent_m: QRectF
    legend: str
    colours: Sequence[tuple[int, int, int, int]]


def heat_range_ppm(settings: Settings) -> tuple[float, float]:
    """Fixed by the sensor's noise, so that clean air never lights up."""
    low, high = (float(f"{widths * settings.sensor_models.noise_ppm:.1g}") for widths in _NOISE_WIDTHS)
    return low, high


def coloured(share: Floats, stops: Sequence[tuple[int, int, int, int]]) -> QImage:
    """An image of values from 0 to 1."""
    channels = [
        np.interp(share, np.linspace(0, 1, len(stops)), channel) for channel in zip(*stops, strict=True)
    ]
    rgba = np.stack(channels, axis=-1).astype(np.uint8)
    return QImage(rgba.data, share.shape[1], share.shape[0], QImage.Format.Format_RGBA8888).copy()


def heat_overlay(motes: Sequence[MoteView], settings: Settings) -> Overlay | None:
    """The heat map, or None while no mote reads enough to colour the plan."""
    known = [(view.position, view.ppm, view.excess_ppm) for view in motes if view.watching]
    rows = np.array([(p.x_m, p.y_m, ppm, excess) for p, ppm, excess in known if p and ppm is not None], float)
    if not len(rows):
        return None
    points_m, ppm, excess_ppm = rows[:, :2], rows[:, 2], rows[:, 3]
    # Until a mote has a baseline, the site's median stands in for it.
    excess_ppm = np.where(np.isnan(excess_ppm), ppm - np.median(ppm), excess_ppm)
    low_ppm, high_ppm = heat_range_ppm(settings)
    if excess_ppm.max() <= low_ppm:
        return None
    field_ppm, extent_m = _spread_over_site(points_m, np.maximum(excess_ppm, 0))
    share = np.log(np.maximum(field_ppm, low_ppm) / low_ppm) / np.log(high_ppm / low_ppm)
    legend = f"{low_ppm:g} to {high_ppm:g} ppm over baseline"
    stops = _DARK_HEAT_RGBA if theme.current() is theme.Theme.DARK else _HEAT_RGBA
    return Overlay(coloured(share, stops), extent_m, legend, stops)


def baseline_overlay(motes: Sequence[MoteView]) -> Overlay | None:
    """What each mote reads in clean air, in a colour that cannot be taken for gas."""
    known = [
        (p.x_m, p.y_m, view.zero_ppm) for view in motes if (p := view.position) and view.zero_ppm is not None
    ]
    if not known:
        return None
    points_m, zeros_ppm = np.array(known)[:, :2], np.array(known)[:, 2]
    field, extent_m = _spread_over_site(points_m, (zeros_ppm - zeros_ppm.min()) / (np.ptp(zeros_ppm) or 1))
    low, high = (f"{float(f'{ppm:.2g}'):zg}" for ppm in (zeros_ppm.min(), zeros_ppm.max()))
    return Overlay(coloured(field, _BASELINE_RGBA), extent_m, f"{low} to {high} ppm", _BASELINE_RGBA)


def _spread_over_site(points_m: Floats, values: Floats) -> tuple[Floats, QRectF]:
    reach_m = spacing_m(points_m)
    south_west, north_east = points_m.min(axis=0) - 1.5 * reach_m, points_m.max(axis=0) + 1.5 * reach_m
    xs_m, ys_m = (south_west + (np.arange(_CELLS)[:, None] + 0.5) / _CELLS * (north_east - south_west)).T
    return spread(points_m, values, xs_m, ys_m, 0.9 * reach_m), QRectF(
        *south_west, *(north_east - south_west)
    )
