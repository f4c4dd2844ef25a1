"""Files as a release wrote them. They are never regenerated: every later version must open them whole."""

import shutil
from contextlib import closing
from pathlib import Path

from leakdesk.logbook.reader import Logbook
from leakdesk.model.geometry import GeoPoint, Position
from leakdesk.monitor.recorder import Recorder
from tests.helpers import MAC, T0


def test_format_1_opens_whole_and_can_be_continued(tmp_path):
    path = Path(shutil.copy(Path(__file__).parent / "formats" / "1.leakdesk", tmp_path))
    with closing(Recorder(path)) as recorder:
        recorder.start_recording("test")
    with Logbook(path) as logbook:
        trial = logbook.trial()
        site, (gate, spare) = trial.site, trial.site.motes
        assert (site.name, site.origin, site.length_unit) == ("Yard", GeoPoint(45, 7), "ft")
        assert (site.plan.turn_deg, site.marks[0].name, trial.simulated) == (10, "Valve", True)
        assert (gate.name, gate.mac, gate.notes, gate.battery_fitted_ms) == ("Gate", MAC, "shaded", T0)
        assert [placement.position for placement in gate.placements] == [Position(1, 2, 2.25), Position(5, 5)]
        assert spare.downtime[0].reason == "blind"
        assert (len(trial.readings), len(list(logbook.packets())), logbook.undecoded_count()) == (44, 45, 1)
        assert (trial.settings.window1, trial.settings.layouts[0].name) == (12, "Acme")
        assert [(release.rate_kg_h, release.notes) for release in trial.releases] == [(50, "first")]
        assert (logbook.alarms()[0].detector, logbook.alarms()[0].position) == ("threshold", Position(1, 2))
        assert (logbook.clean_air()[0].zero_ppm, logbook.bump_tests()[0].passed) == (150, True)
        assert (logbook.radios()[0].signal_dbm, trial.health[0].battery_v) == (-50, 3.456)
