"""The plan as a widget: axes in metres, zoom and pan, clicks and drags."""

from dataclasses import replace
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QDragMoveEvent, QDropEvent, QFocusEvent, QImage, QKeyEvent, QMouseEvent, QPainter

from leakdesk.model.geometry import Position
from leakdesk.model.site import Site
from leakdesk.model.units import LengthUnit
from leakdesk.ui import theme
from leakdesk.ui.plan.painter import PlanPainter
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.plan.symbols import MOTE_RADIUS_PX
from leakdesk.ui.widgets.table import KEY_MIME_TYPE
from leakdesk.ui.widgets.view_item import ViewItem

_DRAG_FROM_PX = 5
_GRAB_PX = MOTE_RADIUS_PX + 6
_LIMIT_M = 9e6
_KEY_ROOM = 0.1  # of the site's size, below it
_LABEL_ROOM = 0.14  # around the motes, as a share of their spread
_STEP_PX = 12
_KEYS = "Arrows move (Shift: finely), + and - zoom, Enter clicks."
_ARROWS = {
    Qt.Key.Key_Left: QPointF(-1, 0),
    Qt.Key.Key_Right: QPointF(1, 0),
    Qt.Key.Key_Up: QPointF(0, -1),
    Qt.Key.Key_Down: QPointF(0, 1),
}
_ZOOMS = {Qt.Key.Key_Plus: 0.8, Qt.Key.Key_Equal: 0.8, Qt.Key.Key_Minus: 1.25}
_BY_KEYBOARD = (
    Qt.FocusReason.TabFocusReason,
    Qt.FocusReason.BacktabFocusReason,
    Qt.FocusReason.ShortcutFocusReason,
)
_AXES = {"bottom": "x east", "left": "y north"}


class _Canvas(ViewItem):
    def __init__(self, view: "PlanView") -> None:
        super().__init__()
        self._view = view

    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.resetTransform()
        self._view.paint_plan(painter)


