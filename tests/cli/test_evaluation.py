import csv
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pypdfium2
import pytest
from PIL import Image

from leakdesk import __version__, api
from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.logbook.tables.csv_import import read_folder
from leakdesk.model.campaign import Note
from leakdesk.model.geometry import Position
from leakdesk.model.site import Site
from leakdesk.model.trial import Release, Trial
from leakdesk.simulation.world import grid_site
from tests.helpers import ROOT, T0, clean_air, readings_from

MARKUP = "=1+1 <script>$x$</script>"
PLOTS = [
    "delay",
    "detections",
    "error-of-one-release",
    "errors",
    "estimates",
    "flow",
    "height-and-nozzle",
    "site",
    "timeline",
    "trade-off",
]


def test_each_row_of_a_sweep_is_what_evaluate_gives(run, logbook):
    result = run(
        "sweep",
        logbook,
        "--vary",
        "window1=12,24",
        "--vary",
        "percentile=0, 20",
        "--param",
        "level=9",
        "--json",
        "-o",
        "s.csv",
    )
    assert [row["params"] for row in result["rows"]] == [
        {"window1": w, "percentile": p} for w in (12, 24) for p in (0, 20)
    ]
    alone = run("evaluate", logbook, "--param", "window1=12", "--param", "level=9", "--json")
    assert alone.items() <= result["rows"][1].items()
    assert (result["rows"][0]["detected"], result["choice"]["params"]["percentile"]) == (0, 20)
    assert result["choice"]["held_out"]["releases"] == 1
    assert [row["detected"] for row in csv.DictReader(Path("s.csv").read_text().splitlines())] == [
        "0",
        "3",
    ] * 2
    assert "Held out: found 1 of 1" in run("sweep", logbook, "--vary", "level=7")


def test_a_bad_sweep_or_report_is_refused_in_one_line(run, logbook):
    assert "--vary" in run("sweep", logbook, status=2)
    assert "window1 must be from" in run("sweep", logbook, "--vary", "window1=1", status=2)
    assert ".pdf or .html" in run("report", logbook, "--kind", "trial", "-o", logbook, status=2)
    assert "no folder" in run("report", logbook, "--kind", "trial", "-o", "x/a.pdf", status=2)


def test_several_logbooks_are_one_campaign_and_a_copy_is_pointed_out(run, logbook):
    shutil.copy(logbook, "copy.leakdesk")
    assert run("evaluate", logbook, logbook, "--json")["releases"] == 3
    assert re.search("6 of 6.*overlap in time", run("evaluate", logbook, "copy.leakdesk"), re.S)


def test_the_trial_report_has_every_plot_and_keeps_text_as_text(run, campaign, tmp_path):
    releases = tuple(replace(release, notes=MARKUP, nozzle_mm=6.35) for release in campaign.releases)
    trial = replace(campaign, releases=releases, notes=(Note(releases[0].start_ms, MARKUP),))
    create_logbook(tmp_path / "a.leakdesk", replace(trial, site=replace(trial.site, name=MARKUP)))
    run("report", "a.leakdesk", "--kind", "trial", "--param", "level=8", "-o", "a.html", "--plots", "out")
    page = Path("a.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/png') == len(PLOTS) and not re.search("<script|https?:", page)
    for words in (
        "Found 3 of 3",
        "Simulated data",
        __version__,
        "level = 8 *",
        "uses the release log",
        "&lt;script&gt;",
    ):
        assert words in page
    for name in PLOTS:
        with Image.open(f"out/{name}.png") as picture:
            assert np.asarray(picture.convert("L")).std() > 10
        assert ElementTree.parse(f"out/{name}.svg").getroot().tag.endswith("svg")
    assert len(Path("out/sweep.csv").read_text().splitlines()) == 1 + 125

    run("export", "a.leakdesk", "-o", "folder")
    assert f"'{MARKUP}" in Path("out/results.csv").read_text()
    shutil.copy("out/results.csv", "folder/releases.csv")
    assert read_folder(Path("folder"), ImportOptions()).releases == releases


@pytest.mark.parametrize(
    ("trial", "words"),
    [
        (Trial(Site()), "There are no valid readings"),
        (Trial(grid_site(2, 4), readings_from(clean_air(60, 2))), "No releases are marked"),
        (
            Trial(grid_site(2, 4), readings_from(clean_air(60, 2)), (Release(T0, None, Position(0, 0)),)),
            "has no end mark",
        ),
    ],
)
def test_an_odd_trial_still_gets_a_report(run, trial, words):
    create_logbook(Path("a.leakdesk"), trial)
    run("report", "a.leakdesk", "--kind", "trial", "-o", "a.pdf")
    document = pypdfium2.PdfDocument("a.pdf")
    text = " ".join(document[0].get_textpage().get_text_range().split())
    document.close()
    assert words in text and "not marked as simulated" in text


def test_the_python_api_gives_arrays_and_the_same_score_as_the_command(run, logbook, campaign):
    recording = api.load(logbook)
    assert recording.score(params={"level": 9}) == run("evaluate", logbook, "--param", "level=9", "--json")
    assert (recording.readings["ppm"][:50] == campaign.readings["ppm"][:50]).all()
    assert (recording.motes["name"][1], recording.motes["x_m"][1], recording.readings["status"][0]) == (
        "M02",
        4,
        "ok",
    )
    assert np.isnan(recording.releases["nozzle_mm"]).all()
    delays = recording.detect()["raised"] - recording.releases["start"]
    assert (delays / np.timedelta64(1, "s")).mean() == pytest.approx(
        recording.score()["mean_delay_s"], abs=0.1
    )
    with pytest.raises(api.LeakDeskError, match="no detector called"):
        recording.score("magic")


def test_the_manuals_python_example_runs_without_qt(logbook, tmp_path):
    example = re.search(
        r"```python\n(.*?)```", (ROOT / "docs" / "commands.md").read_text(encoding="utf-8"), re.S
    )[1]
    script = f"import sys; sys.modules['PySide6'] = None\n{example}"
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (result.stderr, result.stdout.split()[-1]) == ("", "3")
