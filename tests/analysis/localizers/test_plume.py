import pickle
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from leakdesk.analysis.baseline import Baseline, Excess
from leakdesk.analysis.grid import Grid
from leakdesk.analysis.localizers.plume import localizer
from leakdesk.analysis.localizers.plume.dispersion import Dispersion
from leakdesk.analysis.localizers.plume.fit import CALM, FEW_MOTES, FIXED_WIND, NO_WIND
from leakdesk.analysis.localizers.plume.layout import choose_layout
from leakdesk.analysis.localizers.plume.localizer import Plume
from leakdesk.analysis.localizers.plume.prior import Unknown, prior
from leakdesk.analysis.localizers.plume.samples import gather
from leakdesk.analysis.localizers.plume.site_model import SiteModel
from leakdesk.analysis.localizers.plume.step_buffer import MAX_STEPS, StepBuffer
from leakdesk.analysis.localizers.plume.traces import clean_traces
from leakdesk.model.geometry import Position
from leakdesk.model.profiles import shipped_profiles
from leakdesk.model.settings import Settings, profile_settings
from leakdesk.model.site import Mark, MarkKind, Site
from leakdesk.model.trial import Release
from leakdesk.simulation.air import Leak, Weather
from leakdesk.simulation.campaign import simulate_campaign
from leakdesk.simulation.world import SCENARIOS, Scenario, World

STRONG = Scenario(rate_kg_h=(150.0, 400.0), heights_m=(0.5, 2.0), pause_s=(400.0, 500.0), scatter_m=1.0)


class Case(NamedTuple):
    settings: Settings
    site: Site
    release: Release
    time_ms: np.ndarray
    ppm: np.ndarray
    noise_ppm: np.ndarray
    wind: np.ndarray

    def add_to(self, plume, rows=slice(None)):
        plume.add(self.time_ms[rows], Excess(self.ppm[rows], self.noise_ppm[rows]), self.wind[rows])
        return plume

    def locate(self, **changes):
        case = self._replace(**changes)
        return case.add_to(Plume(case.settings)).locate(case.site, int(case.time_ms[-1]))

    def error_m(self, estimate):
        return estimate.position.distance_m(self.release.position)

    @property
    def hottest(self):
        return int(np.nansum(self.ppm, axis=0).argmax())


def cases_of(scenario, seed, releases):
    trial = simulate_campaign(scenario, seed, releases, lead_in_steps=100)
    settings, baseline = trial.settings, Baseline(trial.settings)
    (frames,) = Grid(settings).advance(trial.readings, None)
    excess = baseline.subtract(frames)
    wind_ms, speed_m_s, from_deg = np.array(trial.wind).T
    blown = -speed_m_s * np.array([np.sin(np.radians(from_deg)), np.cos(np.radians(from_deg))])
    wind = np.transpose([np.interp(frames.time_ms - settings.step_ms / 2, wind_ms, part) for part in blown])
    for release in trial.releases:
        rows = frames.time_ms > release.start_ms - 30 * settings.step_ms
        rows &= frames.time_ms < release.end_ms + 12 * settings.step_ms
        steps = (values[rows] for values in (frames.time_ms, excess.ppm, excess.noise_ppm, wind))
        yield Case(settings, trial.site, release, *steps)


@pytest.fixture(scope="module")
def cases():
    return [case for seed in (700, 701, 702, 703) for case in cases_of(STRONG, seed, 4)]


@pytest.fixture(scope="module")
def case(cases):
    """The release that the most motes saw."""
    return max(cases, key=lambda case: (case.ppm > 1000).any(axis=0).sum())


def summary(estimate):
    return estimate.position, estimate.radius_m, estimate.rate_range_kg_h, estimate.posterior.cells.tobytes()


