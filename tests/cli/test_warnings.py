"""Offline results say what they rest on: "Alarms: 0" stands alone only for a site that was watched."""

import json
from dataclasses import replace

import numpy as np
import pytest

from leakdesk import api
from leakdesk.cli.main import main
from leakdesk.logbook.files import create_logbook
from leakdesk.model.checks import BumpTest
from leakdesk.model.geometry import Position
from leakdesk.model.mote import Downtime
from leakdesk.model.trial import Release, Trial
from leakdesk.simulation.world import grid_site
from tests.helpers import T0, clean_air, readings_from, shared

HOUR = 3_600_000


def trial_of(ppm, **more):
    return Trial(grid_site(ppm.shape[1], 4), readings_from(ppm), **more)


def changed(steps, motes, value):
    ppm = clean_air(1440, 6)
    ppm[steps, motes] = value
    return ppm


@pytest.fixture
def detect(tmp_path, capsys):
    def detect(source, *options, command="detect"):
        if isinstance(source, Trial):
            create_logbook(tmp_path / "a.leakdesk", source)
            source = tmp_path / "a.leakdesk"
        assert main([command, str(source), "--json", *options]) == 0
        out, err = capsys.readouterr()
        result = json.loads(out)
        assert err.splitlines() == [f"leakdesk: warning: {text}" for text in result["warnings"]]
        return result

    return detect


@pytest.mark.parametrize("detector", ["adaptive", "two-stage", "threshold"])
def test_a_clean_record_gives_no_warning(detect, detector):
    result = detect(trial_of(clean_air(1440, 6)), "--detector", detector)
    assert result["warnings"] == []
    assert result["watched_share"] > 0.9


@pytest.mark.parametrize(
    ("ppm", "share", "words"),
    [
        (
            changed(slice(480, None), slice(None), 100),
            1 / 3,
            "All 6 motes repeated one value for up to 80 min",
        ),
        (changed(slice(360, 1080), slice(None), np.nan), 1 / 2, "No mote gave a valid reading for 60 min"),
        (changed(slice(None), slice(0, 2), np.nan), 2 / 3, "M01 and M02 gave no valid reading"),
        (changed(slice(None), 2, clean_air(1440, 1)[:, 0] + 1500), 5 / 6, "M03 read beyond the zero limit"),
        (changed(np.arange(1440) % 24 > 0, 5, np.nan), 5 / 6, "M06 reported too slowly for the threshold"),
        (clean_air(1440, 6) / 2000 + 2, 1, "The methane-ppm profile would fit"),
    ],
)
def test_what_was_not_watched_is_measured_and_named(detect, ppm, share, words):
    result = detect(trial_of(ppm), "--detector", "threshold")
    assert result["watched_share"] == pytest.approx(share, abs=0.01)
    assert words in " ".join(result["warnings"])


def test_a_failed_bump_test_and_the_importers_warnings_count_offline(detect, tmp_path):
    trial = trial_of(clean_air(1440, 4), bump_tests=(BumpTest(T0 + HOUR, 1, 10_000, 0, None, "no response"),))
    watch = api.Recording(replace(trial, warnings=("Assumed ppm.",))).watch("threshold")
    assert watch["watched_share"] == pytest.approx(7 / 8, abs=0.001)
    assert watch["warnings"][0] == "Assumed ppm."
    assert watch["warnings"][-1].startswith("M02 stayed in use after a failed bump test for 60 min")


def test_a_mote_that_was_replaced_leaves_no_gap(detect):
    ppm = clean_air(1440, 3)
    ppm[720:, 0] = ppm[:720, 1] = np.nan
    trial, swap_ms = trial_of(ppm), T0 + HOUR
    old, new, other = trial.site.motes
    new = replace(new, placements=()).moved(old.position, swap_ms)
    old = old.moved(None, swap_ms).taken_out(Downtime(swap_ms, None, "replaced"))
    result = detect(
        replace(trial, site=replace(trial.site, motes=(old, new, other))), "--detector", "threshold"
    )
    assert (result["watched_share"], result["warnings"]) == (1, [])


def test_a_record_that_ends_before_the_detector_is_armed_says_so(detect):
    result = detect(trial_of(clean_air(15, 6)), "--detector", "two-stage")
    assert result["watched_share"] == 0
    assert "still learning clean air" in result["warnings"][-1]


def test_a_release_in_an_outage_is_not_watched_and_still_a_miss(detect, run):
    release = Release(T0 + HOUR, T0 + HOUR + 300_000, Position(0, 0))
    trial = trial_of(changed(slice(725, 900), slice(None), np.nan), releases=(release,))
    result = detect(trial, command="evaluate")
    assert [result[key] for key in ("releases", "detected", "not_watched")] == [1, 0, 1]
    text = run("evaluate", "a.leakdesk")
    assert all(
        words in text for words in ("Release 1: not watched", "In alarm outside releases", "2 warnings")
    )
    (row,) = run("sweep", "a.leakdesk", "--vary", "level=7", "--json")["rows"]
    assert result.items() <= row.items()


@pytest.mark.parametrize("case", ["all-fail", "frozen"])
def test_shared_records_of_dead_sensors_are_mostly_unwatched(detect, case):
    result = detect(shared(f"data/silent-misses/{case}"), "--detector", "adaptive")
    assert result["warnings"]
    assert result["watched_share"] < 0.5
