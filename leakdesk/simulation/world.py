"""A simulated site: its layout, air and sensors, moving through time together."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.mac import format_mac
from leakdesk.model.mote import Mote, Placement
from leakdesk.model.profiles import DEFAULT_PROFILE, shipped_profiles
from leakdesk.model.reading import Floats
from leakdesk.model.settings import Settings, profile_settings
from leakdesk.model.site import Site
from leakdesk.simulation.air import Air, Leak, Weather
from leakdesk.simulation.sensors import SensorModel, Sensors

_TICKS_PER_PERIOD = 5
MOTE_HEIGHT_M = 2.25
_MIN_MOTES_FOR_A_BLIND_ONE = 10


@dataclass(frozen=True)
class Scenario:
    """The defaults are the paper's site and releases."""

    profile: str = DEFAULT_PROFILE
    motes: int = 20
    spacing_m: float = 4.0
    scatter_m: float = 0.0  # how far east and north a mote may stand from its grid point
    density_kg_m3: float = 1.833
    weather: Weather = field(default_factory=Weather)
    sensor: SensorModel = field(default_factory=SensorModel)
    wind_noise_m_s: float = 0.1  # of the anemometer, in each component
    vane_error_deg: float = 3.0  # typical; each site's is fixed
    rate_kg_h: tuple[float, float] = (40.0, 460.0)
    heights_m: tuple[float, ...] = (0.5, 0.5, 5.5)
    release_s: float = 120.0
    pause_s: tuple[float, float] = (900.0, 2100.0)
    training_sites: int = 10  # for fitting the profile's histograms
    training_releases: int = 10


def scenario_of(settings: Settings) -> Scenario:
    """The scenario in the profile's [simulation] table."""
    table = settings.definition.simulation
    given: dict[str, Any] = {key: tuple(v) if isinstance(v, list) else v for key, v in table.items()}
    try:
        given["weather"] = Weather(**table.get("weather", {}))
        given["sensor"] = SensorModel(**table.get("sensor", {}))
        return Scenario(profile=settings.profile, density_kg_m3=settings.gas_kg_m3, **given)
    except TypeError as error:
        raise InputError(f"The [simulation] table of {settings.profile} is not usable: {error}.") from error


SCENARIOS = {name: scenario_of(profile_settings(name)) for name in shipped_profiles()}


def grid_site(count: int, spacing_m: float, shifts_m: Floats | None = None) -> Site:
    columns = math.ceil(math.sqrt(count))
    motes = []
    for index in range(count):
        east_m, north_m = (0.0, 0.0) if shifts_m is None else shifts_m[index].tolist()
        row, column = divmod(index, columns)
        position = Position(column * spacing_m + east_m, row * spacing_m + north_m, MOTE_HEIGHT_M)
        # A locally administered address, so it can never be a real radio's.
        mac = format_mac(bytes([0x02, 0x17, 0x0D, 0, 0, 0x38]) + (index + 1).to_bytes(2))
        motes.append(Mote(index, f"M{index + 1:02d}", mac, (Placement(0, position),)))
    return Site(tuple(motes))


class World:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario = scenario
        # New streams go last, so that a seed keeps its readings.
        self._rng, air_rng, sensor_rng, layout_rng, self._wind_rng = np.random.default_rng(seed).spawn(5)
        shifts_m = layout_rng.uniform(-scenario.scatter_m, scenario.scatter_m, (scenario.motes, 2)).round(2)
        self.site = grid_site(scenario.motes, scenario.spacing_m, shifts_m)
        self._vane_error_deg = self._wind_rng.normal(0.0, scenario.vane_error_deg)
        self.tick_s = scenario.sensor.period_s / _TICKS_PER_PERIOD
        self.leak: Leak | None = None
        self.test_gas_ppm = np.zeros(scenario.motes)  # held at each sensor by hand
        self._ticks = 0
        self._points_m = np.array([(p.x_m, p.y_m, p.z_m) for m in self.site.motes if (p := m.position)])
        self._phases = self._rng.integers(_TICKS_PER_PERIOD, size=scenario.motes)
        has_blind = scenario.motes >= _MIN_MOTES_FOR_A_BLIND_ONE
        self.blind_mote = int(self._rng.integers(scenario.motes)) if has_blind else None
        self.air = Air(scenario.weather, scenario.density_kg_m3, air_rng)
        self._sensors = Sensors(scenario.sensor, scenario.motes, self.blind_mote, sensor_rng)

    @property
    def time_s(self) -> float:
        return self._ticks * self.tick_s

    def tick(self) -> list[tuple[int, float]]:
        """Move on by `tick_s`; return (mote index, ppm) for the motes whose turn it is to sample."""
        self.air.advance(self.tick_s, self.leak)
        self._ticks += 1  # only now, since the emulated anemometer's thread reads the wind at each new time
        self._sensors.advance(self.tick_s, self.air.concentration_ppm(self._points_m) + self.test_gas_ppm)
        due = np.flatnonzero(self._phases == self._ticks % _TICKS_PER_PERIOD)
        return list(zip(due.tolist(), self._sensors.read_ppm()[due].tolist(), strict=True))

    def read_wind(self) -> tuple[float, float]:
        """What the anemometer shows now: the speed in m/s, and the bearing that the wind comes from."""
        east, north = self._wind_rng.normal(self.air.velocity_m_s, self.scenario.wind_noise_m_s)
        from_deg = math.degrees(math.atan2(-east, -north)) + self._vane_error_deg
        return round(math.hypot(east, north), 2), round(from_deg) % 360.0

    def random_leak(self) -> Leak:
        x_m, y_m = self._rng.uniform(self._points_m.min(axis=0), self._points_m.max(axis=0))[:2].round(2)
        rate_kg_h = math.exp(self._rng.uniform(*np.log(self.scenario.rate_kg_h)))
        z_m = float(self._rng.choice(self.scenario.heights_m))
        return Leak(Position(float(x_m), float(y_m), z_m), round(rate_kg_h, 2))

    def random_pause_s(self) -> float:
        return float(self._rng.uniform(*self.scenario.pause_s))