def test_position_radius_and_rate(cases):
    estimates = [case.locate() for case in cases]
    errors_m = np.array([case.error_m(e) for case, e in zip(cases, estimates, strict=True)])
    radii_m = np.array([e.radius_m for e in estimates])
    given = [
        (c.release.rate_kg_h, *e.rate_range_kg_h)
        for c, e in zip(cases, estimates, strict=True)
        if e.rate_kg_h
    ]
    rates_kg_h, low, high = np.transpose(given)
    assert len(given) >= 0.7 * len(cases)
    assert (high / low).max() <= 10
    assert np.median(errors_m) < 1
    assert np.mean(errors_m <= radii_m) >= 0.8
    assert np.median(radii_m) < 2.5
    assert np.mean((low <= rates_kg_h) & (rates_kg_h <= high)) >= 0.8
    assert np.median(high / low) < 5


def test_hours_of_methane():
    for case in cases_of(replace(SCENARIOS["methane-ppm"], rate_kg_h=(2.0, 5.0)), 710, 2):
        estimate = case.locate()
        assert case.error_m(estimate) < estimate.radius_m < 25
        assert 0.4 < estimate.rate_kg_h / case.release.rate_kg_h < 2.5


def test_a_source_outside_the_motes(monkeypatch):
    def upwind(world):
        x_m, y_m = (8, 6) - 13 * world.air.velocity_m_s / np.hypot(*world.air.velocity_m_s)
        return Leak(Position(x_m, y_m, 1.0), 500.0)

    monkeypatch.setattr(World, "random_leak", upwind)
    (case,) = cases_of(Scenario(weather=Weather(1.0, 0.3), pause_s=(100.0, 100.0)), 720, 1)
    estimate = case.locate()
    assert not (0 <= estimate.position.x_m <= 16 and 0 <= estimate.position.y_m <= 12)
    assert case.error_m(estimate) < 2.5


def test_batching_and_earlier_calls_change_nothing(case):
    plume = Plume(case.settings)
    for step in range(len(case.time_ms)):
        case.add_to(plume, slice(step, step + 1))
        if step % 9 == 0:
            plume.locate(case.site, int(case.time_ms[step]))
    assert summary(plume.locate(case.site, int(case.time_ms[-1]))) == summary(case.locate())


def test_a_long_alarm_keeps_only_its_latest_steps(case):
    rows = np.arange(3 * MAX_STEPS) % len(case.time_ms)
    long = Case(*case[:3], np.arange(len(rows)) * 5000, case.ppm[rows], case.noise_ppm[rows], case.wind[rows])
    plume = long.add_to(Plume(case.settings), slice(MAX_STEPS))
    size = len(pickle.dumps(plume))
    long.add_to(long.add_to(plume, slice(MAX_STEPS, -7)), slice(-7, None))
    assert len(pickle.dumps(plume)) == size
    assert summary(plume.locate(case.site, 0)) == summary(long.locate())


def test_a_mote_may_join_during_the_alarm(case):
    plume = case._replace(ppm=case.ppm[:, :15], noise_ppm=case.noise_ppm[:, :15]).add_to(
        Plume(case.settings), slice(20)
    )
    assert case.error_m(case.add_to(plume, slice(20, None)).locate(case.site, 0)) < 1.5


def test_a_blind_sensor_glitches_and_gaps_do_little_harm(case):
    ppm, wind = case.ppm.copy(), case.wind.copy()
    ppm[:, case.hottest] = 0
    ppm[[5, 40, 45], [0, 7, 19]] += 15_000
    ppm[np.random.default_rng(0).random(ppm.shape) < 0.1] = np.nan
    wind[::7] = np.nan
    assert case.error_m(case.locate(ppm=ppm, wind=wind)) < 1.5


def test_over_range_readings_count_as_at_least_full_scale(case):
    full_scale_ppm = np.nanmax(case.ppm) / 3
    settings = replace(case.settings, full_scale_ppm=full_scale_ppm)
    estimate = case.locate(ppm=np.minimum(case.ppm, full_scale_ppm), settings=settings)
    assert case.error_m(estimate) < 1.5
    assert estimate.rate_kg_h == pytest.approx(case.locate().rate_kg_h, rel=0.35)


@pytest.mark.parametrize("noise_ppm", [0.0, np.nan])
def test_the_noise_may_be_unknown(case, noise_ppm):
    assert case.error_m(case.locate(noise_ppm=np.full_like(case.ppm, noise_ppm))) < 1.5


