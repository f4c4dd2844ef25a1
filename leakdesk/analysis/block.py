"""Some steps, with all that a detector or a localizer may know about them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.grid import Frames, widen
from leakdesk.model.reading import Floats


@dataclass(frozen=True, eq=False)
class Block:
    frames: Frames
    excess: Excess
    wind_m_s: Floats  # east and north for each step, or NaN

    def __len__(self) -> int:
        return len(self.frames.time_ms)

    def __getitem__(self, steps: slice) -> Block:
        frames, excess = self.frames, self.excess
        return Block(
            frames[steps],
            Excess(excess.ppm[steps], excess.noise_ppm[steps]),
            self.wind_m_s[steps],
        )

    def followed_by(self, later: Block) -> Block:
        def joined(ours: Floats, theirs: Floats) -> Floats:
            return np.concatenate([widen(ours, theirs.shape[1]), theirs])

        return Block(
            self.frames.followed_by(later.frames),
            Excess(
                joined(self.excess.ppm, later.excess.ppm),
                joined(self.excess.noise_ppm, later.excess.noise_ppm),
            ),
            joined(self.wind_m_s, later.wind_m_s),
        )
