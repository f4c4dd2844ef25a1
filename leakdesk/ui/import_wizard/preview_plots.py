"""Where an import puts the motes, and one mote's readings. A wrong column or unit shows at a glance."""

from typing import Any

import numpy as np
import pyqtgraph as pg

from leakdesk.model.geometry import Position
from leakdesk.model.reading import gas_ppm
from leakdesk.model.trial import Trial
from leakdesk.ui import theme

_MOST_LABELS = 40
_MOST_DOTS = 300
_GAP_PERIODS = 5


class PreviewPlots(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The motes' positions, and one mote's readings")
        self._map = self.addPlot(enableMenu=False)
        self._trend = self.addPlot(enableMenu=False, axisItems={"bottom": pg.DateAxisItem(utcOffset=0)})
        self.ci.layout.setColumnStretchFactor(0, 2)
        self.ci.layout.setColumnStretchFactor(1, 3)
        self._map.setAspectLocked(True)
        theme.restyle_plots(self, [self._map, self._trend])
        for plot, bottom, left in (
            (self._map, "x east (m)", "y north (m)"),
            (self._trend, "Time (UTC)", "ppm"),
        ):
            plot.hideButtons()
            plot.setMouseEnabled(False, False)
            for side, text in (("bottom", bottom), ("left", left)):
                plot.getAxis(side).enableAutoSIPrefix(False)
                plot.setLabel(side, text)

    def show_trial(self, trial: Trial, mote_id: int | None) -> None:
        self._show_map(trial, mote_id)
        self._show_trend(trial, mote_id)

    def _show_map(self, trial: Trial, mote_id: int | None) -> None:
        self._map.clear()
        placed = [(mote, mote.position) for mote in trial.site.motes if mote.position]
        releases = [release.position for release in trial.releases]
        title = (
            "Motes (dots)" + " and releases (crosses)" * bool(releases)
            if placed
            else "No mote has a position"
        )
        self._map.setTitle(title, color=str(theme.INK))
        self._add_points(releases, "x", theme.RELEASE)
        self._add_points([at for mote, at in placed if mote.id != mote_id], "o", theme.TRACE)
        self._add_points([at for mote, at in placed if mote.id == mote_id], "o", theme.SELECTED)
        for mote, at in placed:
            if len(placed) <= _MOST_LABELS or mote.id == mote_id:
                name = pg.TextItem(mote.short_label, color=theme.INK.q(), anchor=(0.5, 1.15))
                name.setPos(at.x_m, at.y_m)
                self._map.addItem(name, ignoreBounds=True)
        self._map.getViewBox().autoRange(padding=0.15)

    def _add_points(self, points: list[Position], symbol: str, colour: theme.Colour) -> None:
        x_m, y_m = [point.x_m for point in points], [point.y_m for point in points]
        self._map.addItem(pg.ScatterPlotItem(x_m, y_m, symbol=symbol, size=10, pen=None, brush=colour.q()))

    def _show_trend(self, trial: Trial, mote_id: int | None) -> None:
        self._trend.clear()
        own = trial.readings[trial.readings["mote_id"] == mote_id]
        own = own[np.argsort(own["time_ms"], kind="stable")]
        time_s, ppm = own["time_ms"] / 1000, gas_ppm(own, trial.settings.full_scale_ppm)
        known = ~np.isnan(ppm)
        missing = f", and {(~known).sum():,} with no value" * (not known.all())
        self._trend.setTitle(f"Readings of this mote: {known.sum():,}{missing}", color=str(theme.INK))
        if not known.any():
            return
        steps_s = np.diff(time_s, append=np.inf)
        joined = (steps_s <= _GAP_PERIODS * np.median(steps_s[:-1] if len(own) > 1 else 0)) & np.roll(
            known, -1
        )
        curve: Any = pg.PlotCurveItem(
            time_s[known], ppm[known], connect=joined[known], pen=theme.SELECTED.q()
        )
        self._trend.addItem(curve)
        if known.sum() <= _MOST_DOTS:
            self._trend.addItem(
                pg.ScatterPlotItem(time_s[known], ppm[known], size=6, pen=None, brush=theme.SELECTED.q())
            )
        self._trend.setXRange(time_s[0] - 1, time_s[-1] + 1)
        self._trend.setYRange(min(0, ppm[known].min()), max(1, ppm[known].max()), padding=0.06)
