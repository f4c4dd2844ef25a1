"""Works the window with keys alone, each sent to whatever has the focus."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QDialog, QFormLayout

_MOST_TABS = 60


def name_of(widget):
    """What a person would call it: its text, its label in a form, or its name for a screen reader."""
    if isinstance(widget, QAbstractButton) and widget.text():
        return widget.text().replace("&", "")
    for form in widget.window().findChildren(QFormLayout):
        if label := form.labelForField(widget):
            return label.text().replace("&", "")
    return widget.accessibleName() or type(widget).__name__


class Typist:
    def __init__(self, user):
        self.window, self.controller = user.window, user.controller
        self.wait, self.settle, self.choose_path = user.wait, user.settle, user.choose_path

    @property
    def focus(self):
        """It also does a window manager's job, which is to activate the window in front."""
        if popup := QApplication.activePopupWidget():
            self._popup = popup  # PySide drops the focus widget with it
            return popup.focusWidget() or popup
        dialogs = [dialog for dialog in self.window.findChildren(QDialog) if dialog.isVisible()]
        front = QApplication.activeModalWidget() or (dialogs or [self.window])[-1]
        if QApplication.activeWindow() is not front:
            front.activateWindow()
            self.wait(lambda: QApplication.activeWindow() is front, 20)
        assert QApplication.focusWidget(), "nothing has the focus"
        return QApplication.focusWidget()

    @property
    def at(self):
        assert self.focus.isVisible()
        return name_of(self.focus)

    def hit(self, *keys):
        """Without waiting for what they start."""
        for key in keys:
            combination = QKeySequence(key)[0]
            QTest.keyClick(self.focus, combination.key(), combination.keyboardModifiers())

    def press(self, *keys):
        """Each key waits for what the one before it started, such as reading a logbook."""
        for key in keys:
            self.hit(key)
            self.settle()

    def type(self, text):
        """A tab or a new line in it is that key."""
        for letter in str(text):
            QTest.keyClick(self.focus, {"\t": Qt.Key.Key_Tab, "\n": Qt.Key.Key_Return}.get(letter, letter))
        self.settle()

    def tab_to(self, name, key="Tab"):
        passed = []
        while self.at != name:
            passed.append(self.at)
            assert len(passed) < _MOST_TABS, f"{name!r} is not among {list(dict.fromkeys(passed))}"
            self.hit(key)

    def push(self, name, key="Space"):
        self.tab_to(name)
        self.press(key)

    def fill(self, values):
        """A list is set with the arrow keys."""
        for name, value in values.items():
            self.tab_to(name)
            if isinstance(box := self.focus, QComboBox) and not box.isEditable():
                steps = box.findText(value)
                self.press("Space", "Home", *["Down"] * steps, "Return")
                assert box.currentText() == value
            else:
                self.hit("Ctrl+A")
                self.type(value)

    def turn_to(self, page):
        for _ in range(self.window.workspace.pages.count()):
            if not page.isVisible():
                self.press("Ctrl+Tab")
        assert page.isVisible()
