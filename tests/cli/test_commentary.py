from dataclasses import replace

from leakdesk.cli.commentary import Commentary
from leakdesk.monitor.ingest.manager_states import LinkState, ManagerView
from tests.monitor.bench import OTHER, Bench


def test_the_count_of_motes_is_printed_again_when_it_follows_a_lost_link(tmp_path):
    bench = Bench(tmp_path / "a.leakdesk")
    for _ in range(30):
        bench.frame(0.0, after_s=2.5)
        bench.frame(0.0, after_s=2.5, mac=OTHER)
    both = bench.recorder.advance()
    for _ in range(30):
        bench.frame(0.0)
    one = bench.recorder.advance()
    bench.recorder.close()
    managers = (ManagerView(0, "COM3"), ManagerView(1, "COM7", LinkState.LOST, "unplugged"))
    named = replace(both, managers=managers, link_losses=1)
    counted, commentary = replace(named, motes=one.motes), Commentary(both)
    first, second = (line for snapshot in (named, counted, counted) for line in commentary.banner(snapshot))
    assert "Link lost to COM7" in first and "2 of 2 motes" in first
    assert "Link lost to COM7" in second and "1 of 2 motes" in second
