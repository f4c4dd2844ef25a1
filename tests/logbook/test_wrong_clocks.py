"""Recordings made with a wrong clock: the warning, a new logbook, and a copy with shifted times."""

import time
from contextlib import closing
from dataclasses import replace

import pytest

from leakdesk.cli.main import main
from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.time_shift import part_starts_ms
from leakdesk.model.geometry import Position
from leakdesk.model.mote import Downtime
from leakdesk.model.trial import Alarm
from leakdesk.model.units import iso_utc
from leakdesk.monitor.clock_check import ClockCheck, check_clock
from leakdesk.monitor.recorder import Recorder
from tests.helpers import T0, stored
from tests.monitor.bench import Bench

DAY_S, FIVE_YEARS_S = 86_400, 1826 * 86_400
AT_1970_S = 100 - T0 / 1000


class Laptop(Bench):
    """Makes recordings in one logbook, each with its own error of the clock."""

    def __init__(self, path):
        self.path, self.now_s = path, 0.0

    def record(self, error_s, day=0):
        self.now_s, self.wall_step_s = day * DAY_S, error_s
        self.open()
        self.frame(0.0)
        self.move_mote(Position(day, 1))
        self.start_release(Position(1, 2))
        for percent_vol in (0.0, 1.0, 1.0, 0.0):
            self.frame(percent_vol)
        self.now_s += 3
        self.stop_release()
        self.recorder.close()
        return self

    def move_mote(self, position):
        self.recorder.edit_site(lambda site, ms: replace(site, motes=(site.motes[0].moved(position, ms),)))


def dated(path):
    trial = stored(path, "trial")
    packets = [packet[:2] for packet in stored(path, "packets")]
    alarms = [(alarm.detector, alarm.raised_ms, alarm.cleared_ms) for alarm in trial.shown_alarms]
    assert alarms and trial.releases
    return trial.readings.tolist(), packets, trial.releases, alarms, trial.site.motes[0].placements[1:]


def copy(source, name, *options):
    target = source.with_name(name)
    assert main(["copy", str(source), "-o", str(target), *options]) == 0
    return target


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.leakdesk"


def test_a_right_clock_gives_no_warning_however_old_the_logbook_is(path, caplog):
    Laptop(path).record(0).record(0, day=900)
    assert not caplog.text


def test_a_laptop_at_1970_is_warned_of_and_its_logbook_can_be_given_the_true_times(path, caplog):
    Laptop(path).record(AT_1970_S)
    assert "clock says 1970-01-01" in caplog.text
    assert "wrong clock" in [event.kind for event in stored(path, "events")]
    Laptop(true := path.with_name("true")).record(0)
    before = path.read_bytes()
    assert dated(copy(path, "b", "--first-reading-at", iso_utc(T0 + 5000))) == dated(true)
    assert path.read_bytes() == before


def test_a_logbook_that_is_ahead_is_warned_of_and_only_its_wrong_part_is_shifted(path, caplog):
    Laptop(path).record(0).record(FIVE_YEARS_S, day=1).record(0, day=2)
    assert "5.0 years ahead" in caplog.text and "new logbook" in caplog.text
    with Logbook(path) as logbook:
        first_ms, ahead_ms, _ = part_starts_ms(logbook)
    assert first_ms == T0 + 5000
    back = copy(path, "b", "--from", iso_utc(ahead_ms), "--shift", str(-FIVE_YEARS_S))
    with Logbook(back) as logbook:
        dragged_ms = part_starts_ms(logbook)[2]
    true_ms = T0 + 2 * DAY_S * 1000 + 5000
    mended = copy(back, "c", "--from", iso_utc(dragged_ms), "--first-reading-at", iso_utc(true_ms))
    Laptop(true := path.with_name("true")).record(0).record(0, day=1).record(0, day=2)
    assert dated(mended)[:3] == dated(true)[:3]
    assert not ClockCheck(true_ms + 60_000, stored(mended, "last_time_ms")).warning


def test_the_part_from_before_the_clock_was_set_can_be_shifted_alone(path):
    Laptop(path).record(AT_1970_S).record(0, day=1)
    Laptop(true := path.with_name("true")).record(0).record(0, day=1)
    mended = copy(path, "b", "--to", "1971-01-01T00:00Z", "--first-reading-at", iso_utc(T0 + 5000))
    assert dated(mended) == dated(true)


def test_a_new_logbook_for_the_site_starts_at_the_present(path):
    Laptop(path).record(time.time() - T0 / 1000 + FIVE_YEARS_S)
    with closing(Recorder(path)) as recorder:
        recorder.edit_site(
            lambda site, ms: replace(site, motes=(site.motes[0].taken_out(Downtime(ms, None, "blind")),))
        )
    assert check_clock(path).needs_new_logbook
    new = copy(path, "b", "--site-only")
    (mote,) = stored(new, "site").motes
    assert (check_clock(new).warning, stored(new, "reading_count")) == ("", 0)
    assert (mote.position, mote.downtime_at(time.time() * 1000 + 1).reason) == (Position(0, 1), "blind")


def test_alarms_keep_apart_when_the_shift_is_the_time_between_them(path, campaign):
    alarms = tuple(Alarm("threshold", T0 + minute * 60_000, caveat=str(minute)) for minute in range(3))
    create_logbook(path, replace(campaign, shown_alarms=alarms))
    shifted = tuple(replace(alarm, raised_ms=alarm.raised_ms + 60_000) for alarm in alarms)
    assert stored(copy(path, "b", "--shift", "60"), "alarms") == shifted


@pytest.mark.parametrize(
    ("options", "why"),
    [
        (["--from", iso_utc(T0 + 3_600_000), "--shift", "-200000"], "pass the earlier ones"),
        (["--to", iso_utc(T0 + 3_600_000), "--shift", "200000"], "pass the later ones"),
        (["--from", "2090-01-01T00:00Z", "--shift", "1"], "no readings in that period"),
        (["--first-reading-at", "1960-01-01T00:00Z"], "before 1970"),
        (["--first-reading-at", "2026-03-10 14:00"], "with its zone"),
        (["--shift", "nan"], "not a number"),
        (["--to", iso_utc(T0)], "Add --first-reading-at"),
    ],
)
def test_a_shift_that_makes_no_sense_is_refused_and_writes_nothing(path, capsys, options, why):
    Laptop(path).record(0).record(0, day=1)
    assert main(["copy", str(path), "-o", str(path.with_name("b")), *options]) == 2
    assert why in capsys.readouterr().err
    assert list(path.parent.iterdir()) == [path]


def test_a_simulated_logbook_may_be_hours_ahead_but_not_years():
    ahead = [ClockCheck(T0, T0 + 1000 * s, simulated=True).needs_new_logbook for s in (7200, FIVE_YEARS_S)]
    assert ahead == [False, True]
    assert ClockCheck(T0, T0 + 3_600_000).needs_new_logbook