def test_utm_coordinates_only_shift_the_answer(case):
    shift = 487_000 + 4_494_000j
    motes = (m.corrected(Position.at(complex(m.position) + shift, m.position.z_m)) for m in case.site.motes)
    moved = case.locate(site=Site(tuple(motes)))
    assert abs(complex(moved.position) - shift - complex(case.locate().position)) < 0.05


def test_the_map_agrees_with_the_position_and_radius(case):
    estimate = case.locate()
    cells, low, high = estimate.posterior.cells, estimate.posterior.south_west, estimate.posterior.north_east
    shares = (np.arange(len(cells)) + 0.5) / len(cells)
    size = complex(high) - complex(low)
    centres = complex(low) + shares * size.real + 1j * shares[:, None] * size.imag
    inside = np.abs(centres - complex(estimate.position)) <= estimate.radius_m
    assert cells.sum() == pytest.approx(1)
    assert cells[inside].sum() == pytest.approx(0.9, abs=0.02)


def test_equipment_is_ranked_and_never_moves_the_position(case):
    def with_marks(**offsets_m):
        source = complex(case.release.position)
        marks = (Mark(MarkKind.EQUIPMENT, name, (Position.at(source + m),)) for name, m in offsets_m.items())
        return case.locate(site=replace(case.site, marks=tuple(marks)))

    estimate = with_marks(tank=6, valve=0, pump=-5j)
    assert summary(estimate) == summary(case.locate())
    assert estimate.suspects[0][0] == "valve"
    assert estimate.suspects[0][1] > 0.8
    assert sum(chance for _, chance in with_marks(tank=6, pump=-5j).suspects) < 0.2


def test_without_wind_it_says_so_and_widens(cases):
    estimates = [case.locate(wind=np.full_like(case.wind, np.nan)) for case in cases]
    assert {(e.caveat, e.rate_kg_h) for e in estimates} == {(NO_WIND, None)}
    assert np.mean([case.error_m(e) <= e.radius_m for case, e in zip(cases, estimates, strict=True)]) >= 0.8
    assert min(e.radius_m for e in estimates) > 4


def test_an_operator_s_entry_serves_as_wind(case):
    estimate = case.locate(wind=np.tile(case.wind[30:54].mean(axis=0), (len(case.wind), 1)))
    assert estimate.caveat == FIXED_WIND
    assert max(case.error_m(estimate), case.locate().radius_m) < estimate.radius_m


@pytest.mark.parametrize("stalled", [False, True])
def test_calm_air(stalled):
    (case,) = cases_of(replace(STRONG, weather=Weather(0.05)), 730, 1)
    estimate = case.locate(wind=case.wind * (not stalled))
    assert estimate.caveat == CALM
    assert case.error_m(estimate) < estimate.radius_m < 8
    assert estimate.rate_kg_h is None


@pytest.mark.parametrize("count", [1, 2])
def test_one_or_two_motes_give_a_wide_answer(case, count):
    ids = np.argsort(-np.nansum(case.ppm, axis=0))[:count]
    estimate = case.locate(site=Site(tuple(case.site.mote(i) for i in ids)))
    assert estimate.caveat == FEW_MOTES
    assert estimate.radius_m > case.locate().radius_m


def test_unplaced_motes(case):
    site = case.site.with_mote(case.site.mote(case.hottest).corrected(None))
    estimate = case.locate(site=site)
    assert localizer.UNPLACED in estimate.caveat
    assert case.error_m(estimate) < 1.5
    assert case.locate(site=site, ppm=case.ppm * (np.arange(20) == case.hottest)) is None
    assert case.locate(site=Site()) is None


def test_no_gas_gives_no_estimate(case):
    assert Plume(case.settings).locate(case.site, 0) is None
    assert case.locate(ppm=np.zeros_like(case.ppm)) is None
    assert case.locate(ppm=np.full_like(case.ppm, np.nan)) is None


