"""Workbooks, a column for each mote, and other forms that people save tables in."""

import gzip
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest

from leakdesk.logbook.tables import table_files, workbook
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.tables.csv_import import read_folder, read_motes
from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.reading import Status
from leakdesk.model.settings import profile_settings
from tests.helpers import MAC

MOTES = f"mote,x_m,y_m,mac\nM-1,0,0,{MAC}\nM1,4,0,\nЮж,8,0,\n"
AT, AT_MS = "2026-03-10T14:03:25Z", 1_773_151_405_000
UTC = ImportOptions("UTC")


def save(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def read(folder, options=UTC, **files):
    for name, text in {"motes": MOTES, **files}.items():
        if text is not None:
            (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return read_folder(folder, options)


def test_a_folder_of_workbooks_reads_as_its_csv_does(tmp_path):
    moment = datetime(2026, 3, 10, 14, 3, 25)  # noqa: DTZ001
    save(
        tmp_path / "Motes.XLSX",
        About=[["Survey"]],
        List=[["Site 4"], [], ["Name", "X (ft)", "Y (ft)"], [7, 1.234, "2"]],
    )
    save(
        tmp_path / "readings.xlsx",
        A=[["Date", "Time", "Sensor", "ppm"], [date(2026, 3, 10), time(14, 3, 25), 7, 1200]],
    )
    save(
        tmp_path / "releases.xlsx",
        A=[["start", "end", "x", "y", "Flow (lb/h)", "notes"], [moment, moment, 1, 2, 100, "a,\nb"]],
    )
    save(tmp_path / "wind.xlsx", A=[["time", "Wind speed (kt)", "Direction"], [moment, 10, "NNE"]])
    save(tmp_path / "equipment.xlsx", A=[["tag", "x", "y"], ["V1", 1, 2]])
    trial = read(tmp_path, motes=None)
    assert (trial.site.motes[0].name, trial.site.marks[0].name) == ("7", "V1")
    assert trial.site.motes[0].position == Position(1.234 * 0.3048, 2 * 0.3048)
    assert trial.readings.tolist() == [(AT_MS, AT_MS, 0, 1200, Status.OK)]
    assert (trial.releases[0].start_ms, trial.releases[0].notes) == (AT_MS, "a,\nb")
    assert trial.wind[0] == pytest.approx((AT_MS, 5.144, 22.5), abs=1e-3)


def test_a_cell_shown_as_a_percentage_is_read_as_shown_and_a_formula_is_not_run(tmp_path):
    path = tmp_path / "readings.xlsx"
    book = save(path, A=[["time", "mote", "gas (%LEL)"], [AT, "M1", 0.1], [AT, "M-1", "=1+1"]])
    book["A"]["C2"].number_format = "0%"
    book.save(path)
    assert read(tmp_path).readings[["status"]].tolist() == [(Status.OK,), (Status.FAULT,)]
    assert read(tmp_path).readings["ppm"][0] == 2100


def test_a_bad_cell_of_a_workbook_is_named_by_sheet_line_and_column(tmp_path):
    save(tmp_path / "m.xlsx", Motes=[["mote", "x_m", "y_m"], [], ["A", "far", 0]])
    with pytest.raises(InputError, match=r"m.xlsx, sheet Motes, line 3: column x_m"):
        read_motes(tmp_path / "m.xlsx", UTC)


@pytest.mark.parametrize(
    "headings", ["M-1,M1,Юж", "00:17:0d:00:00:38:06:5a,m1 (ppm),ЮЖ [ppm]", "M-1_ppm,M1 ppm,Юж"]
)
def test_a_column_for_each_mote_reads_as_a_row_for_each_reading(tmp_path, headings):
    wide = read(
        tmp_path, readings=f"Export\ntime,{headings},Temp\n1773151410,4,,warming,20\n{AT},1,2,-250,20\n"
    )
    rows = f"{AT},M-1,1,\n{AT},M1,2,\n{AT},Юж,-250,\n1773151410,M-1,4,\n1773151410,Юж,,warming\n"
    assert (
        wide.readings.tobytes() == read(tmp_path, readings=f"time,mote,ppm,status\n{rows}").readings.tobytes()
    )
    assert "left out: 'Temp'" in wide.warnings[-1]


@pytest.mark.parametrize(("profile", "ppm"), [("propane", 2100), ("methane-ppm", 5000)])
def test_percent_lel_follows_the_gas_and_says_which(tmp_path, profile, ppm):
    options = ImportOptions(adjust_settings=lambda _: profile_settings(profile))
    for text in (f"time,mote,%LEL\n{AT},M1,10\n", f"time,M1 (% LEL)\n{AT},10\n"):
        trial = read(tmp_path, options, readings=text)
        assert trial.readings["ppm"].tolist() == [ppm]
        assert f"read as {profile}" in trial.warnings[0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"readings": f"time,A,B\n{AT},1,2\n"}, "give each mote of motes.csv a column"),
        ({"readings": f"time,M1\n{AT},lots\n"}, "line 2: column of M1: 'lots'"),
        ({"readings": f"time,mote,gas (mg/m3)\n{AT},M1,1\n"}, "no column ppm"),
        ({"readings": "," * 3_000_000}, "a line of over 1 MiB"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, **files)


def test_files_that_unpack_beyond_the_limits_are_refused(tmp_path, monkeypatch):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"1,2\n" * 2**20))
    with pytest.raises(InputError, match="over 2 MiB"):
        table_files.read_text(tmp_path / "a.csv.gz", None, 2 * 2**20)
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 2**21)
    with pytest.raises(InputError, match="over 1 MiB"):
        read_motes(tmp_path / "a.xlsx", UTC)


