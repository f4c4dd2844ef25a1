"""An emulated manager on a real port, running in step with the wall clock."""

import queue
import time
from collections.abc import Callable

from leakdesk.links.transport import MUX_SCHEME
from leakdesk.simulation.air import Leak
from leakdesk.simulation.device import Device
from leakdesk.simulation.endpoints import Endpoint
from leakdesk.simulation.faults import Fault
from leakdesk.simulation.manager import Front, MuxFront, SerialFront
from leakdesk.simulation.network import Network

_MAX_WAIT_S, _OUTAGE_WAIT_S = 0.05, 0.01
_HALF_A_FRAME = bytes.fromhex("7e0214051d04000000")


class Emulator(Device):
    """Simulated time waits for a slow client, so a high speed loses no packets."""

    def __init__(
        self,
        network: Network,
        endpoint: Endpoint,
        speed: float = 1.0,
        on_tick: Callable[[], None] | None = None,
        on_acknowledged: Callable[[bytes], object] | None = None,
        front: Front | None = None,
    ) -> None:
        self.network = network
        self.speed = speed
        self._on_tick = on_tick
        self.front = front or (MuxFront if endpoint.port.startswith(MUX_SCHEME) else SerialFront)(network)
        self._actions: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self.front.on_acknowledged = on_acknowledged or self.front.on_acknowledged
        self._outage: tuple[Fault, float] | None = None  # and when it ends
        super().__init__(endpoint, "emulator")

    def do(self, action: Callable[[], object]) -> None:
        """Change the emulated world from another thread."""
        self._actions.put(action)

    def set_leak(self, leak: Leak | None) -> None:
        self.network.world.leak = leak

    def hold_test_gas(self, mac: str | None, ppm: float) -> None:
        world = self.network.world
        if mote := world.site.by_mac.get(mac or ""):
            world.test_gas_ppm[mote.id] = ppm

    def restart_manager(self) -> None:
        def restart() -> None:
            self.network.restart()
            self.front.drop_session()

        self.do(restart)

    def begin_outage(self, fault: Fault, lasts_s: float) -> None:
        """Starts an outage. An unplugged manager loses its power too. `port` may be another afterwards."""

        def begin() -> None:
            self._outage = (fault, time.monotonic() + lasts_s)
            if fault is Fault.UNPLUG:
                self._endpoint.write(_HALF_A_FRAME)
                self._endpoint.unplug()

        self.do(begin)

    @property
    def is_out(self) -> bool:
        return self._outage is not None or not self._actions.empty()

    def _sit_out(self, fault: Fault, until_s: float) -> None:
        self.network.take_notifications()
        if fault is Fault.UNPLUG:
            time.sleep(_OUTAGE_WAIT_S)
        else:
            self._endpoint.read(_OUTAGE_WAIT_S)
        if time.monotonic() >= until_s:
            self.front.drop_session()
            if fault is not Fault.SILENT:
                self.network.restart()
            if fault is Fault.UNPLUG:
                self._endpoint.plug_in()
            self._outage = None

    def _run(self) -> None:
        network, front, tick_s = self.network, self.front, self.network.world.tick_s
        owed_s, last_s = 0.0, time.monotonic()
        while not self._stopping.is_set():
            now_s = time.monotonic()
            owed_s = min(owed_s + (now_s - last_s) * self.speed, tick_s + _MAX_WAIT_S * self.speed)
            last_s = now_s
            while not self._actions.empty():
                self._actions.get()()
            if owed_s >= tick_s and (self._outage or not front.busy):
                owed_s -= tick_s
                network.tick()
                if self._on_tick:
                    self._on_tick()
            if self._outage:
                self._sit_out(*self._outage)
                continue
            network.between_ticks_s = min(tick_s, owed_s)
            self._endpoint.write(network.mesh_faults.on_line(front.slow_reply(now_s)))
            front.collect()
            self._endpoint.write(network.mesh_faults.on_line(front.poll(now_s)))
            wait_s = _MAX_WAIT_S if front.busy else min(_MAX_WAIT_S, max(0.0, tick_s - owed_s) / self.speed)
            data = self._endpoint.read(min(wait_s, max(0.0, front.reply_due_s - now_s)))
            network.between_ticks_s = min(tick_s, owed_s + (time.monotonic() - last_s) * self.speed)
            self._endpoint.write(network.mesh_faults.on_line(front.receive(data)))
