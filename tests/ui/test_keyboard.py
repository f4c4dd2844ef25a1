"""Every control can be reached without a mouse, and the focus is seen and stays where it was put."""

import re

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractItemView, QCheckBox, QComboBox, QLineEdit, QPushButton, QWidget

from leakdesk.logbook.files import create_logbook
from leakdesk.monitor.monitor import Monitor
from leakdesk.ui import theme
from leakdesk.ui.widgets import push_button
from tests.monitor.bench import Bench
from tests.ui.user import count_pixels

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


@pytest.fixture
def recording(keys, tmp_path):
    bench = Bench(tmp_path / "a.leakdesk")
    bench.frame(0.02)
    keys.controller.monitor = Monitor(bench.recorder)
    keys.controller.refresh()
    keys.settle()
    return keys


def test_no_two_menu_items_share_a_letter_or_a_shortcut(user):
    shortcuts = []
    for menu in (user.window.menuBar(), *user.menus()):
        items = [item for item in menu.actions() if not item.isSeparator()]
        letters = [re.search("&(.)", item.text())[1].lower() for item in items]
        assert sorted(letters) == sorted(set(letters))
        shortcuts += [keys.toString() for item in items for keys in item.shortcuts()]
    assert sorted(shortcuts) == sorted(set(shortcuts))


def test_the_focus_is_ringed_wherever_tab_takes_it_in_both_themes_but_not_after_a_click(user, recording):
    keys = recording
    for _ in theme.Theme:
        keys.press("Ctrl+T", "Ctrl+1", "Ctrl+2")
        seen = []
        while keys.focus not in seen:
            seen.append(keys.focus)
            assert count_pixels(keys.focus, theme.FOCUS) > 150, keys.at
            keys.hit("Tab")
        assert len(seen) > 15 and count_pixels(seen[-1], theme.FOCUS) == 0
    user.click(user.window.plan.fit_button)
    assert count_pixels(user.window, theme.FOCUS) == 0


def test_typing_does_not_run_on_into_the_release_button_when_it_is_clicked_and_the_fields_go(user, recording):
    keys, toggle = recording, user.window.monitor.release.toggle
    keys.fill({"x": "1\t1"})
    user.click(toggle)
    keys.push("Start anyway")
    user.click(toggle)
    keys.type("a note with spaces\n")
    assert keys.controller.snapshot.running_release


def test_an_answer_that_is_pressed_twice_does_not_press_the_button_behind_it(recording, monkeypatch):
    keys = recording
    keys.press("Ctrl+1")
    keys.turn_to(keys.window.install.sensors_page)
    keys.push("Start bump round")
    keys.press("Space")
    monkeypatch.setattr(push_button, "DEAF_S", 1000)
    keys.push("Fail them")
    keys.press("Space", "Return")
    assert (keys.at, keys.controller.snapshot.checks.running_round) == ("Start bump round", None)
