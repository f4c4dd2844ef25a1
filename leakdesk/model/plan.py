"""The picture behind the motes."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

from leakdesk.model.geometry import Position, Similarity


@dataclass(frozen=True)
class Plan:
    image: bytes  # PNG or JPEG
    top_left: Position
    width_m: float
    height_m: float
    turn_deg: float = 0.0  # anticlockwise, about the top left corner
    to_scale: bool = False  # until then the metres are a guess

    @property
    def corners(self) -> list[Position]:
        """The picture's corners on the site, clockwise from the top left."""
        turn = cmath.rect(1, math.radians(self.turn_deg))
        offsets = (0, self.width_m, complex(self.width_m, -self.height_m), complex(0, -self.height_m))
        return [Position.at(complex(self.top_left) + offset * turn) for offset in offsets]

    def transformed(self, change: Similarity) -> Plan:
        scale, turn_rad = cmath.polar(change.factor)
        plan = replace(
            self,
            top_left=change(self.top_left),
            width_m=self.width_m * scale,
            height_m=self.height_m * scale,
            turn_deg=(self.turn_deg + math.degrees(turn_rad)) % 360,
        )
        _ = plan.corners  # refuses a picture larger than any site
        return plan
