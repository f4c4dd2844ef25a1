import pytest
from PySide6.QtWidgets import QMessageBox

from leakdesk.analysis.parameters import value_of, with_params
from leakdesk.model.geometry import Position
from leakdesk.model.site_edits import merge
from leakdesk.monitor.alarms.headline import Tone
from leakdesk.simulation.air import Leak, Weather
from leakdesk.ui import theme
from leakdesk.ui.sound import Tune
from tests.helpers import emulate, stored
from tests.ui.user import count_pixels


def texts(table, column):
    return [cells[column].text for _, cells in table.rows]


def test_a_campaign_of_three_releases_is_run_and_reviewed(user, tmp_path):
    window, controller, path = user.window, user.controller, tmp_path / "trial.leakdesk"
    monitor, panel = window.monitor, window.monitor.release
    (tmp_path / "queue.csv").write_text("x,y,height,flow (lb/h),duration (min)\n5,3,1,300,1\n2,6,1,300,1\n")
    with emulate(motes=9, speed=200, weather=Weather(0.01)) as emulator:
        user.connect(emulator.port, path)
        controller.edit_site(lambda site, now_ms: merge(site, emulator.network.world.site.motes, now_ms))
        controller.act(
            lambda recorder: recorder.change_settings(with_params(recorder.settings, {"countdown_s": 1}))
        )
        user.tab("Queue", monitor.pages.tabBar())
        user.press("Import CSV…")
        user.choose_path(tmp_path / "queue.csv")
        user.press("Add…")
        user.enter(user.dialog().fields["Flow"].unit, "kg/h")
        user.fill({"Position": (6, 6, 1), "Flow": 0.1, "Notes": "<i>tiny</i>"})
        user.click_row(monitor.queue.table, 2)
        user.press("Up")
        assert texts(monitor.queue.table, 2) == ["300 lb/h", "0.1 kg/h", "300 lb/h"]
        user.wait(lambda: controller.snapshot.readings > 2500)

        for number, outcome in enumerate(["found", "missed", "found"], start=1):
            emulator.speed = 200
            user.activate()  # now, or a sensor's glitch could end "Ready" while F5 waits for the window
            user.wait(lambda: monitor.strip.state.text().startswith("Ready"))
            emulator.speed, planned = 40, controller.snapshot.campaign.queue[0]
            user.shortcut("F5")
            user.wait(lambda: panel.toggle.text().startswith("Stop"))
            assert stored(path, "campaign").running.position == planned.position, (
                "on disk before the screen confirms it"
            )
            emulator.set_leak(Leak(planned.position, planned.rate_kg_h))
            if outcome == "found":
                user.wait(lambda n=number: f"Release {n}: found" in monitor.strip.result.text())
                assert (window.banner.tone, window.sounder.repeating) == (Tone.ALARM, Tune.GAS)
                user.shortcut("F8")
            else:
                user.shortcut("F7")
                user.fill({"Note": "=valve hissed"})
            user.wait(lambda: monitor.strip.state.text().endswith("over"))
            user.click(panel.toggle)
            emulator.set_leak(None)
            emulator.speed = 200
            user.wait(lambda n=number, o=outcome: monitor.strip.result.text().startswith(f"Release {n}: {o}"))
        assert "2 of 3 found" in monitor.strip.result.text()
        user.wait(lambda: not controller.snapshot.active_alarms)
        user.shortcut("F8")
        assert window.sounder.repeating is None
        assert {Tune.TICK, Tune.VALVE} <= set(user.heard)
        user.shortcut("F9")
        user.press("Test")
        assert next(note for note in texts(monitor.alarms.history, 2) if note != "silent") == "test"
        user.press("Disconnect")
        user.press("Disconnect", user.dialog())

    user.tab("Review")
    review, page = window.review, window.review.replay
    assert page.summary["Found"].text() == "2 of 3 releases"
    assert window.plan.shown.estimate.distance_m(Position(5, 3)) < 3
    user.wait(lambda: user.shortcut("F3") or "Little or no gas" in page.why.toPlainText())
    assert "Note: =valve hissed" in page.why.toPlainText()
    assert window.plan.shown.source == Position(6, 6, 1)
    user.press("Correct…")
    assert "Give a reason" in user.fill({"Flow": 0.2}).problem.text()
    user.fill({"Reason": "misread"})
    user.press("Exclude…")
    user.fill({"Reason": "valve stuck"})
    assert page.summary["Found"].text() == "2 of 2 releases (1 excluded)"
    campaign = stored(path, "campaign")
    assert [campaign.releases[1].rate_kg_h, campaign.corrections[0].original.rate_kg_h] == [0.2, 0.1]
    user.tab("Compare", review.tabs)
    assert [cell.text for cell in review.compare.table.rows[1][1]][2].startswith("2 of 2"), "as shown live"