class PlanView(pg.PlotWidget):  # type: ignore[misc]
    ground_clicked = Signal(object)  # Position
    mote_clicked = Signal(int)
    mote_dropped = Signal(int, object, object)  # the Position, and the id of any other mote there

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.setAccessibleName("Site plan")
        self.setMinimumWidth(250)
        self.setAcceptDrops(True)
        self.editable = False
        self.shown = Scene()
        self._picture_levels: list[QImage] = []
        self._unit: LengthUnit | None = None
        self._theme: theme.Theme | None = None
        self._fitted: Site | None = None  # until the user zooms or pans
        self._pressed_px: QPointF | None = None
        self._grabbed_id: int | None = None
        self._dragged_to: Position | None = None
        self._cursor: Position | None = None
        plot = self.getPlotItem()
        self._box = plot.getViewBox()
        self._box.setAspectLocked(True)
        self._box.setLimits(xMin=-_LIMIT_M, xMax=_LIMIT_M, yMin=-_LIMIT_M, yMax=_LIMIT_M, minXRange=0.5)
        plot.hideButtons()
        plot.showGrid(True, True, alpha=0.12)
        for side in _AXES:
            plot.getAxis(side).enableAutoSIPrefix(False)
            plot.getAxis(side).setStyle(maxTickLevel=1)
        plot.getAxis("left").setWidth(48)
        self._canvas = _Canvas(self)
        plot.addItem(self._canvas, ignoreBounds=True)
        self.fit(Site())
        self._box.sigResized.connect(lambda: self._fitted and self.fit(self._fitted))
        self._box.sigRangeChangedManually.connect(self._let_go)

    def show_scene(self, scene: Scene) -> None:
        self.shown = scene
        if self._theme is not theme.current():
            self._theme = theme.current()
            theme.restyle_plots(self, [self.getPlotItem()])
        if (unit := scene.snapshot.site.length_unit) is not self._unit:
            self._unit = unit
            for side, text in _AXES.items():
                self.getPlotItem().setLabel(side, f"{text} ({unit})")
                self.getPlotItem().getAxis(side).setScale(unit.from_m(1))
        self._canvas.update()

    def set_picture(self, levels: list[QImage]) -> None:
        self._picture_levels = levels
        self._canvas.update()

    def show_axes(self, shown: bool) -> None:
        for side in _AXES:
            self.getPlotItem().showAxis(side, shown)

    def fit(self, site: Site) -> None:
        self._fitted = site
        points = [complex(point) for point in site.points]
        size_m = max((abs(a - points[0]) for a in points), default=0)
        margin = (_LABEL_ROOM * size_m if size_m else 0 if site.plan else 10) * (1 + 1j)
        points = [point + side * margin for point in points for side in (-1, 1)]
        points += [point - _KEY_ROOM * size_m * 1j for point in points]
        points += [complex(corner) for corner in site.plan.corners] if site.plan else []
        xs_m, ys_m = zip(*((p.real, p.imag) for p in points or (-2 - 4j, 18 + 16j)), strict=True)
        self._box.setRange(xRange=(min(xs_m), max(xs_m)), yRange=(min(ys_m), max(ys_m)), padding=0.01)

    def to_px(self, position: Position) -> QPointF:
        return QPointF(
            self.viewportTransform().map(self._box.mapViewToScene(QPointF(position.x_m, position.y_m)))
        )

    def to_position(self, px: QPointF) -> Position:
        point = self._box.mapSceneToView(self.viewportTransform().inverted()[0].map(px))
        return Position(round(point.x(), 2), round(point.y(), 2))

    def paint_plan(self, painter: QPainter) -> None:
        scene = self.shown
        if self._dragged_to:
            motes = (
                replace(view, position=self._dragged_to) if view.mote.id == self._grabbed_id else view
                for view in scene.snapshot.motes
            )
            caption = scene.snapshot.site.place_text(self._dragged_to, 2)
            scene = replace(scene, snapshot=replace(scene.snapshot, motes=tuple(motes)), caption=caption)
        elif self._cursor:
            where = scene.snapshot.site.place_text(self._cursor, 2)
            scene = replace(scene, cursor=self._cursor, caption=f"{scene.caption}\n{where}. {_KEYS}".strip())
        font = self.font()
        font.setPixelSize(round(self.fontInfo().pixelSize() * scene.text_scale))
        painter.setFont(font)
        origin, unit = (complex(px.x(), px.y()) for px in (self.to_px(Position(m, m)) for m in (0, 1)))

        def to_px(at: Position) -> QPointF:
            """Far quicker than asking Qt for each."""
            return QPointF(
                origin.real + at.x_m * (unit - origin).real, origin.imag + at.y_m * (unit - origin).imag
            )

        PlanPainter(painter, self._frame_px(), to_px, scene).draw(self._picture_levels)

    def focusInEvent(self, event: QFocusEvent) -> None:
        if event.reason() in _BY_KEYBOARD:
            self._move_cursor(self._frame_px().center())

    def focusOutEvent(self, event: QFocusEvent) -> None:
        if event.reason() != Qt.FocusReason.ActiveWindowFocusReason:
            self._move_cursor(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        at, key = self.to_px(self._cursor) if self._cursor else self._frame_px().center(), Qt.Key(event.key())
        if key in _ARROWS:
            is_fine = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            self._move_cursor(at + _ARROWS[key] * (1 if is_fine else _STEP_PX))
        elif key in _ZOOMS:
            self._let_go()
            centre = self.to_position(at)
            self._box.scaleBy((_ZOOMS[key], _ZOOMS[key]), QPointF(centre.x_m, centre.y_m))
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self._cursor:
            self._click(self._mote_at(at), self._cursor)
        else:
            event.ignore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._frame_px().contains(event.position()):
            self._pressed_px, self._cursor = event.position(), None
            self._grabbed_id = self._mote_at(event.position())
            if self.editable and self._grabbed_id is not None:
                return
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not (self.editable and self._grabbed_id is not None):
            super().mouseMoveEvent(event)
        elif self._dragged_to or self._moved_far(event):
            self._dragged_to = self.to_position(event.position())
            self._canvas.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if event.button() != Qt.MouseButton.LeftButton or self._pressed_px is None:
            return
        mote_id, dragged, is_click = self._grabbed_id, self._dragged_to, not self._moved_far(event)
        self._pressed_px = self._grabbed_id = self._dragged_to = None
        if dragged and self._frame_px().contains(event.position()):
            self.mote_dropped.emit(mote_id, self.to_position(event.position()), None)
        elif is_click:
            self._click(mote_id, self.to_position(event.position()))
        self._canvas.update()

    def dragEnterEvent(self, event: QDragMoveEvent) -> None:
        event.setAccepted(self.editable and event.mimeData().hasFormat(KEY_MIME_TYPE))

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        self.dragEnterEvent(event)

    def dragLeaveEvent(self, event: object) -> None:
        """The scene never saw the drag enter, and would complain."""

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        mote_id = int(event.mimeData().data(KEY_MIME_TYPE).toStdString())
        self.mote_dropped.emit(mote_id, self.to_position(event.position()), self._mote_at(event.position()))

    def _click(self, mote_id: int | None, position: Position) -> None:
        if mote_id is None:
            self.ground_clicked.emit(position)
        else:
            self.mote_clicked.emit(mote_id)

    def _move_cursor(self, px: QPointF | None) -> None:
        if px is None or self._frame_px().contains(px):
            self._cursor = None if px is None else self.to_position(px)
            self._canvas.update()

    def _let_go(self) -> None:
        self._fitted = None

    def _frame_px(self) -> QRectF:
        return QRectF(self.viewportTransform().mapRect(self._box.sceneBoundingRect()))

    def _moved_far(self, event: QMouseEvent) -> bool:
        return (
            self._pressed_px is not None
            and (event.position() - self._pressed_px).manhattanLength() > _DRAG_FROM_PX
        )

    def _mote_at(self, px: QPointF) -> int | None:
        distances = [
            ((self.to_px(view.position) - px).manhattanLength(), view.mote.id)
            for view in self.shown.snapshot.motes
            if view.position
        ]
        return min((d for d in distances if d[0] <= _GRAB_PX), default=(0, None))[1]
