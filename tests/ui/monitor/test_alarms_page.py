"""Closing alarms in the log."""

from tests.ui.monitor.test_release_panel import Site


def test_a_doubled_press_of_close_as_never_closes_a_second_alarm(user, tmp_path):
    site = Site(user, tmp_path / "a.leakdesk")
    for _ in range(2):
        site.read(0.3, 0.3, 0.3, *[0.0] * 30)

    def alarms():
        return [alarm for alarm in user.controller.snapshot.shown_alarms if alarm.detector == "threshold"]

    user.shortcut("F9")
    user.click_row(user.window.monitor.alarms.history, alarms()[0].key)
    for _ in range(2):
        user.press("Test")
    assert [alarm.closed_as for alarm in alarms()] == ["test", ""]
