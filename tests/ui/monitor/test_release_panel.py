"""The release panel, worked with the mouse at fixed points of the window."""

import pytest
from PySide6.QtCore import QPoint, QRect
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from leakdesk.analysis.method import detector_title
from leakdesk.analysis.parameters import with_params
from leakdesk.model.geometry import Position
from leakdesk.model.units import local_text
from leakdesk.monitor.monitor import Monitor
from leakdesk.monitor.releases import release_sequence
from leakdesk.monitor.releases.release_sequence import DEBOUNCE_S
from tests.helpers import stored
from tests.monitor.bench import Bench
from tests.ui.user import LEFT


class Site:
    """The window on the bench's recorder, whose one mote and clock the test works by hand."""

    def __init__(self, user, path):
        self.user, self.bench = user, Bench(path)
        self.bench.recorder.change_settings(with_params(self.bench.recorder.settings, {"countdown_s": 0}))
        user.controller.monitor = Monitor(self.bench.recorder)
        self.panel = user.window.monitor.release
        self.read(0.0)

    def read(self, *percent_vol):
        self.user.controller.act(lambda _: [self.bench.frame(value) for value in percent_vol])
        self.user.settle()

    def rect_of(self, widget):
        return QRect(widget.mapTo(self.user.window, QPoint()), widget.size())

    def click_at(self, point):
        QTest.mouseClick(self.user.window.windowHandle(), LEFT, pos=point)
        self.user.settle()

    def start(self, button=None):
        if not self.panel.upcoming:
            self.user.enter(self.panel.form.place, (3, 3))
        self.user.click(button or self.panel.toggle)
        self.user.press("Start anyway", self.user.dialog())

    @property
    def result(self):
        return self.user.window.monitor.strip.result.text()

    @property
    def campaign(self):
        return stored(self.bench.path, "campaign")


@pytest.fixture
def site(user, tmp_path):
    return Site(user, tmp_path / "a.leakdesk")


@pytest.mark.parametrize("full_screen", [False, True])
def test_no_control_moves_so_a_second_click_on_the_same_spot_stops_the_release(site, user, full_screen):
    user.enter(site.panel.form.place, (3, 3))
    if full_screen:
        user.shortcut("F11")
    view = user.window.big_view if full_screen else site.panel
    before = [site.rect_of(view.toggle), site.rect_of(view.abort)]
    lower_left = before[0].bottomLeft() + QPoint(4, -4)

    def assert_unmoved():
        user.settle()
        assert [site.rect_of(view.toggle), site.rect_of(view.abort)] == before

    for number in (1, 2):
        site.click_at(lower_left)
        user.press("Start anyway", user.dialog())
        assert_unmoved()
        site.read(1.5, 1.5)  # an alarm changes the banner and the verdict
        assert_unmoved()
        site.click_at(lower_left)
        assert_unmoved()
        assert [(r.excluded, r.end_ms is not None) for r in site.campaign.releases] == [("", True)] * number
    site.click_at(lower_left)
    user.press("Start anyway", user.dialog())
    user.click(view.abort)
    assert_unmoved()


def test_a_glove_that_bounces_on_stop_does_not_begin_the_next_release(site, user, monkeypatch):
    site.start()
    monkeypatch.setattr(release_sequence, "DEBOUNCE_S", DEBOUNCE_S)
    now_s = [1e12]
    monkeypatch.setattr(site.panel.control.sequence, "_monotonic_s", lambda: now_s[0])
    user.click(site.panel.toggle)
    now_s[0] += 0.3
    user.click(site.panel.toggle)
    assert not site.campaign.running
    assert not any(box.isVisible() for box in user.window.findChildren(QMessageBox))
    now_s[0] += 0.4
    user.click(site.panel.toggle)
    assert "not ready" in user.message()


def test_an_abort_keeps_the_numbers_and_the_unit_and_can_be_undone(site, user):
    monitor = user.window.monitor
    user.tab("Queue", monitor.pages.tabBar())
    for flow in (100, 200):
        user.press("Add…")
        user.enter(user.dialog().fields["Flow"].unit, "lb/h")
        user.fill({"Position": (3, 3), "Flow": flow})

    def queue():
        return [(cells[0].text, cells[2].text) for _, cells in monitor.queue.table.rows]

    assert queue() == [("1", "100 lb/h"), ("2", "200 lb/h")]
    site.start()
    assert "100 lb/h" in site.panel.planned.text()
    user.press("Abort  F6")
    assert queue() == [("1", "100 lb/h"), ("2", "200 lb/h")]
    assert site.result.startswith("Release 1: aborted.")
    user.press("Undo abort  F6")
    user.press("Gas is still flowing", user.dialog())
    assert (site.campaign.running.excluded, site.campaign.running.flow_unit) == ("", "lb/h")
    assert queue() == [("2", "200 lb/h")]


def test_an_alarm_outside_a_release_is_unplanned_until_closed_and_has_one_time(site, user):
    window = user.window
    site.read(*[0.0, 0.01] * 100)
    site.bench.now_s += 1  # so that readings do not come as a step ends
    user.enter(site.panel.form.place, (3, 3))
    user.controller.act(lambda _: (site.bench.start_release(Position(3, 3)), site.bench.stop_release()))
    site.read(*[0.0, 0.01] * 25, 1.5)
    assert "%LEL just now" in window.banner.details.text()
    site.read(*[1.5] * 8)
    assert site.result.endswith("0 false, 1 unplanned")
    user.shortcut("F11")
    assert window.big_view.verdict.text().endswith("0 false, 1 unplanned")
    user.shortcut("F11")
    user.shortcut("F9")
    for alarm in user.controller.snapshot.shown_alarms:
        if not alarm.silent:
            title = detector_title(alarm.detector, user.controller.snapshot.settings)
            assert f"{title} since {local_text(alarm.raised_ms)}" in window.banner.details.text()
    adaptive = next(a for a in user.controller.snapshot.shown_alarms if a.detector == "adaptive")
    user.click_row(window.monitor.alarms.history, adaptive.key)
    user.press("False")
    assert site.result.endswith("found, 1 false")
