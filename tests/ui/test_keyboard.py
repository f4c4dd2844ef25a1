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


@pytest.mark.parametrize("presses", [[], ["Ctrl+T"]], ids=["sunlight", "dark"])
def test_the_focus_is_ringed_wherever_tab_takes_it_but_not_after_a_click(user, recording, presses):
    keys, seen = recording, []
    keys.press(*presses, "Ctrl+2")
    while keys.focus not in seen:
        seen.append(keys.focus)
        assert count_pixels(keys.focus, theme.FOCUS) > 150, keys.at
        keys.hit("Tab")
    assert len(seen) > 15 and count_pixels(seen[-1], theme.FOCUS) == 0
    user.click(user.window.plan.fit_button)
    assert count_pixels(user.window, theme.FOCUS) == 0


def test_the_arrows_go_through_the_tabs_without_being_caught_by_a_page(recording):
    keys, install = recording, recording.window.install
    keys.tab_to("Connect…" if not keys.controller.recording else "Disconnect")
    keys.press("Shift+Tab", "Left")
    assert install.motes_page.isVisible() and keys.focus is keys.window.tabs
    keys.press("Ctrl+1")
    assert keys.at == "Find a mote"
    keys.press("Shift+Tab", "Left", "Right", "Right")
    assert install.page is install.sensors_page


def test_a_button_that_is_disabled_by_its_press_keeps_the_place(recording):
    keys = recording
    for _ in range(3):
        keys.press("Ctrl+L")
        keys.type("1\t1\n")
    keys.press("Down")
    keys.push("Remove")
    keys.press("Space", "Return")
    assert len(keys.controller.snapshot.campaign.queue) == 2
    keys.press("Shift+Tab")
    assert keys.at == "Queue"


def test_typing_does_not_run_on_into_the_release_button_when_the_fields_go(recording):
    keys = recording
    keys.fill({"x": "1\t1"})
    keys.press("F5")
    keys.push("Start anyway")
    keys.press("F5")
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


def test_enter_presses_the_button_that_has_the_focus_and_not_the_main_one(keys, tmp_path):
    keys.press("Return")
    keys.push("Browse…", "Return")
    keys.choose_path(tmp_path / "b.leakdesk")
    keys.press("Shift+Tab")
    assert (keys.focus.text(), keys.focus.window().problem.text()) == (str(tmp_path / "b.leakdesk"), "")
