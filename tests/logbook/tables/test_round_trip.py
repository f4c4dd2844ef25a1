"""An export holds everything in a logbook, and importing it gives that logbook again."""

import csv
import json
import shutil
from dataclasses import replace

import pytest

from leakdesk.cli.main import main
from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.migration import columns_of, current_format
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.tables.csv_export import export_folder
from leakdesk.model.campaign import Correction, Exclusion, Note, PlannedRelease, Release
from leakdesk.model.checks import BumpTest, CleanAir
from leakdesk.model.duty import Duty, Mode
from leakdesk.model.geometry import GeoPoint, Position
from leakdesk.model.mote import Downtime, Mote
from leakdesk.model.plan import Plan
from leakdesk.model.reading import Status, reading_array
from leakdesk.model.report_details import ReportDetails
from leakdesk.model.site import Mark, MarkKind, Site
from leakdesk.model.trial import Alarm, ClearReason, Health, Trial, Wind
from leakdesk.model.units import GasUnit, LengthUnit
from tests.helpers import MAC, ROOT, T0

ORIGIN = GeoPoint(-33.9, 18.4)
RELEASE = Release(T0, T0 + 9000, Position(1, 2, 0.5), 4.5, 6.35, "a", 120, "windy", flow_unit="lb/h")
CLOCKWISE = (Position(0, 0), Position(0, 9), Position(9, 9))
TRIAL = Trial(
    Site(
        (
            Mote(3, "=A", MAC, notes="mast", battery_fitted_ms=T0).moved(Position(30, 40, 2), T0 - 5),
            Mote(7, "B").corrected(Position(1, 1)).moved(None, T0).taken_out(Downtime(T0, T0 + 1, "wet")),
        ),
        (
            Mark(MarkKind.EQUIPMENT, "Tank", (Position(5, 5, 1),)),
            Mark(MarkKind.ZONE, "Bund", CLOCKWISE),
            Mark(MarkKind.RELEASE_POINT, "Tank", (Position(6, 5),)),
        ),
        Plan(b"\x89PNG and so on", Position(-1, 50), 60, 45, 12.5, True),
        "Yard 2",
        ORIGIN,
        LengthUnit.FOOT,
        GasUnit.PERCENT_LEL,
        ReportDetails("Client", "Technician", b"\x89PNG logo", "1 %vol", "0071", "2027-03-31"),
    ),
    reading_array([(T0 + 9, T0, 3, 1.25, Status.OK), (T0 + 9, T0, 7, None, Status.WARMING)]),
    (RELEASE,),
    (Wind(T0, 2.5, 10),),
    (Health(T0, 3, 3.6, 21.5),),
    simulated=True,
    queue=(PlannedRelease(Position(1, 1, 1), 3.6, 2, "b", 60, flow_unit="g/s"),),
    notes=(Note(T0, "Gate open"),),
    exclusions=(Exclusion(T0, T0 + 1, "lorry"),),
    corrections=(Correction(T0 + 10, 0, "late", replace(RELEASE, start_ms=T0 + 1)),),
    shown_alarms=(
        Alarm(
            "adaptive",
            T0,
            T0 + 8000,
            Position(10, -20),
            1.5,
            4.0,
            "real",
            raised_by=(7,),
            rate_range_kg_h=(2, 8),
            suspects=(("Tank", 0.7),),
            source=1,
            clear_reason=ClearReason.CLEAN_AIR,
        ),
    ),
    duties=(Duty(T0, 7, T0 + 600_000, Mode.ASLEEP),),
    clean_air=(CleanAir(T0, 3, -12.5, 40),),
    bump_tests=(BumpTest(T0, 7, 10_000, 9500, 21, "", lot="0071", expiry="2027-03-31"),),
    warnings=("Something was assumed.",),
)


def tables_of(path):
    with Logbook(path) as logbook:
        return {table: list(logbook.rows(table)) for table in columns_of(current_format())}


def export(path, folder):
    with Logbook(path) as logbook:
        export_folder(logbook, folder)
    return folder


@pytest.fixture
def exported(tmp_path):
    create_logbook(tmp_path / "a.leakdesk", TRIAL)
    return export(tmp_path / "a.leakdesk", tmp_path / "out")


@pytest.mark.parametrize(
    "source", ["every field", *sorted((ROOT / "tests/logbook/formats").glob("*.leakdesk"))]
)
def test_every_table_comes_back_as_it_was(tmp_path, source):
    first, second = tmp_path / "a.leakdesk", tmp_path / "b.leakdesk"
    if source == "every field":
        create_logbook(first, TRIAL)
    else:
        shutil.copy(source, first)
    assert main(["import", str(export(first, tmp_path / "out")), "-o", str(second)]) == 0
    before, after = tables_of(first), tables_of(second)
    after["settings"].pop()  # the import's own entry
    with Logbook(first) as a, Logbook(second) as b:
        assert (a.settings(), a.alarms(), a.campaign()) == (b.settings(), b.alarms(), b.campaign())
        assert (a.site(), a.simulated(), a.warnings()) == (b.site(), b.simulated(), b.warnings())
    # These were compared just now. Their rows may differ in form.
    for table in before.keys() - {"meta", "alarm_details", "release_details", "marks"}:
        assert after[table] == before[table], table


