from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from leakdesk.logbook.files import create_logbook
from leakdesk.ui import preferences
from tests.ui.user import LEFT


def test_the_first_launch_offers_ways_to_begin_and_no_empty_workspace(user, tmp_path):
    window = user.window
    assert window.start_screen.isVisible() and not window.plan.isVisible()
    assert not window.start_screen.recent.isVisible()
    user.press("New site…")
    user.choose_path(tmp_path / "yard.leakdesk")
    assert window.install.isVisible() and not window.start_screen.isVisible()
    assert preferences.recent_logbooks() == [tmp_path / "yard.leakdesk"]


def test_a_recent_logbook_opens_with_one_click_and_a_missing_one_says_so(user, campaign, tmp_path):
    screen = user.window.start_screen
    create_logbook(tmp_path / "a, b.leakdesk", campaign)
    for name in ("a, b.leakdesk", "gone.leakdesk"):
        preferences.note_logbook(tmp_path / name)
    screen.hide()
    screen.show()

    def click(at):
        user.settle()
        QTest.mouseClick(
            screen.recent.viewport(), LEFT, pos=screen.recent.visualItemRect(screen.recent.item(at)).center()
        )
        user.settle()

    click(0)
    assert "gone.leakdesk" in user.message() and screen.isVisible()
    click(1)
    assert user.window.review.isVisible() and user.controller.snapshot.readings == len(campaign.readings)


def test_the_demo_starts_from_the_keyboard_and_is_not_kept(user):
    for _ in range(4):
        QTest.keyClick(user.window.focusWidget(), Qt.Key.Key_Tab)
    QTest.keyClick(user.window.focusWidget(), Qt.Key.Key_Return)
    user.wait(lambda: user.controller.recording)
    path = user.controller.path
    assert user.window.simulated.isVisible() and preferences.recent_logbooks() == []
    assert user.window.plan.width() > 0.6 * user.window.width()
    user.window.close_without_asking()
    assert not path.exists()
