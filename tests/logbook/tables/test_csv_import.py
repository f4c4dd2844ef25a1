import gzip

import numpy as np
import pytest

from leakdesk.logbook.tables.cells import AmbiguousError, ImportOptions
from leakdesk.logbook.tables.csv_import import read_folder
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.reading import Status
from tests.helpers import MAC

MOTES = "mote,x_m,y_m\nSüd,1.5,-2.25\n"
READINGS = "time,mote,ppm\n2026-03-10T14:03:25Z,Süd,1200\n"
TIME_MS = 1_773_151_405_000


@pytest.fixture
def read(tmp_path):
    def read(options=None, **files):
        for name, content in {"motes": MOTES, "readings": READINGS, **files}.items():
            (tmp_path / f"{name}.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_folder(tmp_path, ImportOptions(**options or {}))

    return read


@pytest.mark.parametrize(
    "content",
    [
        MOTES.encode("utf-8-sig"),
        MOTES.encode("utf-16"),
        MOTES.encode("cp1252"),
        MOTES.encode("utf-16-be"),
        gzip.compress(MOTES.encode(), mtime=0),
        MOTES.replace(",", "\t").replace("\n", "\r\n"),
        MOTES.replace("\n", "\r"),
        "```\n" + MOTES.replace("Süd", "Süd\0") + "```\n",
        "sep=;\nmote;x_m;y_m\nSüd;1,5;-2,25\n",
        "Site survey, March\n\n Mote , X (m) , Y [m] , colour\n,,,\n Su\u0308d , 1.5 , \u22122.25 , red\n\n",
        "mote,x_m,y_m\n,-,[-]\nSüd,\uff11\uff0e\uff15,\uff0d2.25\n",
        "mote   x_m   y_m\nSüd    1.5  -2.25  \n",
        'y_m,name,x_m\n"-2,25","Süd","1,5"\n',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, content):
    (mote,) = read(motes=content).site.motes
    assert (mote.name, mote.position) == ("Süd", Position(1.5, -2.25))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("2026-03-10 15:03:25+01:00", {}),
        ("2026-03-10 14:03:25 UTC", {}),
        ("10 Mar 2026 16:03:25 GMT+2", {}),
        ("1773151405", {}),
        ("1773151405000", {}),
        ("2026-03-10 08:03:25", {"timezone": "America/Denver"}),
        ("3/10/2026 2:03:25 PM", {"timezone": "UTC", "date_order": "mdy"}),
        ("10.03.2026 15:03:25", {"timezone": "+01:00", "date_order": "dmy"}),
        ("10/3/26 9:03:25", {"timezone": "-05:00", "date_order": "dmy"}),
        ("46091.585706", {"timezone": "UTC"}),
    ],
)
def test_time_spellings(read, text, options):
    assert read(options, readings=f"time,mote,ppm\n{text},Süd,0\n").readings["time_ms"].tolist() == [TIME_MS]


@pytest.mark.parametrize(
    ("files", "options", "flag"),
    [
        ({"readings": "time,mote,ppm\n2026-03-10 14:03,A,0\n"}, {}, "--timezone"),
        ({"readings": "time,mote,ppm\n2026-03-10 14:03 CST,A,0\n"}, {}, "--timezone"),
        (
            {"readings": "time,mote,ppm\n2026-10-25 02:30,A,0\n"},
            {"timezone": "Europe/Berlin"},
            "fixed offset",
        ),
        ({"readings": "time,mote,ppm\n03/10/2026 14:03Z,A,0\n"}, {}, "--date-order"),
        ({"readings": "time;mote;ppm\n1773151405;A;1.200\n"}, {}, "--decimal"),
        ({"motes": MOTES.replace("Süd", "Юго-запад").encode("cp1251")}, {}, "--encoding"),
        ({"motes": MOTES.replace("Süd", "表ザイ").encode("cp932")}, {}, "--encoding"),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(read, files, options, flag):
    with pytest.raises(AmbiguousError, match=flag):
        read(options, **files)


def test_units_in_headings_are_converted(read):
    trial = read(
        motes="name,x (ft),y (ft)\nSüd,10,0\n",
        readings="Timestamp (UTC),Sensor,Gas (%vol)\n2026-03-10 14:03:25,süd,0.25\n",
        releases="start,end,x,y,flow (lb/h)\n1773151405,,0,0,100\n",
    )
    assert trial.site.motes[0].position.x_m == pytest.approx(3.048)
    assert trial.readings.tolist() == [(TIME_MS, TIME_MS, 0, 2500, Status.OK)]
    assert trial.releases[0].rate_kg_h == pytest.approx(45.359237)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"readings": "time,mote\n1773151405,A\n"}, r"readings.csv has no column ppm"),
        ({"readings": READINGS + "1773151405,A,lots\n"}, r"readings.csv, line 3: column ppm: 'lots'"),
        ({"readings": READINGS + "1773151405,A,inf\n"}, "not a number"),
        ({"readings": READINGS + "14:03:25,A,1\n"}, "not a date and time"),
        ({"readings": READINGS + "1773151405,,1\n"}, "line 3: column mote"),
        ({"readings": READINGS + "1773151405,A,1,5\n"}, "line 3: more cells"),
        ({"readings": READINGS + '1773151405,"A,1\n1773151406,A,1\n'}, "unclosed quote"),
        ({"readings": "time,mote,ppm,status\n1773151405,A,1,fine\n"}, "not a status"),
        ({"readings": "time,mote,ppm,PPM\n"}, "two columns for ppm"),
        ({"readings": ""}, "is empty"),
        ({"readings": b"\x1f\x8bnot gzip"}, "Cannot read"),
        ({"motes": MOTES + "SÜD,0,0\n"}, "line 3: Another mote is already called"),
        ({"motes": MOTES + "Total,1.5,-2.25\n"}, "line 3: this looks like a row of totals"),
        ({"motes": MOTES + "B,1,\n"}, "both x_m and y_m"),
        ({"motes": MOTES + "B,1e30,0\n"}, "within 10,000 km"),
        ({"motes": "mote,x_m,y_m,mac\nA,0,0,12-34\n"}, "not a MAC"),
        ({"releases": "start,end,x_m,y_m\n1773151405,1773151400,0,0\n"}, "ends before it starts"),
    ],
)
def test_bad_input_is_named_by_file_and_line(read, files, message):
    with pytest.raises(InputError, match=message):
        read(**files)


def test_no_value_and_the_sentinel_are_never_concentrations(read):
    cells = [",", ",ok", "NaN,ok", "-250,ok", "-2500000,ok", "300,warming", ",Over range", "-200,"]
    readings = read(
        readings="time,mote,ppm,status\n" + "".join(f"1773151405,A,{c}\n" for c in cells)
    ).readings
    assert [Status(s).label for s in readings["status"]] == ["fault"] * 5 + ["warming", "over-range", "ok"]
    assert np.isnan(readings["ppm"]).tolist() == [True] * 7 + [False]


def test_motes_match_by_any_spelling_of_their_mac_and_strangers_are_kept(read):
    trial = read(
        motes=f"mote,x_m,y_m,mac\nA,0,0,{MAC}\n",
        readings="time,mote,ppm\n1773151409,B,2\n1773151405,00:17:0d:00:00:38:06:5a,1\n",
    )
    assert trial.readings[["mote_id", "ppm"]].tolist() == [(0, 1), (1, 2)]
    assert [(m.name, m.position) for m in trial.site.motes] == [("A", Position(0, 0)), ("B", None)]
