"""The site: motes, where they stood and when, equipment, and the plan behind them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

from leakdesk.model.errors import InputError

MAX_COORDINATE_M = 1e7  # admits UTM northings


@dataclass(frozen=True)
class Position:
    """Metres east, north and above ground."""

    x_m: float
    y_m: float
    z_m: float | None = None

    def __post_init__(self) -> None:
        if not all(abs(value) <= MAX_COORDINATE_M for value in (self.x_m, self.y_m, self.z_m or 0.0)):
            raise InputError("A coordinate must be a number within 10,000 km of the site's origin.")

    def distance_m(self, other: Position) -> float:
        """Horizontal distance."""
        return math.hypot(self.x_m - other.x_m, self.y_m - other.y_m)


@dataclass(frozen=True)
class Placement:
    since_ms: int
    position: Position


@dataclass(frozen=True)
class Mote:
    id: int
    name: str = ""
    mac: str | None = None
    placements: tuple[Placement, ...] = ()

    @property
    def label(self) -> str:
        return self.name or self.mac or f"mote {self.id}"

    @property
    def short_label(self) -> str:
        return self.name or self.label[-8:]

    @property
    def position(self) -> Position | None:
        return self.placements[-1].position if self.placements else None

    def position_at(self, time_ms: int) -> Position | None:
        """The first placement reaches back, since motes report before anyone maps them."""
        for placement in reversed(self.placements):
            if placement.since_ms <= time_ms:
                return placement.position
        return self.placements[0].position if self.placements else None

    def moved(self, position: Position, time_ms: int) -> Mote:
        if position == self.position:
            return self
        earlier = tuple(p for p in self.placements if p.since_ms < time_ms)
        return replace(self, placements=(*earlier, Placement(time_ms, position)))


@dataclass(frozen=True)
class Equipment:
    name: str
    position: Position


@dataclass(frozen=True)
class Plan:
    """A picture of the site and the rectangle that it covers."""

    image: bytes
    west_m: float
    south_m: float
    width_m: float
    height_m: float


@dataclass(frozen=True)
class Site:
    motes: tuple[Mote, ...] = ()
    equipment: tuple[Equipment, ...] = ()
    plan: Plan | None = None

    @cached_property
    def by_id(self) -> dict[int, Mote]:
        return {mote.id: mote for mote in self.motes}

    @cached_property
    def by_mac(self) -> dict[str, Mote]:
        return {mote.mac: mote for mote in self.motes if mote.mac}

    @property
    def next_mote_id(self) -> int:
        return max(self.by_id, default=-1) + 1

    def with_mote(self, mote: Mote) -> Site:
        """Add the mote, or replace the one with its id."""
        for other in self.motes:
            if other.id == mote.id:
                continue
            if mote.mac and other.mac == mote.mac:
                raise InputError(f"{mote.mac} already belongs to {other.label}. Check the mote's label.")
            if other.label.casefold() == mote.label.casefold():
                raise InputError(f"Another mote is already called {other.label}. Choose a different name.")
        return replace(self, motes=tuple({**self.by_id, mote.id: mote}.values()))

    def merged(self, listed: tuple[Mote, ...], time_ms: int) -> Site:
        """Take names and positions from a list of motes, matched by MAC or else by name."""
        site = self
        for entry in listed:
            known = site.by_mac.get(entry.mac or "") or next(
                (m for m in site.motes if m.label == entry.label and not (m.mac and entry.mac)),
                Mote(site.next_mote_id),
            )
            mote = replace(known, name=entry.name or known.name, mac=entry.mac or known.mac)
            site = site.with_mote(mote.moved(entry.position, time_ms) if entry.position else mote)
        return site

    def middle(self, time_ms: int) -> Position | None:
        placed = [p for mote in self.motes if (p := mote.position_at(time_ms))]
        if not placed:
            return None
        return Position(sum(p.x_m for p in placed) / len(placed), sum(p.y_m for p in placed) / len(placed))
