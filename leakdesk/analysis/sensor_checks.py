"""Judges sensors from their readings: zero and noise in clean air, and which one gas was wafted at."""

from collections.abc import Iterator

import numpy as np

from leakdesk.analysis.grid import runs
from leakdesk.model.checks import CleanAir
from leakdesk.model.reading import Floats, Readings, gas_ppm
from leakdesk.model.settings import Settings

_MIN_CLEAN_READINGS = 5
_ZERO_READINGS = 12
_WAFT_NOISE_WIDTHS = 10.0


def _each_series(readings: Readings, settings: Settings) -> Iterator[tuple[int, Floats, Floats]]:
    """Each mote's valid readings in order, as (id, ms, ppm)."""
    ppm = gas_ppm(readings, settings.full_scale_ppm)
    valid = np.flatnonzero(~np.isnan(ppm))
    order = valid[np.lexsort((readings["time_ms"][valid], readings["mote_id"][valid]))]
    ids, time_ms, ppm = readings["mote_id"][order], readings["time_ms"][order].astype(float), ppm[order]
    for start, stop in runs(ids[1:] != ids[:-1]) if len(ids) else ():
        yield int(ids[start]), time_ms[start:stop], ppm[start:stop]


def measure_clean_air(readings: Readings, time_ms: int, settings: Settings) -> list[CleanAir]:
    """The zero and the noise of each mote that has enough readings."""
    return [
        CleanAir(time_ms, mote_id, float(ppm.mean()), float(ppm.std(ddof=1)))
        for mote_id, _, ppm in _each_series(readings, settings)
        if len(ppm) >= _MIN_CLEAN_READINGS
    ]


def recent_zeros_ppm(readings: Readings, settings: Settings) -> dict[int, float]:
    """The median of each mote's last few valid readings."""
    return {
        mote_id: float(np.median(ppm[-_ZERO_READINGS:]))
        for mote_id, _, ppm in _each_series(readings, settings)
    }


def responder(readings: Readings, since_ms: int, settings: Settings) -> int | None:
    """The one mote whose last two readings have clearly risen since gas was wafted at it."""
    rises = []
    for mote_id, time_ms, ppm in _each_series(readings, settings):
        before, after = ppm[time_ms <= since_ms][-3:], ppm[time_ms > since_ms][-2:]
        if len(before) and len(after) == 2:
            rises.append((float(after.min() - before.max()), mote_id))
    (top_ppm, top_id), (second_ppm, _) = [*sorted(rises, reverse=True), (0.0, -1), (0.0, -1)][:2]
    clear = top_ppm > max(_WAFT_NOISE_WIDTHS * settings.sensor_models.noise_ppm, 2 * second_ppm)
    return top_id if clear else None
