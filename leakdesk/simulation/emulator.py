"""An emulated manager on a real port, running in step with the wall clock."""

import queue
import time
from collections.abc import Callable

from leakdesk.links.transport import MUX_SCHEME
from leakdesk.simulation.air import Leak
from leakdesk.simulation.device import Device
from leakdesk.simulation.endpoints import Endpoint
from leakdesk.simulation.manager import MuxFront, SerialFront
from leakdesk.simulation.network import Network

_MAX_WAIT_S = 0.05


class Emulator(Device):
    """Simulated time waits for a slow client, so a high speed loses no packets."""

    def __init__(
        self,
        network: Network,
        endpoint: Endpoint,
        speed: float = 1.0,
        on_tick: Callable[[], None] | None = None,
    ) -> None:
        self.network = network
        self.speed = speed
        self._on_tick = on_tick
        self._front = (MuxFront if endpoint.port.startswith(MUX_SCHEME) else SerialFront)(network)
        self._actions: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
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
            self._front.drop_session()

        self.do(restart)

    def _run(self) -> None:
        network, front, tick_s = self.network, self._front, self.network.world.tick_s
        owed_s, last_s = 0.0, time.monotonic()
        while not self._stopping.is_set():
            now_s = time.monotonic()
            owed_s = min(owed_s + (now_s - last_s) * self.speed, tick_s + _MAX_WAIT_S * self.speed)
            last_s = now_s
            while not self._actions.empty():
                self._actions.get()()
            if owed_s >= tick_s and not front.busy:
                owed_s -= tick_s
                network.tick()
                if self._on_tick:
                    self._on_tick()
            front.collect()
            self._endpoint.write(front.poll(now_s))
            wait_s = _MAX_WAIT_S if front.busy else min(_MAX_WAIT_S, max(0.0, tick_s - owed_s) / self.speed)
            data = self._endpoint.read(wait_s)
            network.between_ticks_s = min(tick_s, owed_s + (time.monotonic() - last_s) * self.speed)
            self._endpoint.write(front.receive(data))
