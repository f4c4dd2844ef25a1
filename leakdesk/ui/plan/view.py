"""What the mouse and the keyboard do on the plan: click, drag a mote, pan and zoom."""

from dataclasses import replace

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QDragMoveEvent, QDropEvent, QFocusEvent, QKeyEvent, QMouseEvent, QWheelEvent

from leakdesk.model.geometry import Position
from leakdesk.ui.plan.layers import Layers
from leakdesk.ui.plan.map_view import ZOOM_STEP, MapView
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets.focus import PRESSING_KEYS, note_keys
from leakdesk.ui.widgets.table import KEY_MIME_TYPE

_DRAG_FROM_PX = 5
_GRAB_PX = 14
_STEP_PX = 12
_WHEEL_PER_STEP = 180  # in Qt's eighths of a degree; one notch is 120
_KEYS = (
    "Arrows move (Shift: finely), N goes to the next mote, Enter clicks, + and - zoom, L lists the layers."
)
_MOVING_KEYS = " M picks a mote up."
_CARRYING_KEYS = "Arrows move the mote, Enter puts it down, Esc cancels."
_ARROWS = {
    Qt.Key.Key_Left: QPointF(-1, 0),
    Qt.Key.Key_Right: QPointF(1, 0),
    Qt.Key.Key_Up: QPointF(0, -1),
    Qt.Key.Key_Down: QPointF(0, 1),
}
_ZOOMS = {Qt.Key.Key_Plus: ZOOM_STEP, Qt.Key.Key_Equal: ZOOM_STEP, Qt.Key.Key_Minus: 1 / ZOOM_STEP}
_BY_TAB = (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)


