import gc

import pytest

from leakdesk.monitor.releases import release_sequence
from leakdesk.ui.main_window import MainWindow
from leakdesk.ui.sound import Sounder
from leakdesk.ui.theme import apply_theme
from leakdesk.ui.widgets import push_button
from tests.ui.typist import Typist
from tests.ui.user import User


@pytest.fixture
def user(qapp, qtbot, monkeypatch):
    played = []
    monkeypatch.setattr(Sounder, "_play", lambda _, tune: played.append(tune))
    monkeypatch.setattr(release_sequence, "DEBOUNCE_S", 0)  # test_release_panel.py has it on
    monkeypatch.setattr(push_button, "DEAF_S", 0)  # test_keyboard.py has it on
    gc.disable()  # as in the application: widgets must be freed on this thread
    apply_theme(qapp)
    window = MainWindow()
    window.show()
    qtbot.waitExposed(window)
    yield User(window, qtbot, played)
    window.close_without_asking()
    window.deleteLater()
    qtbot.wait(10)
    gc.collect()
    gc.enable()


@pytest.fixture
def keys(user):
    return Typist(user)
