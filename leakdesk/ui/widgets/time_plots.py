"""A stack of plots on one time axis, with one cursor through them all. Dragging or the wheel zooms."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QWheelEvent

from leakdesk.model.reading import Bools, Floats
from leakdesk.ui import theme
from leakdesk.ui.widgets.view_item import ViewItem

Span = tuple[float, float]  # in seconds since 1970

_AXIS_WIDTH_PX, _TITLE_PX = 48, 20
_DRAG_PX = 8
_ZOOM_STEP = 1.5
_SIDEWAYS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
_POINTER_STEPS = 60  # across the plot
_SHORTEST_S, _LONGEST_S = 10.0, 400 * 86_400.0


class Bands(ViewItem):
    """Shades spans of time from the bottom of a plot to its top."""

    def __init__(self, colour: theme.Colour) -> None:
        super().__init__()
        self._colour = colour
        self._spans_s: list[Span] = []
        self.setZValue(-10)

    def set_spans(self, spans_s: list[Span]) -> None:
        if spans_s != self._spans_s:
            self._spans_s = spans_s
            self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        view = self.boundingRect()
        for start_s, end_s in self._spans_s:
            painter.fillRect(
                QRectF(start_s, view.top(), end_s - start_s, view.height()) & view, self._colour.q(45)
            )


class Panel:
    """One plot of the stack."""

    def __init__(self, plot: Any, band_colour: theme.Colour) -> None:
        self.plot = plot
        self.bands, self.dragged = Bands(band_colour), Bands(theme.SELECTED)
        self.level = pg.InfiniteLine(angle=0)
        self.moment, self.pointer = pg.InfiniteLine(angle=90), pg.InfiniteLine(angle=90)
        self._title = ""
        self._pens: list[tuple[Any, theme.Colour, int]] = []
        for item in (self.bands, self.dragged, self.level, self.moment, self.pointer):
            plot.addItem(item, ignoreBounds=True)
        for line in (self.level, self.moment, self.pointer):
            line.hide()
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        plot.getViewBox().setAutoVisible(y=True)
        plot.getAxis("left").setWidth(_AXIS_WIDTH_PX)
        plot.getAxis("left").setStyle(maxTickLevel=0)

    def curve(self, colour: theme.Colour, width_px: int = 1) -> Any:
        curve = pg.PlotCurveItem(pen=pg.mkPen(colour.q(), width=width_px))
        self._pens.append((curve, colour, width_px))
        self.plot.addItem(curve)
        return curve

    def set_title(self, title: str) -> None:
        """Sets the title. It is rich text, so it must hold nothing that a user typed."""
        if title != self._title:
            self._title = title
            self._draw_title()

    def set_level(self, level: float | None) -> None:
        self.level.setVisible(level is not None)
        self.level.setPos(level or 0)

    def restyle(self) -> None:
        self._draw_title()
        for curve, colour, width_px in self._pens:
            curve.setPen(pg.mkPen(colour.q(), width=width_px))
        self.level.setPen(pg.mkPen(theme.ALARM.q(), style=Qt.PenStyle.DashLine))
        self.moment.setPen(pg.mkPen(theme.SELECTED.q(), width=2))
        self.pointer.setPen(pg.mkPen(theme.MUTED.q()))

    def _draw_title(self) -> None:
        self.plot.setTitle(self._title, size="9pt", color=theme.MUTED.q(), justify="left")
        self.plot.titleLabel.setMaximumHeight(_TITLE_PX)
        self.plot.titleLabel.updateMin = lambda: None  # or a long title would widen the plot
        self.plot.titleLabel.setMinimumSize(0, 0)
        self.plot.layout.setRowFixedHeight(0, _TITLE_PX)


class TimePlots(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    zoomed = Signal()
    pointed = Signal()
    clicked = Signal()

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(
            "Drag or turn the wheel to zoom.\n"
            "Keys: + and - zoom, arrows move, Shift+arrows read values, Home shows all."
        )
        self.setMinimumSize(240, 100)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.ci.setSpacing(0)
        self.ci.setContentsMargins(2, 2, 10, 2)
        self.panels: list[Panel] = []
        self.zoom_s: Span | None = None
        self.pointer: tuple[float, float | None] | None = None  # its time, and its value in the first plot
        self._usual_s: Span = (0.0, 1.0)
        self._pressed: QPointF | None = None
        self._theme: theme.Theme | None = None

    @property
    def span_s(self) -> Span:
        return self.zoom_s or self._usual_s

    def add_panel(self, band_colour: theme.Colour, share: int) -> Panel:
        at = len(self.panels)
        plot = self.addPlot(at, 0, axisItems={"bottom": pg.DateAxisItem()}, enableMenu=False)
        self.ci.layout.setRowStretchFactor(at, share)
        self.panels.append(Panel(plot, band_colour))
        self._restyle()
        return self.panels[-1]

    def keep_panels(self, count: int) -> None:
        while len(self.panels) > count:
            self.removeItem(self.panels.pop().plot)
            self.ci.layout.setRowStretchFactor(len(self.panels), 0)
        self._restyle()

    def show_span(self, usual_s: Span, moment_s: float | None = None) -> None:
        """Sets the time axis and the cursor. `usual_s` is what shows unless the user has zoomed."""
        self._usual_s = usual_s
        for panel in self.panels:
            panel.plot.setXRange(*self.span_s, padding=0)
            panel.moment.setVisible(moment_s is not None)
            panel.moment.setPos(moment_s or 0)

    def zoom_to(self, span_s: Span | None) -> None:
        if span_s is None or _SHORTEST_S <= span_s[1] - span_s[0] <= _LONGEST_S:
            self.zoom_s = span_s
            for panel in self.panels:
                panel.plot.setXRange(*self.span_s, padding=0)
            self.zoomed.emit()

    def follow_theme(self) -> None:
        if self._theme is not theme.current():
            self._restyle()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = event.position() if event.button() == Qt.MouseButton.LeftButton else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._point_at(event.position())
        dragged_s = self._dragged_s(event.position())
        for panel in self.panels:
            panel.dragged.set_spans([dragged_s] if dragged_s else [])

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragged_s, was_pressed, self._pressed = self._dragged_s(event.position()), self._pressed, None
        self.mouseMoveEvent(event)
        if dragged_s:
            self.zoom_to(dragged_s)
        elif was_pressed is not None:
            self.clicked.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.zoom_to(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._zoom_by(_ZOOM_STEP ** (-event.angleDelta().y() / 120), self._data_at(event.position()).x())

    def leaveEvent(self, event: QEvent) -> None:
        self._point_at(None)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        """Or the legend would go on showing old values."""
        super().focusOutEvent(event)
        if self.pointer:
            self._set_pointer(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        (start_s, end_s), key = self.span_s, Qt.Key(event.key())
        if key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self._zoom_by(_ZOOM_STEP if key == Qt.Key.Key_Minus else 1 / _ZOOM_STEP, (start_s + end_s) / 2)
        elif key in _SIDEWAYS and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            from_s = self.pointer[0] if self.pointer else (start_s + end_s) / 2
            to_s = from_s + _SIDEWAYS[key] * (end_s - start_s) / _POINTER_STEPS
            self._set_pointer((min(max(to_s, start_s), end_s), None))
        elif key in _SIDEWAYS:
            shift_s = _SIDEWAYS[key] * (end_s - start_s) / 4
            self.zoom_to((start_s + shift_s, end_s + shift_s))
        elif key == Qt.Key.Key_Home:
            self._set_pointer(None)
            self.zoom_to(None)
        else:
            event.ignore()

    def _zoom_by(self, factor: float, about_s: float) -> None:
        start_s, end_s = (about_s + (edge_s - about_s) * factor for edge_s in self.span_s)
        self.zoom_to((start_s, end_s))

    def _data_at(self, point: QPointF) -> QPointF:
        return QPointF(self.panels[0].plot.getViewBox().mapSceneToView(self.mapToScene(point.toPoint())))

    def _dragged_s(self, point: QPointF) -> Span | None:
        if self._pressed is None or abs(point.x() - self._pressed.x()) < _DRAG_PX:
            return None
        start_s, end_s = sorted(self._data_at(end).x() for end in (self._pressed, point))
        return start_s, end_s

    def _point_at(self, point: QPointF | None) -> None:
        pointer = None
        if point is not None and self.span_s[0] <= (data := self._data_at(point)).x() <= self.span_s[1]:
            low, high = self.panels[0].plot.viewRange()[1]
            pointer = (data.x(), data.y() if low <= data.y() <= high else None)
        self._set_pointer(pointer)

    def _set_pointer(self, pointer: tuple[float, float | None] | None) -> None:
        self.pointer = pointer
        for panel in self.panels:
            panel.pointer.setVisible(self.pointer is not None)
            panel.pointer.setPos(self.pointer[0] if self.pointer else 0)
        self.pointed.emit()

    def _restyle(self) -> None:
        self._theme = theme.current()
        theme.restyle_plots(self, [panel.plot for panel in self.panels])
        for panel in self.panels:
            panel.restyle()
            panel.plot.getAxis("bottom").setStyle(showValues=panel is self.panels[-1])


def draw(curve: Any, time_s: Floats, values: Floats, joined: Bools) -> None:
    """Sets a curve's points. `joined` says whether the line goes on from each point to the next."""
    known = ~np.isnan(values)
    curve.setData(time_s[known], values[known], connect=(joined & np.roll(known, -1))[known])
