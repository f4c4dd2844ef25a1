"""A source is one leak, over all the alarms that it caused."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from leakdesk.model.estimate import is_known_rate, rounded_rate
from leakdesk.model.geometry import Position
from leakdesk.model.trial import Alarm
from leakdesk.model.units import iso_utc

_LEAST_LOG_SPREAD = 0.1
_DOUBTFUL_RADII = 1.5


@dataclass(frozen=True)
class Source:
    id: int
    alarms: tuple[Alarm, ...]  # in the order raised
    latest: Alarm
    placed_by: Alarm  # the latest that is surely its own; that estimate pools the evidence of those before
    position: Position
    rate_kg_h: float | None
    rate_range_kg_h: tuple[float, float] | None

    @property
    def radius_m(self) -> float | None:
        return self.placed_by.radius_m

    @property
    def in_alarm(self) -> bool:
        return self.latest.cleared_ms is None

    def to_json(self) -> dict[str, Any]:
        """The keys of `sources` in `detect --json`."""
        return {
            "id": self.id,
            "x_m": self.position.x_m,
            "y_m": self.position.y_m,
            "radius_m": self.radius_m,
            "rate_kg_h": self.rate_kg_h,
            "rate_range_kg_h": self.rate_range_kg_h,
            "alarms": len(self.alarms),
            "first_raised": iso_utc(self.alarms[0].raised_ms),
            "in_alarm": self.in_alarm,
        }


def sources_of(alarms: Iterable[Alarm]) -> tuple[Source, ...]:
    """The sources behind one detector's alarms, in order of id."""
    groups: dict[int, list[Alarm]] = {}
    for alarm in sorted(alarms, key=lambda alarm: alarm.raised_ms):
        if alarm.source is not None and alarm.position:
            groups.setdefault(alarm.source, []).append(alarm)
    sources = []
    for source_id, group in sorted(groups.items()):
        # An alarm that may yet be from another leak has a wide radius, which is not the source's.
        widest_m = _DOUBTFUL_RADII * min(alarm.radius_m or 0 for alarm in group)
        best = _latest([alarm for alarm in group if (alarm.radius_m or 0) <= widest_m])
        assert best.position
        sources.append(
            Source(source_id, tuple(group), _latest(group), best, best.position, *_usual_rate(group))
        )
    return tuple(sources)


def _latest(alarms: list[Alarm]) -> Alarm:
    return max(reversed(alarms), key=lambda alarm: alarm.cleared_ms or math.inf)


def _usual_rate(alarms: list[Alarm]) -> tuple[float | None, tuple[float, float] | None]:
    """The geometric mean of the alarms' rates, each weighted by how well it is known.

    The alarms share most of their error, so the range is their usual range and does not narrow.
    """
    rates = [
        (math.log(alarm.rate_kg_h), max(math.log(known[1] / known[0]) / 2, _LEAST_LOG_SPREAD))
        for alarm in alarms
        if alarm.rate_kg_h and (known := alarm.rate_range_kg_h) and is_known_rate(known)
    ]
    if not rates:
        return None, None
    total = sum(spread**-2 for _, spread in rates)
    rate_kg_h = math.exp(sum(log_rate / spread**2 for log_rate, spread in rates) / total)
    factor = math.exp(math.sqrt(len(rates) / total))
    return rounded_rate(rate_kg_h), (rounded_rate(rate_kg_h / factor), rounded_rate(rate_kg_h * factor))
