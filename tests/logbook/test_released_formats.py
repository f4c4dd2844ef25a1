"""Files as a release wrote them. They are never regenerated: every later version must open them whole."""

import shutil
from contextlib import closing
from pathlib import Path

from leakdesk.analysis.parameters import value_of
from leakdesk.logbook.reader import Logbook
from leakdesk.model.duty import Mode
from leakdesk.model.geometry import GeoPoint, Position
from leakdesk.monitor.recorder import Recorder
from tests.helpers import MAC, T0, stored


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
        assert (value_of(trial.settings, "window1"), trial.settings.layouts[0].name) == (12, "Acme")
        assert [(release.rate_kg_h, release.notes) for release in trial.releases] == [(50, "first")]
        assert (logbook.alarms()[0].detector, logbook.alarms()[0].position) == ("threshold", Position(1, 2))
        assert (logbook.clean_air()[0].zero_ppm, logbook.bump_tests()[0].passed) == (150, True)
        assert (logbook.radios()[0].signal_dbm, trial.health[0].battery_v) == (-50, 3.456)


def test_format_2_opens_whole_and_can_be_continued(tmp_path):
    path = Path(shutil.copy(Path(__file__).parent / "formats" / "2.leakdesk", tmp_path))
    with closing(Recorder(path)) as recorder:
        recorder.start_recording("test")
    trial = stored(path, "trial")
    (release,), (correction,), (planned,) = trial.releases, trial.corrections, trial.queue
    assert (release.rate_kg_h, release.planned_s, release.excluded) == (55, 120, "hose split")
    assert (correction.reason, correction.original.rate_kg_h) == ("flow misread", 50)
    assert (planned.position, planned.nozzle_mm, planned.duration_s) == (Position(5, 6), 6.35, 90)
    assert (trial.notes[0].text, trial.exclusions[0].reason) == ("gusty", "lorry")
    assert (len(trial.readings), trial.wind[0].from_deg, trial.duties[0].mode) == (11, 270, Mode.SLOW)
    assert (value_of(trial.settings, "false_per_month"), stored(path, "ids_with_data")) == (2, {0})
    level, adaptive = trial.shown_alarms
    assert (level.closed_as, adaptive.silent, adaptive.raised_by) == ("test", True, (0,))
    assert (adaptive.rate_range_kg_h, adaptive.suspects, adaptive.caveat) == (
        (20, 90),
        (("Valve", 0.8),),
        "Calm air.",
    )
