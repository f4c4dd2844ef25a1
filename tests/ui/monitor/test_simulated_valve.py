import subprocess

import pytest

from leakdesk.model.campaign import PlannedRelease
from leakdesk.model.geometry import Position
from leakdesk.protocols.emulator_gas import ValveRequest, decode_valve_request
from tests.helpers import process, read_until
from tests.monitor.bench import Bench

RELEASE = PlannedRelease(Position(8.5, 0.5), 400.0)


@pytest.mark.parametrize(
    "request_",
    [ValveRequest(None, None), ValveRequest(Position(1, -2), None), ValveRequest(Position(1, 2, 0), 9)],
)
def test_a_request_arrives_as_it_was_sent(request_):
    assert decode_valve_request(request_.to_bytes()) == request_
    assert decode_valve_request(request_.to_bytes()[:-1]) is None


def test_the_operators_marks_work_the_emulators_valve(user):
    controller = user.controller
    arguments = ("emulate", "--motes", 4, "--speed", 40, "--valve", "--beside", 1)
    with process(*arguments, stderr=subprocess.STDOUT) as emulator:
        user.connect(emulator.stdout.readline().strip())
        user.wait(lambda: sum(view.watching for view in controller.snapshot.motes) == 4)
        controller.edit_campaign(lambda campaign, now_ms: campaign.started(RELEASE, now_ms))
        user.wait(lambda: controller.snapshot.active_alarms)
        assert "400 kg/h at x 8.50 m, y 0.50 m" in read_until(emulator, "simulated release")[-1]
        controller.edit_campaign(lambda campaign, now_ms: campaign.stopped(now_ms))
        user.settle()
        assert read_until(emulator, "simulated release")[-1].endswith("off\n")


def test_a_real_manager_is_sent_nothing(tmp_path):
    bench = Bench(tmp_path / "a.leakdesk")
    bench.frame(0.02)
    bench.recorder.edit_campaign(lambda campaign, now_ms: campaign.started(RELEASE, now_ms))
    assert bench.recorder.take_outbox() == []
    bench.recorder.close()
