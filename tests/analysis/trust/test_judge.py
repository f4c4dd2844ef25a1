import numpy as np
import pytest

from leakdesk.analysis.trust.judge import TrustJudge, doubts_at
from leakdesk.model.checks import BumpTest, CleanAir
from leakdesk.model.sensor_fault import SensorFault
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm
from tests.helpers import T0, clean_air, readings_from

SETTINGS = Settings()


def at(minutes):
    return T0 + round(minutes * 60_000)


def judged(ppm, checks=(), bumps=(), batch=10**9, step_ms=5000):
    judge, readings = TrustJudge(SETTINGS, SETTINGS.hold_s), readings_from(ppm, step_ms)
    judge.add_checks(checks, bumps)
    for first in range(0, len(readings), batch):
        judge.add_readings(readings[first : first + batch], Site())
    return judge


def doubts(ppm, minutes, alarms=(), **how):
    return {mote: own[0] for mote, own in doubts_at(judged(ppm, **how).spans(alarms), at(minutes)).items()}


def bump(minutes, mote, problem=""):
    return BumpTest(at(minutes), mote, 10_000, 10_000, 20, problem)


def troubled_site():
    ppm = clean_air(720, motes=8)
    ppm[200:, 0] = 300
    ppm[:, 1] = (clean_air(720, 1, seed=9)[:, 0] - 200) * 8
    ppm[:, 2] += np.linspace(0, 700, 720)
    ppm[:, 3] += 1500
    ppm[np.arange(720) % 24 > 0, 4] = np.nan
    ppm[600:660, 5] += 8000  # a five-minute puff
    return ppm


def test_each_kind_of_trouble_is_named_and_healthy_motes_are_left_alone():
    expected = {0: "stuck", 1: "noisy", 2: "drifting", 3: "off zero", 4: "too slow"}
    assert doubts(troubled_site(), 59) == expected


@pytest.mark.parametrize("batch", [5, 333])
def test_the_judgement_does_not_depend_on_how_readings_are_batched(batch):
    assert set(judged(troubled_site(), batch=batch).spans([])) == set(judged(troubled_site()).spans([]))


@pytest.mark.parametrize("step_ms", [5000, 30_000])
def test_healthy_sensors_are_never_doubted(step_ms):
    assert judged(clean_air(2000, motes=30), step_ms=step_ms).spans([]) == []


def test_a_doubt_is_dated_from_its_first_symptom_and_ends_with_it():
    ppm = clean_air(720, motes=2)
    ppm[120:360, 0] = 900
    stuck = [span for span in judged(ppm).spans([]) if span.doubt == "stuck"]
    assert stuck == [(0, "stuck", at(10), at(30) - 5000)]
    assert judged(ppm).spans([], current_only=True) == []


def test_over_range_is_gas_and_not_a_stuck_sensor():
    ppm = np.full((400, 1), 20_000)
    assert doubts(ppm, 30, [Alarm("threshold", T0)]) == {}


def test_a_rise_with_an_alarm_is_gas_until_it_outlasts_the_alarm():
    ppm = clean_air(1200, motes=2)
    ppm[240:, 0] += 700
    alarms = [Alarm("adaptive", at(21), at(50))]
    assert [doubts(ppm, minutes, alarms) for minutes in (45, 65)] == [{}, {0: "drifting"}]
    assert doubts(ppm, 45) == {0: "drifting"}


def test_a_later_alarm_does_not_excuse_a_zero_that_was_already_off():
    assert doubts(clean_air(720, 1) + 1500, 45, [Alarm("adaptive", at(40), at(50))]) == {0: "off zero"}


def test_gas_at_the_start_does_not_make_clean_air_look_like_drift():
    ppm = clean_air(720, motes=1)
    ppm[:36] += 700
    assert judged(ppm).spans([]) == []


def test_a_failed_check_stands_until_the_next_one_passes():
    checks = [CleanAir(at(5), 0, 1200, 80), CleanAir(at(7), 0, 200, 80), CleanAir(at(5), 1, 200, 400)]
    how = {"checks": checks, "bumps": [bump(5, 2, "no response"), bump(20, 2)]}
    ppm = clean_air(400, motes=3)
    assert doubts(ppm, 4, **how) == {}
    assert doubts(ppm, 6, **how) == {0: "off zero", 1: "noisy", 2: "failed bump"}
    assert doubts(ppm, 21, **how) == {1: "noisy"}


def test_drift_is_measured_from_the_latest_clean_air_check():
    checks = [CleanAir(at(1), 0, 800, 80), CleanAir(at(31), 0, 200, 80)]
    ppm = clean_air(720, motes=1)
    assert [doubts(ppm, minutes, checks=checks) for minutes in (30, 32)] == [{0: "drifting"}, {}]


def test_a_suspected_sensor_fault_lasts_until_it_ends_or_clean_air_is_measured():
    faults = [SensorFault(0, at(5), at(9), "zero jump", at(15)), SensorFault(1, at(5), at(9), "zero jump")]
    spans = judged(clean_air(400, 2), [CleanAir(at(2), 1, 200, 80), CleanAir(at(20), 1, 200, 80)]).spans(
        [], faults
    )
    assert spans == [(0, "sensor fault", at(5), at(15)), (1, "sensor fault", at(5), at(20))]


def test_only_a_passed_bump_test_tells_a_suppressed_zero_from_a_stuck_sensor():
    ppm = np.tile([0, 0, 100], (400, 1))
    assert doubts(ppm, 30, bumps=[bump(2, 0), bump(2, 2)]) == {1: "stuck", 2: "stuck"}
