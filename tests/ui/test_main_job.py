import os
import subprocess
import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QMessageBox

from leakdesk.analysis.parameters import value_of
from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.reader import Logbook
from leakdesk.model.geometry import Position
from leakdesk.monitor.alarms.headline import Tone
from leakdesk.simulation.air import Leak, Weather
from leakdesk.simulation.anemometer import EmulatedAnemometer
from leakdesk.simulation.endpoints import SocketEndpoint, open_pty
from leakdesk.ui import theme
from tests.helpers import ROOT, emulate
from tests.ui.user import count_pixels


def test_connect_place_release_alarm_reopen_score(user, tmp_path):
    window, controller, path = user.window, user.controller, tmp_path / "trial.leakdesk"
    endpoint = SocketEndpoint() if os.name == "nt" else open_pty()
    with emulate(motes=9, speed=150, endpoint=endpoint, weather=Weather(0.01)) as emulator:
        assert window.banner.title.text() == "Not monitoring"
        user.connect(emulator.port, path)
        user.wait(lambda: len(controller.snapshot.motes) == 9)
        assert str(path) in window.status.path.text()
        assert window.simulated.isVisible()

        user.tab("Install")
        user.tab("Motes", window.install.pages.tabBar())
        truth = {mote.mac: mote.position for mote in emulator.network.world.site.motes}
        first, second, *others = controller.snapshot.site.motes
        user.click_row(window.install.motes, first.id)
        editor = window.install.motes_page.editor
        user.type(editor.name, "<b>Gate</b>")
        user.type(editor.place.x_field, f"{truth[first.mac].x_m:.1f}".replace(".", ","))
        user.type(editor.place.y_field, truth[first.mac].y_m, enter=True)
        user.click_row(window.install.motes, second.id)
        user.click_plan(14, 12)
        for mote in others:  # each click moves on to the next mote
            user.click_plan(truth[mote.mac].x_m, truth[mote.mac].y_m)
        user.drag_plan((14, 12), (truth[second.mac].x_m, truth[second.mac].y_m))
        assert [m.position.distance_m(truth[m.mac]) for m in controller.snapshot.site.motes] == pytest.approx(
            [0] * 9, abs=0.08
        )

        user.tab("Monitor")
        user.wait(lambda: window.banner.tone is Tone.CALM and controller.snapshot.readings > 1500)
        user.tab("Motes", window.monitor.pages.tabBar())
        assert {cells[2].text for _, cells in window.monitor.motes.rows} == {"ok"}
        user.tab("Trends", window.monitor.pages.tabBar())
        user.click_plan(5.5, 2.5)
        emulator.speed = 40
        user.press("Start release  F5")
        user.click(window.monitor.release.toggle)  # cuts the countdown short
        emulator.set_leak(Leak(Position(5.5, 2.5, 1), 150))
        user.wait(lambda: "adaptive" in [alarm.detector for alarm in controller.snapshot.active_alarms])
        assert window.banner.title.text().count("GAS ALARM: ")
        assert count_pixels(window.banner, theme.ALARM) > 20_000
        assert count_pixels(window.plan, theme.ALARM) > 300
        assert count_pixels(window.monitor.plots, theme.TRACE) > 500, "the trend curves are not drawn"
        user.click(window.monitor.release.toggle)
        emulator.set_leak(None)
        emulator.speed = 150
        user.wait(lambda: "cleared" in window.banner.title.text())
        user.click(window.banner.acknowledge)
        user.wait(lambda: window.banner.tone is Tone.CALM)
        user.press("Disconnect")
        user.press("Disconnect", user.dialog())
        assert window.banner.tone is Tone.IDLE

    user.menu("New logbook…")
    user.choose_path(tmp_path / "other.leakdesk")
    user.wait(lambda: controller.path.name == "other.leakdesk")
    user.menu("Open logbook")
    user.choose_path(path)
    user.wait(lambda: window.review.replay.items.rows and window.plan.shown.estimate)
    assert window.review.replay.summary["Found"].text() == "1 of 1 releases"
    assert window.plan.shown.estimate.distance_m(Position(5.5, 2.5)) < 3
    assert controller.snapshot.site.motes[0].name == "<b>Gate</b>"
    assert {label.textFormat() for label in window.findChildren(QLabel) if "<b>" in label.text()} <= {
        Qt.TextFormat.PlainText
    }


def test_a_wrong_port_is_explained_in_the_dialog_and_makes_no_file(user, tmp_path):
    dialog = user.connect("COM987", tmp_path / "a.leakdesk")
    assert "There is no port COM987" in dialog.problem.text()
    assert dialog.confirm.isEnabled()
    assert list(tmp_path.iterdir()) == []


def test_a_lost_link_never_looks_like_clean_air_and_closing_asks_first(user, tmp_path):
    with emulate() as emulator:
        user.connect(emulator.port, tmp_path / "a.leakdesk")
        user.wait(lambda: user.window.banner.tone is Tone.CALM)
    user.wait(lambda: "Link lost" in user.window.banner.detail.text())
    assert user.window.banner.tone is Tone.WARNING
    user.tab("Motes", user.window.monitor.pages.tabBar())
    assert {(cells[1].text, cells[2].text) for _, cells in user.window.monitor.motes.rows} == {("—", "stale")}
    assert not user.window.close()
    box = user.dialog(QMessageBox)
    assert "stops the recording" in box.text()
    user.settle()
    QTest.keyClick(box, Qt.Key.Key_Escape)
    user.settle()
    assert user.controller.recording and QApplication.activeModalWidget() is None


