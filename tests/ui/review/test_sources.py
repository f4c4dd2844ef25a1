from leakdesk.logbook.files import create_logbook
from leakdesk.model.calibration import load_calibration
from tests.helpers import stored


def test_sources_are_listed_and_a_calibration_is_adopted_only_on_request(user, campaign, tmp_path):
    path = tmp_path / "a.leakdesk"
    create_logbook(path, campaign)
    user.menu("Open logbook")
    user.choose_path(path)
    review = user.window.review
    user.wait(lambda: review.state.run)
    user.tab("Sources", review.tabs)
    page, panel = review.sources, review.sources.calibration
    user.wait(lambda: page.table.model().rowCount() == 3)

    user.press("Calibrate")
    user.wait(lambda: "Held-out releases" in panel.gain.text())
    assert stored(path, "settings").calibration is None
    user.press("Save…", panel)
    user.choose_path(tmp_path / "site.json")
    user.press("Adopt…")
    user.press("Adopt", user.dialog())
    user.wait(lambda: review.state.run.method.settings.calibration)
    assert stored(path, "settings").calibration == load_calibration(tmp_path / "site.json")
    user.press("Stop using it")
    user.wait(lambda: review.state.run.method.settings.calibration is None)

    second = review.state.run.parts[0].alarms[1]
    user.click_row(page.table, (0, second.raised_ms))
    user.press("Show on the plan")
    user.wait(lambda: user.window.plan.shown.estimate == second.position)
    assert user.window.minimumSizeHint().width() <= 1340
