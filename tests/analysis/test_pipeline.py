from dataclasses import replace

import numpy as np
import pytest

from leakdesk.analysis.grid import Grid
from leakdesk.analysis.method import Method
from leakdesk.analysis.parameters import with_params
from leakdesk.analysis.pipeline import Pipeline, find_alarms
from leakdesk.model.geometry import Position
from leakdesk.model.mote import Downtime, Mote
from leakdesk.model.reading import Status, reading_array
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.simulation.world import grid_site
from tests.helpers import T0, alarms_in, clean_air, readings_from

OK, OVER, FAULT = Status.OK, Status.OVER_RANGE, Status.FAULT
SITE = grid_site(4, 10.0)


def frames(*rows):
    """From rows of (received s, sampled s, mote, ppm, status)."""
    readings = reading_array([(T0 + r * 1000, T0 + t * 1000, *rest) for r, t, *rest in rows])
    (block,) = Grid(Settings()).advance(readings, None)
    return {
        (t - T0) // 1000: [None if np.isnan(v) else v for v in row]
        for t, row in zip(block.time_ms, block.ppm, strict=True)
    }


def threshold(ppm, site=SITE, **params):
    return alarms_in(readings_from(ppm), site, with_params(Settings(), params), "threshold")


def test_motes_out_of_step_share_a_frame_and_go_stale():
    assert frames((1, 1, 0, 10, OK), (4, 4, 1, 20, OK), (6, 6, 0, 11, OK), (41, 41, 0, 12, OK)) == {
        5: [10, 20],
        10: [11, 20],
        45: [12, None],
    }


def test_a_late_reading_counts_from_its_arrival_and_never_displaces_a_newer_one():
    assert frames((4, 4, 0, 10, OK), (9, 2, 0, 99, OK), (9, 3, 1, 20, OK)) == {5: [10, None], 10: [10, 20]}


@pytest.mark.parametrize("detector", ["adaptive", "two-stage"])
@pytest.mark.parametrize("late_s", [40, 300])
def test_a_slow_mesh_delays_the_alarms_and_loses_none(campaign, detector, late_s):
    late = campaign.readings.copy()
    late["received_ms"] += late_s * 1000
    method = Method(Settings(), detector)
    prompt_ms = [alarm.raised_ms for alarm in find_alarms(campaign, method)]
    late_ms = [alarm.raised_ms for alarm in find_alarms(replace(campaign, readings=late), method)]
    assert prompt_ms
    assert np.subtract(late_ms, late_s * 1000) == pytest.approx(prompt_ms, abs=30_000, rel=0)


def test_a_step_keeps_the_trimmed_mean_and_the_number_of_its_readings():
    rows = [(1, 0, 10), (2, 0, 20), (3, 0, 30), (4, 0, 900), (4, 1, 5), (5, 1, 7), (6, 1, 8)]
    readings = reading_array([(T0 + s * 1000, T0 + s * 1000, mote, ppm, OK) for s, mote, ppm in rows])
    (block,) = Grid(Settings()).advance(readings, None)
    np.testing.assert_array_equal(block.mean_ppm, [[25, 6], [np.nan, 8]])
    assert block.count.tolist() == [[4, 2], [0, 1]]


def test_a_fault_withdraws_the_last_value_and_over_range_is_full_scale():
    assert frames((1, 1, 0, 10, OK), (6, 6, 0, 55, FAULT), (6, 6, 1, None, OVER)) == {
        5: [10, None],
        10: [None, 20_000],
    }


def test_a_reading_stamped_in_the_future_does_not_block_the_next():
    assert frames((1, 500, 0, 10, OK), (6, 6, 0, 11, OK)) == {5: [10], 10: [11]}


def test_live_steps_give_the_alarms_of_one_offline_run(campaign):
    readings = campaign.readings.copy()
    readings["received_ms"] += np.random.default_rng(0).integers(0, 9000, len(readings))
    readings = readings[np.argsort(readings["received_ms"], kind="stable")]
    readings = readings[(readings["mote_id"] < 15) | (readings["time_ms"] > readings["time_ms"][3000])]
    offline, live = Pipeline.live(campaign.settings), Pipeline.live(campaign.settings)
    for pipeline in (offline, live):
        pipeline.add_wind(campaign.wind)
    expected = offline.advance(readings, None, campaign.site)
    cuts = np.sort(np.random.default_rng(1).choice(len(readings) - 1, 1500, replace=False)) + 1
    stages = [
        live.advance(part, int(part["received_ms"][-1]), campaign.site) for part in np.split(readings, cuts)
    ]
    stages.append(live.advance(readings[:0], None, campaign.site))
    assert len(offline.alarms) >= 3
    assert live.alarms == offline.alarms
    for name, rows in expected.items():
        assert np.concatenate([part[name] for part in stages])["armed"].tolist() == rows["armed"].tolist()
    flags = np.concatenate([part["two-stage"] for part in stages])["flag"]
    assert flags.tolist() == expected["two-stage"]["flag"].tolist()


def test_the_adaptive_detector_gives_the_same_alarms_alone_as_beside_another(campaign):
    both = Pipeline(campaign.settings, ["adaptive", "two-stage"])
    both.add_wind(campaign.wind)
    both.advance(campaign.readings, None, campaign.site)
    alone = find_alarms(campaign, Method(campaign.settings, "adaptive", "centroid"))
    assert alone
    assert alone == tuple(alarm for alarm in both.alarms if alarm.detector == "adaptive")


