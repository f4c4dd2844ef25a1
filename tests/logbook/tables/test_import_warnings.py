"""An import says what it assumed or dropped, and a clean one says nothing."""

import sqlite3
from contextlib import closing

import pytest

from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.tables.csv_import import read_folder
from tests.helpers import shared
from tests.logbook.tables.helpers import AT, AT_MS, columns, places, said, values

MOTES = "mote,x_m,y_m\nA,0,0\n"


def series(*gas, heading="ppm"):
    rows = "".join(f"{AT_MS + 5000 * n},A,{value}\n" for n, value in enumerate(gas))
    return {"motes.csv": MOTES, "readings.csv": f"time,mote,{heading}\n{rows}"}


def winds(*rows):
    text = "".join(f"{AT_MS + 5000 * n},{row}\n" for n, row in enumerate(rows))
    return series(0) | {"wind.csv": f"time,speed_m_s,from_deg\n{text}"}


def test_a_clean_folder_gives_no_warning(imported):
    assert imported(winds("2,0", "0,360") | series(0, -100, 1000, 20_000, "")).warnings == ()


@pytest.mark.parametrize(
    "code", [-9999, -999, -999.9, -99999, 99999, 999999, -7999, 9.96921e36, 9999, -99, 65535]
)
@pytest.mark.parametrize(("heading", "clean_ppm"), [("ppm", 100), ("gas (ppb)", 0.1)])
def test_a_missing_value_code_is_a_fault_in_any_unit(imported, code, heading, clean_ppm):
    trial = imported(series(100, code, code, 0, heading=heading))
    assert values(trial) == {"A": [clean_ppm, "fault", "fault", 0]}
    assert f"2 cells hold {code:.10g}, a code for a missing value" in said(trial)


def two_motes(first, second):
    return {"readings.csv": f"time,mote,x_m,y_m,ppm\n{AT},{first},0,0,100\n{AT},{second},4,0,200\n"}


@pytest.mark.parametrize(
    "names",
    [
        ("North", "North."),
        ("M01", "m-01"),
        ("Tank 3", "Tank3"),
        ("M01", "\uff2d\uff10\uff11"),
    ],
)
def test_a_name_typed_in_two_ways_gives_two_motes_and_a_warning(imported, names):
    trial = imported(two_motes(*names))
    assert values(trial) == {names[0]: [100], names[1]: [200]}
    assert f"read as different motes: {names[0]!r}, {names[1]!r}" in said(trial)


@pytest.mark.parametrize("names", [("R1-11", "R11-1"), ("P1.1", "P11"), ("M01", "M02"), ("कि", "का")])
def test_names_that_differ_give_no_warning(imported, names):
    assert imported(two_motes(*names)).warnings == ()


def test_similar_names_that_the_list_gives_need_no_warning(imported):
    readings = f"time,mote,ppm\n{AT},A1,100\n{AT},A-1,200\n"
    assert imported({"readings.csv": readings, "motes.csv": "mote,x_m,y_m\nA1,0,0\nA-1,4,0\n"}).warnings == ()


def test_a_number_that_may_be_gas_is_kept_among_its_like(imported):
    trial = imported(series(-97, -99, -1, 0, 800, 999, 9100, 9999))
    assert (values(trial)["A"], trial.warnings) == ([-97, -99, -1, 0, 800, 999, 9100, 9999], ())
    trial = imported(series(0, 9100, 9999, 9999, 9999))
    assert (values(trial)["A"][-1], "9999 may be a code" in said(trial)) == (9999, True)


def test_minus_one_is_a_code_only_for_an_instrument_that_never_nears_zero(imported):
    assert values(imported(series(1.9, -1, 2.1))) == {"A": [1.9, "fault", 2.1]}
    assert values(imported(series(1, -1, 0))) == {"A": [1, -1, 0]}


def test_more_than_pure_gas_is_a_fault_that_points_to_the_unit(imported):
    trial = imported(series(1, 2100, heading="gas (%vol)"))
    assert (values(trial), "Check the unit" in said(trial)) == ({"A": [10_000, "fault"]}, True)


@pytest.mark.parametrize(
    "row", ["2,-1", "-1,90", "-9999,-9999", "2,999", "99.9,90", "2,99999", "-0.2,90", "2,400"]
)
def test_a_wind_that_was_not_measured_is_a_gap(imported, row):
    trial = imported(winds("3,10", row, "3,20"))
    assert ([wind.from_deg for wind in trial.wind], "gap in the wind" in said(trial)) == ([10, 20], True)


def test_a_vane_may_count_from_minus_180(imported):
    trial = imported(winds("3,-1", "3,-20", "3,99.9"))
    assert ([wind.from_deg for wind in trial.wind], trial.warnings) == ([-1, -20, 99.9], ())


def test_swapped_wind_columns_are_refused_and_radians_are_noticed(imported):
    assert "line 2: that is no wind" in imported(winds("270,2", "260,3"), refused=True)
    assert "from_deg=dir:rad" in said(
        imported(
            {k: v.replace("from_deg", "dir") for k, v in winds(*(f"2,{n / 5}" for n in range(30))).items()}
        )
    )


