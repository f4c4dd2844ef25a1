from leakdesk.model.checks import FUNCTION_CHECK
from leakdesk.monitor.monitor import Monitor
from leakdesk.ui import theme
from leakdesk.ui.sound import Tune
from tests.helpers import process, stored
from tests.monitor.bench import OTHER, Bench
from tests.ui.user import count_pixels


def test_a_round_against_the_emulate_command_shows_and_sounds_each_verdict(user, tmp_path):
    path, window = tmp_path / "a.leakdesk", user.window
    page, seen = window.install.sensors_page, []
    screen = page.round_screen
    with process("emulate", "--motes", 3, "--speed", 15) as emulator:
        user.connect(emulator.stdout.readline().strip(), path)
        user.tab("Install")
        user.tab("Sensors", window.install.pages.tabBar())
        user.wait(lambda: sum(view.watching for view in user.controller.snapshot.motes) == 3)
        user.type(page.form.lot, "<b>L-17")
        user.type(page.form.expiry, "2020-01-31")
        user.press("Start bump round")
        assert "expired" in user.message()
        user.type(page.form.expiry, "2099-03-31")
        place = page.bump.geometry()
        user.controller.changed.connect(
            lambda: seen.append((screen.verdict.text(), window.banner.title.text()))
        )
        user.press("Start bump round")
        assert (page.bump.text(), page.bump.geometry()) == ("Finish the round", place)
        user.wait(lambda: screen.verdict.text() == "3 passed")
        assert "Bump round in progress" in [banner for verdict, banner in seen if verdict.endswith("PASS")]
        assert Tune.PASS in user.heard and not {Tune.FAIL, Tune.GAS} & set(user.heard)
        assert count_pixels(screen, theme.RELEASE_GROUND) > 10_000
        assert max(screen.curve.curve.getData()[1]) >= 50

        user.press("Start bump round")
        assert "Every mote has passed" in user.message()
    assert {(t.kind, t.lot, t.expiry, t.passed) for t in stored(path, "bump_tests")} == {
        (FUNCTION_CHECK, "<b>L-17", "2099-03-31", True)
    }


def test_the_selected_mote_fails_aloud_if_the_round_is_finished_before_it_responds(user, tmp_path):
    bench, install = Bench(tmp_path / "a.leakdesk"), user.window.install
    bench.frame(0.02)
    bench.frame(0.02, mac=OTHER)
    user.controller.monitor = Monitor(bench.recorder)
    user.controller.refresh()
    user.tab("Install")
    user.tab("Sensors", install.pages.tabBar())
    user.click_row(install.motes, 1)
    user.enter(install.sensors_page.form.motes, "The selected mote")
    user.press("Start bump round")
    user.press("Finish the round")
    user.press("Fail them", user.dialog())
    assert (install.sensors_page.round_screen.verdict.text(), user.heard) == (
        "0 passed, 1 failed",
        [Tune.FAIL],
    )
    assert [view.bump and view.bump.problem for view in user.controller.snapshot.motes] == [
        None,
        "no response",
    ]
