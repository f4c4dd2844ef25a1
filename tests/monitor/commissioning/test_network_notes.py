import pytest

from leakdesk.cli.network_news import NetworkNews
from leakdesk.links import events
from leakdesk.model.checks import Radio
from leakdesk.monitor.alarms.headline import headline
from leakdesk.monitor.commissioning import readiness
from leakdesk.monitor.commissioning.network_notes import network_notes
from leakdesk.monitor.ingest.mote_facts import FACTS
from leakdesk.simulation.faults import Fault, MeshFaults
from leakdesk.simulation.limits import NetworkLimits
from tests.helpers import MAC


def outcome(snapshot, name):
    return next(line.outcome for line in readiness.checklist(snapshot) if line.check.name == name)


def test_refused_motes_are_listed_once_with_reason_and_remedy_until_they_join(mesh):
    site, news = mesh(limits=NetworkLimits(failed_joins=2)), NetworkNews()
    snapshots = site.run(300)
    wrong_key, not_listed = (line for snapshot in snapshots for line in news.lines(snapshot))
    assert "00-01 cannot join: its join key is wrong" in wrong_key and "by cable" in wrong_key
    assert "not on the access list" in not_listed
    assert [attempt.tries for attempt in snapshots[-1].network.join_attempts] == [10, 10]
    assert "2 motes cannot join" in headline(snapshots[-1]).detail
    assert (len(snapshots[-1].motes), len(site.logged("join failed"))) == (4, 2)
    site.recorder.handle(events.MoteJoined(snapshots[-1].network.join_attempts[0].mac))
    assert len(site.recorder.advance().network.join_attempts) == 1


def test_a_mote_that_addresses_another_host_is_seen_and_is_not_clean_air(mesh):
    site = mesh()
    site.network.mesh_faults = MeshFaults([Fault.OTHER_HOST])
    snapshot = site.run(60)[-1]
    assert (snapshot.motes[0].state_text, snapshot.motes[0].watching) == ("misaddressed", False)
    assert "another host, and cannot be read: M01" in network_notes(snapshot)[0].problem


def test_late_readings_are_live_and_their_delay_is_shown_and_fails_the_sign_off(mesh):
    site = mesh(limits=NetworkLimits(latency_s=36))
    snapshot = site.run(120)[-1]
    assert [view.state for view in snapshot.motes] == ["ok"] * 4
    assert FACTS["Delay"](snapshot.motes[0], snapshot) == ("36 s", 36, True)
    assert "up to 36 s late" in headline(snapshot).detail
    assert outcome(snapshot, "Delay") == "fail"
    site.network.motes[0].lost = True  # which the manager has not noticed
    assert site.run(80)[-1].motes[0].state == "stale"


@pytest.mark.parametrize(
    ("samples", "allowed_s", "expected"), [(1, 9, "fail"), (2, 9, "pass"), (1, 5, "pass")]
)
def test_the_sign_off_compares_the_allowance_with_the_rate(bench, samples, allowed_s, expected):
    bench.compact(100, *[0.01] * samples)
    assert outcome(bench.recorder.advance(), "Rate") == "not run"
    bench.recorder.handle(events.MoteRadio(MAC, Radio(3, 1.0, 50, 0, (), 0.8, allowed_s)))
    snapshot = bench.recorder.advance()
    assert (outcome(snapshot, "Rate"), outcome(snapshot, "Delay")) == (expected, "pass")
    assert any("cannot carry a reading every 5 s" in n.text for n in network_notes(snapshot)) == (
        expected == "fail"
    )
    bench.recorder.stop_recording()
    bench.recorder.close()
    bench.recorder = type(bench.recorder)(bench.path)
    assert outcome(bench.recorder.last_recorded(), "Rate") == expected
