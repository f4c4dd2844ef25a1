"""Where a leak would go unseen, by the simulator's plume, and where one more mote would help most."""

import math
from dataclasses import dataclass

import numpy as np

from leakdesk.model.errors import InputError
from leakdesk.model.geometry import Position
from leakdesk.model.reading import Bools, Floats
from leakdesk.model.settings import Settings
from leakdesk.model.site import MarkKind, Site
from leakdesk.simulation.air import mean_plume_ppm
from leakdesk.simulation.world import MOTE_HEIGHT_M

SEEN_AT_NOISE_WIDTHS = 5.0
_CELLS = 36
_DIRECTIONS = 16
_SPEEDS = 3
_TABLE_CELLS = 240
_MARGIN_SHARE = 0.1


@dataclass(frozen=True)
class Question:
    rate_kg_h: float
    height_m: float
    wind_m_s: tuple[float, float]
    wind_from_deg: tuple[float, float]  # clockwise from the first to the second

    def __post_init__(self) -> None:
        if not (0 < self.rate_kg_h <= 1e6 and 0 <= self.height_m <= 100):
            raise InputError("The leak needs a flow above zero and a height from 0 to 100 m.")
        if not 0 <= self.wind_m_s[0] <= self.wind_m_s[1] <= 30:
            raise InputError("Wind speeds must rise, from 0 to at most 30 m/s.")
        if not all(0 <= degrees <= 360 for degrees in self.wind_from_deg):
            raise InputError("Wind directions must be from 0 to 360 degrees.")


@dataclass(frozen=True, eq=False)
class Coverage:
    south_west: Position
    north_east: Position
    missed: Floats  # the share of winds in which a leak there is unseen; rows run northwards
    seen_share: float  # half by area and half by equipment, where any is marked
    suggestion: Position | None
    seen_share_with_it: float


class _Plumes:
    """Whether a leak shows at a mote, tabulated once for each wind speed and mote height."""

    def __init__(self, question: Question, settings: Settings, reach_m: float) -> None:
        self._question = question
        self._reach_m = reach_m
        self._density_kg_m3 = settings.gas_kg_m3
        self._seen_ppm = SEEN_AT_NOISE_WIDTHS * settings.sensor_models.noise_ppm
        first_deg, last_deg = question.wind_from_deg
        sweep_deg = last_deg - first_deg + 360 * (last_deg < first_deg)
        from_rad = np.radians(first_deg + (np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS * sweep_deg)
        self._to_wind_axes = np.conj(-np.sin(from_rad) - 1j * np.cos(from_rad))
        self._tables: dict[float, Bools] = {}

    def seen(self, mote: complex, height_m: float | None, leaks: np.ndarray) -> Bools:
        """Indexed by speed, direction and leak."""
        offsets = (mote - leaks) * self._to_wind_axes[:, None] / self._reach_m
        # Square-root spacing keeps the table fine near the leak, even on a large site.
        along = (np.sign(offsets.real) * np.sqrt(np.abs(offsets.real)) + 1) / 2
        cells = (
            np.rint(share * (_TABLE_CELLS - 1)).astype(int) for share in (along, np.sqrt(abs(offsets.imag)))
        )
        return self._table(MOTE_HEIGHT_M if height_m is None else round(height_m * 4) / 4)[:, *cells]

    def _table(self, height_m: float) -> Bools:
        if height_m not in self._tables:
            signed = np.linspace(-1, 1, _TABLE_CELLS)
            along_m, across_m = signed * abs(signed) * self._reach_m, ((signed + 1) / 2) ** 2 * self._reach_m
            question = self._question
            volume_m3_s = question.rate_kg_h / 3600 / self._density_kg_m3
            self._tables[height_m] = np.array(
                [
                    mean_plume_ppm(volume_m3_s, speed, question.height_m, along_m, across_m, height_m)
                    >= self._seen_ppm
                    for speed in np.linspace(*question.wind_m_s, _SPEEDS)
                ]
            )
        return self._tables[height_m]


def coverage(site: Site, question: Question, settings: Settings, now_ms: int) -> Coverage:
    """Which leaks the motes would see. Planned motes count, and those out of service do not."""
    if not site.points:
        raise InputError("Place or plan a mote, or mark some equipment, first.")
    points = np.array([complex(point) for point in site.points])
    low, high = complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
    margin = max(2.0, _MARGIN_SHARE * abs(high - low)) * (1 + 1j)
    low, high = low - margin, high + margin
    centres = (np.arange(_CELLS) + 0.5) / _CELLS
    cells = low + centres * (high - low).real + 1j * centres[:, None] * (high - low).imag
    equipment = [complex(mark.position) for mark in site.marks_of(MarkKind.EQUIPMENT)]
    leaks = np.concatenate([cells.ravel(), equipment])
    weights = np.concatenate(
        [np.full(cells.size, 1 / cells.size), np.full(len(equipment), 1 / max(len(equipment), 1))]
    )

    plumes = _Plumes(question, settings, abs(high - low))
    seen = np.zeros((_SPEEDS, _DIRECTIONS, len(leaks)), bool)
    for mote in site.motes:
        downtime = mote.downtime_at(now_ms)
        if mote.position and not (downtime and downtime.until_ms is None):
            seen |= plumes.seen(complex(mote.position), mote.position.z_m, leaks)

    def share(seen: Bools) -> float:
        return float(np.average(seen.mean(axis=(0, 1)), weights=weights))

    candidates = [*cells[1::2, 1::2].ravel(), *equipment]
    shares = [share(seen | plumes.seen(candidate, None, leaks)) for candidate in candidates]
    best = complex(candidates[int(np.argmax(shares))])
    helps = not math.isclose(max(shares), share(seen))
    return Coverage(
        Position.at(low),
        Position.at(high),
        1 - seen.mean(axis=(0, 1))[: cells.size].reshape(cells.shape),
        share(seen),
        Position(round(best.real, 1), round(best.imag, 1), MOTE_HEIGHT_M) if helps else None,
        max(shares),
    )
