"""Sensors with the paper's faults: lag, offsets, drift, gust noise, coarse steps and a blind one."""

import math
from dataclasses import dataclass

import numpy as np

from leakdesk.model.reading import Floats
from leakdesk.simulation.air import wander
from leakdesk.simulation.sensor_weather import SensorWeather

_GUST_TIME_S = 40.0
_GUSTINESS_TIME_S = 400.0
_DRIFT_TIME_S = 4 * 3600.0


@dataclass(frozen=True)
class SensorModel:
    """The defaults stand for the paper's propane sensor. No log of one is public: the noise is assumed."""

    period_s: float = 5.0
    lag_s: float = 12.0
    resolution_ppm: float = 100.0
    background_ppm: float = 200.0
    offset_ppm: float = 150.0
    drift_ppm: float = 80.0
    white_ppm: float = 35.0
    own_gust_ppm: float = 45.0
    shared_gust_ppm: float = 60.0
    weather_ppm: float = 0.0  # the typical move of a zero in sun or in a shower
    lone_gust_ppm: float = 0.0  # the typical height of a gust that strikes one mote
    glitch_chance: float = 1e-4
    glitch_ppm: float = 2000.0
    ceiling_ppm: float = 40_000.0


class Sensors:
    def __init__(self, model: SensorModel, count: int, blind: int | None, rng: np.random.Generator) -> None:
        self._model = model
        self._rng = rng
        self._gain = rng.normal(1.0, 0.07, count)
        if blind is not None:
            self._gain[blind] = 0.0
        self._zero_ppm = rng.normal(model.background_ppm, model.offset_ppm, count)
        self._noisiness = rng.lognormal(0.0, 0.3, count)
        # On some sites a gust pushes nearly every sensor the same way; on others, half go each way.
        agreement = rng.uniform(0.0, 0.95)
        self._shared_share = rng.normal(agreement, math.sqrt(1 - agreement**2), count)
        self._gas_ppm = np.zeros(count)
        self._drift = np.zeros(count)
        self._gusts = np.zeros(count + 1)  # the last is the one that all share
        self._gustiness = np.zeros(1)
        self._weather = None
        if model.weather_ppm or model.lone_gust_ppm:
            self._weather = SensorWeather(model.weather_ppm, model.lone_gust_ppm, count, rng.spawn(1)[0])

    def advance(self, step_s: float, air_ppm: Floats) -> None:
        self._gas_ppm += (air_ppm - self._gas_ppm) * (1 - math.exp(-step_s / self._model.lag_s))
        self._drift = wander(self._drift, _DRIFT_TIME_S, step_s, self._rng)
        self._gusts = wander(self._gusts, _GUST_TIME_S, step_s, self._rng)
        self._gustiness = wander(self._gustiness, _GUSTINESS_TIME_S, step_s, self._rng)
        if self._weather:
            self._weather.advance(step_s)

    def read_ppm(self) -> Floats:
        model, rng, count = self._model, self._rng, len(self._gain)
        gust_ppm = math.exp(0.35 * self._gustiness[0]) * (
            model.own_gust_ppm * self._noisiness * self._gusts[:-1]
            + model.shared_gust_ppm * self._shared_share * self._gusts[-1]
        )
        ppm = self._zero_ppm + self._gain * self._gas_ppm + model.drift_ppm * self._drift + gust_ppm
        if self._weather:
            ppm += self._weather.shift_ppm
        ppm += model.white_ppm * self._noisiness * rng.standard_normal(count)
        ppm += model.glitch_ppm * (rng.random(count) < model.glitch_chance)
        stepped_ppm: Floats = np.round(ppm / model.resolution_ppm) * model.resolution_ppm
        return np.minimum(stepped_ppm, model.ceiling_ppm)
