from leakdesk.model import site_edits
from leakdesk.model.geometry import Position
from tests.monitor.bench import Bench


def test_planned_positions_are_not_counted_as_motes(tmp_path):
    bench = Bench(tmp_path / "a.leakdesk")
    bench.frame(0.0)
    edit, places = bench.recorder.edit_site, [Position(0, 0), Position(4, 0)]
    edit(lambda site, now_ms: site_edits.plan_positions(site, places, "M", now_ms))
    assert "1 of 1 motes reporting. 2 planned positions have no mote yet." in bench.headline().detail
    edit(lambda site, now_ms: site_edits.bind(site, 1, 0, now_ms))
    assert "1 of 1 motes reporting. 1 planned position has no mote yet." in bench.headline().detail
    bench.recorder.close()