def test_a_workbook_with_entities_is_refused(tmp_path):
    save(tmp_path / "a.xlsx", A=[["mote", "x", "y"], ["A", 1, 2]])
    with zipfile.ZipFile(tmp_path / "a.xlsx") as good, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, b'<!DOCTYPE x [<!ENTITY a "b">]>' * ("sheet1" in name) + good.read(name))
    with pytest.raises(InputError, match="not a readable xlsx"):
        read_motes(tmp_path / "b.xlsx", UTC)


@pytest.mark.parametrize("headings", ["Reading,Time,Sensor,Propane (ppm)", "ID,Time,Sensor,ppm"])
def test_a_column_of_row_numbers_is_taken_neither_for_gas_nor_for_motes(tmp_path, headings):
    trial = read(tmp_path, readings=f"{headings}\n1,{AT},M1,9000\n")
    assert (trial.readings[["mote_id", "ppm"]].tolist(), len(trial.site.motes)) == ([(1, 9000)], 3)


@pytest.mark.parametrize(
    ("headings", "row", "why"),
    [
        ("CH4 (ppm),Propane (ppm)", "2,9000", "two columns for ppm"),
        ("ppm,Unit", "45,%LEL", "is not the unit of 'ppm'"),
        ("Gas", "1.2%", "not a number"),
    ],
)
def test_gas_is_never_guessed_at(tmp_path, headings, row, why):
    with pytest.raises(InputError, match=why):
        read(tmp_path, readings=f"time,mote,{headings}\n{AT},M1,{row}\n")


def test_a_second_sheet_of_readings_is_not_dropped_in_silence(tmp_path):
    rows = [
        ["time", "mote", "gas (%vol)", "Sensor status"],
        [AT, "M1", "1.2%", "ok"],
        [AT, "M-1", 0, "fault"],
    ]
    save(tmp_path / "readings.xlsx", Monday=rows, Tuesday=rows)
    readings = (trial := read(tmp_path)).readings
    assert (readings["ppm"][0], readings["status"].tolist()) == (12_000, [Status.OK, Status.FAULT])
    assert "Tuesday" in trial.warnings[0]
