"""Shows where the keyboard's focus is, and keeps it from jumping to a control that nobody chose.

When the control that has the focus is disabled or hidden, Qt hands the focus to the next one, and the next
key would press that. Here a disabled control keeps its place, and a hidden one hands over to a view.
"""

from collections.abc import Iterator
from itertools import pairwise

import shiboken6
from PySide6.QtCore import QEvent, QObject, QRect, Qt
from PySide6.QtGui import QHideEvent, QKeyEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import (
    QAbstractItemView,
    QAbstractScrollArea,
    QApplication,
    QMenuBar,
    QPushButton,
    QTabBar,
    QWidget,
)

from leakdesk.ui import theme

ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
PRESSING_KEYS = (*ENTER_KEYS, Qt.Key.Key_Space)
_USES_KEYS = "uses_keys"  # a property of a window
_TABBED = Qt.WidgetAttribute.WA_KeyboardFocusChange  # Qt sets it on a window when Tab moves the focus
_LARGER_THAN_ANY_PX = 16_000


def uses_keys(widget: QWidget) -> bool:
    """Whether its window is being worked by keyboard. Only then is the focus ringed."""
    return bool(widget.window().property(_USES_KEYS))


def note_keys(widget: QWidget) -> None:
    """Notes that the widget's window is being worked by keyboard, until the mouse moves the focus."""
    widget.window().setProperty(_USES_KEYS, True)
    if focused := widget.window().focusWidget():
        QWidget.update(focused)  # in PySide6 6.8, a table's own update() needs an index


def is_on_tabs(widget: QWidget) -> bool:
    """Whether the arrow keys are going through a row of tabs, which must then keep the focus."""
    on_tabs = isinstance(tabs := widget.window().focusWidget(), QTabBar) and tabs.isVisible()
    return on_tabs and QApplication.mouseButtons() == Qt.MouseButton.NoButton


def tab_stops(parent: QWidget, start: QWidget | None = None) -> Iterator[QWidget]:
    """Its controls that Tab visits, in the order in which they were added, going round from `start`."""
    # Not by nextInFocusChain(). Before 6.12, PySide6 then takes each widget for a child of the one before,
    # and treats the menus as deleted when a dialog closes.
    widgets = [parent, *parent.findChildren(QWidget)]
    first = widgets.index(start) if start in widgets else 0
    for widget in widgets[first:] + widgets[:first]:
        is_stop = widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value and not widget.focusProxy()
        if is_stop and widget.isVisible() and widget.isEnabled() and widget.window() is parent.window():
            yield widget


def order_tabs(*widgets: QWidget) -> None:
    """Sets the Tab order. Otherwise Tab comes last to controls that were added after their neighbours."""
    for first, second in pairwise(widgets):
        QWidget.setTabOrder(first, second)


def keep_focus_off_on_click(*buttons: QWidget) -> None:
    """Keeps a stray key, or a scanner's Enter, from pressing a clicked button again. Tab still works."""
    for button in buttons:
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)


def is_view(widget: QWidget) -> bool:
    """Whether it is a plan, plot, table or row of tabs, where a stray Space changes nothing."""
    return isinstance(widget, QAbstractScrollArea | QTabBar)


class FocusKeeper(QObject):
    """One serves the window and all its dialogs."""

    def __init__(self, parent: QObject, application: QApplication) -> None:
        super().__init__(parent)
        self._latest: _Place | None = None
        application.focusChanged.connect(self._follow)

    def _follow(self, _: QWidget | None, focused: QWidget | None) -> None:
        if self._latest and shiboken6.isValid(self._latest):
            self._latest.redraw()
        if not focused or isinstance(focused, QMenuBar):
            return
        window = focused.window()
        if window.windowType() == Qt.WindowType.Popup:
            return
        place = window.findChild(_Place, options=Qt.FindChildOption.FindDirectChildrenOnly)
        self._latest = place or _Place(window)
        self._latest.follow(focused)


