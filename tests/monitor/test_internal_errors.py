"""Errors in LeakDesk's own analysis, and what is left of a recording that ended badly."""

import pytest

from leakdesk.feed.messages import Changes
from leakdesk.links import events
from leakdesk.logbook.files import create_logbook
from leakdesk.model.secrets import without_secrets
from leakdesk.monitor import live_pipeline
from leakdesk.monitor.alarms.headline import Tone
from leakdesk.monitor.recorder import Recorder
from leakdesk.monitor.releases.release_status import live_score, tally
from tests.helpers import T0


@pytest.mark.parametrize(
    "part",
    [
        "localizers.plume.localizer.Plume.locate",
        "detectors.adaptive.detector.Adaptive.detect",
        "detectors.two_stage.detector.TwoStage.detect",
    ],
)
def test_an_error_in_one_part_sounds_and_leaves_the_lel_alarms_working(bench, monkeypatch, part):
    for _ in range(100):
        bench.frame(0.0)
    monkeypatch.setattr(f"leakdesk.analysis.{part}", lambda *_: 1 / 0)
    for _ in range(8):
        bench.frame(1.5)
    sounding = {point.condition.name for point in bench.recorder.advance().points if point.is_alarming}
    assert sounding >= {"program", "threshold", "threshold-high"}
    assert "threshold" in [alarm.detector for alarm in bench.stored("alarms")]


def test_an_alarm_that_was_up_last_night_is_over_in_the_morning(bench):
    for _ in range(4):
        bench.frame(1.5)
    bench.recorder.stop_recording()
    bench.now_s += 50_000
    bench.reopen()
    assert bench.headline().tone is Tone.WARNING
    assert {alarm.cleared_ms for alarm in bench.stored("alarms")} == {T0 + 25_000}


def test_the_plant_hears_of_each_lost_manager(bench):
    recorder = bench.recorder
    recorder.start_recording("east", 1)
    news, told = Changes(recorder.advance(), {}), []
    for manager in (0, 1):
        recorder.handle(events.LinkDown("unplugged"), manager)
        told += [message.fields["manager"] for message in news.events(recorder.advance())]
    assert told == ["bench", "east"]


def test_a_password_that_is_also_the_users_name_is_not_given_away(monkeypatch):
    monkeypatch.setenv("LEAKDESK_MANAGER_PASSWORD", "gasman")
    assert without_secrets("whart://gasman@host refused gasman") == "whart://gasman@host refused [hidden]"


def test_releases_from_before_the_replayed_end_of_an_import_are_not_called_missed(
    tmp_path, campaign, monkeypatch
):
    monkeypatch.setattr(live_pipeline, "_WHOLE_UP_TO_READINGS", 0)
    monkeypatch.setattr(live_pipeline, "_TREND_STEPS", 200)
    monkeypatch.setattr(live_pipeline, "memory_steps", lambda _: 330)
    create_logbook(tmp_path / "a", campaign)
    snapshot = Recorder(tmp_path / "a").advance()
    assert tally(live_score(snapshot), snapshot).total == "Adaptive: 1 of 1 found, 0 false lately; see Review"
