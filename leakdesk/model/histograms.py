"""The two-stage detector's sensor models, and their JSON form."""

from __future__ import annotations

import json
import math
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from leakdesk.model.errors import InputError

_MAX_FILE_BYTES = 1_000_000


@dataclass(frozen=True)
class Histograms:
    """Probability of a reading with a leak (`on`) and without (`off`).

    The first and last bins are open-ended, so there is one bin more than there are edges.
    `noise_ppm` is the noise of the sensors that they describe.
    """

    edges_ppm: tuple[float, ...]
    on: tuple[float, ...]
    off: tuple[float, ...]
    noise_ppm: float
    source: str = ""

    def __post_init__(self) -> None:
        if not len(self.on) == len(self.off) == len(self.edges_ppm) + 1:
            raise ValueError("on and off each need one value more than edges_ppm")
        if not all(low < high for low, high in pairwise((-math.inf, *self.edges_ppm, math.inf))):
            raise ValueError("edges_ppm must rise")
        if not all(1e-30 < p <= 1 for p in self.on + self.off) or not 0 < self.noise_ppm < math.inf:
            raise ValueError("probabilities and noise_ppm must be above zero")

    @classmethod
    def from_dict(cls, data: Any) -> Histograms:
        edges, on, off = (tuple(map(float, data[key])) for key in ("edges_ppm", "on", "off"))
        return cls(edges, on, off, float(data["noise_ppm"]), str(data.get("source", "")))

    def to_json(self) -> str:
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in asdict(self).items())
        return "{\n" + ",\n".join(lines) + "\n}\n"


def load_histograms(path: Path) -> Histograms:
    try:
        with path.open("rb") as file:
            return Histograms.from_dict(json.loads(file.read(_MAX_FILE_BYTES)))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path} holds no histograms ({error}). Make some with 'leakdesk fit'.") from error
