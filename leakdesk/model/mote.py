"""A mote: who it is, where it stood and when, and when it was out of service."""

from __future__ import annotations

from dataclasses import dataclass, replace

from leakdesk.model.geometry import Position


@dataclass(frozen=True)
class Placement:
    since_ms: int
    position: Position | None  # None: not on the site


@dataclass(frozen=True)
class Downtime:
    """Readings that arrive during it are logged, but reach no detector."""

    since_ms: int
    until_ms: int | None
    reason: str

    def covers(self, time_ms: int) -> bool:
        return self.since_ms <= time_ms and (self.until_ms is None or time_ms < self.until_ms)


@dataclass(frozen=True)
class Mote:
    id: int
    name: str = ""
    mac: str | None = None  # None while it is only planned
    placements: tuple[Placement, ...] = ()
    notes: str = ""
    battery_fitted_ms: int | None = None
    downtime: tuple[Downtime, ...] = ()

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

    def downtime_at(self, time_ms: int) -> Downtime | None:
        """The time out of service that covers this moment. One with no end is preferred."""
        covering = (downtime for downtime in self.downtime if downtime.covers(time_ms))
        return min(covering, key=lambda downtime: downtime.until_ms is not None, default=None)

    def shelved_at(self, time_ms: int) -> bool:
        """Off the plan and out of service, like a mote that was replaced: nothing is expected of it."""
        return self.position_at(time_ms) is None and self.downtime_at(time_ms) is not None

    def moved(self, position: Position | None, time_ms: int) -> Mote:
        if position == self.position:
            return self
        earlier = tuple(p for p in self.placements if p.since_ms < time_ms)
        return replace(self, placements=(*earlier, Placement(time_ms, position)))

    def moved_over_ground(self, position: Position, time_ms: int) -> Mote:
        """The mote at a new position. It keeps its height, unless the position gives one."""
        if position.z_m is None and self.position:
            position = replace(position, z_m=self.position.z_m)
        return self.moved(position, time_ms)

    def corrected(self, position: Position | None) -> Mote:
        """The mote with its latest position corrected, also for trials already run. This is not a move."""
        *earlier, last = self.placements or (Placement(0, None),)
        if any(placement.position for placement in earlier):
            return replace(self, placements=(*earlier, replace(last, position=position)))
        return replace(self, placements=(replace(last, position=position),) if position else ())

    def taken_out(self, downtime: Downtime) -> Mote:
        return replace(self, downtime=(*self.downtime, downtime))

    def returned(self, time_ms: int) -> Mote:
        ended = (replace(d, until_ms=time_ms) if d.covers(time_ms) else d for d in self.downtime)
        return replace(self, downtime=tuple(ended))
