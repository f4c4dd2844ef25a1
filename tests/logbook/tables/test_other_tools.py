"""Tables in the shapes that data loggers and research groups write."""

from datetime import timedelta

import openpyxl
import pytest

from leakdesk.model.geometry import GeoPoint, Position
from tests.helpers import shared
from tests.logbook.tables.helpers import AT, AT_MS, HYDROGEN, columns, places, said, values

TOA5 = """\
"TOA5","Yard","CR300","77","CR300.Std.10","CPU:yard.CR300","911","Fast"
"TIMESTAMP","RECORD","East","North","BattV","U","Dir"
"TS","RN","ppb","ppm","Volts","km/h","degrees"
"","","Smp","Smp","Min","Avg","WVc"
"2026-04-02 11:00:00",41,2000,300,12.6,3.6,90
"2026-04-02 11:00:10",42,"NAN",400,12.6,7.2,"NAN"
"2026-04-02 11:00:20",43,2500,"INF",12.5,18,180
"""
TOWER = """\
n,When,Unit no,X east,Y north,Gust,Vane,Dry
1,2026-04-02 09:00:00,T1,0,0,3,200,2001
2,2026-04-02 09:00:00,T2,6,-2.5,3,200,2300
3,2026-04-02 09:01:00,T1,0,0,4,210,-999
4,2026-04-02 09:01:00,T2,6,-2.5,4,210,2310
"""
READINGS = f"time,mote,ppm\n{AT},A,100\n{AT},B,0\n"


def test_a_data_loggers_table(imported):
    trial = imported(
        {"Yard.dat": TOA5}, "--timezone", "+02:00", *columns("wind.speed_m_s=U", "wind.from_deg=Dir")
    )
    assert values(trial) == {"East": [2, "fault", 2.5], "North": [300, 400, "fault"]}
    assert trial.wind == ((AT_MS, 1, 90), (AT_MS + 20_000, 5, 180))
    assert "left out: 'BattV'." in said(trial)


def test_a_data_loggers_tables_that_were_joined_end_to_end(imported):
    trial = imported({"Yard.dat": TOA5 + TOA5.replace("11:00", "11:01")}, "--timezone", "UTC")
    assert values(trial)["North"] == [300, 400, "fault"] * 2


def test_one_table_with_readings_positions_and_wind(imported):
    named = columns("time=When:UTC", "mote=Unit no", "ppm=Dry:ppb", "motes.x_m=X east:m", "y_m=y north:m")
    trial = imported({"t.csv": TOWER}, *named, *columns("wind.speed_m_s=Gust:m/s", "wind.from_deg=Vane"))
    assert values(trial) == {"T1": [2.001, "fault"], "T2": [2.3, 2.31]}
    assert places(trial) == {"T1": (0, 0), "T2": (6, -2.5)}
    assert trial.wind == ((AT_MS, 3, 200), (AT_MS + 60_000, 4, 210))
    assert trial.warnings == (
        "t.csv: 1 cell holds -999, a code for a missing value. Each counts as a sensor fault.",
    )


def test_a_position_beside_the_readings_may_move_or_wander(imported):
    rows = [f"{AT_MS + 1000 * n},Moved,1,{0 if n < 9 else 5},1\n" for n in range(30)]
    rows += [f"{AT_MS + 1000 * n},Wanders,1,{10 + n % 3},1\n" for n in range(30)]
    trial = imported({"t.csv": "time,mote,ppm,x_m,y_m\n" + "".join(rows)})
    moved, wanders = trial.site.motes
    assert [moved.position_at(AT_MS + at).x_m for at in (8999, 9000)] == [0, 5]
    assert [placement.position for placement in wanders.placements] == [Position(11, 1)]
    assert "Wanders keeps changing, by up to 1.0 m" in said(trial)


def test_winds_that_differ_between_motes_are_averaged_as_vectors(imported):
    trial = imported({"t.csv": f"time,mote,ppm,WS (m/s),WD\n{AT},A,1,2,350\n{AT},B,1,2,30\n"})
    assert trial.wind[0] == pytest.approx((AT_MS, 1.879, 10), abs=1e-3)
    assert "vector mean" in said(trial)


def test_latitude_and_longitude_wherever_a_position_goes(imported):
    files = {
        "motes.csv": 'name,Lon,Lat,z_m\nA,10,60,2\nB,1.0000358E+01,60,2\nC,"10°0\'0""E",60.00018 N,2\n',
        "readings.csv": READINGS,
        "releases.csv": f"Run,On,Off,La,Lo,Q\n1,{AT},{AT},60.00009,9.999821,1500\n",
        "equipment.csv": "name,latitude,longitude\nTank,59.99991,10\n",
    }
    named = ("start=On", "end=Off", "latitude=La", "longitude=Lo", "rate_kg_h=Q:g/h")
    trial = imported(files, *columns(*(f"releases.{choice}" for choice in named)))
    assert places(trial, 0) == {"A": (0, 0), "B": (20, 0), "C": (0, 20)}
    (release,) = trial.releases
    assert (complex(release.position), release.rate_kg_h) == (pytest.approx(-10 + 10j, abs=0.05), 1.5)
    assert complex(trial.site.marks[0].position) == pytest.approx(-10j, abs=0.05)
    assert (trial.site.origin, trial.warnings) == (GeoPoint(60, 10), ())


