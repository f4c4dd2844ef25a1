"""Trends and the two detector stages, on one time axis. A gap in the data is a gap in the line."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from leakdesk.analysis.detectors.adaptive.detector import Adaptive
from leakdesk.analysis.detectors.two_stage.detector import TwoStage
from leakdesk.analysis.detectors.two_stage.settings import TwoStageSettings
from leakdesk.analysis.method import ADAPTIVE, THRESHOLD, TWO_STAGE
from leakdesk.model.reading import Bools, Floats, gas_ppm
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.review.replay import WINDOW_STEPS
from leakdesk.ui import theme
from leakdesk.ui.widgets.view_item import ViewItem

_LIVE_STEPS = 240
_LIKELIHOOD, _EVIDENCE = "Likelihood: log ON/OFF", "Adaptive: evidence (shaded: alarm)"
_EVIDENCE_SHOWN = 3.0
_AXIS_WIDTH_PX, _TITLE_PX = 48, 22


class _Bands(ViewItem):
    """Shades spans of time from the bottom of a plot to its top."""

    def __init__(self, colour: theme.Colour) -> None:
        super().__init__()
        self._colour = colour
        self._spans_s: list[tuple[float, float]] = []
        self.setZValue(-10)

    def set_spans(self, spans_s: list[tuple[float, float]]) -> None:
        self._spans_s = spans_s
        self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        view = self.boundingRect()
        for start_s, end_s in self._spans_s:
            painter.fillRect(
                QRectF(start_s, view.top(), end_s - start_s, view.height()) & view, self._colour.q(55)
            )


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
        self._theme: theme.Theme | None = None
        self._titles: list[str] = []
        self._pens: list[tuple[Any, theme.Colour, int]] = []
        self.trend = self._add("Readings, ppm (shaded: release)", theme.RELEASE, 5)
        self._second = self._add(_LIKELIHOOD, theme.ALARM, 3)
        self.stage1 = self._add("Two-stage 1: percentile (dots: flags)", theme.RELEASE, 3)
        self.stage2 = self._add("Two-stage 2: flags (shaded: alarm)", theme.ALARM, 4)
        for plot in self._plots[:-1]:
            plot.getAxis("bottom").setStyle(showValues=False)
        self.stage1.setYRange(0, 100, padding=0.06)

        self._all_motes = self._curve(self.trend, theme.TRACE)
        self._one_mote = self._curve(self.trend, theme.SELECTED, 2)
        self._ratio = self._curve(self._second, theme.INK)
        self._rank = self._curve(self.stage1, theme.INK)
        self._count = self._curve(self.stage2, theme.INK)
        self._flags = pg.ScatterPlotItem(size=5, pen=None)
        self.stage1.addItem(self._flags)
        self._levels = [pg.InfiniteLine(angle=0) for _ in self._plots]
        self._cursors = [pg.InfiniteLine(angle=90) for _ in self._plots]
        for plot, *lines in zip(self._plots, self._levels, self._cursors, strict=True):
            for line in lines:
                plot.addItem(line, ignoreBounds=True)
        self._restyle()

    def show_snapshot(
        self, snapshot: Snapshot, selected_id: int | None, live: bool, centred: bool = False
    ) -> None:
        """Up to the present if `live`; around the snapshot's moment if `centred`; else all its trend."""
        settings, trend = snapshot.settings, snapshot.trend
        stages, evidence = (
            snapshot.series.get(kind.name, kind.blank_series()) for kind in (TwoStage, Adaptive)
        )
        paper = settings.of(TwoStageSettings)
        is_adaptive = snapshot.detector == ADAPTIVE
        self.follow_theme()
        if is_adaptive != (self._titles[1] == _EVIDENCE):
            self._titles[1] = _EVIDENCE if is_adaptive else _LIKELIHOOD
            self._restyle()
        # Redrawing once a step is enough, and spares the battery.
        moment = snapshot if centred else snapshot.time_ms // settings.step_ms
        drawn = (moment, selected_id, settings, snapshot.releases, live, not len(trend), self._theme)
        if drawn == self._drawn:
            return
        self._drawn = drawn
        if centred:
            start_ms, end_ms = (snapshot.time_ms + side * WINDOW_STEPS * settings.step_ms for side in (-1, 1))
        elif live or not len(trend):
            start_ms, end_ms = snapshot.time_ms - _LIVE_STEPS * settings.step_ms, snapshot.time_ms
        else:
            start_ms, end_ms = trend["received_ms"][[0, -1]].tolist()
        for cursor in self._cursors:
            cursor.setVisible(centred)
            cursor.setPos(snapshot.time_ms / 1000)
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
        evidence = evidence[evidence["time_ms"] >= start_ms]
        second = np.minimum(evidence["evidence"], _EVIDENCE_SHOWN) if is_adaptive else stages["log_ratio"]
        for curve, values in (
            (self._ratio, second),
            (self._rank, stages["rank"]),
            (self._count, stages["count"]),
        ):
            _draw(curve, time_s, values, joined)
        if is_adaptive:
            self._second.setYRange(0, _EVIDENCE_SHOWN, padding=0.06)
        else:
            self._second.enableAutoRange(y=True)
        self._flags.setData(
            time_s[stages["flag"] > 0], stages["rank"][stages["flag"] > 0], brush=theme.ALARM.q()
        )

        levels = (
            settings.threshold_ppm,
            1 if is_adaptive else paper.favour_margin,
            paper.percentile,
            paper.flags_needed,
        )
        for line, level in zip(self._levels, levels, strict=True):
            line.setPos(level)
        self.stage2.setYRange(0, paper.window2, padding=0.06)
        releases_s = [(r.start_ms / 1000, (r.end_ms or end_ms) / 1000) for r in snapshot.releases]

        def alarms_s(*detectors: str) -> list[tuple[float, float]]:
            return [
                (a.raised_ms / 1000, (a.cleared_ms or end_ms) / 1000)
                for a in snapshot.alarms
                if a.detector in detectors
            ]

        spans_s: tuple[list[tuple[float, float]], ...] = (
            releases_s,
            alarms_s(ADAPTIVE),
            [],
            alarms_s(TWO_STAGE, THRESHOLD) if centred else alarms_s(TWO_STAGE),
        )
        for bands, spans in zip(self._bands, spans_s, strict=True):
            bands.set_spans(spans)
        for plot in self._plots:
            plot.setXRange(start_ms / 1000, end_ms / 1000, padding=0)
            plot.getAxis("bottom").setVisible(bool(snapshot.time_ms))

    def follow_theme(self) -> None:
        if self._theme is not theme.current():
            self._restyle()

    def _restyle(self) -> None:
        self._theme = theme.current()
        theme.restyle_plots(self, self._plots)
        for plot, title in zip(self._plots, self._titles, strict=True):
            plot.setTitle(title, size="9pt", color=theme.INK.q(), justify="left")
            plot.titleLabel.setMaximumHeight(_TITLE_PX)
            plot.layout.setRowFixedHeight(0, _TITLE_PX)
        for curve, colour, width_px in self._pens:
            curve.setPen(pg.mkPen(colour.q(), width=width_px))
        for level, cursor in zip(self._levels, self._cursors, strict=True):
            level.setPen(pg.mkPen(theme.ALARM.q(), style=Qt.PenStyle.DashLine))
            cursor.setPen(pg.mkPen(theme.SELECTED.q(), width=2))

    def _add(self, title: str, band_colour: theme.Colour, share: int) -> Any:
        plot = self.addPlot(len(self._plots), 0, axisItems={"bottom": pg.DateAxisItem()}, enableMenu=False)
        self.ci.layout.setRowStretchFactor(len(self._plots), share)
        self._titles.append(title)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        plot.getAxis("left").setWidth(_AXIS_WIDTH_PX)
        plot.getAxis("left").setStyle(maxTickLevel=0)
        self._bands.append(_Bands(band_colour))
        plot.addItem(self._bands[-1], ignoreBounds=True)
        self._plots.append(plot)
        return plot

    def _curve(self, plot: Any, colour: theme.Colour, width_px: int = 1) -> Any:
        curve = pg.PlotCurveItem()
        self._pens.append((curve, colour, width_px))
        plot.addItem(curve)
        return curve


def _draw(curve: Any, time_s: Floats, values: Floats, joined: Bools) -> None:
    known = ~np.isnan(values)
    curve.setData(time_s[known], values[known], connect=(joined & np.roll(known, -1))[known])
