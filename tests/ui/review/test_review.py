import io
import sys
import threading
import wave
from dataclasses import replace

import pytest
from PIL import Image
from PySide6.QtCore import QObject, QPoint
from PySide6.QtTest import QTest

from leakdesk.analysis.parameters import value_of, with_params
from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.reader import Logbook
from leakdesk.model.geometry import Position
from leakdesk.model.trial import Alarm
from leakdesk.model.units import iso_utc
from leakdesk.ui import theme
from leakdesk.ui.sound import Sounder, Tune, wav_bytes
from tests.helpers import stored
from tests.ui.user import LEFT, count_pixels

DAY = 86_400_000


@pytest.fixture
def review(user, campaign, tmp_path):
    settings = with_params(campaign.settings, {"sound_adaptive": False, "sound_two_stage": True})
    create_logbook(tmp_path / "a.leakdesk", replace(campaign, settings=settings))
    user.menu("Open logbook")
    user.choose_path(tmp_path / "a.leakdesk")
    user.wait(lambda: user.window.review.state.run)
    return user.window.review


def test_scrubbing_and_playing_move_the_plan_and_the_baseline_map(user, review, campaign):
    bar, plan, start_ms = review.transport.bar, user.window.plan, campaign.releases[1].start_ms
    assert count_pixels(bar, theme.RELEASE) > 100
    QTest.mouseClick(
        bar, LEFT, pos=QPoint(round(bar.to_px(review.state.timeline.offset_of(0, start_ms - 60_000))), 9)
    )
    assert plan.shown.snapshot.time_ms == pytest.approx(start_ms - 60_000, abs=5000)
    assert plan.shown.source is None
    user.shortcut("Ctrl+B")
    user.enter(review.transport.speed, "120\N{MULTIPLICATION SIGN}")
    user.shortcut("F4")
    user.wait(lambda: "In alarm" in plan.shown.caption)
    user.press("Pause")
    assert plan.shown.source == campaign.releases[1].position
    beside = user.window.plans.beside
    assert beside.isVisible() and beside.shown.snapshot is plan.shown.snapshot and beside.shown.overlay
    assert count_pixels(review.replay.plots, theme.TRACE) > 500
    assert user.window.minimumSizeHint().width() <= 1340 and user.window.minimumSizeHint().height() <= 690


def test_going_from_monitor_to_review_does_not_enlarge_the_window(user, review):
    user.tab("Monitor")
    user.tab("Review")
    assert user.window.height() == 690


def test_the_tabs_stay_in_one_place(user, review):
    places = set()
    for name in ("Compare", "Sweep", "Replay"):
        user.tab(name, review.tabs)
        places.add(review.tabs.mapTo(user.window, QPoint()).toTuple())
    assert len(places) == 1
    assert review.pages.currentWidget() is review.replay


def test_the_plan_timeline_and_recorded_alarms_come_before_the_readings(
    user, campaign, tmp_path, monkeypatch
):
    release, go_on, switch = campaign.releases[1], threading.Event(), user.controller._switch_to
    alarm = Alarm("adaptive", release.start_ms + 5000, release.end_ms, Position(1, 2))
    create_logbook(tmp_path / "a.leakdesk", replace(campaign, shown_alarms=(alarm,)))
    monkeypatch.setattr(user.controller, "_switch_to", lambda *a, **k: (go_on.wait(60), switch(*a, **k))[1])
    review, plan = user.window.review, user.window.plan
    user.window.open_for_review(tmp_path / "a.leakdesk")
    user.wait(lambda: review.state.overview)
    review.state.seek(review.state.timeline.offset_of(0, alarm.raised_ms))
    shown, progress_was_shown = plan.shown, review.progress.isVisible()
    go_on.set()
    assert (shown.source, shown.estimate, progress_was_shown) == (release.position, alarm.position, True)
    assert [view.ppm for view in shown.snapshot.motes] == [None] * len(campaign.site.motes)
    user.wait(lambda: review.state.run)
    assert plan.shown.snapshot.time_ms == alarm.raised_ms  # where the user had scrubbed to
    assert all(view.watching for view in plan.shown.snapshot.motes)
    assert not review.progress.isVisible()


def test_warnings_and_unwatched_releases_are_shown(user, campaign, tmp_path):
    readings = campaign.readings[campaign.readings["received_ms"] < campaign.releases[2].start_ms]
    create_logbook(tmp_path / "a.leakdesk", replace(campaign, readings=readings[readings["mote_id"] > 0]))
    user.window.open_for_review(tmp_path / "a.leakdesk")
    user.wait(lambda: user.window.review.state.run)
    page = user.window.review.replay
    assert page.items.rows[-1][1][2].text == "not watched"
    user.click(page.warnings_button)
    assert "M01 gave no valid reading" in user.message()


def test_report_details_are_kept_in_the_logbook(user, review, tmp_path):
    Image.new("RGB", (90, 30), "green").save(tmp_path / "logo.png")
    user.tab("Evaluation", review.tabs)
    user.press("Report details…")
    user.press("Choose…", form := user.dialog())
    user.choose_path(tmp_path / "logo.png")
    user.fill({"Client": "A client", "Expiry": "soon"})
    assert "like 2027-03-31" in form.problem.text()
    user.fill({"Expiry": "2027-03-31"})
    details = stored(tmp_path / "a.leakdesk", "site").details
    assert (details.client, details.cylinder_expiry, details.logo[1:4]) == ("A client", "2027-03-31", b"PNG")


