"""The paper's localizer: the mean of the motes' positions, weighted by their readings."""

import numpy as np

from leakdesk.analysis.block import Block
from leakdesk.analysis.grid import widen
from leakdesk.model.estimate import Estimate
from leakdesk.model.geometry import Position
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site

RAW, EXCESS, NOISE = range(3)


class Centroid:
    """Gathers one alarm's readings. Each mote counts by its mean, so a gap does not weigh as clean air."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._totals = np.zeros((3, 0))
        self._counts = np.zeros((3, 0))

    @staticmethod
    def lookback_steps(settings: Settings) -> int:
        return settings.centroid_lookback

    def take(self, block: Block) -> None:
        evidence = np.stack([block.frames.ppm, block.excess.ppm, block.excess.noise_ppm], axis=1)
        columns = evidence.shape[-1]
        self._totals = np.nan_to_num(widen(self._totals, columns)) + np.nansum(evidence, axis=0)
        self._counts = np.nan_to_num(widen(self._counts, columns)) + (~np.isnan(evidence)).sum(axis=0)

    def locate(self, site: Site, time_ms: int) -> Estimate | None:
        """None if the mote with the most gas has no position: any answer would point away from it."""
        raw, excess, noise = self._totals / np.maximum(self._counts, 1)
        if self._settings.centroid_raw or not self._counts[EXCESS].any():
            weights = raw
        else:
            above_floor = excess - self._settings.centroid_floor * noise
            weights = above_floor if above_floor.max() > 0 else excess
        placed = {
            mote.id: (position.x_m, position.y_m)
            for mote in site.motes
            if mote.id < len(weights) and weights[mote.id] > 0 and (position := mote.position_at(time_ms))
        }
        if weights.argmax() not in placed:
            return None
        x_m, y_m = np.average(list(placed.values()), axis=0, weights=weights[list(placed)])
        return Estimate(Position(round(float(x_m), 2), round(float(y_m), 2)))
