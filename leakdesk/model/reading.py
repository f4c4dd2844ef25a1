"""Gas readings, one at a time and in bulk."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Zero drift never reaches -1 %vol; the sensor's "no reading" value of -250 does.
SENTINEL_BELOW_PPM = -10_000.0


class Status(IntEnum):
    """Whether a reading is valid, and if not, why. Logbooks store these numbers."""

    OK = 0
    OVER_RANGE = 1
    WARMING = 2
    FAULT = 3

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")

    @property
    def is_valid(self) -> bool:
        return self <= Status.OVER_RANGE


class Reading(NamedTuple):
    received_ms: int
    time_ms: int
    mote_id: int
    ppm: float | None
    status: Status


READING_DTYPE = np.dtype(
    [("received_ms", "i8"), ("time_ms", "i8"), ("mote_id", "i8"), ("ppm", "f8"), ("status", "u1")]
)
# An array of READING_DTYPE in order of arrival. A missing `ppm` is NaN.
Readings = NDArray[np.void]
# The first chunk is small, so that its analysis can start while the next one is being read.
READINGS_IN_FIRST_CHUNK, READINGS_PER_CHUNK = 25_000, 100_000


def reading_array(readings: Sequence[tuple[int, int, int, float | None, int]]) -> Readings:
    return np.array(readings, dtype=READING_DTYPE)


def joined(*parts: Readings) -> Readings:
    """A new array of those readings. NumPy's own copy goes field by field, which is several times slower."""
    record = np.dtype((np.void, READING_DTYPE.itemsize))
    return np.concatenate([np.empty(0, record), *(part.view(record) for part in parts)]).view(READING_DTYPE)


def in_chunks(readings: Readings) -> Iterator[Readings]:
    """Split readings into chunks, as a logbook gives them."""
    edges = [0, *range(READINGS_IN_FIRST_CHUNK, len(readings), READINGS_PER_CHUNK), len(readings)]
    return (readings[first:stop] for first, stop in pairwise(edges) if stop)


def are_valid(readings: Readings) -> Bools:
    return np.asarray(readings["status"] <= Status.OVER_RANGE)


def gas_ppm(readings: Readings, full_scale_ppm: float) -> Floats:
    """What a detector may see: NaN unless valid, and at least full scale when over-range."""
    ppm = np.where(readings["status"] == Status.OK, readings["ppm"], np.nan)
    over_range = readings["status"] == Status.OVER_RANGE
    ppm[over_range] = np.fmax(readings["ppm"][over_range], full_scale_ppm)
    return ppm
