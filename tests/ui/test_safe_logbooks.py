"""In the window: where logbooks go, a file that is lost, and a wrong clock."""

import shutil
import time
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.folders import documents_folder, logbook_folder
from leakdesk.model.trial import Trial
from leakdesk.model.units import iso_utc
from leakdesk.simulation.world import grid_site
from leakdesk.ui.disk_notice_box import DiskNoticeBox
from leakdesk.ui.sound import Tune
from tests.helpers import T0, clean_air, emulate, needs_posix, readings_from, stored


def logbook_from(start_ms, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    create_logbook(path, Trial(grid_site(2, 4), readings_from(clean_air(5, 2), start_ms=start_ms)))
    return path


@needs_posix
def test_a_deleted_folder_sounds_and_the_window_says_where_the_recording_went(user, tmp_path):
    (folder := tmp_path / "trial").mkdir()
    rescued = logbook_folder() / "a-rescued.leakdesk"
    with emulate(speed=20) as emulator:
        user.connect(emulator.port, folder / "a.leakdesk")
        user.wait(lambda: user.controller.snapshot.readings)
        shutil.rmtree(folder)
        box = user.dialog(DiskNoticeBox)
        assert str(rescued) in box.text() and not box.isModal()
        user.wait(lambda: Tune.FAULT in user.heard and rescued.name in user.window.windowTitle())
        user.controller.stop_recording()
        user.settle()
    assert stored(rescued, "reading_count") == user.controller.snapshot.readings


def test_new_logbooks_go_to_a_local_folder_and_a_synced_one_is_warned_of(user, tmp_path):
    user.press("Connect…")
    dialog = user.dialog()
    assert Path(dialog.path.text()).parent == logbook_folder() and not dialog.warning.isVisible()
    dialog.path.setText(str(tmp_path / "OneDrive" / "a.leakdesk"))
    assert dialog.warning.isVisible() and "synced" in dialog.warning.text()
    user.press("Use a new logbook for this site")
    assert Path(dialog.path.text()).parent == logbook_folder() and not dialog.warning.isVisible()


def test_logbooks_that_an_earlier_version_put_in_documents_are_still_found(user):
    def folder_shown(item):
        user.menu(item)
        dialog = user.dialog(QFileDialog)
        folder = Path(dialog.directory().path())
        dialog.reject()
        return folder

    logbook_from(T0, documents_folder() / "old.leakdesk")
    assert folder_shown("Open logbook") == documents_folder()
    logbook_from(T0, logbook_folder() / "new.leakdesk")
    assert folder_shown("Open logbook") == logbook_folder()
    assert folder_shown("Open from Documents") == documents_folder()


def test_a_logbook_that_is_ahead_offers_a_new_one_and_a_copy_with_the_true_times(user, tmp_path):
    ahead = logbook_from(round(time.time() + 1826 * 86_400) * 1000, tmp_path / "a.leakdesk")
    user.controller.open(ahead)
    user.settle()
    user.press("Connect…")
    dialog = user.dialog()
    assert "5.0 years ahead" in dialog.warning.text()
    user.press("Use a new logbook for this site")
    new = Path(dialog.path.text())
    assert not dialog.warning.isVisible()
    assert [m.position for m in stored(new, "site").motes] == [m.position for m in grid_site(2, 4).motes]
    dialog.reject()

    user.menu("Copy with shifted times")
    user.fill({"Its true time": iso_utc(T0)})
    user.choose_path(tmp_path / "b.leakdesk")
    assert iso_utc(T0) in user.message()
    assert user.controller.path == tmp_path / "b.leakdesk"
    assert stored(user.controller.path, "trial").readings["received_ms"][0] == T0


def test_a_laptop_at_1970_is_warned_of_before_connecting(user, monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 100.0)
    user.press("Connect…")
    assert user.dialog().warning.isVisible() and "1970" in user.dialog().warning.text()
