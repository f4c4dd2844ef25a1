"""The recent record of clean air, and the noise models that are refitted to it."""

import math

import numpy as np

from leakdesk.analysis.adaptive.noise import PatchNoise, typical_ppm
from leakdesk.analysis.adaptive.patches import Patch, find_patches
from leakdesk.analysis.grid import widen
from leakdesk.model.geometry import Position
from leakdesk.model.reading import Floats

_HISTORY_STEPS = 1440
_ARMING_STEPS = 24
_YOUNG_STEPS = 120
_REFIT_STEPS = 720
_REFIT_GROWTH = 0.4  # while a mote's record is short, it is refitted whenever it has grown by this share
_REFIT_TURNS = 6  # patches take turns, so that no live step has to refit them all


class Calibration:
    def __init__(self, floor_ppm: float) -> None:
        self._floor_ppm = floor_ppm
        self._history_ppm = np.empty((0, 0))
        self._steps = 0  # ever added
        self._positions: dict[int, Position | None] = {}
        self._due_steps: list[float] = []  # when each model is next refitted
        self.models: list[PatchNoise] = []  # none until it is armed
        self.noise_ppm: Floats = np.empty(0)  # NaN for a mote that has no zero

    @property
    def young(self) -> bool:
        return self._steps < _YOUNG_STEPS

    def widen(self, columns: int) -> None:
        self.noise_ppm, self._history_ppm = widen(self.noise_ppm, columns), widen(self._history_ppm, columns)

    def learn(self, excess_ppm: Floats, positions: dict[int, Position | None]) -> None:
        """From steps of clean air. `positions` has every mote that has a zero."""
        excess_ppm = excess_ppm[~np.isnan(excess_ppm).all(axis=1)]
        self._history_ppm = np.concatenate([self._history_ppm, excess_ppm])[-_HISTORY_STEPS:]
        self._steps += len(excess_ppm)
        if self._steps < _ARMING_STEPS:
            motes = list(positions)
            self.noise_ppm[motes] = typical_ppm(self._history_ppm[:, motes], self._floor_ppm)
        elif positions != self._positions:
            self._positions = positions
            patches = find_patches(positions)
            steps = _HISTORY_STEPS // min(len(patches), _REFIT_TURNS)
            fits = [self._fit(patch, steps) for patch in patches]
            self.models, self._due_steps = [model for model, _ in fits], [due for _, due in fits]
        else:
            for index in np.argsort(self._due_steps, kind="stable")[
                : math.ceil(len(self.models) / _REFIT_TURNS)
            ]:
                if self._due_steps[index] <= self._steps:
                    self.models[index], self._due_steps[index] = self._fit(
                        self.models[index].patch, _HISTORY_STEPS
                    )

    def _fit(self, patch: Patch, steps: int) -> tuple[PatchNoise, float]:
        history_ppm = self._history_ppm[-steps:, patch.motes]
        model = PatchNoise(patch, history_ppm, self._floor_ppm)
        self.noise_ppm[patch.motes] = model.noise_ppm
        present = ~np.isnan(history_ppm)
        shortest = len(present) - present.argmax(axis=0).max() if present.any(axis=0).all() else _YOUNG_STEPS
        return model, self._steps + min(max(_REFIT_GROWTH * shortest, 1), _REFIT_STEPS)
