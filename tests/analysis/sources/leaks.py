"""Simulated trials in which leaks overlap or follow each other closely."""

import numpy as np

from leakdesk.model.geometry import Position
from leakdesk.model.reading import Reading, Status, reading_array
from leakdesk.model.settings import profile_settings
from leakdesk.model.trial import Release, Trial, Wind
from leakdesk.simulation.air import Leak
from leakdesk.simulation.world import World

START_MS = 1_780_000_000_000


def release(start_s, end_s, x_m, y_m, rate_kg_h=130.0, z_m=1.5):
    return Release(START_MS + start_s * 1000, START_MS + end_s * 1000, Position(x_m, y_m, z_m), rate_kg_h)


def simulate(scenario, seed, releases, seconds):
    world, readings, wind = World(scenario, seed), [], []
    while world.time_s < seconds:
        samples = world.tick()
        time_ms = START_MS + round(world.time_s * 1000)
        for running in (r for r in releases if r.start_ms <= time_ms < r.end_ms):
            world.air.emit(Leak(running.position, running.rate_kg_h), world.tick_s)
        if not wind or time_ms - wind[-1].time_ms >= 5000:
            wind.append(Wind(time_ms, *world.read_wind()))
        readings += [Reading(time_ms, time_ms, mote, ppm, Status.OK) for mote, ppm in samples]
    settings = profile_settings(scenario.profile)
    return Trial(
        world.site, reading_array(readings), tuple(releases), tuple(wind), settings=settings, simulated=True
    )


def two_places(rng, low_m, high_m, least_apart_m):
    while True:
        first, second = rng.uniform(low_m, high_m, (2, 2)).round(2)
        if np.linalg.norm(first - second) >= least_apart_m:
            return first.tolist(), second.tolist()
