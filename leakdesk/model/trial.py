"""What happened on a site: readings, alarms, wind and mote health."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from typing import Any, NamedTuple

from leakdesk.model.campaign import Campaign, Correction, Exclusion, Note, PlannedRelease
from leakdesk.model.campaign import Release as Release
from leakdesk.model.checks import BumpTest, CleanAir
from leakdesk.model.duty import Duty
from leakdesk.model.estimate import Estimate, PosteriorMap
from leakdesk.model.geometry import Position
from leakdesk.model.reading import Readings, are_valid, reading_array
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.units import Period, iso_utc

MAX_WIND_M_S = 120.0
WIND_HOLD_MS = 600_000  # weather stations often log only this often
CLOSING_REASONS = ("real", "test", "false")


class ClearReason(StrEnum):
    """Why an alarm ended. Only the first shows that the leak has stopped."""

    CLEAN_AIR = "clean air"
    TIME = "time without gas"
    MOTES_SILENT = "motes fell silent"
    SENSOR_FAULT = "sensor fault"
    DATA_ENDED = "data ended"

    @property
    def sentence(self) -> str:
        return {
            ClearReason.CLEAN_AIR: "It cleared because the wind carried clean air from there to a mote.",
            ClearReason.TIME: "It cleared after a time without gas, so the leak may still go on.",
            ClearReason.MOTES_SILENT: "It cleared because the motes in gas fell silent. The leak may go on.",
            ClearReason.SENSOR_FAULT: "It cleared because the reading was judged a suspected sensor fault.",
            ClearReason.DATA_ENDED: "It cleared because the data ended. The leak may have gone on.",
        }[self]


@dataclass(frozen=True)
class Alarm:
    detector: str
    raised_ms: int
    cleared_ms: int | None = None
    position: Position | None = None
    radius_m: float | None = None
    rate_kg_h: float | None = None
    closed_as: str = ""  # one of CLOSING_REASONS, once the operator has given it
    silent: bool = False  # live, its detector was set not to sound
    raised_by: tuple[int, ...] = ()  # mote ids, if the detector can tell
    rate_range_kg_h: tuple[float, float] | None = None
    suspects: tuple[tuple[str, float], ...] = ()
    caveat: str = ""
    posterior: PosteriorMap | None = field(default=None, compare=False, repr=False)
    source: int | None = None  # the id of the leak behind it, if the localizer can tell leaks apart
    clear_reason: ClearReason | None = None

    def located(self, estimate: Estimate | None) -> Alarm:
        unlocated = Alarm(self.detector, self.raised_ms, raised_by=self.raised_by)
        return (
            replace(unlocated, **{f.name: getattr(estimate, f.name) for f in fields(Estimate)})
            if estimate
            else unlocated
        )

    @property
    def key(self) -> tuple[str, int]:
        return self.detector, self.raised_ms

    def to_json(self, site: Site) -> dict[str, Any]:
        """The keys of `detect --json`."""
        return {
            "raised": iso_utc(self.raised_ms),
            "cleared": iso_utc(self.cleared_ms) if self.cleared_ms else None,
            "x_m": self.position.x_m if self.position else None,
            "y_m": self.position.y_m if self.position else None,
            "radius_m": self.radius_m,
            "rate_kg_h": self.rate_kg_h,
            "rate_range_kg_h": self.rate_range_kg_h,
            "suspects": [{"name": name, "chance": chance} for name, chance in self.suspects],
            "motes": [site.by_id[mote_id].label for mote_id in self.raised_by if mote_id in site.by_id],
            "caveat": self.caveat or None,
            "source": self.source,
            "clear_reason": self.clear_reason,
        }

    def is_up_at(self, time_ms: float) -> bool:
        return self.raised_ms <= time_ms and (self.cleared_ms is None or time_ms < self.cleared_ms)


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
    queue: tuple[PlannedRelease, ...] = ()
    notes: tuple[Note, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()
    corrections: tuple[Correction, ...] = ()
    shown_alarms: tuple[Alarm, ...] = ()  # as the operator saw them, live
    duties: tuple[Duty, ...] = ()
    clean_air: tuple[CleanAir, ...] = ()
    bump_tests: tuple[BumpTest, ...] = ()
    warnings: tuple[str, ...] = ()  # what reading the input had to assume or drop, in full sentences
    # When readings were due, if that is known. It shows an outage before the first or after the last.
    recorded: Period | None = None

    @property
    def has_valid_readings(self) -> bool:
        return bool(are_valid(self.readings).any())

    @property
    def last_ms(self) -> int:
        return int(self.readings["received_ms"][-1]) if len(self.readings) else 0

    @property
    def campaign(self) -> Campaign:
        return Campaign(self.releases, self.queue, self.notes, self.exclusions, self.corrections)

    def with_campaign(self, campaign: Campaign) -> Trial:
        return replace(self, **vars(campaign))
