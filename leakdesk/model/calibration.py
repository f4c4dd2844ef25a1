"""What controlled releases have shown about one site: its vane, its plumes and its weak sensors."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from leakdesk.model.errors import InputError

_FORMAT = 1
_MAX_BYTES = 2**20
_CORRECTION_MS = 60_000
_LIMITS = {
    "vane_error_deg": (-180.0, 180.0),
    "vane_uncertainty_deg": (0.0, 90.0),
    "spread": (0.01, 2.0),
    "rate_factor": (0.01, 100.0),
}
MAX_RESPONSE = 10.0


@dataclass(frozen=True)
class Calibration:
    """The defaults are what the plume localizer assumes of a site that has not been calibrated."""

    vane_error_deg: float = 0.0  # how far clockwise of the true wind the vane reads
    vane_uncertainty_deg: float = 7.0  # one standard deviation
    spread: float = 0.17  # how much a puff widens for each metre that it travels
    rate_factor: float = 1.0  # the true rate over the model's
    responses: tuple[tuple[str, float], ...] = ()  # of the weak motes, by name, as a share of the usual
    learned_from: str = ""  # the name of the trial
    release_starts_ms: tuple[int, ...] = ()  # scores on these releases are no test of it

    def __post_init__(self) -> None:
        for name, (low, high) in _LIMITS.items():
            if not low <= getattr(self, name) <= high:
                raise ValueError(f"{name} must be from {low:g} to {high:g}")
        if not all(0 < response <= MAX_RESPONSE for _, response in self.responses):
            raise ValueError(f"a response must be above 0 and at most {MAX_RESPONSE:g}")

    def learned_in(self, start_ms: int, end_ms: int) -> bool:
        """Whether it learned from the release of that span, even if its marks were corrected a little."""
        return any(start_ms - _CORRECTION_MS <= time_ms < end_ms for time_ms in self.release_starts_ms)

    def to_dict(self) -> dict[str, Any]:
        return {"calibration_format": _FORMAT, **asdict(self), "responses": dict(self.responses)}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=1) + "\n"

    @staticmethod
    def from_dict(data: Any) -> Calibration:
        if data["calibration_format"] != _FORMAT:
            raise ValueError("it is from a newer version")
        return Calibration(
            **{name: float(data[name]) for name in _LIMITS},
            responses=tuple((str(name), float(share)) for name, share in data["responses"].items()),
            learned_from=str(data["learned_from"]),
            release_starts_ms=tuple(map(int, data["release_starts_ms"])),
        )


def load_calibration(path: Path) -> Calibration:
    try:
        with path.open("rb") as file:
            return Calibration.from_dict(json.loads(file.read(_MAX_BYTES)))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    except (AttributeError, KeyError, OverflowError, RecursionError, TypeError, ValueError) as error:
        why = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not a file from 'leakdesk calibrate': {why}.") from error
