import csv
import os
import signal
import subprocess
import sys
from contextlib import closing

import pytest

from leakdesk.analysis.parameters import PARAMETERS
from leakdesk.logbook.reader import Logbook
from leakdesk.simulation.endpoints import SocketEndpoint
from tests.helpers import ROOT, emulate, process, shared, wait_until


def test_detect_and_evaluate_agree_on_a_logbook_its_export_and_the_reimport(run, logbook):
    run("export", logbook, "-o", "folder")
    run("import", "folder", "-o", "again.leakdesk")
    alarms, result = run("detect", logbook, "--json"), run("evaluate", logbook, "--json")
    assert list(alarms["alarms"][0])[:6] == ["raised", "cleared", "x_m", "y_m", "radius_m", "rate_kg_h"]
    assert alarms["alarms"][0]["raised"].endswith("Z")
    keys = {"releases", "detected", "false_alarms", "repeats", "mean_delay_s", "median_error_m", "hours"}
    assert keys <= set(result)
    assert (result["detected"], result["simulated"]) == (3, True)
    for source in ("folder", "again.leakdesk"):
        assert (run("detect", source, "--json"), run("evaluate", source, "--json")) == (alarms, result)
    assert "3 of 3 releases" in run("evaluate", logbook)
    assert "simulated" in run("detect", logbook)


def test_detect_never_reads_the_releases(run, logbook, tmp_path):
    run("export", logbook, "-o", "folder")
    (tmp_path / "folder" / "releases.csv").write_bytes(b"\xff nonsense")
    assert run("detect", "folder", "--json") == run("detect", logbook, "--json")


def test_method_options_take_effect(run, logbook):
    assert run("detect", logbook, "--param", "percentile=0", "--json")["alarms"] == []
    assert run("detect", logbook, "--detector", "threshold", "--param", "threshold_lel=0.01", "--json")[
        "alarms"
    ]
    assert run("detect", logbook, "--param", "whole_record=on", "--json") != run("detect", logbook, "--json")
    run("fit", logbook, "-o", "mine.json")
    assert run("evaluate", logbook, "--histograms", "mine.json", "--json")["detected"] == 3


def test_every_parameter_is_listed_and_documented(run):
    listing = run("params")
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert [name for name in PARAMETERS if name not in listing or f"`{name}`" not in manual] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("evaluate nowhere", "no logbook or CSV folder"),
        ("evaluate .", "has no readings.csv"),
        ("evaluate notes.txt", "not a LeakDesk logbook"),
        ("notes.txt", "not a LeakDesk logbook"),
        ("export . -o out", "no logbook"),
        ("detect trial.leakdesk --param window1=1.5", "whole number"),
        ("detect trial.leakdesk --param percentile=nan", "from 0 to 100"),
        ("detect trial.leakdesk --param speed=1", "no parameter called 'speed'"),
        ("detect trial.leakdesk --param window1", "has no value"),
        ("detect trial.leakdesk --detector psychic", "invalid choice"),
        ("detect trial.leakdesk --histograms notes.txt", "holds no histograms"),
        ("evaluat", "invalid choice"),
        ("emulate --speed 0", "not a number from"),
        ("record --port COM987 -o new.leakdesk", "no port COM987"),
        ("record --port auto -o new.leakdesk", "No manager is plugged in"),
        ("record --port nonsense://x -o new.leakdesk", "not a port"),
        ("record --port loop://?x=1 -o new.leakdesk", "not a port"),
        ("record --port loop:// -o new.leakdesk --layout notes.txt", "not valid TOML"),
        ("report trial.leakdesk --kind commissioning -o notes.txt", ".pdf or .html"),
        ("report trial.leakdesk --kind commissioning -o no/such.pdf", "no folder"),
        ("bench --port loop:// --zero", "Add --yes"),
        ("record --port socket://127.0.0.1 -o new.leakdesk", "HOST:PORT"),
        ("record --port notes.txt -o new.leakdesk", "'leakdesk ports'"),
        ("record --port loop:// -o notes.txt", "not a LeakDesk logbook"),
        ("record --port loop:// -o new.leakdesk --motes notes.txt", "has no column"),
        ("record --port loop:// -o new.leakdesk --param whole_record=1", "hindsight"),
    ],
)
def test_bad_input_gets_one_message_and_changes_nothing(run, logbook, tmp_path, arguments, message):
    (tmp_path / "notes.txt").write_text("Bring gloves.\n" * 20)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert message in run(*arguments.split(), status=2)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_closed_socket_and_a_missing_folder_are_explained(run):
    with closing(SocketEndpoint()) as endpoint:
        pass
    assert "Cannot reach" in run("record", "--port", endpoint.port, "-o", "a.leakdesk", status=2)
    with emulate() as emulator:
        assert "Cannot write" in run("record", "--port", emulator.port, "-o", "no/such/a.leakdesk", status=2)


def test_ports_says_when_there_is_no_manager(run):
    assert "No manager found" in run("ports")
    assert run("ports", "--json") == {"ports": []}


def test_record_from_the_emulator_process_and_continue(run, tmp_path):
    pty = [] if os.name == "nt" else ["--pty"]
    with process(
        "emulate", *pty, "--motes", 4, "--speed", 60, "--write-motes", tmp_path / "all.csv"
    ) as child:
        port = child.stdout.readline().strip()
        (tmp_path / "some.csv").write_text("".join((tmp_path / "all.csv").read_text().splitlines(True)[:4]))
        counts = []
        for _ in range(2):
            assert "simulated readings" in run(
                "record", "--port", port, "-o", "a.leakdesk", "--motes", "some.csv", "--seconds", 2
            )
            with Logbook(tmp_path / "a.leakdesk") as logbook:
                counts.append(len(logbook.trial().readings))
    assert 0 < counts[0] < counts[1]
    run("export", "a.leakdesk", "-o", "out")
    with (tmp_path / "out" / "readings.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == counts[1]
    assert {row["mote"] for row in rows} == {"M01", "M02", "M03", "02-17-0D-00-00-38-00-04"}
    assert all((row["ppm"] == "") == (row["status"] == "warming") for row in rows)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGTERM to send")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_record_stops_cleanly_on_a_signal(tmp_path, name):
    path = tmp_path / "a.leakdesk"
    with emulate() as emulator, process("record", "--port", emulator.port, "-o", path) as child:
        wait_until(lambda: "motes reporting" in child.stdout.readline())
        child.send_signal(signal.Signals[name])
        assert child.wait(30) == 0
    assert list(tmp_path.iterdir()) == [path]
    with Logbook(path) as logbook:
        assert logbook.events()[-1].kind == "recording stopped"


def test_commands_other_than_the_window_do_not_load_qt():
    check = "import sys, leakdesk.cli.main; sys.exit('PySide6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=ROOT).returncode == 0


def test_two_stage_meets_its_floor_on_the_grid_campaign(run):
    result = run("evaluate", shared("data/grid-campaign"), "--json")
    assert result["detected"] >= 48
    assert result["false_alarms"] <= 10
    assert result["mean_delay_s"] <= 110
    assert result["median_error_m"] < 5


def test_it_runs_on_measured_methane(run):
    result = run("evaluate", shared("data/metec-2022"), "--profile", "methane-ppm", "--json")
    assert (result["releases"], round(result["hours"])) == (8, 83)
    assert result["detected"] > 0
