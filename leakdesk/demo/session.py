"""Sets the demo up, and works its valve until the user takes over."""

import itertools
import time
from dataclasses import replace
from pathlib import Path

from leakdesk.links.anemometer import Anemometer
from leakdesk.links.events import LinkUp, ManagerTime, WindMeasured
from leakdesk.links.smartmesh.link import ManagerLink
from leakdesk.links.smartmesh.notifications import translate
from leakdesk.model.campaign import Campaign, PlannedRelease
from leakdesk.model.geometry import Position
from leakdesk.model.plan import Plan
from leakdesk.model.resources import resource_path
from leakdesk.model.site import Mark, MarkKind, Site
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.monitor import Monitor
from leakdesk.monitor.recorder import Recorder
from leakdesk.protocols.smartmesh import decode_notification
from leakdesk.simulation.air import DEFAULT_RATE_KG_H, Leak, Weather
from leakdesk.simulation.anemometer import EmulatedAnemometer
from leakdesk.simulation.emulator import Emulator
from leakdesk.simulation.endpoints import SocketEndpoint
from leakdesk.simulation.mesh import MANAGER_MAC
from leakdesk.simulation.network import Network
from leakdesk.simulation.schedule import ReleaseSchedule
from leakdesk.simulation.world import Scenario, World

_SEED = 2
_HISTORY_S = 2700.0
_FIRST_RELEASE_S = 1690.0
_PAUSE_S = 900.0  # so the second release starts 10 s after the history ends
_EQUIPMENT = (
    Mark(MarkKind.EQUIPMENT, "Compressor", (Position(6.0, 6.2, 1.0),)),
    Mark(MarkKind.EQUIPMENT, "Valve 1", (Position(10.0, 2.4, 0.5),)),
    Mark(MarkKind.EQUIPMENT, "Valve 2", (Position(10.0, 9.6, 0.5),)),
)
_MANAGER = Mark(MarkKind.MANAGER, "Manager", (Position(-2, -2),))


class Demo:
    def __init__(self, path: Path, speed: float) -> None:
        world = World(Scenario(weather=Weather(wind_m_s=0.5)), _SEED)
        self._network = Network(world)
        self._sources = itertools.cycle(_EQUIPMENT)
        self._schedule = ReleaseSchedule(world, _FIRST_RELEASE_S, _PAUSE_S, self._next_leak, self._mark)
        self._monitor: Monitor | None = None
        self._record_history(path)
        self.monitor = self._monitor = Monitor(Recorder(path))
        self.emulator = Emulator(self._network, SocketEndpoint(), speed, self._schedule.tick)
        self._vane = EmulatedAnemometer(world, SocketEndpoint())
        self.monitor.connect(ManagerLink(self.emulator.port))
        self.monitor.use_anemometer(Anemometer(self._vane.port))

    def close(self) -> None:
        self._schedule.enabled = False
        self.monitor.close()
        self.emulator.close()
        self._vane.close()

    def stop_automatic_releases(self) -> None:
        """Starts no more releases. One that is running still ends by itself."""
        self._schedule.starts_more = False

    def release_by_hand(self, position: Position | None, rate_kg_h: float | None = None) -> None:
        """Open the simulated valve at a position, or shut it. The automatic releases stop for good."""
        self._schedule.enabled = False
        self.emulator.set_leak(Leak(position, rate_kg_h or DEFAULT_RATE_KG_H) if position else None)

    def hold_test_gas(self, mac: str | None, ppm: float) -> None:
        """Stand in for the technician's cylinder. No further automatic release starts."""
        self.stop_automatic_releases()
        self.emulator.hold_test_gas(mac, ppm)

    def _next_leak(self) -> Leak:
        return Leak(next(self._sources).position, DEFAULT_RATE_KG_H)

    def _mark(self, leak: Leak | None) -> None:
        def change(campaign: Campaign, now_ms: int) -> Campaign:
            if leak is None:
                return campaign.stopped(now_ms)
            duration_s = self._network.world.scenario.release_s
            planned = PlannedRelease(
                leak.position, leak.rate_kg_h, None, "Automatic demo release", duration_s
            )
            return campaign.started(planned, now_ms)

        if self._monitor:
            self._monitor.submit(lambda recorder: recorder.edit_campaign(change))
        else:
            self._past.edit_campaign(change)

    def _record_history(self, path: Path) -> None:
        """Records the demo's past, from the same packets as later on but with no port to slow them."""
        network, world = self._network, self._network.world
        start_s = time.time() - _HISTORY_S
        clock = SiteClock(lambda: start_s + world.time_s, lambda: world.time_s)
        recorder = self._past = Recorder(path, clock, create=True)
        plan = Plan(resource_path("demo-plan.png").read_bytes(), Position(-4, 15), 24.0, 18.0, to_scale=True)
        fitted_ms = round((start_s - 2 * 86_400) * 1000)
        motes = tuple(replace(mote, battery_fitted_ms=fitted_ms) for mote in world.site.motes)
        recorder.edit_site(lambda *_: Site(motes, (*_EQUIPMENT, _MANAGER), plan, "Demo pad"))
        recorder.start_recording("the emulator")
        recorder.handle(LinkUp("the emulator", MANAGER_MAC, simulated=True))
        recorder.handle(ManagerTime(round(network.clock_s * 1000), world.time_s, new_session=True))
        while world.time_s < _HISTORY_S:
            network.tick()
            for payload in network.take_notifications():
                for event in translate(decode_notification(payload)):
                    recorder.handle(event)
            recorder.handle(WindMeasured(*world.read_wind()))
            self._schedule.tick()
        recorder.close()
