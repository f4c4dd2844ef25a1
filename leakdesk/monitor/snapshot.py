"""An unchanging picture of one moment, which any thread may read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from leakdesk.analysis.detectors.interface import Series
from leakdesk.analysis.method import ADAPTIVE, STATISTICAL, sounds
from leakdesk.analysis.power.supply import Supply
from leakdesk.model.campaign import Campaign, Release
from leakdesk.model.reading import Readings, reading_array
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.source import Source, sources_of
from leakdesk.model.trial import Alarm, Wind
from leakdesk.monitor.alarms.annunciator import Point
from leakdesk.monitor.commissioning.checks_in_progress import ChecksInProgress
from leakdesk.monitor.ingest.manager_states import LinkState as LinkState
from leakdesk.monitor.ingest.manager_states import ManagerView
from leakdesk.monitor.ingest.mote_states import MoteView
from leakdesk.monitor.ingest.packet_inspection import Inspected
from leakdesk.monitor.network_status import NetworkStatus

_STALLED = "The analysis has stalled. Only the %LEL alarms and the fault alarms are working."


@dataclass(frozen=True, eq=False)
class Snapshot:
    time_ms: int = 0
    site: Site = field(default_factory=Site)
    settings: Settings = field(default_factory=Settings)
    simulated: bool = False
    link: LinkState = LinkState.OFF  # UP while any manager is
    managers: tuple[ManagerView, ...] = ()
    motes: tuple[MoteView, ...] = ()
    alarms: tuple[Alarm, ...] = ()  # by the present settings
    alarms_known_from_ms: int = 0
    shown_alarms: tuple[Alarm, ...] = ()  # as the operator saw them
    points: tuple[Point, ...] = ()
    campaign: Campaign = field(default_factory=Campaign)
    trend: Readings = field(default_factory=lambda: reading_array([]))
    series: Mapping[str, Series] = field(default_factory=dict)  # the recent steps of each detector
    readings: int = 0
    undecoded: int = 0
    disk_problem: str = ""
    disk_notice: str = ""  # a fault in saving that has just been got round
    program_problem: str = ""
    stalled: bool = False  # the analysis is not answering, so only the %LEL and fault alarms are current
    over_level_ppm: Mapping[int, float] = field(default_factory=dict)  # by mote id: at the low %LEL or above
    packets: tuple[Inspected, ...] = ()  # the latest, oldest first
    checks: ChecksInProgress = field(default_factory=ChecksInProgress)
    network: NetworkStatus = field(default_factory=NetworkStatus)
    can_undo: bool = False
    can_redo: bool = False
    recording_since_ms: int = 0
    detector: str = ADAPTIVE  # the leading one, even if it is silent
    wind: Wind | None = None  # while it is fresh
    entered_wind: tuple[float, float] | None = None
    wind_problem: str = ""
    link_losses: int = 0  # so far, so that a second manager's loss is a new alarm

    def goes_by(self, detector: str) -> bool:
        return detector == self.detector or sounds(detector, self.settings)

    def view_of(self, mote_id: int | None) -> MoteView | None:
        return next((view for view in self.motes if view.mote.id == mote_id), None)

    @cached_property
    def supply(self) -> Supply:
        return Supply((view.battery_v for view in self.motes if not view.out_of_service), self.settings)

    @property
    def lost_managers(self) -> list[ManagerView]:
        return [manager for manager in self.managers if manager.state is LinkState.LOST]

    @property
    def problem(self) -> str:
        disk = f"NOT SAVING. {self.disk_problem}" if self.disk_problem else self.disk_notice
        return " ".join(filter(None, (disk, _STALLED * self.stalled, self.program_problem)))

    @property
    def learning(self) -> set[str]:
        """The detectors that are not armed yet."""
        armed = {name for name, rows in self.series.items() if rows["armed"][-1:].any()}
        return set(STATISTICAL) - armed

    @property
    def expected_motes(self) -> list[MoteView]:
        """The motes that ought to be watching."""
        return [view for view in self.motes if not (view.downtime or view.is_planned or view.is_resting)]

    @property
    def releases(self) -> tuple[Release, ...]:
        return self.campaign.releases

    @property
    def grace_left_s(self) -> float:
        """How much longer an alarm counts for the last release that ended. It is negative after that."""
        last_end_ms = max((release.end_ms or 0 for release in self.releases), default=0)
        return self.settings.grace_s - (self.time_ms - last_end_ms) / 1000

    @property
    def active_alarms(self) -> list[Alarm]:
        """The operator's alarms that are up, with the leading detector's first, and the newest first."""
        up = (alarm for alarm in self.alarms if alarm.cleared_ms is None and self.goes_by(alarm.detector))
        return sorted(up, key=lambda alarm: (alarm.detector != self.detector, -alarm.raised_ms))

    @property
    def sources(self) -> tuple[Source, ...]:
        """Every leak that the leading detector has found, whether or not it is in alarm now."""
        return sources_of(alarm for alarm in self.alarms if alarm.detector == self.detector)

    @property
    def located_alarm(self) -> Alarm | None:
        alarms = [] if self.link is LinkState.OFF else self.active_alarms
        return next((alarm for alarm in alarms if alarm.position), None)

    @property
    def running_release(self) -> Release | None:
        return self.campaign.running