@pytest.mark.parametrize(("detector", "localizer"), [("two-stage", "centroid"), ("adaptive", "plume")])
def test_cutting_a_record_short_changes_no_earlier_alarm(campaign, detector, localizer):
    method = Method(campaign.settings, detector, localizer)
    whole = find_alarms(campaign, method)
    cut = replace(
        campaign,
        readings=campaign.readings[campaign.readings["received_ms"] <= whole[1].raised_ms],
        wind=tuple(wind for wind in campaign.wind if wind.time_ms <= whole[1].raised_ms),
    )
    first, second = find_alarms(cut, method)
    assert (first, second.raised_ms, second.cleared_ms) == (whole[0], whole[1].raised_ms, None)


def test_the_plume_uses_the_wind_and_owns_up_when_there_is_none(campaign):
    method = Method(campaign.settings, "adaptive", "plume")
    with_wind, without = (find_alarms(trial, method) for trial in (campaign, replace(campaign, wind=())))
    assert (
        max(a.position.distance_m(r.position) for a, r in zip(with_wind, campaign.releases, strict=True))
        < 1.5
    )
    for known, guessed in zip(with_wind, without, strict=True):
        assert known.raised_by and known.rate_kg_h and guessed.rate_kg_h is None
        assert "wind" in guessed.caveat and guessed.radius_m > 2 * known.radius_m


def test_the_threshold_is_armed_from_the_first_reading_and_clears_after_its_delay():
    (alarm,) = threshold([[2100, 0]] + [[2000, 0]] * 10)
    assert (alarm.raised_ms, alarm.cleared_ms) == (T0, T0 + 30_000)
    assert threshold([[2099, 0]] * 10) == ()


def test_the_threshold_sees_a_peak_between_steps_and_one_that_came_late():
    for sampled_ms in (T0 + 1000, T0 - 600_000):
        readings = reading_array([(T0 + 1000, sampled_ms, 0, 5000, OK), (T0 + 2000, T0 + 2000, 0, 0, OK)])
        assert [a.raised_ms for a in alarms_in(readings, SITE, Settings(), "threshold")] == [T0 + 5000]


def test_over_range_alarms_even_when_the_level_is_beyond_the_scale():
    readings = reading_array([(T0, T0, 0, None, OVER)])
    assert len(alarms_in(readings, SITE, Settings(threshold_lel=100), "threshold")) == 1


@pytest.mark.parametrize("detector", ["threshold", "two-stage"])
def test_a_mote_that_dies_in_gas_holds_the_alarm_for_ten_minutes(detector):
    ppm = clean_air(700)
    ppm[400:420, 7] += 3000
    ppm[420:, 7] = np.nan
    (alarm,) = alarms_in(readings_from(ppm), SITE, Settings(), detector)
    assert 590 <= (alarm.cleared_ms - T0) / 1000 - 420 * 5 <= 750


def test_the_raw_centroid_is_the_published_formula():
    (alarm,) = threshold([[3000, 1000, 0, -200]], centroid_raw=True)
    assert alarm.position == Position(2.5, 0)


def test_the_default_centroid_ignores_zero_offsets():
    ppm = np.tile([1500.0, 0, 0, 0], (200, 1))
    ppm[150:160, 3] = 3000
    assert threshold(ppm)[0].position == Position(10, 10)
    assert threshold(ppm, centroid_raw=True)[0].position.x_m < 6


def test_a_mote_with_no_position_raises_an_alarm_with_none():
    (alarm,) = threshold([[5000]], Site((Mote(0, "loose"),)))
    assert alarm.position is None


def test_gas_at_an_unplaced_mote_is_not_pinned_on_the_placed_ones():
    ppm = clean_air(300, motes=5)
    ppm[200:220, 4] += 4000
    assert threshold(ppm, SITE.with_mote(Mote(4, "loose")))[0].position is None


@pytest.mark.parametrize(("moved_ms", "x_m"), [(T0 - 1, 50), (T0 + 3_600_000, 0)])
def test_a_move_counts_only_from_its_date(moved_ms, x_m):
    site = SITE.with_mote(SITE.motes[0].moved(Position(50, 0), moved_ms))
    assert threshold([[5000, 0, 0, 0]], site)[0].position.x_m == x_m


def test_no_readings_give_no_alarms():
    assert alarms_in(reading_array([]), SITE, replace(Settings(), whole_record=True), "two-stage") == ()


def test_gas_that_is_there_from_the_start_keeps_its_place():
    ppm = clean_air(600, motes=4)
    ppm[:, 3] += 9000
    assert threshold(ppm)[0].position == Position(10, 10)


@pytest.mark.parametrize("detector", ["threshold", "two-stage"])
def test_yesterdays_open_alarm_does_not_swallow_todays(detector):
    yesterday, today = clean_air(420, motes=4), clean_air(80, motes=4)
    yesterday[400:, 0] += 5000
    today[20:, 3] += 5000
    morning_ms = T0 + 86_400_000
    readings = np.concatenate([readings_from(yesterday), readings_from(today, start_ms=morning_ms)])
    old, new = alarms_in(readings, SITE, Settings(), detector)
    assert (old.cleared_ms, old.position, new.position) == (T0 + 420 * 5000, Position(0, 0), Position(10, 10))


def test_a_mote_out_of_service_raises_nothing_until_it_returns():
    site = SITE.with_mote(SITE.motes[0].taken_out(Downtime(T0 - 1, T0 + 12_000, "test")))
    assert [alarm.raised_ms for alarm in threshold([[5000, 0]] * 5, site)] == [T0 + 15_000]
