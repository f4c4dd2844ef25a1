"""A result must own up to the parts of a recording that left no readings, or no live alarms."""

import json

import pytest

from leakdesk.cli.main import main
from leakdesk.links import events
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.model.units import ALWAYS, iso_utc
from leakdesk.review.status import site_status
from tests.helpers import T0
from tests.monitor.bench import Bench


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path / "a.leakdesk")


def five_clean_minutes(bench):
    for step in range(60):
        bench.frame(0.005 * (step % 3))


def result(bench, capsys, *options, command="detect"):
    bench.recorder.close()
    assert main([command, str(bench.path), "--detector", "threshold", "--json", *options]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_moments_of_connecting_and_stopping_are_no_outage(bench, capsys):
    bench.now_s += 40
    five_clean_minutes(bench)
    bench.now_s += 40
    found = result(bench, capsys)
    assert (found["watched_share"], found["warnings"]) == (1, [])


@pytest.mark.parametrize(("before_s", "after_s"), [(900, 0), (0, 900)])
@pytest.mark.parametrize("command", ["detect", "evaluate", "duty"])
def test_an_outage_at_either_end_of_a_recording_is_not_watched(bench, capsys, before_s, after_s, command):
    bench.now_s += before_s
    five_clean_minutes(bench)
    bench.recorder.handle(events.LinkDown("unplugged"))
    bench.now_s += after_s
    found = result(bench, capsys, command=command)
    assert found["watched_share"] == pytest.approx(0.25, abs=0.03)
    assert any("No mote gave a valid reading for 1" in warning for warning in found["warnings"])


def test_a_period_that_ends_in_an_outage_is_not_watched(bench, capsys):
    five_clean_minutes(bench)
    bench.now_s += 3600
    five_clean_minutes(bench)
    found = result(bench, capsys, "--to", iso_utc(T0 + 1_200_000))
    assert found["watched_share"] == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize(("kind", "warned_later"), [("analysis stalled", False), ("internal error", True)])
def test_a_status_report_says_that_the_live_analysis_had_failed(bench, kind, warned_later):
    bench.recorder.log(kind)
    five_clean_minutes(bench)
    bench.recorder.log("analysis resumed")
    five_clean_minutes(bench)
    bench.recorder.close()

    def is_warned(period):
        return any(
            "alarms may be missing" in w for w in site_status(bench.path, ImportOptions(), period).warnings
        )

    assert is_warned(ALWAYS)
    assert is_warned((T0 + 400_000, T0 + 600_000)) is warned_later
