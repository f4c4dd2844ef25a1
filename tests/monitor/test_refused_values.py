"""A value that SQLite will not take is never reported as saved, and never takes other data with it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from leakdesk.logbook.files import create_logbook, edit_campaign_in
from leakdesk.model.campaign import Exclusion, Note
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.site import Site
from leakdesk.model.trial import Health, Trial, Wind
from tests.helpers import T0, stored
from tests.monitor.bench import Bench


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path / "a.leakdesk")
    bench.frame(0.0)
    yield bench
    bench.recorder.close()


def make_three_releases(bench):
    for _ in range(3):
        bench.start_release(Position(1, 2))
        bench.frame(0.0)
        bench.stop_release()


@pytest.mark.parametrize(
    ("typed", "kept"),
    [
        ("cut \ud83d", "cut \ufffd"),
        ("caf\udce9.csv", "caf\ufffd.csv"),
        ("halves \ud83d\udd25", "halves \U0001f525"),
        ("a\0b", "a\0b"),
    ],
    ids=["lone surrogate", "undecodable file name", "surrogate pair", "NUL"],
)
def test_any_text_is_kept_and_so_is_every_later_mark(bench, typed, kept):
    bench.recorder.edit_campaign(lambda campaign, now_ms: campaign.with_note(Note(now_ms, typed)))
    bench.recorder.edit_site(lambda site, _: replace(site, name=typed))
    bench.recorder.log("note", typed)
    make_three_releases(bench)
    campaign = stored(bench.path, "campaign")
    assert (campaign.notes[0].text, len(campaign.releases)) == (kept, 3)
    assert (stored(bench.path, "site").name, stored(bench.path, "events")[-1].detail) == (kept, kept)
    assert not bench.recorder.advance().problem


@pytest.mark.parametrize(
    "change",
    [
        lambda campaign, _: campaign.with_note(Note(2**63, "far off")),
        lambda campaign, _: campaign.with_note(Note(None, "no time")),
        lambda campaign, _: campaign.with_exclusion(Exclusion(T0, math.nan, "lorry")),
        lambda campaign, now_ms: replace(campaign, notes=(Note(now_ms, ["a list"]),)),
    ],
)
def test_a_mark_that_cannot_be_stored_is_refused_and_never_shown(bench, change):
    with pytest.raises(InputError, match="Nothing was changed"):
        bench.recorder.edit_campaign(change)
    make_three_releases(bench)
    assert stored(bench.path, "campaign") == bench.recorder.advance().campaign
    assert len(stored(bench.path, "releases")) == 3
    bench.recorder.close()
    with pytest.raises(InputError, match="Nothing was changed"):
        edit_campaign_in(bench.path, change)


def test_a_site_that_cannot_be_stored_is_refused_and_never_shown(bench):
    before = bench.recorder.site
    with pytest.raises(InputError, match="Nothing was changed"):
        bench.recorder.edit_site(
            lambda site, _: replace(site, motes=(replace(site.motes[0], battery_fitted_ms=10**30),))
        )
    assert bench.recorder.site == before


def test_a_refused_measurement_costs_only_its_own_row_and_is_announced(bench):
    writer = bench.recorder.writer
    for wind in (Wind(T0, 1.0, 90.0), Wind(T0 + 1, math.nan, 90.0), Wind(T0 + 2, 2.0, 90.0)):
        writer.add_wind(wind)
    make_three_releases(bench)
    assert ([wind.speed_m_s for wind in bench.stored("wind")], len(bench.stored("readings"))) == ([1, 2], 4)
    snapshot = bench.recorder.advance()
    assert "not saved" in snapshot.problem and "wind.speed_m_s" in snapshot.problem
    assert "Not saving" in [point.condition.title for point in snapshot.points if point.is_alarming]
    assert [event.kind for event in bench.stored("events")].count("data lost") == 1


def test_a_new_logbook_is_not_called_written_if_a_row_was_refused(tmp_path):
    with pytest.raises(InputError, match="1 of the rows"):
        create_logbook(tmp_path / "a.leakdesk", Trial(Site(), wind=(Wind(T0, math.nan, 0.0),)))
    assert not list(tmp_path.iterdir())


def test_numpy_numbers_are_stored_as_numbers(bench):
    bench.recorder.writer.add_health(Health(np.int64(T0), np.uint8(0), np.float32(3.5), np.float64(20)))
    assert bench.stored("health") == [Health(T0, 0, 3.5, 20.0)]
