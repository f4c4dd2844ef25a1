"""The motes' trends, with the workings of one detector under them if they are asked for."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from leakdesk.analysis.detectors.interface import Plot, Series
from leakdesk.analysis.detectors.registry import DETECTORS
from leakdesk.model.units import local_text
from leakdesk.monitor.ingest.mote_facts import gas_text
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.monitor.trends import Trends
from leakdesk.review.replay import WINDOW_STEPS
from leakdesk.ui import theme
from leakdesk.ui.widgets.basic import STRETCH, button, choice, column, label, named, row
from leakdesk.ui.widgets.time_plots import Panel, Span, TimePlots, draw

_LIVE_STEPS = 180
_LEGEND_COLUMNS = 3
_NAME_LETTERS = 8
_GAS_ONLY = "Gas only"


class _DetectorPanel:
    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._curve = panel.curve(theme.INK)
        self._dots = pg.ScatterPlotItem(size=5, pen=None)
        self._shown: tuple[Plot, Series] | None = None
        panel.plot.addItem(self._dots)

    def show(self, plot: Plot, series: Series, gap_s: float, alarms_s: list[Span]) -> None:
        self._shown, panel = (plot, series), self._panel
        time_s, values = series["time_ms"] / 1000, series[plot.series]
        if plot.limits:
            values = np.clip(values, *plot.limits)
            panel.plot.setYRange(*plot.limits, padding=0.06)
        draw(self._curve, time_s, values, np.diff(time_s, append=np.inf) <= gap_s)
        dots = series[plot.dots] > 0 if plot.dots else np.zeros(len(series), bool)
        self._dots.setData(time_s[dots], values[dots], brush=theme.ALARM.q())
        panel.set_level(plot.level)
        panel.bands.set_spans(alarms_s)

    def show_value(self, time_s: float | None) -> None:
        if self._shown:
            plot, series = self._shown
            at = -1 if time_s is None else np.searchsorted(series["time_ms"], time_s * 1000, "right") - 1
            value = series[plot.series][at] if at >= 0 else math.nan
            self._panel.set_title(plot.title if math.isnan(value) else f"<b>{value:.3g}</b> {plot.title}")


class Plots(QWidget):
    mote_chosen = Signal(int)

    def __init__(self, workings: bool = True) -> None:
        """With `workings`, it starts on those of the leading detector."""
        super().__init__()
        self._snapshot = Snapshot()
        self._selected_id: int | None = None
        self._trends = Trends(self._snapshot.trend, self._snapshot.settings)
        self._named: list[int | None] = [None] * len(theme.SERIES)  # a mote keeps its colour while named
        self._moment_s = 0.0
        self._drawn: tuple[object, ...] = ()
        self._follows_leader = workings
        self._workings: list[_DetectorPanel] = []

        self.view = TimePlots("Trends")
        self._trend = self.view.add_panel(theme.RELEASE, 5)
        self._all_motes = self._trend.curve(theme.TRACE)
        self._colours = (*theme.SERIES, theme.SELECTED)
        self._curves: list[Any] = [self._trend.curve(colour, 2) for colour in self._colours]

        having_plots = [name for name, kind in DETECTORS.items() if kind.plots(self._snapshot.settings)]
        self.detector = named(choice([_GAS_ONLY]), "Workings to show")
        for name in having_plots:
            self.detector.addItem(f"{name.capitalize()} detector", name)
        self.unzoom = button(
            "Zoomed: show all", lambda: self.view.zoom_to(None), icon="magnify-minus-outline"
        )
        self.tools = row(self.detector, STRETCH, self.unzoom)
        self.legend = [label() for _ in range(len(self._colours) + 1)]  # the last is for the pointer
        grid = QGridLayout()
        grid.setSpacing(0)
        for at, entry in enumerate(self.legend):
            entry.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            grid.addWidget(entry, *divmod(at, _LEGEND_COLUMNS))
        self.setLayout(column(self.tools, self.view, grid))
        self.unzoom.hide()
        self.detector.activated.connect(self._choose_workings)
        self.view.zoomed.connect(self._draw)
        self.view.pointed.connect(self._show_values)
        self.view.clicked.connect(self._choose_mote)

    def show_snapshot(
        self, snapshot: Snapshot, selected_id: int | None, live: bool, centred: bool = False
    ) -> None:
        """Up to the present if `live`; around the snapshot's moment if `centred`; else all its trend."""
        settings, trend = snapshot.settings, snapshot.trend
        self.follow_theme()
        # Redrawing once a step is enough, and spares the battery.
        moment = snapshot if centred else snapshot.time_ms // settings.step_ms
        drawn = (moment, selected_id, settings, snapshot.releases, live, not len(trend), theme.current())
        if drawn == self._drawn:
            return
        self._drawn, self._snapshot, self._selected_id = drawn, snapshot, selected_id
        now_s = snapshot.time_ms / 1000
        if centred:
            usual_s = (now_s - WINDOW_STEPS * settings.step_s, now_s + WINDOW_STEPS * settings.step_s)
        elif live or not len(trend):
            usual_s = (now_s - _LIVE_STEPS * settings.step_s, now_s)
        else:
            usual_s = (trend["time_ms"].min() / 1000, trend["time_ms"].max() / 1000)
        self._moment_s = now_s if centred else usual_s[1]
        if self._follows_leader:
            self.detector.setCurrentIndex(max(0, self.detector.findData(snapshot.detector)))
        if centred and (zoom_s := self.view.zoom_s) and not zoom_s[0] <= now_s <= zoom_s[1]:
            self.view.zoom_s = None  # the replay has moved on
        self._fit_panels()
        self.view.show_span(usual_s, now_s if centred else None)
        self._draw()

    def follow_theme(self) -> None:
        self.view.follow_theme()

    def _detector_plots(self) -> tuple[Plot, ...]:
        name = self.detector.currentData()
        return DETECTORS[name].plots(self._snapshot.settings) if name else ()

    def _choose_workings(self) -> None:
        self._follows_leader = False
        self._fit_panels(afresh=True)
        self.view.zoom_to(self.view.zoom_s)

    def _fit_panels(self, afresh: bool = False) -> None:
        plots = self._detector_plots()
        if afresh or len(plots) != len(self._workings):
            self.view.keep_panels(1)
            self._workings = [_DetectorPanel(self.view.add_panel(theme.ALARM, 3)) for _ in plots]

    def _draw(self) -> None:
        snapshot, settings, (start_s, end_s) = self._snapshot, self._snapshot.settings, self.view.span_s
        self.unzoom.setVisible(self.view.zoom_s is not None)
        margin_ms = 1000 * settings.hold_s
        time_ms = snapshot.trend["time_ms"]
        shown = (time_ms >= start_s * 1000 - margin_ms) & (time_ms <= end_s * 1000 + margin_ms)
        trends = self._trends = Trends(snapshot.trend[shown], settings)
        self._name(trends.in_gas(start_s, end_s))
        draw(self._all_motes, trends.time_s, trends.ppm, trends.joined)
        for curve, mote_id in zip(self._curves, (*self._named, self._selected_id), strict=True):
            rows = slice(0, 0) if mote_id is None else trends.rows.get(mote_id, slice(0, 0))
            draw(curve, trends.time_s[rows], trends.ppm[rows], trends.joined[rows])
        self._trend.set_level(settings.threshold_ppm)
        until_ms = max(snapshot.time_ms, end_s * 1000 * (self._moment_s < end_s))
        self._trend.bands.set_spans(
            [(r.start_ms / 1000, (r.end_ms or until_ms) / 1000) for r in snapshot.releases]
        )
        if name := self.detector.currentData():
            series = snapshot.series.get(name, DETECTORS[name].blank_series())
            own = (alarm for alarm in snapshot.alarms if alarm.detector == name)
            alarms_s = [(a.raised_ms / 1000, (a.cleared_ms or until_ms) / 1000) for a in own]
            for panel, plot in zip(self._workings, self._detector_plots(), strict=True):
                panel.show(plot, series, max(settings.hold_s, settings.step_s), alarms_s)
        self.view.panels[-1].plot.getAxis("bottom").setVisible(bool(snapshot.time_ms))
        self._show_values()

    def _name(self, in_gas: list[int]) -> None:
        wanted = [mote_id for mote_id in in_gas if mote_id != self._selected_id][: len(self._named)]
        newcomers = (mote_id for mote_id in wanted if mote_id not in self._named)
        self._named = [mote_id if mote_id in wanted else next(newcomers, None) for mote_id in self._named]

    def _pointed_mote(self) -> int | None:
        time_s, ppm = self.view.pointer or (0.0, None)
        return None if ppm is None else self._trends.nearest(time_s, ppm)

    def _choose_mote(self) -> None:
        if (mote_id := self._pointed_mote()) is not None:
            self.mote_chosen.emit(mote_id)

    def _show_values(self) -> None:
        """Under the pointer, or else at the present moment."""
        pointed_s = self.view.pointer[0] if self.view.pointer else None
        time_s = self._moment_s if pointed_s is None else pointed_s
        entries = [
            (f"\N{BOX DRAWINGS HEAVY HORIZONTAL} {self._reading(mote_id, time_s)}", colour)
            for mote_id, colour in zip((*self._named, self._selected_id), self._colours, strict=True)
            if mote_id is not None
        ]
        title = "Gas, ppm (shaded: a release)"
        if pointed_s is not None:
            title = f"<b>{local_text(round(pointed_s * 1000))}</b> {title}"
            if (mote_id := self._pointed_mote()) is not None:
                entries.append(
                    (f"\N{BLACK RIGHT-POINTING SMALL TRIANGLE} {self._reading(mote_id, time_s)}", theme.INK)
                )
        self._trend.set_title(title)
        entries += [("", theme.INK)] * (len(self.legend) - len(entries))
        for widget, (text, colour) in zip(self.legend, entries, strict=True):
            widget.setText(text)
            theme.set_style(widget, f"color: {colour}; font-weight: 600;")
        for panel in self._workings:
            panel.show_value(pointed_s)

    def _reading(self, mote_id: int, time_s: float) -> str:
        mote, ppm = self._snapshot.site.by_id.get(mote_id), self._trends.ppm_at(mote_id, time_s)
        name = mote.short_label[:_NAME_LETTERS] if mote else "?"
        return f"{name} {'no data' if math.isnan(ppm) else gas_text(ppm, self._snapshot)}"
