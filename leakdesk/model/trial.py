"""What happened on a site: releases, alarms, wind and mote health."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from leakdesk.model.geometry import Position
from leakdesk.model.reading import Readings, are_valid, reading_array
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site


@dataclass(frozen=True)
class Release:
    start_ms: int
    end_ms: int | None  # None while it runs
    position: Position
    rate_kg_h: float | None = None
    nozzle_mm: float | None = None
    notes: str = ""


def running_release(releases: Sequence[Release]) -> Release | None:
    return releases[-1] if releases and releases[-1].end_ms is None else None


@dataclass(frozen=True)
class Alarm:
    detector: str
    raised_ms: int
    cleared_ms: int | None = None
    position: Position | None = None
    radius_m: float | None = None
    rate_kg_h: float | None = None


class Wind(NamedTuple):
    time_ms: int
    speed_m_s: float
    from_deg: float


class Health(NamedTuple):
    time_ms: int
    mote_id: int
    battery_v: float
    temperature_c: float | None = None


@dataclass(frozen=True, eq=False)
class Trial:
    """A whole record in memory, from a logbook, a CSV folder or the simulator."""

    site: Site
    readings: Readings = field(default_factory=lambda: reading_array([]))
    releases: tuple[Release, ...] = ()
    wind: tuple[Wind, ...] = ()
    health: tuple[Health, ...] = ()
    settings: Settings = field(default_factory=Settings)
    simulated: bool = False

    @property
    def has_valid_readings(self) -> bool:
        return bool(are_valid(self.readings).any())

    def release_spans(self) -> list[tuple[Release, float]]:
        """Releases in order, each with its end. One left running lasts until the next one starts."""
        releases = sorted(self.releases, key=lambda release: release.start_ms)
        next_starts_ms = [*(release.start_ms for release in releases[1:]), math.inf]
        return [
            (release, next_start_ms if release.end_ms is None else release.end_ms)
            for release, next_start_ms in zip(releases, next_starts_ms, strict=False)
        ]
