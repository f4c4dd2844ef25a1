import json
from dataclasses import replace

import pytest

from leakdesk.analysis.evaluation.calibration.held_out import calibrate
from leakdesk.model.calibration import Calibration, load_calibration
from leakdesk.model.errors import InputError
from leakdesk.model.settings import Settings
from leakdesk.simulation.campaign import simulate_campaign
from leakdesk.simulation.world import Scenario, World

SCENARIO = Scenario(rate_kg_h=(250.0, 460.0), heights_m=(0.5,), pause_s=(400.0, 450.0), vane_error_deg=0.0)
SEED = 520


@pytest.fixture(scope="module")
def trial():
    return simulate_campaign(SCENARIO, SEED, 10, lead_in_steps=150)


def turned(trial, degrees):
    return replace(trial, wind=tuple(w._replace(from_deg=(w.from_deg + degrees) % 360) for w in trial.wind))


@pytest.mark.parametrize("error_deg", [-30, 170])
def test_it_finds_a_wrong_vane_and_a_blind_sensor_and_gains_on_held_out_releases(trial, error_deg):
    outcome = calibrate([turned(trial, error_deg)], trial.settings, "trial")
    before_m, after_m = outcome.median_errors_m
    blind = trial.site.by_id[World(SCENARIO, SEED).blind_mote].label
    assert outcome.calibration.vane_error_deg == pytest.approx(error_deg, abs=4)
    assert [name for name, _ in outcome.calibration.responses] == [blind]
    assert after_m < min(before_m, 0.8)
    assert not outcome.by_days


def test_one_release_gives_a_calibration_but_no_gain(campaign):
    outcome = calibrate([replace(campaign, releases=campaign.releases[:1])], campaign.settings, "trial")
    assert outcome.median_errors_m is None
    assert abs(outcome.calibration.vane_error_deg) < 12


@pytest.mark.parametrize(("change", "words"), [({"releases": ()}, "no marked"), ({"wind": ()}, "anemometer")])
def test_a_trial_with_nothing_to_learn_from_is_refused(campaign, change, words):
    with pytest.raises(InputError, match=words):
        calibrate([replace(campaign, **change)], campaign.settings, "trial")


def test_it_survives_its_file_and_the_stored_settings(tmp_path):
    known = Calibration(12.5, 2.0, responses=(("M07", 0.1),), learned_from="day 1", release_starts_ms=(5,))
    (tmp_path / "site.json").write_text(known.to_json())
    assert load_calibration(tmp_path / "site.json") == known
    assert (
        Settings.from_dict(json.loads(json.dumps(Settings(calibration=known).to_dict()))).calibration == known
    )


@pytest.mark.parametrize(
    "change",
    [
        {"spread": 0},
        {"spread": float("nan")},
        {"responses": {"M1": -1}},
        {"responses": 3},
        {"calibration_format": 2},
    ],
)
def test_a_damaged_file_is_refused(tmp_path, change):
    (tmp_path / "site.json").write_text(json.dumps(Calibration().to_dict() | change))
    with pytest.raises(InputError, match="is not a file from 'leakdesk calibrate'"):
        load_calibration(tmp_path / "site.json")
