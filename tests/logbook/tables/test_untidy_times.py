"""Times as loggers write them: each is read rightly, or the import says what it had to assume."""

import shlex

import pytest

from tests.logbook.tables.helpers import AT, AT_MS, columns, said, values

UTC = ("--timezone", "UTC")
BERLIN = ("--timezone", "Europe/Berlin")


def seconds(trial):
    return [(at - AT_MS) / 1000 for at in trial.readings["time_ms"].tolist()]


@pytest.mark.parametrize(
    ("headings", "cells", "options", "after_s"),
    [
        ("time", "2026-04-01 24:00:00", "--timezone -09:00", 0),
        ("time", "01.04.2026 24:00", "--timezone -09:00 --date-order dmy", 0),
        ("time", "20260402090001", "--timezone UTC", 1),
        ("time", "202604020901", "--timezone UTC", 60),
        ("Stamp (GMT-06:00)", "2026-04-02 03:00", "--timezone +05:00 --column time=Stamp", 0),
        ("Stamp (UTC + 2)", "2026-04-02 11:00", "--column time=Stamp", 0),
        ("Stamp (UTC+5.5)", "2026-04-02 14:30", "--timezone +05:30 --column time=Stamp", 0),
        ('#,"Date Time, GMT-06:00"', "7,2026-04-02 03:00", "--column time=Date* --column ppm=A", 0),
        ("Date (UTC),Time", "2026-04-02,09:00:00", "--timezone +05:00", 0),
        ("Year,Month,Day,Hour,Minute,Second", "2026,4,2,9,0,1.5", "--timezone UTC --column time=Year", 1.5),
        ("Datum,Zeit", "2026-04-02,09:00", "--timezone UTC --column time=Zeit --column date=Datum", 0),
        ("Time (days)", "0.01", f"--start {AT}", 864),
    ],
)
def test_ways_to_write_a_time(imported, headings, cells, options, after_s):
    trial = imported({"t.csv": f"{headings},A (ppm)\n{cells},1\n"}, *shlex.split(options))
    assert (seconds(trial), values(trial)) == ([after_s], {"A": [1]})


def test_a_time_of_day_asks_for_its_date(imported):
    files = {"t.csv": "Datum,Time,A\n2026-04-02,09:00,1\n"}
    assert "--column date=HEADING" in imported(files, *UTC, refused=True)


def clock_change(*motes, clock="01:40 02:00 02:20 02:40 02:00 02:20 02:40 03:00"):
    rows = (f"2026-10-25 {at},{mote},{n}\n" for mote in motes for n, at in enumerate(clock.split()))
    return {"t.csv": "time,mote,ppm\n" + "".join(rows)}


def test_the_order_of_the_rows_settles_the_hour_that_comes_twice(imported):
    trial = imported(clock_change("A", "B"), *BERLIN)
    assert values(trial) == {"A": list(range(8)), "B": list(range(8))}
    assert {b - a for a, b in zip(seconds(trial), seconds(trial)[2:], strict=False)} == {1200}
    assert "different readings for one time" in said(imported(clock_change("A"), "--timezone", "+02:00"))
    for files in (clock_change("A", "B", clock="02:00 02:40"), clock_change("A", clock="01:40 02:20 03:00")):
        assert "comes twice" in imported(files, *BERLIN, refused=True)


def test_the_zones_name_settles_it_too(imported):
    trial = imported({"t.csv": "time,A\n2026-10-25 02:30 CET,2\n2026-10-25 02:30 CEST,1\n"}, *BERLIN)
    assert (values(trial), seconds(trial)[1] - seconds(trial)[0]) == ({"A": [1, 2]}, 3600)


@pytest.mark.parametrize(
    ("cells", "options", "words"),
    [
        (["0", "1000"], ("--start", AT), "'time' was read as s"),
        (["09:00:00"], ("--start", AT), "9.0 h after the start"),
        (["23:59:59", "00:00:00"], ("--start", AT), "goes back on line 3"),
        (["4000000000"], (), "If it does not count from 1970"),
        (["25/04/02 09:00"], UTC, "If the year comes first"),
        (["2026-07-02 09:00 MDT"], UTC, "stands for MDT"),
    ],
)
def test_a_time_that_may_mean_something_else_gets_a_warning(imported, cells, options, words):
    text = "time,A (ppm)\n" + "".join(f"{cell},1\n" for cell in cells)
    assert words in said(imported({"t.csv": text}, *options))


def test_releases_and_wind_from_another_day_get_a_warning(imported):
    files = {
        "readings.csv": f"time,mote,ppm\n{AT},A,1\n",
        "releases.csv": "start,duration (min),x_m,y_m,flow,flow unit\n2026-02-04T09:00Z,10,0,0,10,g/s\n",
        "wind.csv": "time,speed_m_s,from_deg\n2026-04-02T15:00Z,1,1\n",
    }
    trial = imported(files)
    (release,) = trial.releases
    assert (release.end_ms - release.start_ms, release.rate_kg_h) == (600_000, 36)
    assert "No release falls" in said(trial)
    assert "No wind sample falls" in said(trial)


def test_downloads_that_overlap_count_once(imported):
    first = f"time,A,ws (m/s),wd\n{AT_MS},1,1,1\n{AT_MS + 1000},NAN,1,1\n"
    files = {"a.csv": first, "b.csv": f"{first}{AT_MS + 2000},3,1,1\n"}
    trial = imported(files, "--table", "readings=b.csv", *columns("ppm=A:ppm"), source="a.csv")
    assert (values(trial), len(trial.wind)) == ({"A": [1, "fault", 3]}, 3)
    assert "The files overlap. 2 of" in said(trial)


@pytest.mark.parametrize(("second_ppm", "is_doubted"), [(2.1, False), (400, True)])
def test_two_readings_in_each_second_are_doubted_only_if_they_are_unlike(imported, second_ppm, is_doubted):
    rows = "".join(f"{AT_MS + 1000 * n},A,{ppm}\n" for n in range(3) for ppm in (2, second_ppm))
    assert ("different readings" in said(imported({"t.csv": f"time,mote,ppm\n{rows}"}))) == is_doubted
