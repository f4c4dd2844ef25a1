"""The tracker alone, with a detector's verdicts written by hand."""

import numpy as np
import pytest

from leakdesk.analysis.alarm_tracker import AlarmTracker
from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.interface import Detection
from leakdesk.analysis.grid import Frames
from leakdesk.analysis.method import Method
from leakdesk.analysis.pipeline import find_alarms
from leakdesk.model.sensor_fault import ZERO_JUMP, SensorFault
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import ClearReason, Trial
from leakdesk.simulation.world import grid_site
from tests.helpers import T0, readings_from

SITE, STEPS, GAS = grid_site(36, 4.0), 400, slice(20, 80)
EASTWARD, NORTHWARD = (1.5, 0.0), (0.0, 1.5)


def tracked(ppm, wind=EASTWARD, faults=(), localizer="centroid", site=SITE):
    time_ms, heard = T0 + 5000 * np.arange(STEPS), ~np.isnan(ppm)
    wind = np.broadcast_to(wind, (STEPS, 2)) + 0.01 * np.sin(np.arange(STEPS))[:, None]
    excess, gas = Excess(ppm, np.full_like(ppm, 50)), ppm > 400
    block = Block(Frames(time_ms, ppm, ppm, ppm, heard * 1.0), excess, wind)
    detection = Detection(
        gas.any(axis=1),
        heard.any(axis=1),
        in_gas=gas,
        raising=gas,
        watching=heard,
        fresh=heard,
        faults=faults,
    )
    tracker = AlarmTracker("adaptive", localizer, Settings())
    tracker.follow(block, detection, site)
    return tracker.alarms


def plume():
    ppm = np.zeros((STEPS, 36))
    ppm[GAS, [7, 8, 9]] = 3000, 1500, 700
    return ppm


def quiet_s(alarm):
    return (alarm.cleared_ms - T0) / 1000 - 5 * (GAS.stop - 1)


def test_clean_air_on_the_same_wind_clears_it_soon():
    (alarm,) = tracked(plume())
    assert (alarm.raised_ms, alarm.raised_by) == (T0 + 100_000, (7, 8, 9))
    assert (alarm.clear_reason, quiet_s(alarm)) == (ClearReason.CLEAN_AIR, 150)


@pytest.mark.parametrize("later", [NORTHWARD, (9.0, 0.0), (np.nan, np.nan)])
def test_a_wind_that_does_not_test_the_place_leaves_it_to_the_longest_time(later):
    (alarm,) = tracked(plume(), [EASTWARD] * GAS.stop + [later] * (STEPS - GAS.stop))
    assert (alarm.clear_reason, quiet_s(alarm)) == (ClearReason.TIME, 600)


def test_gas_that_returns_with_its_wind_is_the_same_alarm():
    ppm = plume()
    ppm[160:200] = ppm[20:60]
    (alarm,) = tracked(ppm, [EASTWARD] * 80 + [NORTHWARD] * 80 + [EASTWARD] * 240)
    assert alarm.cleared_ms > T0 + 200 * 5000


def test_with_no_wind_it_never_claims_clean_air():
    (alarm,) = tracked(plume(), (np.nan, np.nan))
    assert (alarm.clear_reason, quiet_s(alarm)) == (ClearReason.TIME, 150)


def test_with_no_wind_only_distant_gas_is_a_new_leak():
    near, far = plume(), plume()
    near[50:80, 14], far[50:80, 35] = 2500, 2500
    assert [len(tracked(ppm, (np.nan, np.nan))) for ppm in (near, far)] == [1, 2]


def test_motes_that_fall_silent_in_gas_are_not_clean_air():
    ppm = plume()
    ppm[GAS.stop :, [7, 8, 9]] = np.nan
    (alarm,) = tracked(ppm)
    assert (alarm.clear_reason, quiet_s(alarm)) == (ClearReason.MOTES_SILENT, 600)


def test_a_level_alarm_also_says_that_its_mote_fell_silent():
    readings = readings_from([[5000, 0]] * 3 + [[np.nan, 0]] * 200)
    readings = readings[~np.isnan(readings["ppm"])]
    (alarm,) = find_alarms(Trial(grid_site(2, 4.0), readings), Method(Settings(), "threshold"))
    assert alarm.clear_reason is ClearReason.MOTES_SILENT


def test_a_sensor_fault_ends_its_alarm_and_is_no_source():
    ppm = np.zeros((STEPS, 36))
    ppm[20:200, 30] = 2000
    fault = SensorFault(30, T0 + 100_000, T0 + 1_000_000, ZERO_JUMP)
    ppm[100:300, [3, 4, 5]] = 3000, 1500, 700  # a real leak, while the fault's alarm is up
    jump, leak = tracked(ppm, faults=(fault,), localizer="plume")
    assert (jump.clear_reason, jump.source, jump.rate_kg_h) == (ClearReason.SENSOR_FAULT, None, None)
    assert leak.raised_ms <= T0 + 560_000
    assert leak.source is not None and leak.clear_reason is ClearReason.CLEAN_AIR


@pytest.mark.parametrize("seed", range(12))
def test_nonsense_raises_no_error_and_no_two_alarms_at_one_time(seed):
    rng = np.random.default_rng(seed)
    ppm = rng.standard_cauchy((STEPS, 36)).clip(-50, 2000) * rng.choice([0.3, 10])
    ppm[rng.random(ppm.shape) < rng.choice([0, 0.9])] = np.nan
    wind = rng.normal(size=(STEPS, 2)) * rng.choice([0, 1, 30])
    wind[rng.random(STEPS) < rng.choice([0, 0.5, 1])] = np.nan
    site = Site(SITE.motes[: rng.choice([0, 1, 2, 20, 36])])
    alarms = tracked(ppm, wind, localizer="plume", site=site)
    assert bool(alarms) == bool((ppm > 400).any())
    assert len({alarm.key for alarm in alarms}) == len(alarms)
    assert all(0 < alarm.radius_m < 1000 for alarm in alarms if alarm.position)
