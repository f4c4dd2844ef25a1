import json

import numpy as np
import pytest

from leakdesk.cli.main import main
from leakdesk.logbook.files import create_logbook
from leakdesk.model.trial import Trial, Wind
from leakdesk.model.units import iso_utc
from tests.analysis.detectors.adaptive.runs import (
    HOUR,
    MINUTE,
    PROPANE,
    SITE,
    air,
    readings_of,
    run,
    with_gas,
)
from tests.helpers import T0

JUMP = 300


def jumped(seed=0, motes=(5,), ppm=1400):
    return with_gas(air(3 * HOUR // 2, seed=seed), JUMP, None, list(motes), ppm)


@pytest.mark.parametrize("seed", range(4))
def test_a_lone_step_raises_an_alarm_then_is_called_a_fault_and_masks_nothing(seed):
    result = run(with_gas(jumped(seed), 900, 924, [5], 900))
    (raised, cleared), (raised_again, _) = result.alarms
    (fault,) = result.faults
    assert JUMP < raised <= JUMP + 3
    assert JUMP + 15 * MINUTE < cleared < JUMP + 30 * MINUTE
    assert (fault.mote_id, fault.kind, fault.until_ms) == (5, "zero jump", None)
    assert abs(fault.since_ms - (T0 + JUMP * 5000)) <= 15_000
    assert 900 < raised_again < 906


def test_a_fault_ends_when_the_reading_falls_back():
    (fault,) = run(with_gas(jumped(), 800, None, [5], -1400)).faults
    assert 0 < fault.until_ms - (T0 + 800 * 5000) <= 120_000


def test_one_high_zero_at_the_start_is_called_a_fault():
    result = run(with_gas(air(HOUR), 0, None, [5], 1700))
    assert len(result.alarms) == 1
    assert [fault.kind for fault in result.faults] == ["high zero"]


@pytest.mark.parametrize("sign", ["neighbour", "flicker", "wind", "over-range"])
def test_a_step_that_behaves_like_gas_stays_an_alarm(sign):
    steps = np.arange(3 * HOUR // 2)
    swing = np.sin(steps / 20)
    wind = [Wind(T0 + 5000 * int(step), 2.0, 270 + 40 * swing[step]) for step in steps]
    ppm = jumped(motes=(5, 6) if sign == "neighbour" else (5,))
    if sign == "flicker":
        ppm[JUMP:, 5] += 400 * np.sin(steps[JUMP:] / 3)
    elif sign == "wind":
        ppm[JUMP:, 5] += 125 * swing[JUMP:]
        assert run(ppm).faults, "without the wind, so small a change is only noise"
    elif sign == "over-range":
        ppm[JUMP:, 5] = PROPANE.full_scale_ppm
    result = run(ppm, wind=wind)
    assert not result.faults
    assert result.alarming[JUMP + 3 :].all()


def test_detect_lists_the_fault_and_the_lel_alarm_ignores_it(tmp_path, capsys):
    path = tmp_path / "a.leakdesk"
    create_logbook(path, Trial(SITE, readings_of(jumped(ppm=3000))))

    def detect(detector):
        assert main(["detect", str(path), "--detector", detector, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    found = detect("adaptive")
    since = iso_utc(T0 + JUMP * 5000)
    assert found["sensor_faults"] == [{"mote": "M06", "since": since, "until": None, "kind": "zero jump"}]
    assert any("M06" in warning for warning in found["warnings"])
    assert [alarm["cleared"] for alarm in detect("threshold")["alarms"]] == [None]
