"""Opens and shuts the simulated valve with nobody at it."""

from collections.abc import Callable

from leakdesk.simulation.air import Leak
from leakdesk.simulation.world import World


class ReleaseSchedule:
    def __init__(
        self,
        world: World,
        first_in_s: float,
        pause_s: float,
        choose_leak: Callable[[], Leak],
        on_change: Callable[[Leak | None], object],
    ) -> None:
        self._world = world
        self._due_s = world.time_s + first_in_s
        self._pause_s = pause_s
        self._choose_leak = choose_leak
        self._on_change = on_change
        self.enabled = True
        self.starts_more = True

    def tick(self) -> None:
        world = self._world
        if world.test_gas_ppm.any() and not world.leak:  # nobody releases gas during a bump round
            self._due_s = max(self._due_s, world.time_s + self._pause_s)
        if self.enabled and (world.leak or self.starts_more) and world.time_s >= self._due_s:
            world.leak = None if world.leak else self._choose_leak()
            self._due_s = world.time_s + (world.scenario.release_s if world.leak else self._pause_s)
            self._on_change(world.leak)
