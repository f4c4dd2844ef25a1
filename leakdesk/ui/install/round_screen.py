"""A bump round as a docking station shows it: a large verdict, what to do, and the live curve."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QProgressBar, QWidget

from leakdesk.analysis.bump_test import FUNCTION_SHARE, CurvePoint, time_limit_s
from leakdesk.model.checks import FUNCTION_CHECK
from leakdesk.monitor.commissioning.round_text import Look, round_display
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui import theme
from leakdesk.ui.widgets.basic import column, named
from leakdesk.ui.widgets.fixed_lines import FixedLines

_COLOURS = {
    Look.WAITING: (theme.CALM_GROUND, theme.INK),
    Look.TESTING: (theme.ACTION_GROUND, theme.WHITE),
    Look.PASSED: (theme.RELEASE_GROUND, theme.WHITE),
    Look.FAILED: (theme.ALARM_GROUND, theme.WHITE),
}
_SPARE_S = 15


class ResponseCurve(pg.PlotWidget):  # type: ignore[misc]
    """A mote's rise as a percentage of the test gas. It passes in the shaded area."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.setAccessibleName("The response to the test gas")
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(90)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setLabel("left", "% of test gas")
        self.setLabel("bottom", "Seconds")
        self.getAxis("left").setTickSpacing(50, 50)
        self._passing = pg.BarGraphItem(x0=[0], x1=[1], y0=[0], y1=[1], pen=pg.mkPen(None))
        self.addItem(self._passing)
        self.curve = self.plot(symbol="o", symbolSize=8, symbolPen=None)
        self._shown: object = None

    def show_curve(self, points: Sequence[CurvePoint], gas_ppm: float, kind: str, snapshot: Snapshot) -> None:
        settings = snapshot.settings
        if (shown := (points, gas_ppm, kind, settings, theme.current())) == self._shown:
            return
        self._shown, limit_s = shown, time_limit_s(kind, settings)
        low = 100 * FUNCTION_SHARE if kind == FUNCTION_CHECK else 100 - settings.bump_tolerance
        high = 100 + settings.bump_tolerance
        theme.restyle_plots(self, [self.getPlotItem()])
        self._passing.setOpts(x1=[limit_s], y0=[low], y1=[high], brush=theme.RELEASE.q(50))
        percents = [100 * point.rise_ppm / gas_ppm for point in points]
        self.curve.setData(
            [(point.time_ms - points[0].time_ms) / 1000 for point in points],
            percents,
            pen=pg.mkPen(theme.INK.q(), width=3),
            symbolBrush=theme.INK.q(),
        )
        self.setRange(xRange=(0, limit_s + _SPARE_S), yRange=(0, max([high, *percents])))


class RoundScreen(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.instruction = FixedLines(1, "verdict"), FixedLines(2, "instruction")
        self._card = QFrame()
        self._card.setObjectName("card")
        words = column(self.verdict, self.instruction)
        words.setContentsMargins(12, 2, 12, 6)
        words.setSpacing(0)
        self._card.setLayout(words)
        self.curve = ResponseCurve()
        self.progress = named(QProgressBar(), "The round's progress")
        self.progress.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.note = FixedLines(1, "note")
        layout = column(self._card, self.curve, self.progress, self.note)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def refresh(self, snapshot: Snapshot) -> None:
        display, status = round_display(snapshot), snapshot.checks.bump_round
        self.verdict.setText(display.title)
        self.instruction.setText(display.instruction)
        ground, ink = _COLOURS[display.look]
        style = (
            f"#card {{ background: {ground}; border-radius: {theme.RADIUS_PX}px; }}"
            f"#verdict {{ color: {ink}; font-size: {theme.DISTANT_PX}px; font-weight: 700; }}"
            f"#instruction {{ color: {ink}; font-size: {theme.CONTROL_PX}px; }}"
        )
        theme.set_style(self._card, style)
        self.progress.setMaximum(len(status.mote_ids) if status else 1)
        self.progress.setValue(len(status.verdicts) if status else 0)
        self.progress.setFormat(f"{status.kind.capitalize()}: %v of %m tested" if status else "")
        is_walking = status and status.is_running and status.technician
        self.note.setText(f"A simulated technician {status.technician}." if status and is_walking else "")
        if status:
            points = () if display.mote_id is None else status.curves[display.mote_id]
            self.curve.show_curve(points, status.cylinder.ppm, status.kind, snapshot)
        else:
            self.curve.show_curve((), 1.0, FUNCTION_CHECK, snapshot)