def test_metres_and_degrees_together_need_an_origin(imported):
    files = {
        "motes.csv": "mote,x_m,y_m\nA,0,0\nB,5,5\n",
        "readings.csv": READINGS,
        "equipment.csv": "name,lat,lon\nTank,-29.99991,-10\n",
    }
    assert "--origin" in imported(files, refused=True)
    assert imported(files, "--origin", "30S,10W").site.marks[0].position.y_m == pytest.approx(10, abs=0.05)


@pytest.mark.parametrize(
    ("text", "step_ms"),
    [
        ("Seconds,P,Q\n0.00,1,2\n0.25,3,4\n", 250),
        ("Time (min);P;Q\n0;1;2\n0,5;3;4\n", 30_000),
        ("time,P,Q\nms,ppm,ppm\n0,1,2\n40000,3,4\n", 40_000),
        ("elapsed,P,Q\n0:00:00,1,2\n26:00:01,3,4\n", 93_601_000),
    ],
)
def test_elapsed_times_count_from_the_start(imported, text, step_ms):
    assert "--start" in imported({"run.csv": text}, refused=True)
    trial = imported({"run.csv": text}, "--start", AT)
    assert values(trial) == {"P": [1, 3], "Q": [2, 4]}
    assert (trial.readings["time_ms"] - AT_MS).tolist() == [0, 0, step_ms, step_ms]


def test_seconds_since_midnight_are_not_taken_for_spreadsheet_days(imported):
    assert "--start" in imported({"run.csv": "Seconds,P\n46000,1\n"}, "--timezone", "UTC", refused=True)


def test_units_in_cells_in_a_row_and_in_a_column(imported):
    motes = "mote,x,y,z\nA,50 cm,3m,2 m\nB,10 ft,3 m,5ft\n"
    trial = imported(
        {"motes.csv": motes, "readings.csv": f"time,mote,gas\n,,[%vol]\n{AT},A,0.5\n{AT},B,20 %LEL\n"}
    )
    assert [mote.position for mote in trial.site.motes] == [Position(0.5, 3, 2), Position(3.048, 3, 1.524)]
    assert values(trial) == {"A": [5000], "B": [4200]}
    assert "no unit" not in said(trial)
    trial = imported({"readings.csv": f"time,mote,value,unit\n{AT},A,5,%LEL\n{AT},B,1900,ppb\n{AT},B,,ppb\n"})
    assert values(trial) == {"A": [1050], "B": [1.9, "fault"]}


def test_a_first_mote_with_no_position_is_not_a_row_of_units(imported):
    trial = imported({"motes.csv": "mote,x_m,y_m\nS,,\n7,1,2\n", "readings.csv": "time,mote,ppm\n"})
    assert places(trial) == {"S": None, "7": (1, 2)}


def test_one_instrument_in_columns_that_are_lined_up_with_spaces(imported):
    text = (
        "DATE        TIME          CavityTemp  CH4_dry   \n2026-04-02  09:00:00.000  45.0        2.05E+00  \n"
    )
    trial = imported({"G2301.dat": text}, "--timezone", "UTC", "--column", "ppm=CH4_dry:ppm")
    assert (values(trial), trial.last_ms) == ({"CH4_dry": [2.05]}, AT_MS)


def test_a_pattern_chooses_many_columns(imported):
    trial = imported({"t.csv": f"time,s_1,s_2,t_1\n{AT},1000,2000,20\n"}, "--column", "ppm=s_*:ppb")
    assert values(trial) == {"s_1": [1], "s_2": [2]}


def test_files_with_any_names_and_a_file_for_each_instrument(imported):
    files = {
        "A.csv": f"time,CH4 (ppm)\n{AT},2\n",
        "B.csv": f"time,CH4 (ppb)\n{AT},3000\n",
        "survey.csv": "mote,x_m,y_m\nA,0,0\nB,1,1\n",
    }
    trial = imported(files, "--table", "readings=B.csv", "--table", "motes=survey.csv", source="A.csv")
    assert (values(trial), places(trial), trial.warnings) == (
        {"A": [2], "B": [3]},
        {"A": (0, 0), "B": (1, 1)},
        (),
    )


