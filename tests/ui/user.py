"""Works the window as a person would: with the mouse and the keyboard."""

import time
import warnings

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QColor, QDragEnterEvent, QDropEvent, QImage, QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QLineEdit,
    QMenu,
    QMessageBox,
)

from leakdesk.model.geometry import Position

LEFT = Qt.MouseButton.LeftButton


class User:
    def __init__(self, window, qtbot, played=()):
        self.heard = played
        self.window = window
        self.controller = window.controller
        self._qtbot = qtbot

    def wait(self, condition, timeout_s=90):
        """Sleeps between events, so that the other threads get their turn."""
        deadline_s = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < deadline_s, "the condition never came true"
            self._qtbot.wait(1)
            time.sleep(0.015)

    def settle(self):
        for _ in range(3):  # one task may start another
            self._qtbot.wait(1)
            self.wait(lambda: self.controller.tasks.idle)

    def click(self, widget):
        assert widget.isVisible()
        assert widget.isEnabled()
        QTest.mouseClick(widget, LEFT)
        self.settle()

    def press(self, text, within=None):
        buttons = (within or self.window).findChildren(QAbstractButton)
        (button,) = [b for b in buttons if b.isVisible() and b.text().replace("&", "") == text]
        self.click(button)

    def type(self, field, text, enter=False):
        QTest.mouseClick(field, LEFT)
        QTest.keyClick(field, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClick(field, Qt.Key.Key_Delete)
        QTest.keyClicks(field, str(text))
        if enter:
            QTest.keyClick(field, Qt.Key.Key_Return)
            self.settle()

    def keys(self, text):
        """Types wherever the keyboard's focus is."""
        focus = self.window.focusWidget()
        QTest.keyClicks(focus, text.removesuffix("\r"))
        if text.endswith("\r"):
            QTest.keyClick(focus, Qt.Key.Key_Return)
        self.settle()

    def activate(self):
        target = QApplication.activeModalWidget() or self.window
        target.activateWindow()
        self.wait(target.isActiveWindow, 20)
        return target

    def shortcut(self, keys):
        QTest.keySequence(self.activate(), QKeySequence(keys))
        self.settle()

    def enter(self, field, value):
        if isinstance(value, tuple):
            for part, one in zip(field.findChildren(QLineEdit), value, strict=False):
                self.type(part, one)
        elif isinstance(field, QComboBox):
            QTest.keyClick(field, Qt.Key.Key_Home)
            for _ in range(field.findText(value)):
                QTest.keyClick(field, Qt.Key.Key_Down)
            assert field.currentText() == value
        else:
            self.type(field.findChild(QLineEdit) or field, value)

    def fill(self, values):
        """Fills the open form in, by its labels, and confirms it."""
        dialog = self.dialog()
        for name, value in values.items():
            self.enter(dialog.fields[name], value)
        QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)
        self.settle()
        return dialog

    def choose(self, menu, text):
        menu.popup(self.window.pos())
        (action,) = [action for action in menu.actions() if action.text() == text]
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
        self.settle()

    def drop(self, table, key, x_m, y_m):
        """The events that end a drag from a table; the drag itself needs a real pointer."""
        plan = self.window.plan
        data = table.model().mimeData([table.model().index([row[0] for row in table.rows].index(key), 0)])
        at = plan.to_px(Position(x_m, y_m))
        how = (Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
        with warnings.catch_warnings():  # newer Qt deprecates the only form that older Qt has
            warnings.simplefilter("ignore", DeprecationWarning)
            QApplication.sendEvent(plan.viewport(), QDragEnterEvent(at.toPoint(), *how))
        QApplication.sendEvent(plan.viewport(), QDropEvent(at, *how))
        self.settle()

    def tab(self, name, bar=None):
        bar = bar or self.window.tabs
        index = [bar.tabText(i) for i in range(bar.count())].index(name)
        QTest.mouseClick(bar, LEFT, pos=bar.tabRect(index).center())
        self.settle()

    def menus(self):
        """Not by QAction.menu(): in PySide6 6.8, that hands the menu to a wrapper which is soon freed."""
        listed = self.window.menuBar().actions()
        return [menu for menu in self.window.findChildren(QMenu) if menu.menuAction() in listed]

    def menu(self, text):
        menus = self.menus()
        (action,) = [
            a for menu in menus for a in menu.actions() if a.text().replace("&", "").startswith(text)
        ]
        assert action.isEnabled()
        action.trigger()
        self.settle()

    def click_row(self, table, key):
        index = table.model().index([row[0] for row in table.rows].index(key), 0)
        table.scrollTo(index)
        QTest.mouseClick(table.viewport(), LEFT, pos=table.visualRect(index).center())
        self.settle()

    def click_plan(self, x_m, y_m):
        plan = self.window.plan
        QTest.mouseClick(plan.viewport(), LEFT, pos=plan.to_px(Position(x_m, y_m)).toPoint())
        self.settle()

    def drag_plan(self, start, end):
        plan, none = self.window.plan, Qt.KeyboardModifier.NoModifier
        first, last = (plan.to_px(Position(*point)) for point in (start, end))
        QTest.mousePress(plan.viewport(), LEFT, pos=first.toPoint())
        for point in ((first + last) / 2, last):
            on_screen = QPointF(plan.viewport().mapToGlobal(point))
            move = QMouseEvent(QEvent.Type.MouseMove, point, on_screen, Qt.MouseButton.NoButton, LEFT, none)
            QApplication.sendEvent(plan.viewport(), move)
        QTest.mouseRelease(plan.viewport(), LEFT, pos=last.toPoint())
        self.settle()

    def dialog(self, kind=QDialog):
        self.wait(lambda: any(d.isVisible() for d in self.window.findChildren(kind)), 20)
        return [d for d in self.window.findChildren(kind) if d.isVisible()][-1]

    def message(self):
        """Reads the message box and dismisses it."""
        box = self.dialog(QMessageBox)
        assert box.textFormat() == Qt.TextFormat.PlainText
        text = box.text()
        box.close()
        return text

    def choose_path(self, path):
        dialog = self.dialog(QFileDialog)
        # Pasted: key by key, Qt may select each folder on the way.
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()  # Return may go to the completer's pop-up instead
        self.settle()

    def connect(self, port, path=None):
        self.press("Connect…")
        dialog = self.dialog()
        self.type(dialog.manager.port.lineEdit(), port)
        if path:
            self.type(dialog.path, path)
        self.click(dialog.confirm)
        return dialog


def count_pixels(widget, colour):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    return int((np.frombuffer(image.constBits(), np.uint32) == QColor(str(colour)).rgb()).sum())
