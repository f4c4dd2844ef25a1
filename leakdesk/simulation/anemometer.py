"""An emulated anemometer that reports a simulated site's wind in NMEA 0183."""

from leakdesk.protocols.nmea import encode_wind
from leakdesk.simulation.device import Device
from leakdesk.simulation.endpoints import Endpoint
from leakdesk.simulation.world import World

_POLL_S = 0.01


class EmulatedAnemometer(Device):
    """One sentence whenever the world has moved on. Something else must move it, such as an `Emulator`."""

    def __init__(self, world: World, endpoint: Endpoint) -> None:
        self.iced = False  # while set, sentences are marked invalid
        self._world = world
        super().__init__(endpoint, "emulated anemometer")

    def _run(self) -> None:
        sent_s = 0.0
        while not self._stopping.is_set():
            self._endpoint.read(_POLL_S)  # which also lets a client connect
            if (time_s := self._world.time_s) > sent_s:
                sent_s = time_s
                self._endpoint.write(encode_wind(*self._world.read_wind(), valid=not self.iced))