def test_one_workbook_with_a_sheet_for_each_table(imported, tmp_path):
    book = openpyxl.Workbook()
    for name, text in (("Motes", "mote,x_m,y_m\nA,1,2\nB,3,4"), ("Readings", READINGS)):
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(tmp_path / "trial.xlsx")
    trial = imported({}, source="trial.xlsx")
    assert (values(trial), places(trial)["B"], trial.warnings) == ({"A": [100], "B": [0]}, (3, 4), ())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), ["no column time", "'When', 'Unit no'", "--column time=HEADING"]),
        (columns("time=When:UTC"), ["times repeat", "'Dry'", "--column mote=HEADING --column ppm=HEADING"]),
        (columns("time=When:UTC", "ppm=Dry"), ["times repeat", "--column mote=HEADING"]),
        (columns("time=When", "mote=Unit no"), ["no column ppm", "'Dry'", "--column ppm=HEADING"]),
        (columns("time=When", "mote=Unit no", "ppm=Dry"), ["--timezone"]),
        (columns("time=When:UTC", "mote=Unit no", "ppm=Dry:mg"), ["'mg'", "ppm, ppb, %vol or %LEL"]),
        (columns("time=When:UTC", "mote=Unit no", "ppm=Dry", "from_deg=Vane"), ["--column speed_m_s="]),
        (columns("ppm=Wet"), ["ppm=Wet", "'Dry'"]),
        (columns("gas=Dry"), ["no column gas", "ppm"]),
        (columns("ppm"), ["has no heading"]),
        (columns("releases.start=When"), ["--table releases=FILE"]),
        (("--table", "motes=none.csv"), ["Cannot read none.csv"]),
        (("--origin", "north"), ["not a place"]),
    ],
)
def test_a_refusal_lists_the_headings_and_the_option(imported, arguments, words):
    refusal = imported({"t.csv": TOWER}, *arguments, refused=True)
    assert [word for word in words if word not in refusal] == []


def test_a_unit_that_cannot_be_converted_is_refused(imported):
    assert "'mg/m3'" in imported({"t.csv": f"time,mote,gas\n,,mg/m3\n{AT},A,1\n"}, refused=True)
    assert "'млрд'" in imported({"t.csv": "time,mote,gas\nUTC,,млрд\n1775120400,A,1\n"}, refused=True)
    assert "two units" in imported({"t.csv": f"time,mote,ppm\n,,ppb\n{AT},A,1\n"}, refused=True)


def test_a_folders_own_files_with_the_names_of_an_export_are_ignored(imported):
    trial = imported({"readings.csv": READINGS, "alarms.csv": "a\n1,2,3\n", "marks.csv": "b\n"})
    assert values(trial) == {"A": [100], "B": [0]}


def test_the_shared_files(imported):
    def read(name, *arguments):
        return imported({}, *arguments, source=str(shared(f"data/other-tools/{name}")))

    wind = columns("wind.speed_m_s=WS_ms", "wind.from_deg=WindDir")
    trial = read("data-logger/Pad3_Gas.dat", "--timezone", "UTC", *wind)
    assert (values(trial), len(trial.wind)) == ({"North": [100, 1200, 2300], "South": [0, "fault", 100]}, 3)
    named = ("start=OpenedUTC", "end=ShutUTC", "latitude=SrcLat", "longitude=SrcLon", "rate_kg_h=Flow:g/h")
    trial = read("degrees", *columns(*(f"releases.{choice}" for choice in named)))
    assert places(trial) == {"A": (0, 0), "B": (10, 0), "C": (0, 10)}
    assert complex(trial.releases[0].position) == pytest.approx(5 + 5j, abs=0.05)
    named = columns("time=Stamp", "mote=Instrument", "ppm=CH4:ppb", "motes.x_m=E", "motes.y_m=N")
    trial = read("one-table/tower.csv", "--timezone", "UTC", *named)
    assert (values(trial), len(trial.wind)) == ({"EC1": [1.91, 1.905], "EC2": [2.45, "fault"]}, 2)
    assert values(read("elapsed/run4.csv", "--start", AT)) == {"S1": [100, 100, 900], "S2": [0, 100, 0]}
    trial = read("typed-units")
    assert (values(trial)["A"], places(trial, 3)["B"]) == ([2100], (4.572, 2))


def test_a_data_loggers_file_that_was_continued_and_then_cut_short(imported):
    text = TOA5 + TOA5.replace("11:00", "11:01").replace("911", "912") + '"2026-04-02 11:02:00",44,20'
    trial = imported({"Yard.dat": text}, "--timezone", "UTC")
    assert (values(trial)["East"], "cut short" in said(trial)) == ([2, "fault", 2.5] * 2, True)


