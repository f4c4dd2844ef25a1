from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from leakdesk.analysis.method import Method
from leakdesk.model.geometry import Position
from leakdesk.model.trial import Alarm, Release, Trial
from leakdesk.model.units import ALWAYS
from leakdesk.review.reasons import explain
from leakdesk.review.replay import snapshot_at, telling_moment_ms
from leakdesk.review.study import Book, Run
from leakdesk.review.summary import cautions
from leakdesk.review.timeline import Band, Timeline, bands
from leakdesk.simulation.world import grid_site
from tests.helpers import T0, clean_air, readings_from

DAY = 86_400_000


def at(step):
    return None if step is None else T0 + step * 5000


def book(ppm, *releases, start_ms=T0, **more):
    marks = tuple(Release(at(start), at(end), Position(0, 0)) for start, end in releases)
    return Book.of(
        Path("a"), Trial(grid_site(ppm.shape[1], 4), readings_from(ppm, start_ms=start_ms), marks, **more)
    )


def part_of(ppm, *releases, detector="threshold", params=(), **more):
    one = book(ppm, *releases, **more)
    return Run.of([one], Method(one.trial.settings, detector).with_params(dict(params))).parts[0]


def with_gas(ppm, first, last, amount=5000, motes=slice(0, 1)):
    ppm[first:last, motes] += amount
    return ppm


@pytest.mark.parametrize(
    ("ppm", "how", "why"),
    [
        (clean_air(600, 6), {}, "Little or no gas reached a mote"),
        (with_gas(clean_air(600, 6), 390, 480, np.nan, slice(None)), {}, "no valid readings from this time"),
        (with_gas(clean_air(600, 6), 390, 430, np.nan, slice(None)), {}, "nothing is known about its gas"),
        (with_gas(clean_air(600, 6), 402, 480, np.nan, slice(None)), {}, "Not watched: there are no valid"),
        (with_gas(clean_air(600, 6), 0, 600, np.nan), {}, "Near the source, M01 gave no readings"),
        (
            with_gas(clean_air(600, 6), 300, 500, np.nan, slice(1, None)),
            {},
            "Only 1 of 6 motes were reporting",
        ),
        (with_gas(clean_air(600, 6), 380, 424), {}, "An alarm raised 100 s before the start was still up"),
        (with_gas(clean_air(600, 6), 400, 424, 1500), {}, "No reading reached the level of 2100 ppm"),
        (with_gas(clean_air(600, 6), 470, 480), {}, "An alarm came 50 s too late"),
        (with_gas(clean_air(600, 6), 400, 404, 1500), {"detector": "two-stage"}, "favoured a leak in only"),
        (
            with_gas(clean_air(600, 6), 400, 424, 1500, slice(0, 2)),
            {"detector": "two-stage", "params": {"percentile": 0}},
            "Stage 1 gave at most 0 flags of the 7 needed",
        ),
    ],
)
def test_a_miss_is_explained(ppm, how, why):
    part = part_of(ppm, (400, 424), **how)
    (verdict,) = part.score.verdicts
    assert verdict.outcome == "missed"
    assert why in explain(part, verdict)


def test_a_false_alarm_names_its_mote_and_what_the_operator_made_of_it():
    shown = (Alarm("threshold", at(300), at(320), closed_as="test"),)
    part = part_of(with_gas(clean_air(600, 6), 300, 312, motes=slice(2, 3)), shown_alarms=shown)
    why = explain(part, *part.score.false_alarms)
    assert all(
        words in why
        for words in ("at M03", "1 of 6 motes had risen", "gas that was not logged", "closed it as: test")
    )


@pytest.mark.parametrize(
    ("releases", "words"),
    [
        ([], "No releases are marked"),
        ([(100, 120)], "raised no alarm"),
        ([(100, 150), (120, 170)], "Releases 1, 2 overlap"),
        ([(100, None)], "Release 1 has no end mark"),
        ([(170, 190)], "readings end before its grace time"),
        ([(5000, 5020)], "not watched at the time"),
    ],
)
def test_an_odd_trial_gets_a_plain_explanation(releases, words):
    part = part_of(clean_air(200, 4), *releases)
    assert words in " ".join(cautions([part]))


def test_a_replayed_outage_shows_no_readings_and_a_release_shows_its_gas():
    part = part_of(with_gas(with_gas(clean_air(600, 6), 200, 260, np.nan, slice(None)), 410, 420), (400, 424))
    assert not any(view.watching for view in snapshot_at(part, at(230)).motes)
    peak = snapshot_at(part, telling_moment_ms(part, part.score.verdicts[0]))
    assert peak.motes[0].excess_ppm == pytest.approx(5000, abs=400)
    assert peak.motes[0].zero_ppm == pytest.approx(200, abs=60)


def test_the_timeline_skips_nights_keeps_outages_and_orders_books_by_time():
    late = book(clean_air(101, 2), start_ms=T0 + DAY)
    early = book(with_gas(clean_air(101, 2), 21, 60, np.nan, slice(None)), (70, 80))
    timeline = Timeline([late, early])
    assert timeline.length_ms == 2 * 500_001
    assert [timeline.moment_at(ms) for ms in (-5, 250_000, 500_001, 1e9)] == [
        (1, T0),
        (1, at(50)),
        (0, T0 + DAY),
        (0, at(100) + DAY),
    ]
    assert timeline.offset_of(0, at(10) + DAY) == 550_001
    spans = bands(Run.of([late, early], Method(late.trial.settings)), timeline)
    assert (spans[Band.OUTAGE], spans[Band.MISSED]) == ([(100_000, 300_000)], [(350_000, 400_000)])


def test_changing_the_marks_changes_no_alarm(campaign):
    marked, unmarked = (Book.of(Path("a"), trial) for trial in (campaign, replace(campaign, releases=())))
    runs = [Run.of([one], Method(campaign.settings)) for one in (marked, unmarked)]
    assert runs[0].parts[0].alarms == runs[1].parts[0].alarms != ()
    assert runs[1].remarked([marked]).score == runs[0].score


def test_a_short_outage_is_on_the_timeline_though_not_off_the_hours():
    ppm = clean_air(100, motes=2)
    ppm[40:48] = np.nan
    book = Book.of(Path("a"), Trial(grid_site(2, 4), readings_from(ppm)), ALWAYS)
    assert Timeline([book]).stretches[0].outages == ((T0 + 195_000, T0 + 240_000),)
