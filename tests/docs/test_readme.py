"""The README's results are what the product gives."""

import re

import pytest

from leakdesk import api
from tests.helpers import ROOT, shared

ROWS = re.findall(r"^\| (\S+) .*`([a-z\d-]+)` \|(.*)\|$", (ROOT / "README.md").read_text("utf-8"), re.M)


def assert_stated(cell, value, units):
    """To within the rounding of the cell. Brackets hold another method's figure."""
    if stated := re.match(r"\s*(\d+\.?(\d*)) ?(\w*)", cell):
        number, decimals, unit = stated.groups()
        assert value / units.get(unit, 1) == pytest.approx(float(number), abs=0.6 * 10 ** -len(decimals))


def test_the_table_leads_with_the_measured_sites():
    assert [kind for kind, _, _ in ROWS] == ["**Measured**"] * 3 + ["Simulated"] * 2


@pytest.mark.parametrize(("kind", "name", "cells"), ROWS, ids=[row[1] for row in ROWS])
def test_the_adaptive_figures_hold(kind, name, cells):
    recording = api.load(shared(f"data/{name}"), profile="methane-ppm" if "Measured" in kind else None)
    score = recording.score("adaptive", "plume")
    keys = ("detected", "false_alarms", "mean_delay_s", "median_error_m")
    for cell, key in zip(cells.split("|"), keys, strict=True):
        assert_stated(cell, score[key], {"min": 60})