@pytest.mark.parametrize("seed", range(40))
def test_nonsense_gives_a_finite_estimate_or_none(case, seed):
    rng = np.random.default_rng(seed)
    steps, motes = rng.choice([1, 2, 3, 30, 200]), rng.choice([1, 2, 5, 20])
    ppm = rng.standard_cauchy((steps, motes)).clip(-50, 200) * rng.choice([1e-3, 1, 100])
    ppm[rng.random(ppm.shape) < rng.choice([0, 0.7])] = np.nan
    wind = rng.normal(size=(steps, 2)) * rng.choice([0, 0.01, 1, 30])
    wind[rng.random(steps) < rng.choice([0, 0.5])] = np.nan
    settings = replace(
        profile_settings(rng.choice(list(shipped_profiles()))), sensor_lag_s=rng.choice([0, 12, 600])
    )
    time_ms = np.cumsum(rng.choice([1, 1, 1, 50], steps)) * settings.step_ms
    noise_ppm = np.full_like(ppm, rng.choice([0, 1, 1e4, np.nan]))
    estimate = Case(settings, *case[1:3], time_ms, ppm, noise_ppm, wind).locate()
    if estimate:
        assert 0 < estimate.radius_m < 1000
        assert np.isfinite([*(estimate.rate_range_kg_h or ()), estimate.posterior.cells.sum()]).all()


def test_the_model_s_slopes_and_grid_agree_with_its_values(case):
    record = StepBuffer().extended(case.time_ms, Excess(case.ppm, case.noise_ppm), case.wind)
    traces = clean_traces(record, case.settings)
    layout = choose_layout(case.site, 0, traces.gas_ppm.sum(axis=0), np.ones(20, bool), 4.0, {"M07": 0.5})
    layout = replace(layout, heights_m=np.linspace(1, 3, len(layout.points)))
    samples = gather(traces, record.wind_m_s, layout, case.settings)
    model, (fit, _) = Dispersion(samples, layout), prior(samples, layout, SiteModel.of(None))
    slopes = model.ppm_and_slopes(fit[None])[1][0]
    for unknown, nudge in zip(Unknown, np.eye(len(Unknown)) * 0.01, strict=True):
        above, below = model.ppm(np.array([fit + nudge, fit - nudge]))
        assert np.abs((above - below) / 0.02 - slopes[unknown]).max() < 0.02 * np.abs(slopes[unknown]).max()
    centres = layout.ground.centres(5)
    fit[[Unknown.EAST_M, Unknown.NORTH_M]] = centres[1, 2].real, centres[1, 2].imag
    assert model.ppm_over(fit, centres)[7] == pytest.approx(model.ppm(fit[None])[0], rel=1e-3, abs=1e-3)


def test_an_uneven_layout_and_the_anemometer_leave_the_air_alone():
    plain, uneven = World(Scenario(), 5), World(Scenario(scatter_m=1.5), 5)
    shifts_m = [
        a.position.distance_m(b.position) for a, b in zip(plain.site.motes, uneven.site.motes, strict=True)
    ]
    assert 0.5 < np.mean(shifts_m) < 2
    for _ in range(20):
        uneven.read_wind()
        assert plain.tick() == uneven.tick()


@pytest.mark.parametrize("draught_m_s", [0.0, 0.5])
def test_the_radius_holds_when_the_anemometer_does_not_feel_the_air_that_carries_the_gas(cases, draught_m_s):
    rng = np.random.default_rng(0)
    winds = (
        rng.normal(0, 0.05 + draught_m_s / 2, c.wind.shape) + rng.normal(0, draught_m_s, 2) for c in cases
    )
    estimates = [case.locate(wind=wind) for case, wind in zip(cases, winds, strict=True)]
    assert np.mean([case.error_m(e) <= e.radius_m for case, e in zip(cases, estimates, strict=True)]) >= 0.75


def test_the_fit_does_not_collapse_onto_a_mote_far_from_a_tall_stack():
    methane = SCENARIOS["methane-ppm"]
    stack = replace(
        methane, motes=4, spacing_m=70.0, heights_m=(15.0,), rate_kg_h=(30.0, 60.0), pause_s=(600.0, 600.0)
    )
    seen = [case for case in cases_of(stack, 740, 6) if np.nanmax(case.ppm) > 1]
    estimates = [case.locate() for case in seen]
    assert len(seen) >= 4
    assert sum(case.error_m(e) > e.radius_m for case, e in zip(seen, estimates, strict=True)) <= 1
