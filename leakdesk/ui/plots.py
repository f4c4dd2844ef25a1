"""Trends and the two detector stages, on one time axis. A gap in the data is a gap in the line."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from leakdesk.model.reading import Bools, Floats, gas_ppm
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui import theme
from leakdesk.ui.view_item import ViewItem

_LIVE_STEPS = 240
_AXIS_WIDTH_PX = 48


class _Bands(ViewItem):
    """Shades spans of time from the bottom of a plot to its top."""

    def __init__(self, colour: str) -> None:
        super().__init__()
        self._colour = theme.tint(colour, 45)
        self._spans_s: list[tuple[float, float]] = []
        self.setZValue(-10)

    def set_spans(self, spans_s: list[tuple[float, float]]) -> None:
        self._spans_s = spans_s
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        view = self.boundingRect()
        for start_s, end_s in self._spans_s:
            painter.fillRect(QRectF(start_s, view.top(), end_s - start_s, view.height()) & view, self._colour)


class Plots(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Trends and detector stages")
        self.setMinimumWidth(300)
        self.ci.setSpacing(0)
        self.ci.setContentsMargins(2, 2, 10, 2)
        self._plots: list[Any] = []
        self._bands: list[_Bands] = []
        self._drawn: tuple[object, ...] = ()
        self.trend = self._add("Readings, ppm (green: release)", theme.RELEASE, 5)
        likelihood = self._add("Likelihood: log ON/OFF", theme.RELEASE, 3)
        self.stage1 = self._add("Stage 1: weight's percentile (dots: flags)", theme.RELEASE, 3)
        self.stage2 = self._add("Stage 2: flags in window (red: alarm)", theme.ALARM, 4)
        for plot in self._plots[:-1]:
            plot.getAxis("bottom").setStyle(showValues=False)
        self.stage1.setYRange(0, 100, padding=0.06)

        self._all_motes = self._curve(self.trend, "#8a929a")
        self._one_mote = self._curve(self.trend, theme.SELECTED, 2)
        self._ratio = self._curve(likelihood, theme.INK)
        self._rank = self._curve(self.stage1, theme.INK)
        self._count = self._curve(self.stage2, theme.INK)
        self._flags = pg.ScatterPlotItem(size=5, pen=None, brush=theme.ALARM)
        self.stage1.addItem(self._flags)
        dashed = pg.mkPen(theme.ALARM, style=Qt.PenStyle.DashLine)
        self._levels = [pg.InfiniteLine(angle=0, pen=dashed) for _ in self._plots]
        for plot, level in zip(self._plots, self._levels, strict=True):
            plot.addItem(level, ignoreBounds=True)

    def show_snapshot(self, snapshot: Snapshot, selected_id: int | None, live: bool) -> None:
        settings, trend, stages = snapshot.settings, snapshot.trend, snapshot.stages
        # Redrawing once a step is enough, and spares the battery.
        drawn = (
            snapshot.time_ms // settings.step_ms,
            selected_id,
            settings,
            snapshot.releases,
            live,
            not len(trend),
        )
        if drawn == self._drawn:
            return
        self._drawn = drawn
        end_ms = snapshot.time_ms if live or not len(trend) else int(trend["received_ms"][-1])
        start_ms = (
            end_ms - _LIVE_STEPS * settings.step_ms if live or not len(trend) else trend["received_ms"][0]
        )
        trend, stages = trend[trend["time_ms"] >= start_ms], stages[stages["time_ms"] >= start_ms]

        trend = trend[np.lexsort((trend["time_ms"], trend["mote_id"]))]
        time_s, ppm = trend["time_ms"] / 1000, gas_ppm(trend, settings.full_scale_ppm)
        joined = np.append((np.diff(trend["mote_id"]) == 0) & (np.diff(time_s) <= settings.hold_s), False)
        joined = joined[: len(trend)]
        _draw(self._all_motes, time_s, ppm, joined)
        own = trend["mote_id"] == selected_id
        _draw(self._one_mote, time_s[own], ppm[own], joined[own])

        time_s = stages["time_ms"] / 1000
        joined = np.diff(time_s, append=np.inf) <= max(settings.hold_s, settings.step_s)
        for curve, key in ((self._ratio, "log_ratio"), (self._rank, "rank"), (self._count, "count")):
            _draw(curve, time_s, stages[key], joined)
        self._flags.setData(time_s[stages["flag"]], stages["rank"][stages["flag"]])

        levels = (settings.threshold_ppm, settings.favour_margin, settings.percentile, settings.flags_needed)
        for line, level in zip(self._levels, levels, strict=True):
            line.setPos(level)
        self.stage2.setYRange(0, settings.window2, padding=0.06)
        for bands in self._bands[:-1]:
            bands.set_spans([(r.start_ms / 1000, (r.end_ms or end_ms) / 1000) for r in snapshot.releases])
        self._bands[-1].set_spans(
            [(a.raised_ms / 1000, (a.cleared_ms or end_ms) / 1000) for a in snapshot.alarms]
        )
        for plot in self._plots:
            plot.setXRange(start_ms / 1000, end_ms / 1000, padding=0)
            plot.getAxis("bottom").setVisible(bool(snapshot.time_ms))

    def _add(self, title: str, band_colour: str, share: int) -> Any:
        plot = self.addPlot(len(self._plots), 0, axisItems={"bottom": pg.DateAxisItem()}, enableMenu=False)
        self.ci.layout.setRowStretchFactor(len(self._plots), share)
        plot.setTitle(title, size="9pt", color=theme.INK, justify="left")
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        plot.getAxis("left").setWidth(_AXIS_WIDTH_PX)
        plot.getAxis("left").setStyle(maxTickLevel=0)
        self._bands.append(_Bands(band_colour))
        plot.addItem(self._bands[-1], ignoreBounds=True)
        self._plots.append(plot)
        return plot

    @staticmethod
    def _curve(plot: Any, colour: str, width_px: int = 1) -> Any:
        curve = pg.PlotCurveItem(pen=pg.mkPen(colour, width=width_px))
        plot.addItem(curve)
        return curve


def _draw(curve: Any, time_s: Floats, values: Floats, joined: Bools) -> None:
    known = ~np.isnan(values)
    curve.setData(time_s[known], values[known], connect=(joined & np.roll(known, -1))[known])
