import struct
from contextlib import closing

import pytest

from leakdesk.model.checks import RESPONSE_TEST
from leakdesk.model.settings import Settings
from leakdesk.monitor.commissioning import round_actions
from leakdesk.monitor.commissioning.round_status import Cylinder
from leakdesk.protocols.dynament import Frame, Kind
from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.payloads import decode_payload
from tests.monitor.bench import Bench


def sample(version, reading, **settings):
    wire = Frame(Kind.DATA, struct.pack("<HHf", version, 0, reading) + bytes(42)).to_wire()
    return decode_payload(0xF0B8, wire, Settings(**settings)).samples[0]


def test_version_7_gives_no_reading_until_its_unit_is_confirmed():
    with pytest.raises(MalformedError, match="confirm it with dynament_v7_unit"):
        sample(7, 182, dynament_unit="ppm")


@pytest.mark.parametrize(
    ("unit", "ppm"),
    [("percent-vol", 15_000), ("ppm", 1.5), ("percent-full-scale", 300), ("percent-lel", 315)],
)
def test_each_unit_is_converted_and_keeps_the_not_ready_value(unit, ppm):
    assert sample(7, 1.5, dynament_v7_unit=unit).ppm == sample(4, 1.5, dynament_unit=unit).ppm == ppm
    assert sample(7, -250, dynament_v7_unit=unit).is_sentinel
    assert sample(4, 1.5, dynament_v7_unit=unit).ppm == 15_000, "other versions keep their own unit"


def test_drift_below_zero_in_per_cent_of_full_scale_is_a_reading():
    assert sample(4, -1.5, dynament_unit="percent-full-scale").ppm == -300


@pytest.mark.parametrize(
    ("reading", "unit", "problem"),
    [
        (50, "percent-vol", "reads 50 times the gas: it may be set to per cent of full scale or %LEL"),
        (10_000, "percent-vol", "reads 10000 times the gas: it may be set to ppm"),
        (1.6, "percent-vol", "reads 160% of the gas"),
        (1, "percent-full-scale", "no response, or the Dynament unit is set wrongly"),
        (50, "percent-full-scale", ""),
    ],
)
def test_a_bump_test_that_is_out_by_a_units_factor_says_so(reading, unit, problem, tmp_path):
    bench = Bench(tmp_path / "a.leakdesk")
    with closing(bench.recorder) as recorder:
        recorder.change_settings(Settings(dynament_unit=unit))
        bench.frame(0.0)
        round_actions.start_round(recorder, RESPONSE_TEST, Cylinder(10_000), [0])
        for _ in range(5):
            bench.frame(reading)
        round_actions.finish_round(recorder, fail_untested=True)
        assert bench.view().bump.problem == problem
