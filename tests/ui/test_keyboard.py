"""Every page and control can be reached without a mouse."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractItemView, QCheckBox, QComboBox, QLineEdit, QPushButton, QWidget

from leakdesk.logbook.files import create_logbook

CONTROLS = (QAbstractItemView, QCheckBox, QComboBox, QLineEdit, QPushButton)


def reached_by_tab(window):
    reached = set()
    while window.focusWidget() not in reached:
        reached.add(window.focusWidget())
        QTest.keyClick(window.focusWidget() or window, Qt.Key.Key_Tab)
    return reached


@pytest.mark.parametrize("number", [1, 2, 3])
def test_every_control_of_every_page_is_reached_by_keys_and_fits_a_small_screen(
    user, campaign, tmp_path, number
):
    window = user.window
    create_logbook(tmp_path / "a.leakdesk", campaign)
    user.controller.open(tmp_path / "a.leakdesk")
    user.settle()
    user.controller.select(0)
    user.shortcut(f"Ctrl+{number}")
    if window.workspace is window.review:
        user.wait(lambda: window.review.state.run)
    pages, seen = window.workspace.pages, set()
    for _ in range(pages.count()):
        seen.add(pages.currentIndex())
        controls = {
            widget
            for widget in window.workspace.findChildren(QWidget)
            if isinstance(widget, CONTROLS) and widget.isVisible() and widget.isEnabled()
            if not widget.inherits("QHeaderView") and not isinstance(widget.parent(), QComboBox)
        }
        assert controls and [w.accessibleName() or w.text() for w in controls - reached_by_tab(window)] == []
        assert window.minimumSizeHint().width() <= 1366 and window.minimumSizeHint().height() <= 700
        user.shortcut("Ctrl+Tab")
    assert len(seen) == pages.count()
