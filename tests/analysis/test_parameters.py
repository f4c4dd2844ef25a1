import json
from dataclasses import replace

import pytest

from leakdesk.analysis.detectors.registry import DETECTORS
from leakdesk.analysis.method import Method
from leakdesk.analysis.parameters import PARAMETERS, text_of, up_to, value_of, with_params
from leakdesk.analysis.pipeline import find_alarms
from leakdesk.logbook.files import create_logbook
from leakdesk.model.errors import InputError
from leakdesk.model.parameters import Stage, param
from leakdesk.model.settings import Settings
from leakdesk.monitor.analysis_runner import analyses_alike
from tests.helpers import stored

RELEASED_NAMES = """
    full_scale_ppm warm_up_s hold_s analog_channel analog_zero_v analog_full_v analog_divider
    hart_prefix_bytes step_s window1 percentile history window2 level duration whole_record baseline_s
    baseline_percentile baseline_hold_s silent_hold_s scale_noise shared_noise scale_gusts favour_on
    favour_margin sustain false_per_month live_plume sensor_lag_s gas_kg_m3 lel_ppm threshold_lel high_lel
    threshold_clear_s centroid_raw centroid_floor centroid_lookback bump_gas_ppm bump_tolerance bump_t90_s
    zero_limit_ppm drift_limit_ppm battery_low_v battery_ah sensor_ma on_percent duty_turns duty_turn_s
    slow_report_s wake_ppm wake_radius_m awake_s sound_adaptive sound_two_stage min_live_percent countdown_s
    grace_s
""".split()  # noqa: SIM905
# They change no detector's result, but they choose what runs live, or tell it that motes sleep.
CHOOSERS = {"sound_adaptive", "live_localizer", "live_plume", "duty_turns"}


def other_value(name):
    spec = PARAMETERS[name]
    if spec.choices or isinstance(spec.default, bool):
        return next(value for value in spec.choices or (True, False) if value != spec.default)
    return spec.high if spec.default == spec.low else type(spec.default)((spec.default + spec.low) / 2)


def changed(*names):
    return with_params(Settings(), {name: other_value(name) for name in names})


def test_every_released_name_can_still_be_set_from_text():
    for name in RELEASED_NAMES:
        typed = text_of(changed(name), name)
        assert value_of(with_params(Settings(), {name: typed}), name) == pytest.approx(other_value(name))


def test_every_parameter_survives_storage():
    settings = changed(*(PARAMETERS.keys() - {"analog_zero_v"}))
    assert Settings.from_dict(json.loads(json.dumps(settings.to_dict()))) == settings


def test_values_that_this_version_does_not_know_are_kept(campaign, tmp_path):
    data, newer = Settings().to_dict(), {"newer_s": 2.5, "newer_switch": True, "newer_word": "a"}
    data["params"] |= newer
    settings = with_params(Settings.from_dict(data), {"window1": 12})
    create_logbook(path := tmp_path / "a.leakdesk", replace(campaign, settings=settings))
    assert stored(path, "settings").to_dict()["params"].items() >= {**newer, "window1": 12}.items()
    assert analyses_alike(Settings.from_dict(data), Settings())
    with pytest.raises(InputError, match="no parameter called 'newer_s'"):
        with_params(settings, {"newer_s": 3})


def test_a_localizer_that_only_a_newer_version_has_is_kept_but_not_used():
    data = Settings().to_dict()
    data["params"]["live_localizer"] = "newer"
    settings = with_params(Settings.from_dict(data), {"window1": 12})
    assert Method.live(settings).localizer == Method.live(Settings()).localizer
    assert settings.to_dict()["params"]["live_localizer"] == "newer"
    with pytest.raises(InputError, match="must be one of"):
        with_params(Settings(), {"live_localizer": "newer"})


def test_what_a_parameter_affects_decides_what_is_redone():
    for name in PARAMETERS.keys() - CHOOSERS:
        settings, affects = changed(name), PARAMETERS[name].affects
        assert analyses_alike(settings, Settings()) == (affects is Stage.NONE), name
        for stage in (Stage.STEPS, Stage.DETECTION, Stage.LOCATION):
            assert (up_to(stage, settings) == up_to(stage, Settings())) == (affects > stage), name
    assert not any(analyses_alike(changed(name), Settings()) for name in CHOOSERS - {"sound_adaptive"})
    assert not analyses_alike(changed("sound_adaptive", "sound_two_stage"), Settings())


@pytest.mark.parametrize("detector", DETECTORS)
def test_parameters_that_are_said_to_change_no_alarm_change_none(campaign, detector):
    idle = [name for name, spec in PARAMETERS.items() if spec.affects is Stage.NONE and name not in CHOOSERS]
    alarms = find_alarms(campaign, Method(Settings(), detector))
    assert alarms and find_alarms(campaign, Method(changed(*idle), detector)) == alarms


def test_a_parameter_that_is_text_must_list_its_choices():
    with pytest.raises(TypeError, match="choices"):
        param("fast", "Mode", "The settings dialog has no field for free text")
