from leakdesk import api
from leakdesk.logbook.reader import Logbook
from leakdesk.model.calibration import Calibration
from tests.helpers import emulate

METHOD = ("--detector", "adaptive", "--localizer", "plume")


def test_a_calibration_is_used_only_on_request_and_its_own_releases_are_labelled(run, logbook):
    plain = run("evaluate", logbook, *METHOD, "--json")
    assert "Held-out releases" in run("calibrate", logbook, "-o", "site.json")
    assert run("evaluate", logbook, *METHOD, "--json") == plain
    calibrated = run("evaluate", logbook, *METHOD, "--calibration", "site.json", "--json")
    assert (plain["calibrated_on"], calibrated["calibrated_on"]) == (0, 3)
    assert "learned from these same releases" in run(
        "evaluate", logbook, *METHOD, "--calibration", "site.json"
    )
    assert "already exists" in run("calibrate", logbook, "-o", "site.json", status=2)
    assert "cannot be read" in run("detect", logbook, "--calibration", "missing.json", status=2)


def test_detect_and_the_api_give_the_same_sources(run, logbook):
    found, trial = run("detect", logbook, *METHOD, "--json"), api.load(logbook)
    keys = ("id", "x_m", "y_m", "radius_m")
    assert found["sources"]
    assert [tuple(source[key] for key in keys) for source in found["sources"]] == trial.sources()[
        list(keys)
    ].tolist()
    assert [alarm["source"] for alarm in found["alarms"]] == trial.detect("adaptive", "plume")[
        "source"
    ].tolist()
    assert run("detect", logbook, "--json")["sources"] == []


def test_a_recording_keeps_its_calibration_until_told_otherwise(run, tmp_path):
    calibration, stored = Calibration(vane_error_deg=20.0), []
    (tmp_path / "site.json").write_text(calibration.to_json())
    with emulate() as emulator:
        for options in (["--calibration", "site.json"], [], ["--calibration", "none"]):
            run("record", "--port", emulator.port, "-o", "a.leakdesk", "--seconds", 0.1, *options)
            with Logbook(tmp_path / "a.leakdesk") as logbook:
                stored.append(logbook.settings().calibration)
    assert stored == [calibration, calibration, None]
