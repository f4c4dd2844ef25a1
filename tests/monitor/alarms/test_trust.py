"""A doubted mote cannot vouch for clean air anywhere that the operator or the plant looks."""

from leakdesk.feed import messages
from leakdesk.model.checks import BumpTest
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
