"""A whole simulated trial, with no radio in between: for fitting histograms and for benchmarks."""

import numpy as np

from leakdesk.model.reading import Reading, Status, reading_array
from leakdesk.model.settings import Settings, profile_settings
from leakdesk.model.trial import Release, Trial, Wind
from leakdesk.simulation.world import Scenario, World, scenario_of

_START_MS = 1_780_000_000_000
_LOSS = 0.01
_WIND_PERIOD_MS = 5000


def simulate_campaign(
    scenario: Scenario, seed: int, releases: int, lead_in_steps: int = 360, settings: Settings | None = None
) -> Trial:
    """Clean air for `lead_in_steps` sampling periods, then each release and the pause after it."""
    world = World(scenario, seed)
    settings = settings or profile_settings(scenario.profile)
    readings: list[Reading] = []
    wind: list[Wind] = []
    marks = []

    def run(duration_s: float) -> int:
        end_s = world.time_s + duration_s
        while world.time_s < end_s:
            samples = world.tick()
            time_ms = _START_MS + round(world.time_s * 1000)
            if time_ms - (wind[-1].time_ms if wind else _START_MS) >= _WIND_PERIOD_MS:
                wind.append(Wind(time_ms, *world.read_wind()))
            for mote_id, ppm in samples:
                status = Status.OVER_RANGE if ppm >= settings.full_scale_ppm else Status.OK
                readings.append(Reading(time_ms, time_ms, mote_id, ppm, status))
        return _START_MS + round(world.time_s * 1000)

    now_ms = run(lead_in_steps * scenario.sensor.period_s)
    for _ in range(releases):
        leak = world.leak = world.random_leak()
        marks.append(Release(now_ms, run(scenario.release_s), leak.position, leak.rate_kg_h))
        world.leak = None
        now_ms = run(world.random_pause_s())
    arrived = reading_array(readings)[np.random.default_rng(seed).random(len(readings)) >= _LOSS]
    return Trial(world.site, arrived, tuple(marks), tuple(wind), settings=settings, simulated=True)


def training_campaigns(settings: Settings) -> list[Trial]:
    """What the shipped histograms are fitted to. Benchmarks use other seeds."""
    scenario = scenario_of(settings)
    return [
        simulate_campaign(scenario, seed, scenario.training_releases, settings=settings.profile_defaults)
        for seed in range(scenario.training_sites)
    ]
