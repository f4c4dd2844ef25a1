from dataclasses import replace

import numpy as np
import pytest

from leakdesk.analysis.detectors.two_stage.stage1 import unit_acfs
from leakdesk.analysis.evaluation.fitting import fit_histograms
from leakdesk.analysis.evaluation.scoring import score
from leakdesk.analysis.parameters import with_params
from leakdesk.analysis.pipeline import Pipeline
from leakdesk.model.errors import InputError
from leakdesk.model.settings import Settings
from leakdesk.simulation.world import grid_site
from tests.analysis.detectors import transcription
from tests.helpers import T0, alarms_in, clean_air, readings_from

SITE = grid_site(20, 4.0)
NO_GUARDS = {"baseline_s": 0, "favour_on": False, "sustain": False, "silent_hold_s": 0, "hold_s": 1}


def alarms(ppm, **params):
    return alarms_in(readings_from(ppm), SITE, with_params(Settings(), params), "two-stage")


def step_of(time_ms):
    return (time_ms - T0) // 5000


@pytest.mark.parametrize("whole_record", [False, True])
@pytest.mark.parametrize(("window1", "history", "percentile"), [(12, 150, 10), (5, 40, 20), (24, 1000, 15)])
def test_the_fast_code_matches_the_transcription(whole_record, window1, history, percentile):
    ppm = clean_air(500, motes=6) - 200
    ppm[200:230, :2] += 900
    ppm[:, 1:][np.random.default_rng(1).random((500, 5)) < 0.1] = np.nan
    varied = {"window1": window1, "history": history, "percentile": percentile, "whole_record": whole_record}
    settings = with_params(Settings(), {**NO_GUARDS, **varied, "duration": 3})
    flags, counts, alarming = transcription.two_stage(ppm, settings)
    pipeline = Pipeline(settings, ["two-stage"])
    stages = pipeline.advance(readings_from(ppm), None, SITE)["two-stage"]
    assert stages["flag"].tolist() == flags
    assert stages["count"].tolist() == counts
    edges = np.flatnonzero(np.diff(alarming, prepend=False)).tolist()
    assert edges
    assert [step_of(t) for a in pipeline.alarms for t in (a.raised_ms, a.cleared_ms) if t] == edges


@pytest.mark.parametrize("length", [2, 24, 128, 129, 1000])
def test_short_and_long_segments_have_the_autocorrelation_of_the_definition(length):
    segments = np.random.default_rng(0).lognormal(size=(3, length))
    acfs = np.array([np.correlate(row, row, "full")[length - 1 :] for row in segments])
    assert unit_acfs(segments) == pytest.approx(acfs / np.linalg.norm(acfs, axis=1)[:, None], abs=1e-12)


def test_a_leak_at_two_motes_raises_one_alarm_between_them():
    ppm = clean_air(700)
    ppm[400:424, [6, 7]] += 1200
    (alarm,) = alarms(ppm)
    assert 400 < step_of(alarm.raised_ms) < 415 < 424 < step_of(alarm.cleared_ms)
    assert (alarm.position.x_m, alarm.position.y_m) == pytest.approx((6, 4), abs=0.3)


def test_clean_air_is_quiet_only_thanks_to_the_guard():
    assert alarms(clean_air(2000)) == ()
    assert len(alarms(clean_air(2000), favour_on=False)) > 3


def test_identical_readings_raise_nothing_even_without_guards():
    assert (
        alarms_in(readings_from(np.zeros((300, 4))), SITE, with_params(Settings(), NO_GUARDS), "two-stage")
        == ()
    )


def test_glitches_dropouts_and_late_joiners_raise_nothing():
    ppm = clean_air(900)
    ppm[300:800:37, 3] += 5000
    ppm[400:500, :12] = np.nan
    ppm[:600, 19] = np.nan
    ppm[:, 19] += 900
    assert alarms(ppm) == ()


def test_a_gust_on_every_mote_is_not_gas_but_a_thick_cloud_is():
    gust, cloud = clean_air(600), clean_air(600)
    gust[400:430] += 200
    cloud[400:430] += 1000
    assert (len(alarms(gust)), len(alarms(gust, shared_noise=0)), len(alarms(cloud))) == (0, 1, 1)


def test_sustain_keeps_the_alarm_up_after_stage_one_is_used_to_the_leak():
    ppm = clean_air(1200)
    ppm[1000:1100, 7] += 1500
    (held,) = alarms(ppm, baseline_s=5000)
    assert step_of(held.cleared_ms) > 1100
    assert step_of(alarms(ppm, baseline_s=5000, sustain=False, history=60)[0].cleared_ms) < 1100


def test_a_long_leak_is_not_learned_as_clean_air():
    ppm = clean_air(1600)
    ppm[400:1400, 7] += 1000
    (alarm,) = alarms(ppm)
    assert step_of(alarm.cleared_ms) > 1400


def test_an_outage_does_not_clear_an_alarm():
    ppm = clean_air(900)
    ppm[400:420, 7] += 2000
    ppm[420:700] = np.nan
    (alarm,) = alarms(ppm)
    assert step_of(alarm.cleared_ms) > 700


def test_simulated_releases_are_found_with_shipped_and_with_fitted_histograms(campaign):
    fitted = fit_histograms([campaign], campaign.settings, "test")
    assert (sum(fitted.on), sum(fitted.off)) == pytest.approx((1, 1), abs=1e-4)
    assert fitted.on[-1] > 10 * fitted.off[-1]
    for settings in (campaign.settings, replace(campaign.settings, histograms=fitted)):
        summary = score(
            campaign, alarms_in(campaign.readings, campaign.site, settings, "two-stage")
        ).summary()
        assert (summary["detected"], summary["false_alarms"]) == (3, 0)


def test_fitting_needs_releases(campaign):
    with pytest.raises(InputError, match="releases marked"):
        fit_histograms([replace(campaign, releases=())], campaign.settings, "test")
