"""The paper's localizer: the mean of the motes' positions, weighted by their readings."""

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.block import Block
from leakdesk.analysis.localizers.interface import Localizer
from leakdesk.model.estimate import Estimate
from leakdesk.model.geometry import Position
from leakdesk.model.parameters import Section, Stage, param
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site

RAW, EXCESS, NOISE = range(3)


@dataclass(frozen=True)
class CentroidSettings(Section):
    title = "Centroid localizer"
    affects = Stage.LOCATION

    centroid_raw: bool = param(False, "Raw weights", "Weigh by raw readings, as published")
    centroid_floor: float = param(
        3.0, "Floor", "It is taken off each weight; 0 for none", 0, 100, "times the noise"
    )
    centroid_lookback: int = param(
        12, "Look back", "The time before the alarm that also counts", 0, 1000, "steps"
    )


class Centroid(Localizer):
    """Gathers one alarm's readings. Each mote counts by its mean, so a gap does not weigh as clean air."""

    name = "centroid"
    description = "The centroid is the mean of the motes' positions, weighted by their readings."
    settings_type = CentroidSettings

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._settings = settings.of(CentroidSettings)
        self._totals = np.zeros((3, 0))
        self._counts = np.zeros((3, 0))

    @classmethod
    def lookback_steps(cls, settings: Settings) -> int:
        return settings.of(CentroidSettings).centroid_lookback

    def take(self, block: Block) -> None:
        evidence = np.array([block.frames.ppm, block.excess.ppm, block.excess.noise_ppm])
        known, columns = ~np.isnan(evidence), self._totals.shape[1]
        totals, counts = np.where(known, evidence, 0).sum(axis=1), known.sum(axis=1, dtype=float)
        totals[:, :columns] += self._totals
        counts[:, :columns] += self._counts
        self._totals, self._counts = totals, counts

    def locate(self, site: Site, time_ms: int) -> Estimate | None:
        """The centroid, or None if the mote with most gas is unplaced: any answer would point elsewhere."""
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