def test_the_trial_of_this_test_fills_every_column_that_has_a_layout_of_its_own(exported):
    """So a column that is added to one of these tables cannot be left out of the export unnoticed."""
    tables = tables_of(exported.parent / "a.leakdesk")
    laid_out = "site plan marks motes placements downtime wind health releases release_details corrections"
    for table in [*laid_out.split(), "queue", "notes", "exclusions"]:
        empty = {name for name in tables[table][0] if all(row[name] in (None, "") for row in tables[table])}
        assert (table, empty) == (table, set())


def test_an_edited_export_still_imports(exported, imported):
    with (exported / "motes.csv").open("a", encoding="utf-8") as file:
        file.write("C,4,4\n")
    (exported / "plan.png").unlink()
    checks = exported / "bump_tests.csv"
    checks.write_text(checks.read_text().replace("2027-03-31", "3/31/2027"))
    (exported / "alarms.csv").write_text(
        "detector,raised,cleared,x_m,y_m,closed_as\nadaptive,1773151405,,,,test\n"
    )
    trial = imported({}, source=str(exported))
    assert [mote.label for mote in trial.site.motes] == ["=A", "B", "C"]
    assert trial.site.by_id[trial.bump_tests[0].mote_id].label == "B"
    assert trial.bump_tests[0].expiry == "2027-03-31"
    assert (trial.site.plan, "no plan" in trial.warnings[-1]) == (None, True)
    assert trial.shown_alarms == (Alarm("adaptive", 1_773_151_405_000, closed_as="test"),)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("bump_tests.csv", "10000", "", "line 2: column gas_ppm is empty"),
        ("duties.csv", ",2\n", ",9\n", "impossible value"),
        ("marks.csv", "zone", "area", "not a kind of mark"),
        ("settings.csv", "{", "", "is not JSON"),
        ("leakdesk.json", "plan.png", "../a.leakdesk", "must be plan.png"),
        ("leakdesk.json", '"width_m": 60', '"width_m": -60', "impossible"),
    ],
)
def test_a_damaged_export_is_refused(exported, imported, name, old, new, words):
    path = exported / name
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    assert words in imported({}, source=str(exported), refused=True)


def test_sensor_checks_are_readable_in_a_spreadsheet(exported):
    with (exported / "bump_tests.csv").open(encoding="utf-8", newline="") as file:
        (row,) = csv.DictReader(file)
    assert (row["time"][-1], row["mote"], row["response_ppm"]) == ("Z", "B", "9500")


def test_a_site_with_an_origin_is_written_as_geojson_too(exported, tmp_path):
    features = json.loads((exported / "site.geojson").read_bytes())["features"]
    by_kind = {feature["properties"]["kind"]: feature for feature in features}
    assert (list(by_kind), len(features)) == (["mote", "equipment", "zone", "release point", "source"], 5)

    def metres(coordinates):
        return complex(GeoPoint(*coordinates[::-1]).seen_from(ORIGIN))

    assert metres(by_kind["mote"]["geometry"]["coordinates"]) == pytest.approx(30 + 40j, abs=0.01)
    assert metres(by_kind["source"]["geometry"]["coordinates"]) == pytest.approx(10 - 20j, abs=0.01)
    assert by_kind["source"]["properties"].items() >= {"radius_m": 1.5, "simulated": True}.items()
    (ring,) = by_kind["zone"]["geometry"]["coordinates"]
    assert list(map(metres, ring)) == pytest.approx([0, 9 + 9j, 9j, 0], abs=0.01)

    create_logbook(tmp_path / "b.leakdesk", replace(TRIAL, site=replace(TRIAL.site, origin=None)))
    assert not list(export(tmp_path / "b.leakdesk", tmp_path / "plain").glob("*.geojson"))


def test_detect_writes_the_sources_that_it_finds_as_geojson(campaign, tmp_path, capsys):
    create_logbook(tmp_path / "a.leakdesk", campaign)
    command = ["detect", str(tmp_path / "a.leakdesk"), "--json", "--geojson", str(tmp_path / "a.geojson")]
    assert (main(command), "--origin" in capsys.readouterr().err) == (2, True)
    assert main([*command, "--origin", "33.9S,18.4E"]) == 0
    first = json.loads(capsys.readouterr().out)["alarms"][0]
    features = json.loads((tmp_path / "a.geojson").read_bytes())["features"]
    source = next(feature for feature in features if feature["properties"]["kind"] == "source")
    place = GeoPoint(*source["geometry"]["coordinates"][::-1]).seen_from(ORIGIN)
    assert complex(place) == pytest.approx(complex(first["x_m"], first["y_m"]), abs=0.01)


def test_what_would_be_doubted_in_another_tools_file_comes_back_as_it_was(tmp_path, imported):
    measured = [2, 999, 9999, 99999, -1]
    trial = replace(
        TRIAL,
        site=replace(TRIAL.site, motes=(TRIAL.site.motes[0], replace(TRIAL.site.motes[1], name="Total"))),
        readings=reading_array([(T0 + n, T0 + n, 3, ppm, Status.OK) for n, ppm in enumerate(measured)]),
        releases=(replace(RELEASE, excluded="no", notes='# 6" pipe;\r\n"NA", =1'),),
    )
    create_logbook(tmp_path / "a.leakdesk", trial)
    back = imported({}, source=str(export(tmp_path / "a.leakdesk", tmp_path / "out")))
    assert back.readings["ppm"].tolist() == measured
    assert (back.site, back.releases, back.warnings) == (trial.site, trial.releases, trial.warnings)
