"""The recent record of clean air, and the noise models that are refitted to it."""

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.adaptive.noise import PatchNoise, typical_ppm
from leakdesk.analysis.adaptive.patches import Patch, find_patches
from leakdesk.analysis.grid import widen
from leakdesk.model.geometry import Position
from leakdesk.model.reading import Floats

_HISTORY_STEPS = 1440
_ARMING_STEPS = 24
_YOUNG_STEPS = 120
_REFIT_STEPS = 1080
_REFIT_GROWTH = 0.4  # while a mote's record is short, it is refitted whenever it has grown by this share
_TURNS = 6  # patches take turns, so that no live step has to refit them all


@dataclass(frozen=True, eq=False)
class _Fit:
    model: PatchNoise
    due_steps: float  # when it is next refitted


class Calibration:
    def __init__(self, floor_ppm: float) -> None:
        self._floor_ppm = floor_ppm
        self._history_ppm = np.empty((0, 0))
        self._steps = 0  # ever added
        self._positions: dict[int, Position | None] = {}
        self._fits: list[_Fit] = []
        self.noise_ppm: Floats = np.empty(0)  # NaN for a mote that has no zero

    @property
    def models(self) -> list[PatchNoise]:
        """None until it is armed."""
        return [fit.model for fit in self._fits]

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
            self._lay_out(positions)
        else:
            for fit in sorted(self._fits, key=lambda fit: fit.due_steps)[: -(-len(self._fits) // _TURNS)]:
                if fit.due_steps <= self._steps:
                    self._fits[self._fits.index(fit)] = self._fit(fit.model.patch, _HISTORY_STEPS)

    def _lay_out(self, positions: dict[int, Position | None]) -> None:
        """Patches that changed are all fitted at once, so on a shorter record until their turns come."""
        self._positions = positions
        fits = {fit.model.patch.key: fit for fit in self._fits}
        patches = find_patches(positions)
        changed = sum(patch.key not in fits for patch in patches)
        steps = _HISTORY_STEPS // min(2 * changed or 1, 2 * _TURNS)
        self._fits = [fits.get(patch.key) or self._fit(patch, steps) for patch in patches]

    def _fit(self, patch: Patch, steps: int) -> _Fit:
        history_ppm = self._history_ppm[-steps:].take(patch.motes, axis=1)
        model = PatchNoise(patch, history_ppm, self._floor_ppm)
        self.noise_ppm[patch.motes] = model.noise_ppm
        present = ~np.isnan(history_ppm)
        shortest = len(present) - present.argmax(axis=0).max() if present.any(axis=0).all() else _YOUNG_STEPS
        wait_steps = _REFIT_STEPS if shortest > _REFIT_STEPS else _REFIT_GROWTH * shortest
        return _Fit(model, self._steps + wait_steps)
