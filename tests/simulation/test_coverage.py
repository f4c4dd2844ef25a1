from dataclasses import replace

import numpy as np
import pytest

from leakdesk.model.geometry import Position
from leakdesk.model.mote import Downtime, Mote
from leakdesk.model.settings import Settings
from leakdesk.model.site import Mark, MarkKind
from leakdesk.simulation.air import Air, Leak, Weather, mean_plume_ppm
from leakdesk.simulation.coverage import Question, coverage
from leakdesk.simulation.world import grid_site

SITE = grid_site(9, 8.0)
ANY_WIND = Question(100, 0.5, (0.5, 2), (0, 360))


def model(site=SITE, **changes):
    return coverage(site, replace(ANY_WIND, **changes), Settings(), 1)


def test_the_mean_plume_is_the_average_of_the_simulators_puffs():
    air = Air(Weather(1.0, eddy_share=0, veer_deg_per_sqrt_h=0), 1.833, np.random.default_rng(0))
    samples = []
    for _ in range(4000):
        air.advance(1.0, Leak(Position(0, 0, 0.5), 100))
        samples.append(air.concentration_ppm(np.array([[*(6 * air.velocity_m_s), 2.25]]))[0])
    expected = mean_plume_ppm(100 / 3600 / 1.833, 1.0, 0.5, np.array([6.0]), np.array([0.0]), 2.25)
    assert np.mean(samples[100:]) == pytest.approx(expected[0, 0], rel=0.05)


def test_a_leak_downwind_of_every_mote_is_missed():
    missed = model(rate_kg_h=400, wind_from_deg=(260, 280), wind_m_s=(1, 2)).missed
    assert missed[:, -1].mean() > 0.8 > 0.3 > missed[:, 0].mean()


def test_bigger_leaks_and_more_motes_are_seen_more():
    resting = SITE.with_mote(SITE.motes[4].taken_out(Downtime(0, None, "blind")))
    assert model(resting).seen_share < model().seen_share < model(rate_kg_h=400).seen_share
    assert model(rate_kg_h=0.001).suggestion is None


def test_the_suggestion_leans_to_equipment_and_does_what_it_promises():
    site = SITE.with_mark(Mark(MarkKind.EQUIPMENT, "Valve", (Position(12, 4),)))
    result = model(site)
    assert result.suggestion.distance_m(Position(12, 4)) < 2
    after = model(site.with_mote(Mote(99, "new").corrected(result.suggestion)))
    assert result.seen_share < after.seen_share == pytest.approx(result.seen_share_with_it, abs=0.01)