class PlanView(MapView):
    ground_clicked = Signal(object)  # Position
    mote_clicked = Signal(int)
    mote_dropped = Signal(int, object, object)  # the Position, and the id of any other mote there

    def __init__(self, layers: Layers | None = None) -> None:
        super().__init__(layers)
        self.setAcceptDrops(True)
        self.viewport().setAcceptDrops(True)
        self.editable = False
        self._pressed_px: QPointF | None = None
        self._panned_to_px: QPointF | None = None
        self._grabbed_id: int | None = None
        self._dragged_to: Position | None = None
        self._cursor: Position | None = None
        self._last_cursor: Position | None = None

    def take_keys(self) -> None:
        """Take the focus, and show the cursor: on the selected mote, or else where it last was."""
        if not self.isVisible():
            return
        note_keys(self)
        self.setFocus()
        selected = self.shown.snapshot.view_of(self.shown.selected_id)
        places = (self._cursor, selected.position if selected else None, self._last_cursor)
        in_view = (place for place in places if place and self.holds(self.to_px(place)))
        self._move_cursor(next(in_view, self.to_position(self.middle_px)))

    def scene_to_draw(self) -> Scene:
        scene = self.shown
        if self._dragged_to:
            motes = (
                replace(view, position=self._dragged_to) if view.mote.id == self._grabbed_id else view
                for view in scene.snapshot.motes
            )
            caption = scene.snapshot.site.place_text(self._dragged_to, 2)
            caption += f". {_CARRYING_KEYS}" * bool(self._cursor)
            return replace(scene, snapshot=replace(scene.snapshot, motes=tuple(motes)), caption=caption)
        if self._cursor:
            where = scene.snapshot.site.place_text(self._cursor, 2)
            keys = _KEYS + _MOVING_KEYS * self.editable
            return replace(scene, cursor=self._cursor, caption=f"{scene.caption}\n{where}. {keys}".strip())
        return scene

    def focusInEvent(self, event: QFocusEvent) -> None:
        if event.reason() in _BY_TAB:
            self.take_keys()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        if event.reason() != Qt.FocusReason.ActiveWindowFocusReason:
            self._cursor = None
            self._let_go()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        cursor_px, key = self.to_px(self._cursor) if self._cursor else None, Qt.Key(event.key())
        at = self.middle_px if cursor_px is None else cursor_px
        has_shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        is_here = self.focusWidget() in (self, None)  # and not on one of its panels
        if key in _ARROWS and is_here:
            self._move_cursor(self.to_position(at + _ARROWS[key] * (1 if has_shift else _STEP_PX)))
        elif key == Qt.Key.Key_N and is_here:
            self._go_to_mote(-1 if has_shift else 1)
        elif key == Qt.Key.Key_M and self._cursor and self.editable and not self._dragged_to:
            self._grabbed_id = self._mote_at(at)
            self._move_cursor(self._cursor)
        elif key in _ZOOMS:
            self.zoom(_ZOOMS[key], cursor_px)
        elif key in PRESSING_KEYS and self._cursor and not event.isAutoRepeat():
            self._press(self._cursor)
        elif key == Qt.Key.Key_Escape and self._dragged_to:
            self._let_go()
        elif key == Qt.Key.Key_L:
            self.toggle_layers()
        elif key == Qt.Key.Key_Escape and self.card.isVisible():
            self.close_card()
        else:
            event.ignore()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(ZOOM_STEP ** (event.angleDelta().y() / _WHEEL_PER_STEP), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._let_go()
        self._pressed_px, self._panned_to_px, self._cursor = event.position(), None, None
        is_left = event.button() == Qt.MouseButton.LeftButton
        self._grabbed_id = self._mote_at(event.position()) if is_left else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed_px is None or not self._is_drag(event):
            return
        if self.editable and self._grabbed_id is not None:
            self._dragged_to = self.to_position(event.position())
            self.redraw()
        else:
            from_px = self._pressed_px if self._panned_to_px is None else self._panned_to_px
            self._panned_to_px = event.position()
            self.pan(event.position() - from_px)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed_px is None:
            return
        mote_id, dragged, is_drag = self._grabbed_id, self._dragged_to, self._is_drag(event)
        self._pressed_px = self._panned_to_px = self._grabbed_id = self._dragged_to = None
        if dragged and self.holds(event.position()):
            self.mote_dropped.emit(mote_id, self.to_position(event.position()), None)
        elif not is_drag and event.button() == Qt.MouseButton.LeftButton:
            self._click(mote_id, self.to_position(event.position()))
        self.redraw()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Does nothing. The first click has been acted on, and a second would place the point twice."""

    def dragEnterEvent(self, event: QDragMoveEvent) -> None:
        event.setAccepted(self.editable and event.mimeData().hasFormat(KEY_MIME_TYPE))

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        self.dragEnterEvent(event)

    def dropEvent(self, event: QDropEvent) -> None:
        event.acceptProposedAction()
        mote_id = int(event.mimeData().data(KEY_MIME_TYPE).toStdString())
        self.mote_dropped.emit(mote_id, self.to_position(event.position()), self._mote_at(event.position()))

    def _click(self, mote_id: int | None, position: Position) -> None:
        if mote_id is None:
            self.close_card()
            self.ground_clicked.emit(position)
        else:
            self.mote_clicked.emit(mote_id)
            self.open_card(mote_id)

    def _press(self, cursor: Position) -> None:
        carried_id = self._grabbed_id
        self._let_go()
        if carried_id is None:
            self._click(self._mote_at(self.to_px(cursor)), cursor)
        elif self.editable:
            self.mote_dropped.emit(carried_id, cursor, None)

    def _let_go(self) -> None:
        self._grabbed_id = self._dragged_to = None
        self.redraw()

    def _go_to_mote(self, step: int) -> None:
        places = list(dict.fromkeys(_ground(v.position) for v in self.shown.snapshot.motes if v.position))
        if self._cursor in places:
            self._move_cursor(places[(places.index(self._cursor) + step) % len(places)])
        elif places:
            self._move_cursor(places[0 if step > 0 else -1])

    def _move_cursor(self, position: Position) -> None:
        """Moves the cursor. At the edge of the view, the plan moves under the cursor."""
        self._cursor = self._last_cursor = _ground(position)
        if self._grabbed_id is not None:
            self._dragged_to = self._cursor
        if not self.holds(px := self.to_px(position)):
            self.pan(self.middle_px - px)
        self.redraw()

    def _is_drag(self, event: QMouseEvent) -> bool:
        if self._dragged_to or self._panned_to_px is not None:
            return True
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


def _ground(position: Position) -> Position:
    return Position(position.x_m, position.y_m)
