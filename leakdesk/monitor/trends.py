"""Which motes a trend names, and what each one read at a moment."""

import math

import numpy as np

from leakdesk.analysis.baseline import GAS_NOISE_WIDTHS
from leakdesk.analysis.grid import runs
from leakdesk.model.reading import Floats, Readings, gas_ppm
from leakdesk.model.settings import Settings

_USUAL_PERCENTILE = 25  # of a mote's readings; it stands for clean air while most of them hold gas
_GAP_PERIODS = 3


class Trends:
    """Readings by mote, in order of time."""

    def __init__(self, readings: Readings, settings: Settings) -> None:
        readings = readings[np.lexsort((readings["time_ms"], readings["mote_id"]))]
        self._settings = settings
        self.time_s: Floats = readings["time_ms"] / 1000
        self.ppm = gas_ppm(readings, settings.full_scale_ppm)
        other_mote = np.diff(readings["mote_id"]) != 0
        spans = runs(other_mote) if len(readings) else []
        self.rows = {int(readings["mote_id"][start]): slice(start, stop) for start, stop in spans}
        gaps_s = np.diff(self.time_s)
        usual_s = float(np.median(gaps_s[~other_mote])) if not other_mote.all() else 0.0
        self._hold_s = max(settings.hold_s, _GAP_PERIODS * usual_s)
        # Whether a line goes on from each reading to the next. A gap in the data is a gap in the line.
        self.joined = np.append(~other_mote & (gaps_s <= self._hold_s), False)[: len(readings)]

    def in_gas(self, start_s: float, end_s: float) -> list[int]:
        """The motes that had gas in that time, the one with the most first."""
        if not self.rows:
            return []
        shown_ppm = np.where((self.time_s >= start_s) & (self.time_s <= end_s), self.ppm, np.nan)
        starts = [rows.start for rows in self.rows.values()]
        peaks_ppm, lows_ppm = np.fmax.reduceat(shown_ppm, starts), np.fmin.reduceat(self.ppm, starts)
        least_ppm = GAS_NOISE_WIDTHS * self._settings.sensor_models.noise_ppm
        level_ppm = self._settings.threshold_ppm
        found = {}
        for (mote_id, rows), peak_ppm, low_ppm in zip(self.rows.items(), peaks_ppm, lows_ppm, strict=True):
            if peak_ppm >= level_ppm or (
                peak_ppm - low_ppm > least_ppm  # a quick test first
                and peak_ppm - np.nanpercentile(self.ppm[rows], _USUAL_PERCENTILE) > least_ppm
            ):
                found[mote_id] = peak_ppm
        return sorted(found, key=lambda mote_id: -found[mote_id])

    def ppm_at(self, mote_id: int, time_s: float) -> float:
        """The reading that stood then. NaN if it was stale or not valid."""
        rows = self.rows.get(mote_id, slice(0, 0))
        at = rows.start + int(np.searchsorted(self.time_s[rows], time_s, "right")) - 1
        is_fresh = at >= rows.start and time_s - self.time_s[at] <= self._hold_s
        return float(self.ppm[at]) if is_fresh else math.nan

    def nearest(self, time_s: float, ppm: float) -> int | None:
        gaps = {mote_id: abs(self.ppm_at(mote_id, time_s) - ppm) for mote_id in self.rows}
        return min(
            (key for key, gap in gaps.items() if not math.isnan(gap)), key=gaps.__getitem__, default=None
        )
