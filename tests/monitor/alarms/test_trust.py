"""A doubted mote cannot vouch for clean air anywhere that the operator or the plant looks."""

import pytest

from leakdesk.feed import messages
from leakdesk.model.checks import BumpTest
from leakdesk.monitor.alarms.detector_states import detector_state
from leakdesk.monitor.alarms.headline import Tone
from leakdesk.monitor.commissioning import readiness
from tests.helpers import T0
from tests.monitor.bench import OTHER


def run(bench, minutes, stuck_at=None):
    for step in range(minutes * 4):
        healthy = 0.01 * (step % 3)
        bench.frame(healthy, after_s=15, mac=OTHER)
        bench.frame(healthy if stuck_at is None else stuck_at, after_s=0)
    return bench.recorder.advance()


def test_a_frozen_sensor_is_doubted_everywhere_but_its_gas_still_alarms(bench):
    snapshot = run(bench, 17, stuck_at=0.02)
    frozen = snapshot.motes[1]
    assert (frozen.watching, frozen.trusted, frozen.state_word) == (True, False, "stuck")
    assert bench.headline().tone is Tone.WARNING
    assert f"1 not trusted ({frozen.mote.short_label} stuck)" in bench.headline().detail
    lines = {line.check.name: line for line in readiness.checklist(snapshot)}
    assert lines["Clean-air baseline"].failed == (frozen,)
    assert [mote["state"] for mote in messages.motes(snapshot).fields["motes"]] == ["ok", "stuck"]
    bench.reopen()
    assert bench.frame(0.02, mac=OTHER).trusted
    assert bench.recorder.advance().motes[1].doubts == ("stuck",)
    bench.frame(0.5)
    assert bench.headline().tone is Tone.ALARM


def test_a_failed_bump_test_is_doubted(bench):
    view = run(bench, 1).motes[0]
    bench.recorder.writer.add_checks([], [BumpTest(T0, view.mote.id, 10_000, 0, None, "no response")])
    bench.reopen()
    assert bench.frame(0.02, mac=OTHER).state_word == "failed bump"
    assert "1 not trusted" in bench.headline().detail


def test_no_detector_calls_the_air_clear_on_doubted_sensors_alone(bench):
    bench.frame(0.02)
    assert detector_state("threshold", bench.recorder.advance()) == ("clear", Tone.CALM)
    for _ in range(17 * 4):
        bench.frame(0.02, after_s=15)
    assert detector_state("threshold", bench.recorder.advance()) == ("in doubt", Tone.WARNING)


@pytest.mark.parametrize(("latency_s", "tone"), [(36, Tone.CALM), (300, Tone.WARNING)])
def test_readings_that_are_minutes_old_do_not_vouch_for_the_air_now(bench, latency_s, tone):
    bench.now_s += latency_s
    for step in range(60):
        bench.frame(0.01 * (step % 3), latency_s=latency_s)
    line = bench.headline()
    assert (line.tone, line.title.startswith("No gas alarm")) == (tone, True)
