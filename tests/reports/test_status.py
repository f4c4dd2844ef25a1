from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.model.duty import Duty, Mode
from leakdesk.model.geometry import Position
from leakdesk.model.trial import Alarm, Health, Trial
from leakdesk.model.units import ALWAYS
from leakdesk.reports.document import Grid
from leakdesk.reports.html import to_html
from leakdesk.reports.status import status_report, verdict
from leakdesk.review.status import site_status
from leakdesk.simulation.world import grid_site
from tests.helpers import T0, readings_from
from tests.monitor.bench import Bench

HOUR = 3_600_000


@pytest.fixture
def path(tmp_path):
    """An hour: a mote with a spike, one that stops half way, one asleep for that half, one unheard."""
    ppm = np.full((721, 4), 100.0)
    ppm[:720:2], ppm[1::2], ppm[361] = 200, 0, 100
    ppm[360, 0], ppm[361:, 1:3], ppm[:, 3] = 7310, np.nan, np.nan
    duties = (Duty(T0 + HOUR // 2, 2, T0 + 2 * HOUR, Mode.ASLEEP),)
    health = (Health(T0, 0, 3.6), Health(T0 + 1000, 0, 3.1))
    create_logbook(tmp_path / "a", Trial(grid_site(4, 4), readings_from(ppm), health=health, duties=duties))
    return Path(tmp_path / "a")


def test_a_status_worked_out_by_hand(path):
    status = site_status(path, ImportOptions(), ALWAYS, "threshold")
    spiked, unheard = status.motes[0], status.motes[3]
    assert (spiked.mean_ppm, spiked.peak_ppm, spiked.peak_ms, spiked.battery_v) == (
        110,
        7310,
        T0 + HOUR // 2,
        3.1,
    )
    assert [status.watched_ms(mote_id) for mote_id in (0, 1, 3)] == [HOUR, HOUR / 2 + 35_000, 0]
    assert (status.asleep_ms(2), unheard.mean_ppm) == (HOUR / 2, None)
    assert (
        verdict(status)
        == "1 gas alarm. Highest reading: 7310 ppm at M01. 2 of 4 motes watched for under 90% of the time"
    )
    assert "<td>M04</td><td>—</td><td>—</td>" in to_html(status_report(status)).decode()


def test_a_period_without_data_is_not_reported_as_clean_air(path):
    status = site_status(path, ImportOptions(), (T0 + 5 * HOUR, T0 + 6 * HOUR), "threshold")
    assert b"nothing is known about the air" in to_html(status_report(status))


def test_an_outage_at_the_end_of_a_recording_counts(tmp_path):
    bench = Bench(tmp_path / "a.leakdesk")
    for _ in range(60):
        bench.frame(0.0)
    bench.now_s += 900
    bench.recorder.close()
    status = site_status(bench.path, ImportOptions(), ALWAYS)
    assert status.period[1] == T0 + 1_200_000
    assert "1 of 1 motes watched for under 90%" in verdict(status)


def test_a_status_lists_each_source_once_with_all_its_alarms(path):
    status = site_status(path, ImportOptions(), ALWAYS, "threshold")
    alarms = tuple(
        Alarm("adaptive", T0 + at * 60_000, T0 + at * 60_000 + 9000, Position(x_m, 0.0), source=source)
        for at, (source, x_m) in enumerate([(1, 1.0), (2, 9.0), (1, 1.0)])
    )
    blocks = status_report(replace(status, alarms=alarms)).blocks
    (grid,) = (block for block in blocks if isinstance(block, Grid) and "Source" in block.columns)
    assert [(row[0].text, row[4].text) for row in grid.rows] == [("1", "2"), ("2", "1")]