def test_a_file_that_is_no_logbook_leaves_the_open_one_alone(user, campaign, tmp_path):
    create_logbook(tmp_path / "a.leakdesk", campaign)
    (tmp_path / "b.leakdesk").write_text("hello")
    for name in ("a.leakdesk", "b.leakdesk"):
        user.menu("Open logbook")
        user.choose_path(tmp_path / name)
    assert "not a LeakDesk logbook" in user.message()
    user.wait(lambda: user.window.review.replay.items.rows)
    assert user.window.review.replay.summary["Found"].text() == "3 of 3 releases"


def test_settings_are_checked_stored_and_change_the_score(user, campaign, tmp_path):
    path = tmp_path / "a.leakdesk"
    create_logbook(path, campaign)
    user.menu("Open logbook")
    user.choose_path(path)
    user.menu("Settings")
    dialog = user.dialog()
    dialog.groups.setCurrentRow(dialog.groups.count() - 1)
    user.press("Fit to a logbook…", dialog)
    user.choose_path(path)
    dialog.fields["percentile"].setText("200")
    user.click(dialog.confirm)
    assert dialog.problem.text() == "Stage 1 percentile must be from 0 to 100."
    assert dialog.fields["percentile"].isVisible()
    dialog.fields["percentile"].setText("0")
    dialog.fields["sound_adaptive"].setChecked(False)
    dialog.fields["sound_two_stage"].setChecked(True)
    user.click(dialog.confirm)
    user.wait(lambda: user.window.review.replay.summary["Found"].text() == "0 of 3 releases")
    with Logbook(path) as logbook:
        assert (value_of(logbook.settings(), "percentile"), logbook.settings().histograms.source) == (
            0,
            "a.leakdesk",
        )


def test_import_asks_for_the_time_zone_and_export_writes_utc(user, tmp_path):
    for name in ("in", "out"):
        (tmp_path / name).mkdir()
    (tmp_path / "in" / "motes.csv").write_text("mote,x_m,y_m\nA,0,0\n")
    (tmp_path / "in" / "readings.csv").write_text("time,mote,ppm\n2026-03-10 14:00,A,100\n")
    user.menu("Import…")
    wizard = user.dialog()
    user.press("Choose a folder…", wizard)
    user.choose_path(tmp_path / "in")
    user.type(wizard.columns.form.boxes["timezone"].lineEdit(), "+02:00")
    user.click(wizard.next)
    user.enter(wizard.check.profile, wizard.check.profile.itemText(1))
    user.settle()
    user.click(wizard.check.measured)
    user.click(wizard.next)
    user.choose_path(tmp_path / "a.leakdesk")
    user.wait(lambda: user.controller.snapshot.readings == 1)
    assert user.controller.snapshot.settings.profile == "methane-ppm"
    user.menu("Export CSV folder")
    user.choose_path(tmp_path / "out")
    assert "2026-03-10T12:00:00Z,A,100,ok" in (tmp_path / "out" / "readings.csv").read_text()


def test_the_demo_finds_and_locates_a_release_within_its_first_simulated_minutes(user, tmp_path):
    user.controller.start_demo(tmp_path / "demo.leakdesk", speed=30)
    user.wait(lambda: "adaptive" in [alarm.detector for alarm in user.controller.snapshot.active_alarms])
    snapshot = user.controller.snapshot
    assert (len(snapshot.motes), len(snapshot.releases), snapshot.simulated) == (20, 2, True)
    assert snapshot.alarms[-1].raised_ms - snapshot.releases[-1].start_ms < 120_000
    assert user.window.plan.shown.estimate.distance_m(snapshot.releases[-1].position) < 4
    assert user.window.minimumSizeHint().height() <= 690


def test_the_demo_command_saves_a_screenshot(tmp_path):
    command = [sys.executable, "-m", "leakdesk", "demo", "--screenshot", tmp_path / "a.png", "--after", "1"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert (result.returncode, "Traceback" in result.stderr) == (0, False)
    assert QImage(str(tmp_path / "a.png")).height() > 600


def test_wind_comes_by_hand_and_then_from_an_anemometer(user, tmp_path):
    with emulate(speed=20) as emulator, EmulatedAnemometer(emulator.network.world, SocketEndpoint()) as vane:
        user.connect(emulator.port, tmp_path / "a.leakdesk")
        user.shortcut("Ctrl+D")
        dialog = user.dialog()
        assert dialog.focusWidget() is dialog.port
        user.type(dialog.speed_m_s, "7,5", enter=True)
        assert dialog.problem.text() == "The bearing is empty. Type a number."
        user.type(dialog.from_deg, "45", enter=True)
        user.wait(lambda: user.controller.snapshot.wind)
        assert user.window.plan.shown.snapshot.entered_wind == (7.5, 45)
        user.shortcut("Ctrl+D")
        user.type(user.dialog().port.lineEdit(), vane.port, enter=True)
        user.wait(lambda: (wind := user.controller.snapshot.wind) and wind.speed_m_s != 7.5)