def test_a_rerun_stands_beside_the_first_run_and_leaves_the_file_alone(user, review, tmp_path):
    before = (tmp_path / "a.leakdesk").read_bytes()
    user.shortcut("Ctrl+R")
    user.fill({"percentile": 0})
    _, varied, found, *_, last = ([cell.text for cell in cells] for _, cells in review.compare.table.rows)
    assert varied == ["percentile", "20", "0"]
    assert [text[:6] for text in found[1:]] == ["3 of 3", "0 of 3"]
    assert (last[0].endswith("(runs differ)"), last[2]) == (True, "missed")
    assert (tmp_path / "a.leakdesk").read_bytes() == before


def test_a_second_logbook_joins_the_score_and_keeps_its_own_exclusions(user, review, campaign, tmp_path):
    readings = campaign.readings.copy()
    for key in ("time_ms", "received_ms"):
        readings[key] -= DAY
    create_logbook(tmp_path / "b.leakdesk", replace(campaign, readings=readings, releases=()))
    user.menu("Add logbooks")
    user.choose_path(tmp_path / "b.leakdesk")
    summary = review.replay.summary
    assert (summary["Found"].text(), summary["False alarms"].text()[0]) == ("3 of 3 releases", "3")
    user.shortcut("F3")
    assert "b.leakdesk" in review.transport.when.text()
    user.press("Exclude…")
    user.fill({"Reason": "a lorry"})
    assert summary["False alarms"].text()[0] == "2"
    with Logbook(tmp_path / "b.leakdesk") as logbook:
        assert logbook.campaign().exclusions[0].reason == "a lorry"
    user.click_row(review.replay.items, review.state.items()[0])
    user.press("Include")
    assert summary["False alarms"].text()[0] == "3"


def test_a_sweep_can_be_cancelled_and_its_choice_adopted(user, review, tmp_path):
    page = review.sweep
    user.tab("Sweep", review.tabs)
    user.type(page.fields[0][1], ",".join(map(str, range(10, 300))))
    QTest.mouseClick(page.start_button, LEFT)
    user.wait(lambda: page.job.bar.value() > 0)
    user.press("Cancel")
    assert (page.table.rows, page.job.isVisible()) == ([], False)

    for (_, field), values in zip(page.fields, ("12", "24", "0, 15"), strict=False):
        user.type(field, values)
    user.click(page.start_button)
    assert [cells[3].text for _, cells in page.table.rows] == ["0 of 2", "2 of 2"]
    assert page.held_out.text().startswith("Held out: found 1 of 1")
    before = user.controller.snapshot.settings
    user.press("Adopt for live use…")
    assert "(window1): from 24 to 12" in user.message()
    assert user.controller.snapshot.settings == before
    user.press("Adopt for live use…")
    user.press("Adopt", user.dialog())
    with Logbook(tmp_path / "a.leakdesk") as logbook:
        assert (value_of(logbook.settings(), "window1"), value_of(logbook.settings(), "percentile")) == (
            12,
            15,
        )


def test_the_report_is_saved_from_the_window_and_its_plots_are_shown(user, review, tmp_path):
    user.tab("Evaluation", review.tabs)
    review.evaluation._buttons[0].click()  # the save must wait its turn, not be dropped
    review.evaluation.save_report()
    user.choose_path(tmp_path / "trial.pdf")
    assert (tmp_path / "trial.pdf").read_bytes().startswith(b"%PDF")
    assert review.evaluation.titles.count() == 11
    review.evaluation.titles.setCurrentRow(2)  # the timeline
    assert count_pixels(review.evaluation.picture, "#0072b2") > 200


@pytest.mark.skipif(sys.platform == "win32", reason="Windows plays through winsound, not a player")
def test_a_player_that_fails_is_reported_and_the_next_is_tried(qtbot, tmp_path, monkeypatch):
    for name, script in (("pw-play", "exit 1"), ("aplay", f'echo "$1" > {tmp_path}/played')):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o700)
    monkeypatch.setenv("PATH", str(tmp_path))
    owner = QObject()
    sounder = Sounder(owner)
    with qtbot.waitSignal(sounder.failed):
        sounder.repeat(Tune.GAS)
    qtbot.waitUntil(lambda: not sounder.problem, timeout=20_000)
    sounder.close()
    assert (tmp_path / "played").read_text().strip().endswith("GAS.wav")
    with wave.open(io.BytesIO(wav_bytes(Tune.GAS))) as file:
        assert file.getnframes() / file.getframerate() == pytest.approx(1.2, abs=0.01)


def test_a_release_left_running_since_another_day_asks_for_its_real_end(user, campaign, tmp_path):
    create_logbook(
        tmp_path / "b.leakdesk", replace(campaign, releases=(replace(campaign.releases[0], end_ms=None),))
    )
    user.controller.open(tmp_path / "b.leakdesk")
    user.settle()
    user.shortcut("F5")
    user.shortcut("F5")
    user.press("Type its real end…", user.window)
    user.fill({"End": iso_utc(campaign.releases[0].end_ms), "Reason": "forgot"})
    assert user.controller.snapshot.releases[0] == campaign.releases[0]