class _Place(QWidget):
    """Where the focus is in one window. It holds the focus itself while that control is disabled."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._ring: _Ring | None = None
        self._is_holding = False
        self.resize(0, 0)
        self.show()
        if (owner := window.parentWidget()) and uses_keys(owner):
            note_keys(window)

    @property
    def control(self) -> QWidget | None:
        return self._ring.parentWidget() if self._ring and shiboken6.isValid(self._ring) else None

    def follow(self, focused: QWidget) -> None:
        control = self.control
        if QApplication.mouseButtons() != Qt.MouseButton.NoButton:
            self.window().setAttribute(_TABBED, False)
            self.window().setProperty(_USES_KEYS, False)
        elif self.window().testAttribute(_TABBED):
            note_keys(self)
        is_pushed_on = control is not None and not control.isEnabled() and not self._is_holding
        if focused is not self and focused is not control and not is_pushed_on:
            if self._ring and control:
                self._ring.remove()
            self._ring, self._is_holding = _Ring(focused, self), False
        self.redraw()

    def redraw(self) -> None:
        if self._ring and self.control:
            self._ring.update()

    def control_enabled(self, control: QWidget) -> None:
        self._is_holding = not control.isEnabled()
        if self._is_holding:
            self.setFocus()
        elif self.window().focusWidget() is self and control.isVisible():
            control.setFocus()

    def control_hidden(self, control: QWidget) -> None:
        if self.window().isVisible() and self.window().focusWidget() in (control, self):
            views = filter(is_view, tab_stops(self.window(), control))
            # Not a table, where a doubled Enter would open a row.
            next((view for view in views if not isinstance(view, QAbstractItemView)), self).setFocus()

    def focusNextPrevChild(self, forward: bool) -> bool:  # noqa: N802
        """Goes on from the control for which it holds the focus."""
        if control := self.control:
            self.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # only such a widget can be put in the order
            order_tabs(control, self)
            self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        note_keys(self)
        return super().focusNextPrevChild(forward)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.setAccepted(event.key() in PRESSING_KEYS)  # or Enter would confirm a dialog


class _Ring(QWidget):
    """The focus ring. It is a child of the control, so it moves, hides and is disabled with it."""

    def __init__(self, control: QWidget, place: _Place) -> None:
        super().__init__(control)
        self._place: _Place | None = place
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setAttribute(Qt.WidgetAttribute.WA_NoSystemBackground)
        self.resize(_LARGER_THAN_ANY_PX, _LARGER_THAN_ANY_PX)  # the control clips it, whatever its size
        self.show()

    def remove(self) -> None:
        self._place = None
        self.hide()
        self.deleteLater()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.EnabledChange and self._place and (control := self.parentWidget()):
            self._place.control_enabled(control)

    def hideEvent(self, event: QHideEvent) -> None:
        is_live = self._place is not None and shiboken6.isValid(self._place) and not event.spontaneous()
        if is_live and self._place and (control := self.parentWidget()):
            self._place.control_hidden(control)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not ((control := self.parentWidget()) and uses_keys(self) and self.isActiveWindow()):
            return
        box: QRect = (
            control.tabRect(control.currentIndex()) if isinstance(control, QTabBar) else control.rect()
        )
        style = Qt.PenStyle.SolidLine if self.isEnabled() else Qt.PenStyle.DotLine
        with QPainter(self) as painter:  # in two colours, so that it shows on any ground
            painter.setPen(theme.PAPER.q())
            for inset_px in (2, 3) if isinstance(control, QPushButton) else (2,):
                painter.drawRect(box.adjusted(inset_px, inset_px, -inset_px - 1, -inset_px - 1))
            painter.setPen(QPen(theme.FOCUS.q(), 2, style, j=Qt.PenJoinStyle.MiterJoin))
            painter.drawRect(box.adjusted(1, 1, -1, -1))
