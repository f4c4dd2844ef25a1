"""The recent record of clean air, and the noise models that are refitted to it."""

import math

import numpy as np

from leakdesk.analysis.detectors.adaptive.noise import PatchNoise, typical_ppm
from leakdesk.analysis.detectors.adaptive.patches import Patch, find_patches
from leakdesk.analysis.grid import widen
from leakdesk.model.geometry import Position
from leakdesk.model.reading import Floats

_HISTORY_STEPS = 1440
_ARMING_STEPS = 24
_YOUNG_STEPS = 120
_REFIT_READINGS = 1080
_REFIT_GROWTH = 0.4  # while a mote has fewer than that, it is refitted whenever they have grown by this share
_TURNS = 6  # patches take turns, so that no live step has to refit them all


class NoiseHistory:
    def __init__(self, floor_ppm: float) -> None:
        self._floor_ppm = floor_ppm
        self._history_ppm = np.empty((0, 0))
        self._steps = 0  # ever added
        self._positions: dict[int, Position | None] = {}
        self._awaited: Floats = np.empty(0)  # how many more readings from each mote call for a refit
        self.models: list[PatchNoise] = []  # none until it is armed
        self.noise_ppm: Floats = np.empty(0)  # NaN for a mote that has no zero

    @property
    def young(self) -> bool:
        return self._steps < _YOUNG_STEPS

    def widen(self, columns: int) -> None:
        self.noise_ppm, self._history_ppm = widen(self.noise_ppm, columns), widen(self._history_ppm, columns)
        self._awaited = widen(self._awaited, columns)

    def learn(self, excess_ppm: Floats, positions: dict[int, Position | None]) -> None:
        """From steps of clean air. `positions` has every mote that has a zero."""
        present = ~np.isnan(excess_ppm)
        excess_ppm = excess_ppm[present.any(axis=1)]
        self._history_ppm = np.concatenate([self._history_ppm, excess_ppm])[-_HISTORY_STEPS:]
        self._steps += len(excess_ppm)
        self._awaited -= present.sum(axis=0)
        if self._steps < _ARMING_STEPS:
            motes = list(positions)
            self.noise_ppm[motes] = typical_ppm(self._history_ppm[:, motes], self._floor_ppm)
        elif positions != self._positions:
            self._lay_out(positions)
        else:
            turns = sorted((self._awaited[m.patch.motes].min(), index) for index, m in enumerate(self.models))
            for awaited, index in turns[: math.ceil(len(turns) / _TURNS)]:
                if awaited < 0:
                    self.models[index] = self._fit(self.models[index].patch, _HISTORY_STEPS)

    def _lay_out(self, positions: dict[int, Position | None]) -> None:
        """Patches that changed are all fitted at once, so on a shorter record until their turns come."""
        self._positions = positions
        models = {model.patch.key: model for model in self.models}
        patches = find_patches(positions)
        changed = sum(patch.key not in models for patch in patches)
        steps = _HISTORY_STEPS // (2 * min(max(changed, 1), _TURNS))
        self.models = [models.get(patch.key) or self._fit(patch, steps) for patch in patches]

    def _fit(self, patch: Patch, steps: int) -> PatchNoise:
        history_ppm = self._history_ppm[-steps:].take(patch.motes, axis=1)
        model = PatchNoise(patch, history_ppm, self._floor_ppm)
        self.noise_ppm[patch.motes] = model.noise_ppm
        count = np.count_nonzero(~np.isnan(history_ppm), axis=0)
        self._awaited[patch.motes] = np.where(count > _REFIT_READINGS, _REFIT_READINGS, _REFIT_GROWTH * count)
        return model
