"""Turbulent gas: Gaussian puffs carried by a meandering wind."""

import math
from dataclasses import dataclass

import numpy as np

from leakdesk.model.geometry import Position
from leakdesk.model.reading import Floats

DEFAULT_RATE_KG_H = 150.0  # for a release whose flow is not given
_PUFF_INTERVAL_S = 1.0
_PUFF_LIFE_S = 120.0
_SOURCE_SIGMA_M = 0.9
_SPREAD_PER_M = 0.12
_CALM_SPREAD_M_S = 0.03
_DEFAULT_HEIGHT_M = 0.5


@dataclass(frozen=True)
class Weather:
    wind_m_s: float = 0.8
    eddy_share: float = 0.5  # gusts, as a share of the mean wind
    eddy_time_s: float = 25.0
    veer_deg_per_sqrt_h: float = 60.0


@dataclass(frozen=True)
class Leak:
    position: Position
    rate_kg_h: float


def wander(value: Floats, time_s: float, step_s: float, rng: np.random.Generator) -> Floats:
    """One step of noise with unit variance that forgets its past over `time_s`."""
    kept = math.exp(-step_s / time_s)
    return kept * value + math.sqrt(1 - kept**2) * rng.standard_normal(value.shape)


def _jitter_m(speed_m_s: float, elapsed_s: Floats) -> Floats:
    return (0.1 + 0.2 * speed_m_s) * np.sqrt(elapsed_s)


def _growth_m(speed_m_s: float, elapsed_s: Floats) -> Floats:
    return (_SPREAD_PER_M * speed_m_s + _CALM_SPREAD_M_S) * elapsed_s


def mean_plume_ppm(
    volume_m3_s: float, wind_m_s: float, source_z_m: float, along_m: Floats, across_m: Floats, z_m: float
) -> Floats:
    """The time-average of the puffs in a steady wind, with a row for each distance downwind."""
    edges_s = np.linspace(0, 1, 201) ** 2 * _PUFF_LIFE_S
    age_s = (edges_s[1:] + edges_s[:-1]) / 2
    spread = 2 * ((_SOURCE_SIGMA_M + _growth_m(wind_m_s, age_s)) ** 2 + _jitter_m(wind_m_s, age_s) ** 2)
    vertical = np.exp(-((z_m - source_z_m) ** 2) / spread) + np.exp(-((z_m + source_z_m) ** 2) / spread)
    peak_ppm = 1e6 * volume_m3_s * np.diff(edges_s) * vertical / (math.pi * spread) ** 1.5
    along = np.exp(-((along_m[:, None] - wind_m_s * age_s) ** 2) / spread)
    return np.asarray((along * peak_ppm) @ np.exp(-(across_m**2) / spread[:, None]))


class Air:
    def __init__(self, weather: Weather, density_kg_m3: float, rng: np.random.Generator) -> None:
        self._weather = weather
        self._density_kg_m3 = density_kg_m3
        self._rng = rng
        self._heading_rad = rng.uniform(0, math.tau)
        self._eddy = np.zeros(2)
        self._puffs = np.empty((0, 6))  # x, y, z, sigma (m), gas volume (m³), age (s)
        self.velocity_m_s = np.zeros(2)

    def advance(self, step_s: float, leak: Leak | None) -> None:
        weather = self._weather
        veer_rad = math.radians(weather.veer_deg_per_sqrt_h) * math.sqrt(step_s / 3600)
        self._heading_rad += veer_rad * self._rng.standard_normal()
        self._eddy = wander(self._eddy, weather.eddy_time_s, step_s, self._rng)
        heading = np.array([math.sin(self._heading_rad), math.cos(self._heading_rad)])
        self.velocity_m_s = weather.wind_m_s * (heading + weather.eddy_share * self._eddy)
        if len(self._puffs):
            self._carry(self._puffs, np.full(len(self._puffs), step_s))
            self._puffs = self._puffs[self._puffs[:, 5] < _PUFF_LIFE_S]
        if leak:
            self.emit(leak, step_s)

    def concentration_ppm(self, points_m: Floats) -> Floats:
        """Gas at each (x, y, z) row. The ground reflects it."""
        if not len(self._puffs):
            return np.zeros(len(points_m))
        x, y, z, sigma, volume = self._puffs[:, :5].T
        east, north, up = points_m.T[:, :, None]
        spread = 2 * sigma**2
        across = np.exp(-((east - x) ** 2 + (north - y) ** 2) / spread)
        vertical = np.exp(-((up - z) ** 2) / spread) + np.exp(-((up + z) ** 2) / spread)
        return np.asarray(1e6 * (across * vertical) @ (volume / (math.tau**1.5 * sigma**3)))

    def emit(self, leak: Leak, step_s: float) -> None:
        count = max(1, round(step_s / _PUFF_INTERVAL_S))
        volume_m3 = leak.rate_kg_h / 3600 / self._density_kg_m3 * step_s / count
        source = leak.position
        z_m = _DEFAULT_HEIGHT_M if source.z_m is None else source.z_m
        puffs = np.tile([source.x_m, source.y_m, z_m, _SOURCE_SIGMA_M, volume_m3, 0.0], (count, 1))
        self._carry(puffs, (np.arange(count) + 0.5) * step_s / count)
        self._puffs = np.vstack([self._puffs, puffs])

    def _carry(self, puffs: Floats, elapsed_s: Floats) -> None:
        speed_m_s = math.hypot(*self.velocity_m_s)
        puffs[:, :2] += self.velocity_m_s * elapsed_s[:, None]
        jitter_m = _jitter_m(speed_m_s, elapsed_s)
        puffs[:, :3] += jitter_m[:, None] * self._rng.standard_normal((len(puffs), 3))
        puffs[:, 3] += _growth_m(speed_m_s, elapsed_s)
        puffs[:, 5] += elapsed_s
