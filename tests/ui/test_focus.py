import gc

import pytest
import shiboken6
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QMainWindow, QPushButton, QTabBar, QTableWidget, QVBoxLayout, QWidget

from leakdesk.ui.widgets.focus import FocusKeeper, note_keys, tab_stops, uses_keys


@pytest.fixture
def plain(qtbot, qapp):
    """An active window with three buttons, a table and a row of tabs."""
    qtbot.addWidget(window := QMainWindow())
    window.setCentralWidget(QWidget())
    layout = QVBoxLayout(window.centralWidget())
    window.controls = [*(QPushButton(text) for text in "ABC"), QTableWidget(1, 1), QTabBar()]
    for control in window.controls:
        layout.addWidget(control)
    keeper = FocusKeeper(window, qapp)
    window.show()
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    yield window
    shiboken6.delete(keeper)


def test_the_menus_outlive_a_dialog_whose_controls_were_listed(plain):
    action = plain.menuBar().addMenu("File").addAction("Open")
    button = QPushButton(dialog := QDialog(plain))
    dialog.show()
    assert (list(tab_stops(dialog)), list(tab_stops(plain))) == ([button], plain.controls)
    shiboken6.delete(dialog)
    gc.collect()
    assert action.text() == "Open"


@pytest.mark.parametrize(("key", "reached"), [(Qt.Key.Key_Tab, "C"), (Qt.Key.Key_Backtab, "A")])
def test_tab_goes_on_from_a_control_that_was_disabled(plain, key, reached):
    plain.controls[1].setFocus()
    plain.controls[1].setEnabled(False)
    assert plain.focusWidget() not in plain.controls
    QTest.keyClick(plain.focusWidget(), key)
    assert plain.focusWidget().text() == reached


def test_a_hidden_control_hands_the_focus_to_a_view_where_enter_does_nothing(plain):
    plain.controls[1].setFocus()
    plain.controls[1].hide()
    assert plain.focusWidget() is plain.controls[4]


def test_keys_are_noted_while_a_table_has_the_focus(plain):
    plain.controls[3].setFocus()
    note_keys(plain)
    assert uses_keys(plain)
