import json
import sqlite3
import threading
import zipfile
from contextlib import ExitStack, closing

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog

from leakdesk.feed.broker import Broker, FeedOptions
from leakdesk.links.anemometer import Anemometer
from leakdesk.logbook.files import create_logbook
from leakdesk.monitor.alarms import watchdog
from leakdesk.monitor.alarms.headline import Tone
from leakdesk.simulation.anemometer import EmulatedAnemometer
from leakdesk.simulation.endpoints import SocketEndpoint
from leakdesk.support.log import log_path, logging_to_file, telling
from leakdesk.ui.sound import Tune
from tests.helpers import emulate, stored


def test_after_a_crash_the_next_start_offers_to_continue_and_after_a_stop_it_does_not(user, tmp_path):
    path = tmp_path / "a.leakdesk"
    with emulate() as emulator:
        user.connect(emulator.port, path)
        user.wait(lambda: user.controller.snapshot.readings)
        left_by_a_crash = user.window.recovery.marker.path.read_bytes()
        user.window.recovery.offer_to_continue()  # as a second window would
        user.controller.stop_recording()
        user.settle()
        create_logbook(tmp_path / "b.leakdesk", stored(path, "trial"))
        user.controller.open(tmp_path / "b.leakdesk")
        user.settle()
        assert not user.window.recovery.marker.path.exists()

        user.window.recovery.marker.path.write_bytes(left_by_a_crash)
        before = stored(path, "reading_count")
        user.window.recovery.offer_to_continue()
        user.press("Continue recording")
        user.wait(lambda: user.controller.path == path and user.controller.snapshot.readings > before)


def test_continuing_after_a_crash_resumes_the_anemometer_and_the_feed(user, tmp_path, broker):
    controller, marker = user.controller, user.window.recovery.marker
    broker.start()
    with emulate(speed=5) as emulator, EmulatedAnemometer(emulator.network.world, SocketEndpoint()) as vane:
        user.connect(emulator.port, tmp_path / "a.leakdesk")
        controller.monitor.use_anemometer(Anemometer(vane.port, 9600))
        controller.start_feed(Broker.from_options(FeedOptions(f"mqtt://127.0.0.1:{broker.tcp_port}/east")))
        user.wait(lambda: "mqtt" in marker.path.read_text())
        left_by_a_crash = marker.path.read_bytes()
        create_logbook(tmp_path / "b.leakdesk", stored(controller.path, "trial"))
        controller.open(tmp_path / "b.leakdesk")
        user.settle()
        assert (controller.feed, controller.monitor.anemometer) == (None, None)

        marker.path.write_bytes(left_by_a_crash)
        user.window.recovery.offer_to_continue()
        user.press("Continue recording")
        user.wait(lambda: controller.snapshot.wind and controller.feed and not controller.feed.problem)
        assert (controller.monitor.anemometer.baud, controller.feed.broker.topic) == (9600, "east")


def test_a_crash_of_the_first_release_is_continued_and_a_missing_manager_is_named(user, campaign, tmp_path):
    marker, path, port = user.window.recovery.marker, tmp_path / "a.leakdesk", str(tmp_path / "unplugged")
    create_logbook(path, campaign)
    marker.path.parent.mkdir(parents=True, exist_ok=True)
    marker.path.write_text(json.dumps([str(path), [port]]))
    user.window.recovery.offer_to_continue()
    user.press("Continue recording")
    assert port in user.message()
    assert user.controller.path == path


def test_a_failing_disk_offers_another_file_and_the_recording_goes_on_there(user, tmp_path):
    old, new = tmp_path / "a.leakdesk", tmp_path / "b.leakdesk"
    with emulate(speed=20) as emulator:
        user.connect(emulator.port, old)
        with closing(sqlite3.connect(old)) as other:
            other.execute("BEGIN IMMEDIATE")
            user.wait(user.window.switch_button.isVisible)
            assert not user.window.close()
            assert "LOSES the data" in user.message()
            user.click(user.window.switch_button)
            user.choose_path(new)
            assert "It holds everything" in user.message()
        assert str(new) in user.window.status.path.text() and not user.window.switch_button.isVisible()
        user.menu("Save a copy")
        user.choose_path(tmp_path / "c.leakdesk")
        assert stored(tmp_path / "c.leakdesk", "reading_count") >= stored(old, "reading_count")


@pytest.mark.qt_no_exception_capture
def test_an_error_in_the_window_is_shown_logged_and_bundled_and_recording_goes_on(user, tmp_path):
    box = user.window.recovery.error_box
    with emulate() as emulator, logging_to_file(), telling(user.window.recovery.logged.emit):
        user.connect(emulator.port, tmp_path / "a.leakdesk")
        QTimer.singleShot(0, lambda: 1 / 0)
        user.wait(box.isVisible)
        assert "ZeroDivisionError" in box.text() and "Recording goes on" in box.text()
        before = user.controller.snapshot.readings
        user.wait(lambda: user.controller.snapshot.readings > before and log_path().exists())
        box.close()
        user.menu("Save a support bundle")
        user.choose_path(tmp_path / "help.zip")
    with zipfile.ZipFile(tmp_path / "help.zip") as bundle:
        assert b"Traceback" in bundle.read("leakdesk.log") and b"link up" in bundle.read("logbook.txt")


def test_a_hung_analysis_sounds_and_gas_still_sounds_and_can_be_acknowledged(user, tmp_path, monkeypatch):
    monkeypatch.setattr(watchdog, "POLL_S", 0.1)
    window, free = user.window, threading.Event()
    with emulate(speed=20) as emulator, ExitStack() as stack:
        user.connect(emulator.port, tmp_path / "a.leakdesk")
        user.wait(lambda: sum(view.watching for view in user.controller.snapshot.motes) == 6)
        stack.callback(free.set)
        user.controller.monitor.submit(lambda _: free.wait(120))
        monkeypatch.setattr(watchdog, "STALLED_AFTER_S", 1.0)
        user.wait(lambda: user.controller.snapshot.stalled)
        assert (window.banner.tone, window.sounder.repeating) == (Tone.WARNING, Tune.FAULT)
        assert not any(view.watching for view in user.controller.snapshot.motes)
        emulator.network.world.test_gas_ppm[2] = 15_000
        user.wait(lambda: window.sounder.repeating is Tune.GAS and "HIGH" in window.banner.title.text())
        user.shortcut("F8")
        assert (window.banner.tone, window.sounder.repeating) == (Tone.ALARM, None)


def test_escape_backs_out_of_whatever_a_menu_opens_and_the_recording_goes_on(user, tmp_path):
    window, opened = user.window, 0
    with emulate(speed=5) as emulator:
        user.connect(emulator.port, tmp_path / "a.leakdesk")
        user.tab("Review")
        user.wait(lambda: window.review.state.run)
        for action in [action for menu in user.menus() for action in menu.actions()]:
            action.trigger()
            user.settle()
            for dialog in [dialog for dialog in window.findChildren(QDialog) if dialog.isVisible()]:
                opened += 1
                QTest.keyClick(dialog, Qt.Key.Key_Escape)
                user.settle()
            assert not any(dialog.isVisible() for dialog in window.findChildren(QDialog)), action.text()
            assert user.controller.recording, action.text()
        window.toggle_theme()
    assert opened > 20
