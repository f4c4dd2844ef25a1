"""Timing, made-up data and printing."""

import time

import numpy as np

from leakdesk.links import events
from leakdesk.links.smartmesh.notifications import translate
from leakdesk.model.reading import READING_DTYPE
from leakdesk.model.site_edits import merge
from leakdesk.model.trial import Trial
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.recorder import Recorder
from leakdesk.protocols.smartmesh import decode_notification
from leakdesk.simulation.network import Network
from leakdesk.simulation.schedule import ReleaseSchedule
from leakdesk.simulation.world import Scenario, World, grid_site
from tests.helpers import SHARED, T0

STEP_MS = 5000
STEPS_PER_HOUR = 720


def report(what, value, unit, at_most=None, at_least=None):
    target = ""
    if (limit := at_least if at_most is None else at_most) is not None:
        met = value >= limit if at_most is None else value <= limit
        target = f" (target {'>=' if at_most is None else '<='} {limit}: {'met' if met else 'MISSED'})"
    print(f"{what}: {value:,.{0 if value >= 100 else 2}f} {unit}{target}", flush=True)


def seconds(job, clock=time.perf_counter):
    started_s = clock()
    job()
    return clock() - started_s


def best_s(job, repeats=3):
    return min(seconds(job) for _ in range(repeats))


def grid_campaign():
    if (folder := SHARED / "data" / "grid-campaign").exists():
        return folder
    print("skipped: ../shared/data/grid-campaign is not here")
    return None


def made_up_trial(hours, motes):
    """Noise, with two minutes of gas at three motes every half hour."""
    rng, steps = np.random.default_rng(0), hours * STEPS_PER_HOUR
    ppm = rng.normal(200, 60, (steps, motes)) + rng.normal(0, 40, (steps, 1))
    for start in range(300, steps, 360):
        first = rng.integers(motes - 2)
        ppm[start : start + 24, first : first + 3] += 1500
    readings = np.zeros(ppm.size, READING_DTYPE)
    readings["received_ms"] = readings["time_ms"] = T0 + np.arange(ppm.size) * STEP_MS // motes
    readings["mote_id"], readings["ppm"] = np.arange(ppm.size) % motes, np.round(ppm, -2).ravel()
    return Trial(grid_site(motes, 4.0), readings, simulated=True)


class FastSite:
    """Emulated motes, an anemometer and a recorder on the emulator's clock, with no port between them."""

    def __init__(self, path, motes):
        world = self.world = World(Scenario(motes=motes), 7)
        self._network, self._schedule = (
            Network(world),
            ReleaseSchedule(world, 600.0, 1500.0, world.random_leak, lambda _: None),
        )
        clock = SiteClock(lambda: T0 / 1000 + world.time_s, lambda: world.time_s)
        self.recorder = Recorder(path, clock, create=True)
        self.recorder.edit_site(lambda site, now_ms: merge(site, world.site.motes, now_ms))
        self.recorder.start_recording("emulator")
        self.recorder.handle(events.ManagerTime(round(self._network.clock_s * 1000), 0, True))

    def hear_a_step(self):
        for _ in range(round(STEP_MS / 1000 / self.world.tick_s)):
            self._network.tick()
            self._schedule.tick()
            for raw in self._network.take_notifications():
                for event in translate(decode_notification(raw)):
                    self.recorder.handle(event)
        self.recorder.handle(events.WindMeasured(*self.world.read_wind()))
