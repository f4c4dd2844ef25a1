"""A mote that is suspected of a fault must not look healthy because the logbook was opened again."""

import numpy as np
import pytest

from leakdesk.logbook.reader import Event
from leakdesk.model.mote import Mote
from leakdesk.model.sensor_fault import HIGH_ZERO, ZERO_JUMP, SensorFault
from leakdesk.model.site import Site
from leakdesk.model.trust import Doubt
from leakdesk.monitor import live_pipeline
from leakdesk.monitor.sensor_fault_log import SensorFaultLog
from leakdesk.protocols.dynament import Frame, Kind, LiveData
from tests.helpers import MAC
from tests.monitor.bench import OTHER

SITE = Site(motes=(Mote(0, mac=MAC), Mote(1, mac=OTHER)))
FAULT = SensorFault(1, 1000, 2000, ZERO_JUMP)
BEGAN = Event(2000, "sensor fault", f"{OTHER}: zero jump")


def hear(bench, steps, zero_ppm, monkeypatch):
    rng = np.random.default_rng(round(bench.now_s))
    with monkeypatch.context() as patch:
        patch.setattr(bench, "view", lambda: None)  # the analysis catches up once, at the end
        for ppm in rng.normal(zero_ppm, 40, steps):
            bench.send(Frame(Kind.DATA, LiveData(4, 0, ppm / 10_000).to_bytes()).to_wire())
    return bench.view().doubts


@pytest.mark.parametrize("falls_back", [False, True])
def test_a_fault_outlasts_the_replay_of_a_long_logbook_unless_it_had_ended(bench, monkeypatch, falls_back):
    monkeypatch.setattr(live_pipeline, "_WHOLE_UP_TO_READINGS", 0)
    monkeypatch.setattr(live_pipeline, "_TREND_STEPS", 50)
    monkeypatch.setattr(live_pipeline, "memory_steps", lambda _: 200)
    assert hear(bench, 400, 0, monkeypatch) == ()
    assert Doubt.SENSOR_FAULT in hear(bench, 400, 900, monkeypatch)
    zero_ppm = 0 if falls_back else 900
    hear(bench, 2400, zero_ppm, monkeypatch)  # until the two-stage alarm is over too
    for _ in range(2):
        bench.reopen()
        assert (Doubt.SENSOR_FAULT in hear(bench, 5, zero_ppm, monkeypatch)) is not falls_back
    kinds = [event.kind for event in bench.stored("events") if event.kind.startswith("sensor")]
    assert kinds == ["sensor fault", "sensor fault ended"][: 1 + falls_back]


def test_each_change_is_logged_once_and_again_for_a_new_file():
    log = SensorFaultLog([], SITE, 0)
    assert [log.changes([FAULT], SITE, 3000) for _ in range(2)] == [[BEGAN], []]
    log.log_again()
    assert log.changes([FAULT], SITE, 4000) == [BEGAN]


def test_a_replay_that_saw_the_fault_s_readings_overrules_the_log():
    log = SensorFaultLog([BEGAN], SITE, 500)
    assert log.with_earlier([]) == []
    assert log.changes([], SITE, 9000) == [Event(9000, "sensor fault ended", BEGAN.detail)]


def test_a_fault_that_the_detector_finds_again_ends_when_the_detector_says_so():
    log, again = SensorFaultLog([BEGAN], SITE, 5000), SensorFault(1, 5000, 6000, HIGH_ZERO, 7000)
    assert [fault.judged_ms for fault in log.with_earlier([])] == [2000]
    assert log.with_earlier([again]) == [again]


def test_a_new_mote_in_the_same_place_has_no_fault():
    replaced = Site(motes=(Mote(0), Mote(1, mac=MAC)))
    assert SensorFaultLog([BEGAN], replaced, 5000).with_earlier([]) == []
