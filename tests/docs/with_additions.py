"""Uses the additions of docs/contributing.md. test_contributing.py runs this in a copy that has them."""

# ruff: noqa: F811
import socket
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from leakdesk.logbook.files import create_logbook
from leakdesk.model.campaign import Release
from leakdesk.model.checks import BumpTest
from leakdesk.model.geometry import Position
from leakdesk.model.trial import Trial
from leakdesk.protocols.compact import CompactPacket
from leakdesk.simulation.world import grid_site
from tests.cli.conftest import run  # noqa: F401
from tests.helpers import MAC, T0, clean_air, readings_from, stored
from tests.monitor.bench import Bench
from tests.ui.conftest import user  # noqa: F401

METHOD = ("--detector", "rise", "--localizer", "strongest", "--profile", "butane")


@pytest.fixture
def trial():
    """The mote at (4, 4) has 1500 ppm of gas for two minutes, which is under the low alarm level."""
    ppm = clean_air(400, motes=4)
    ppm[300:324, 3] += 1500
    release = Release(T0 + 1_500_000, T0 + 1_620_000, Position(4, 3))
    return Trial(grid_site(4, 4.0), readings_from(ppm), releases=(release,))


@pytest.fixture
def logbook(trial, tmp_path):
    create_logbook(path := tmp_path / "a.leakdesk", trial)
    return path


def test_commands(run, logbook):
    score = run("evaluate", logbook, *METHOD, "--json")
    assert (score["detected"], score["false_alarms"], score["median_error_m"]) == (1, 0, 1)
    rows = run("sweep", logbook, *METHOD, "--vary", "rise_ppm=800,5000", "--json")["rows"]
    assert [row["detected"] for row in rows] == [1, 0]
    run("report", logbook, "--kind", "trial", *METHOD, "-o", "trial.html")
    report = Path("trial.html").read_text(encoding="utf-8")
    assert all(
        text in report for text in ("The rise detector raises", "placed at the mote", "butane profile")
    )
    assert all(word in run("params") for word in ("rise_ppm", "butane"))


def test_window(user, logbook):
    user.controller.open(logbook)
    user.wait(lambda: user.controller.snapshot.alarms)
    user.menu("Settings")
    dialog = user.dialog()
    user.enter(dialog.profile, "butane")
    for name, value in (("rise_ppm", 700), ("live_localizer", "strongest")):
        dialog.show_field(name)
        user.enter(dialog.fields[name], value)
    user.click(dialog.confirm)
    user.wait(lambda: user.controller.snapshot.settings.lel_ppm == 18_000)
    (alarm,) = [alarm for alarm in user.controller.snapshot.alarms if alarm.detector == "rise"]
    assert (alarm.position.x_m, alarm.position.y_m) == (4, 4)

    workings = user.window.monitor.workings
    user.tab("Detectors", user.window.monitor.pages.tabBar())
    user.wait(lambda: workings.detector.currentText() == "Rise detector")
    assert np.nanmax(workings.view.panels[1].plot.listDataItems()[0].getData()[1]) > 1400


def test_live_alarm(tmp_path):
    bench = Bench(tmp_path / "live.leakdesk")
    for step in range(120):
        bench.frame(0.01 * (step % 3))
    assert "ALARM" not in bench.headline().title
    for _ in range(3):
        bench.frame(0.15)
    assert [point.condition.name for point in bench.recorder.advance().points if point.is_alarming] == [
        "rise"
    ]
    assert "GAS ALARM" in bench.headline().title
    assert "rise" in [alarm.detector for alarm in bench.stored("alarms")]
    bench.recorder.close()


def test_link(user, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        user.press("Connect…")
        dialog = user.dialog()
        user.enter(dialog.manager.kind, "Line receiver (prints text)")
        user.type(dialog.manager.port.lineEdit(), f"socket://127.0.0.1:{server.getsockname()[1]}")
        user.type(dialog.path, path := tmp_path / "lines.leakdesk")
        user.click(dialog.confirm)
        with server.accept()[0] as receiver:
            payload = CompactPacket(1, 5000, 100, 3600, ((0.25, 0),)).to_bytes()
            receiver.sendall(f"{MAC} {payload.hex()}\n".encode())
            user.wait(lambda: stored(path, "reading_count"))
    assert stored(path, "trial").readings["ppm"].tolist() == [2500]


def test_column(run, trial):
    bump = BumpTest(T0, 0, 10_000, 9800, 20, "", operator="night shift")
    create_logbook(Path("a.leakdesk"), replace(trial, bump_tests=(bump,)))
    run("export", "a.leakdesk", "-o", "tables")
    run("import", "tables", "-o", "b.leakdesk")
    run("salvage", "b.leakdesk", "-o", "c.leakdesk")
    assert stored(Path("c.leakdesk"), "bump_tests") == [bump]
    released = Path(__file__).parent.parent / "logbook" / "formats" / "1.leakdesk"
    assert {test.operator for test in stored(released, "bump_tests")} == {""}