def test_an_assumed_unit_is_stated_until_the_user_gives_one(imported):
    files = series(0.15, heading="gas") | {"motes.csv": "mote,x,y\nA,1,2\n"}
    trial = imported(files)
    assert "'gas' was read as ppm" in said(trial)
    assert "'x', 'y' were read as m" in said(trial)
    assert "--column ppm=gas:ppm" in said(trial)
    trial = imported(files, *columns("ppm=gas:%vol", "motes.x_m=x:m", "motes.y_m=y:m"))
    assert (values(trial), trial.warnings) == ({"A": [1500]}, ())


def test_a_release_log_says_what_became_of_its_flows(imported):
    def flow(heading, value):
        trial = imported(
            series(0) | {"releases.csv": f"start,end,x_m,y_m,{heading}\n{AT},{AT},0,0,{value}\n"}
        )
        return trial.releases[0].rate_kg_h, said(trial)

    assert flow("flow (lb/h)", 10) == (pytest.approx(4.536, abs=1e-3), "")
    for heading, value, rate_kg_h, words in [
        ("flow", 5, 5, "read as kg/h"),
        ("rate_kg_h", -999, None, "code for a missing value"),
        ("flow (bar)", 5, None, "'flow (bar)' was left out"),
        ("flow (slpm)", 100, pytest.approx(10.998), "as propane (1.833 kg/m³)"),
    ]:
        found, warnings = flow(heading, value)
        assert (found, words in warnings) == (rate_kg_h, True)


def test_degrees_under_the_headings_for_metres(imported):
    files = series(0) | {"motes.csv": "mote,x_m,y_m\nA,10,60\nB,10.000358,60\n"}
    remedy = columns("motes.longitude=x_m:deg", "motes.latitude=y_m:deg")
    assert " ".join(remedy) in said(imported(files))
    trial = imported(files, *remedy)
    assert (places(trial, 0), trial.warnings) == ({"A": (0, 0), "B": (20, 0)}, ())


def test_a_mote_that_the_list_lacks_is_named(imported):
    assert "have no position: 'A'" in said(imported(series(0) | {"motes.csv": "mote,x_m,y_m\nA1,0,0\n"}))


def test_a_clock_that_was_never_set(imported):
    trial = imported({"motes.csv": MOTES, "readings.csv": "time,mote,ppm\n1970-01-01T00:01:00Z,A,0\n"})
    assert (trial.last_ms, "clock was probably not set" in said(trial)) == (60_000, True)


@pytest.mark.parametrize(("clean_ppm", "stored"), [(100, -9999), (100, 99999), (1.9, -0.999)])
def test_codes_that_an_earlier_version_imported_are_neither_gas_nor_clean_air(
    imported, tmp_path, clean_ppm, stored
):
    imported(winds("2,90", "2,91") | series(clean_ppm, 7))
    path = tmp_path / "out.leakdesk"
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("DELETE FROM meta")
        db.execute("UPDATE readings SET ppm = ? WHERE ppm = 7", [stored])
        db.execute("UPDATE wind SET from_deg = -1 WHERE from_deg = 91")
    before = path.read_bytes()
    with Logbook(path) as logbook:
        trial = logbook.trial()
    assert (values(trial), len(trial.wind)) == ({"A": [clean_ppm, "fault"]}, 1)
    assert (len(trial.warnings), path.read_bytes()) == (2, before)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("clean", None),
        ("missing-code", "-9999"),
        ("no-unit", "read as ppm"),
        ("degrees-as-metres", "degrees"),
        ("wind-missing", "gap in the wind"),
    ],
)
def test_the_shared_silent_misses(case, words):
    warnings = read_folder(shared(f"data/silent-misses/{case}"), ImportOptions()).warnings
    assert [words in warning for warning in warnings] == [True] * bool(words)


@pytest.mark.parametrize("cell", [-9998, -888.8, -99999.999, "#DIV/0!", "---", "ERR"])
def test_other_marks_of_a_failed_reading_are_not_clean_air(imported, cell):
    assert values(imported(series(1900, cell, heading="gas (ppb)"))) == {"A": [1.9, "fault"]}


@pytest.mark.parametrize(
    ("headings", "cells", "words"),
    [
        ("ppm,QC flag", "0,2", '--column "status=QC flag"'),
        ("level,CH4_dry", "2,1900", "--column ppm=CH4_dry"),
        ("ppm,WS_ms_Avg,WindDir_D1_WVT", "0,2,90", "--column speed_m_s=WS_ms_Avg:UNIT"),
        ("ppm,x_m,y_m,Height AGL", "0,1,1,2", '--column "z_m=Height AGL:UNIT"'),
    ],
)
def test_a_column_that_may_matter_is_not_left_out_in_silence(imported, headings, cells, words):
    assert words in said(imported({"t.csv": f"time,mote,{headings}\n{AT},A,{cells}\n"}))