@pytest.mark.parametrize("is_whole", [True, False])
def test_a_data_loggers_file_that_may_end_inside_its_last_value_is_kept_with_a_warning(imported, is_whole):
    trial = imported({"Yard.dat": TOA5 if is_whole else TOA5.rstrip()}, "--timezone", "UTC")
    assert (len(values(trial)["East"]), "may be cut short" in said(trial)) == (3, not is_whole)


@pytest.mark.parametrize(
    ("headings", "motes"),
    [
        ("CH4(1) ppb,CH4(2) ppb,CO2_Avg ppm", {"CH4(1)": [2], "CH4(2)": [3]}),
        ("CH4_ppb_N,S1ppb,S2/ppb", {"CH4_ppb_N": [2], "S1": [3], "S2": [4]}),
        ("CH4_Avg (ppb),CH4_Std (ppb),C2H6 (ppb)", {"CH4_Avg": [2]}),
        ("CH4_1,CavityPressure,CH4_2", {"CH4_1": [2000], "CH4_2": [4000]}),
        ("WSW,P1 (ppm-m),P2 (µg m-3)", {"WSW": [2000]}),
    ],
)
def test_with_no_list_only_columns_of_the_gas_are_motes(imported, headings, motes):
    assert values(imported({"t.csv": f"time,{headings}\n{AT},2000,3000,4000\n"})) == motes


def test_a_listed_motes_heading_may_name_the_gas_too(imported):
    files = {"motes.csv": "mote,x_m,y_m\nN,0,0\nS,1,1\n", "readings.csv": f"time,CH4_N_Avg,S CH4\n{AT},1,2\n"}
    assert values(imported(files)) == {"N": [1], "S": [2]}


@pytest.mark.parametrize(
    ("headings", "a", "b", "origin"),
    [
        ("Lat (°S),Lon (°W)", "30,105", "30.00009,105", (-30, -105)),
        ("Lat_S,Lon_W", "-30,105", "30.00009,-105", (-30, -105)),
        ("lat,lon\n,deg S,deg W", "30,105", "30.00009,105", (-30, -105)),
        ("lat,NS,lon,EW", "30,S,105,W", "30.00009,S,105,W", (-30, -105)),
        ("lats,lon", "30,255", "29.99991,255", (30, -105)),
        ("Lat (N/S),Lon (E/W)", "30,105", "29.99991,105", (30, 105)),
    ],
)
def test_a_hemisphere_may_stand_outside_the_cell(imported, headings, a, b, origin):
    named = columns("motes.latitude=Lat", "motes.longitude=Lon") if "/" in headings else ()
    trial = imported({"motes.csv": f"name,{headings}\nA,{a}\nB,{b}\n", "readings.csv": READINGS}, *named)
    assert (trial.site.origin, places(trial, 0)["B"]) == (GeoPoint(*origin), (0, -10))


@pytest.mark.parametrize(
    "preamble",
    [
        "Date,2026-04-02\nGas,Methane\nUnit,ppm\n\n",
        "# some words, and a time\n" * 150,
        '# 6" pipe, "a\n# "b\n',
    ],
    ids=["pairs", "long", "quotes"],
)
def test_text_above_and_among_the_rows(imported, preamble):
    text = f"{preamble}time,A\n{AT},1\n# restarted\n{AT_MS + 1000},2\n"
    assert values(imported({"t.csv": text})) == {"A": [1, 2]}


def test_one_column_shows_the_decimal_mark_of_another(imported):
    assert values(imported({"t.csv": f"time;A;B\n{AT};1,905;2,1\n"})) == {"A": [1.905], "B": [2.1]}


def test_a_workbook_whose_readings_have_a_column_for_each_mote(imported, tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Notes": [["Windy"]],
        "Motes": [["mote", "x_m", "y_m"], ["A", 1, 2]],
        "Day 1": [["Elapsed", "A"], [timedelta(hours=25), 7]],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "trial.xlsx")
    trial = imported({}, "--start", AT, source="trial.xlsx")
    assert (values(trial), places(trial), trial.last_ms - AT_MS) == ({"A": [7]}, {"A": (1, 2)}, 90_000_000)
    assert "The sheet Notes was left out" in said(trial)


@pytest.mark.parametrize(
    ("text", "motes"),
    [
        (f"time,mote,H₂ (%LEL)\n{AT},A,1\n", {"A": [400]}),
        (f"time,mote,номер,Водород,CO\n{AT},A,7,1,2\n", {"A": [1]}),
        (f"time,H2,CO2\n{AT},1,2\n", {"t": [1]}),
        (f"time,H2_a,H2_b,Pump\n{AT},1,2,3\n", {"H2_a": [1], "H2_b": [2]}),
    ],
)
def test_the_headings_of_a_users_own_profile(imported, text, motes):
    trial = imported({"t.csv": text, "h2.toml": HYDROGEN}, "--profile", "h2.toml", source="t.csv")
    assert values(trial) == motes