def test_an_unready_site_asks_first_and_a_release_can_be_aborted_from_a_dialog_or_full_screen(user, tmp_path):
    window, controller, path = user.window, user.controller, tmp_path / "a.leakdesk"
    with emulate(speed=1) as emulator:
        user.connect(emulator.port, path)
        user.shortcut("F5")
        assert "Where is the release" in user.message()
        user.click_plan(3, 3)
        for cancels in (True, False):
            user.shortcut("F5")
            assert "not ready" in user.dialog(QMessageBox).text()
            user.press("Start anyway", user.dialog())
            assert window.monitor.release.toggle.text().startswith("Start now")
            if cancels:
                user.shortcut("F6")
                assert (window.monitor.release.abort.isEnabled(), stored(path, "campaign").releases) == (
                    False,
                    (),
                )
        user.shortcut("F11")
        assert window.isFullScreen() and not window.menuBar().isVisible()
        user.shortcut("F5")
        assert window.big_view.toggle.text().startswith("Stop")
        user.shortcut("F11")
        user.menu("Settings")
        user.shortcut("F6")
        user.wait(lambda: controller.snapshot.campaign.queue)
        assert stored(path, "campaign").releases[0].excluded == "aborted"


def test_a_lost_link_sounds_until_shelved_in_any_workspace(user, tmp_path):
    window = user.window
    with emulate() as emulator:
        user.connect(emulator.port, tmp_path / "a.leakdesk")
        user.tab("Install")
    user.wait(lambda: window.sounder.repeating is Tune.FAULT)
    assert window.banner.acknowledge.isVisible()
    user.shortcut("F9")
    user.click_row(window.monitor.alarms.points, "link")
    user.press("Shelve…")
    user.fill({"Minutes": 5})
    assert window.sounder.repeating is None
    assert (window.banner.tone, "Link lost is shelved" in window.banner.detail.text()) == (Tone.WARNING, True)
    user.window.monitor.alarms.switches["two-stage"].click()
    user.wait(lambda: not value_of(user.controller.snapshot.settings, "sound_two_stage"))
    user.press("Test sound")
    assert user.heard[-1] is Tune.GAS


def test_the_dark_theme_reaches_the_plan_the_plots_and_the_table(user):
    parts = (user.window.plan, user.window.monitor.plots, user.window.monitor.motes)
    user.shortcut("Ctrl+T")
    assert all(
        count_pixels(part, theme.PAPER.dark) > 10 * count_pixels(part, theme.PAPER.sunlight) for part in parts
    )
    assert theme.current() == "dark"


@pytest.mark.parametrize("name", ["sunlight", "dark"])
def test_text_has_a_contrast_of_seven_to_one_or_nearly(name):
    def luminance(colour):
        channels = [int(getattr(colour, name)[at : at + 2], 16) / 255 for at in (1, 3, 5)]
        return sum(
            w * ((c + 0.055) / 1.055) ** 2.4 for w, c in zip((0.2126, 0.7152, 0.0722), channels, strict=True)
        )

    inks = (theme.INK, theme.MUTED, theme.ALARM, theme.WARNING_INK, theme.SELECTED, theme.RELEASE)
    pairs = [(ink, ground) for ink in inks for ground in (theme.PAPER, theme.PANEL)]
    for pair in (*pairs, (theme.WHITE, theme.ALARM_GROUND), (theme.BLACK, theme.WARNING)):
        darker, lighter = sorted(map(luminance, pair))
        assert (lighter + 0.05) / (darker + 0.05) > 6.5
