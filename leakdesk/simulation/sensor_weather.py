"""What the weather does to sensors in clean air: temperature moves every zero, and a gust can strike one."""

import math

import numpy as np

from leakdesk.model.reading import Floats
from leakdesk.simulation.air import wander

_DAY_S = 86_400.0
_CLOUD_TIME_S = 1200.0
_CLOUD_SHARE = 0.4  # of the sun's warmth
_SHOWERS_PER_DAY = 3.0
_SHOWER_TIME_S = 1800.0
_HOUSING_TIME_S = 300.0  # how slowly a sensor takes up the temperature
_LONE_GUSTS_PER_HOUR = 0.5  # on each mote
_LONE_GUST_TIME_S = 20.0


class SensorWeather:
    """The weather's effect on each sensor.

    No log of real sensors is public, so all of it is an assumption.
    """

    def __init__(
        self, weather_ppm: float, lone_gust_ppm: float, count: int, rng: np.random.Generator
    ) -> None:
        self._rng = rng
        self._lone_gust_ppm = lone_gust_ppm
        self._sensitivity_ppm = weather_ppm * rng.normal(0.5, 1.0, count)
        self._time_s = rng.uniform(0, _DAY_S)
        self._cloud = np.zeros(1)
        self._shower = 0.0
        self._warmth = self._air_warmth()
        self._gust_ppm = np.zeros(count)

    @property
    def shift_ppm(self) -> Floats:
        return self._sensitivity_ppm * self._warmth + self._gust_ppm

    def advance(self, step_s: float) -> None:
        rng = self._rng
        self._time_s += step_s
        self._cloud = wander(self._cloud, _CLOUD_TIME_S, step_s, rng)
        self._shower *= math.exp(-step_s / _SHOWER_TIME_S)
        if rng.random() < _SHOWERS_PER_DAY * min(step_s, _SHOWER_TIME_S) / _DAY_S:
            self._shower = 1.0
        self._warmth += (self._air_warmth() - self._warmth) * (1 - math.exp(-step_s / _HOUSING_TIME_S))
        self._gust_ppm *= math.exp(-step_s / _LONE_GUST_TIME_S)
        chance = _LONE_GUSTS_PER_HOUR * min(step_s, _LONE_GUST_TIME_S) / 3600
        if rng.random() < chance * len(self._gust_ppm):
            self._gust_ppm[rng.integers(len(self._gust_ppm))] += rng.normal(0, self._lone_gust_ppm)

    def _air_warmth(self) -> float:
        """About -1 before dawn, and 1 on a sunny afternoon."""
        sun = math.sin(math.tau * self._time_s / _DAY_S)
        return sun + _CLOUD_SHARE * max(sun, 0) * float(self._cloud[0]) - self._shower
