"""Reports as a client gets them: details, any script, and labels that can be read."""

import itertools
from dataclasses import replace

import numpy as np
import pypdfium2
import pytest
from PIL import Image

from leakdesk.analysis.method import Method
from leakdesk.cli.main import main
from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.writer import LogbookWriter
from leakdesk.model.checks import FUNCTION_CHECK, BumpTest
from leakdesk.model.report_details import ReportDetails
from leakdesk.model.trial import Trial
from leakdesk.reports import fonts
from leakdesk.reports.charts.catalogue import Charts, own_charts
from leakdesk.reports.charts.site_plan import site_plan
from leakdesk.reports.document import Document, Text, plain_grid
from leakdesk.reports.pdf import to_pdf
from leakdesk.reports.trial import trial_report
from leakdesk.review.evaluation import Evaluation
from leakdesk.review.study import Book, Run
from leakdesk.simulation.world import grid_site
from tests.helpers import T0, clean_air, readings_from

NAMES = ["北罐区", "タンク", "저장소", "مستشعر", "שלום", "टैंक", "ถังเก็บ", "Резервуар"]


def pages(pdf):
    with pypdfium2.PdfDocument(pdf) as document:
        return [" ".join(page.get_textpage().get_text_range().split()) for page in document]


def first_page_pixels(pdf):
    with pypdfium2.PdfDocument(pdf) as document:
        return np.array(document[0].render().to_pil().convert("RGB"))


@pytest.fixture
def logbook(tmp_path):
    site = replace(grid_site(3, 4), name="North pad", details=ReportDetails("Stored client", "Technician 1"))
    create_logbook(tmp_path / "a.leakdesk", Trial(site, readings_from(clean_air(60, 3))))
    cylinder = {"gas_name": "Propane in air", "lot": "L-22", "expiry": "2026-01-31"}
    tests = [
        BumpTest(T0 + 61_000, 0, 10_000, 9800, 22, "", **cylinder),
        BumpTest(T0 + 122_000, 1, 10_000, 6000, None, "", FUNCTION_CHECK, 9),
    ]
    with LogbookWriter(tmp_path / "a.leakdesk") as writer:
        writer.add_checks([], tests)
    return tmp_path / "a.leakdesk"


def sign_off(logbook, *options):
    output = logbook.with_name("a.pdf")
    return main(
        ["report", str(logbook), "--kind", "commissioning", "-o", str(output), *map(str, options)]
    ), output


def test_the_sign_off_carries_the_job_the_cylinder_each_tests_time_and_the_logo(logbook, tmp_path):
    Image.new("RGB", (3000, 1000), (0, 200, 0)).save(tmp_path / "logo.png")
    options = ["--client", "<b>A & B</b>", "--cylinder-lot", "typed", "--logo", tmp_path / "logo.png"]
    status, output = sign_off(logbook, *options)
    first, *rest = pages(output)
    assert status == 0
    for words in (
        "North pad",
        "<b>A & B</b>",
        "Technician 1",
        "Propane in air",
        "L-22",
        "typed",
        "Signature",
    ):
        assert words in first
    assert "2026-01-31 (expired)" in first
    assert "20:31:01 response test pass: 98%, T90 22 s L-22" in " ".join(rest)
    assert "20:32:02 function check pass: T50 9 s typed" in " ".join(rest)
    assert (first_page_pixels(output) == (0, 200, 0)).all(axis=2).sum() > 3000


@pytest.mark.parametrize(
    ("option", "message"), [("--logo", "not a PNG or JPEG"), ("--cylinder-expiry", "like 2027-03-31")]
)
def test_a_bad_detail_is_refused_before_anything_is_written(logbook, capsys, option, message):
    status, output = sign_off(logbook, option, logbook)
    assert (status, output.exists()) == (2, False)
    assert message in capsys.readouterr().err


def test_the_trial_report_opens_with_one_page_about_the_chosen_method(campaign, tmp_path):
    trial = replace(campaign, warnings=tuple(f"Warning {n}. " * 40 for n in range(9)))
    run = Run.of([Book.of(tmp_path / "a", trial)], Method(trial.settings, "adaptive"))
    first, second, *_ = pages(to_pdf(trial_report(Evaluation(run, None, None), Charts(own_charts(run), []))))
    assert all(words in first for words in ("Adaptive detector", "Found 3 of 3", "Site plan", "has 5 more"))
    assert "wo-stage" not in first
    assert "Results in detail" in second and "Warning 8" in second


def test_names_in_any_script_have_a_font_and_print_differently():
    assert [fonts.printable(name) for name in NAMES] == NAMES
    pictures = [
        first_page_pixels(to_pdf(Document("", "", [Text(name, True)]))).tobytes()
        for name in ["", *NAMES, "北罐东"]
    ]
    assert len(set(pictures)) == len(pictures)


def test_a_long_note_in_another_script_runs_over_the_page():
    note = "北罐区的传感器" * 160
    assert len(pages(to_pdf(Document("", "", [plain_grid({"Mote": 3, "Note": 1}, [("M01", note)])])))) > 1


@pytest.mark.parametrize("motes", [20, 200])
def test_no_two_labels_on_the_plan_overlap(motes):
    site = grid_site(motes, 4)
    site = replace(site, motes=tuple(replace(mote, name=f"Tank farm {mote.id}") for mote in site.motes))
    chart = site_plan(site, 6, failed_ids={motes // 2})
    assert chart.png
    labels = chart.figure.axes[0].texts
    boxes = [label.get_window_extent() for label in labels]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert labels[0].get_text() == f"Tank farm {motes // 2}"
    assert len(labels) == motes or f"no room for {motes - len(labels)} of the names" in chart.caption
    assert len(labels) >= 20
