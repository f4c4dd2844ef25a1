"""Gathers the state of a recorder's parts into a snapshot."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from copy import copy
from dataclasses import dataclass, replace

from leakdesk.analysis.method import Method
from leakdesk.logbook.reader import Logbook
from leakdesk.model.campaign import Campaign
from leakdesk.model.reading import Reading
from leakdesk.model.settings import Settings
from leakdesk.monitor.alarms.vitals import Vitals, over_level_ppm
from leakdesk.monitor.analysis_runner import AnalysisRunner
from leakdesk.monitor.ingest.packet_ingest import PacketIngest
from leakdesk.monitor.internal_errors import InternalErrors
from leakdesk.monitor.live_site import LiveSite
from leakdesk.monitor.open_logbook import OpenLogbook
from leakdesk.monitor.snapshot import LinkState, Snapshot


@dataclass(frozen=True)
class SnapshotBuilder:
    logbook: OpenLogbook
    site: LiveSite
    ingest: PacketIngest
    analysis: AnalysisRunner
    errors: InternalErrors
    lock: AbstractContextManager[object]

    def at(self, now_ms: int, settings: Settings, campaign: Campaign, as_if_linked: bool = False) -> Snapshot:
        live, ingest, shown = self.analysis.live, self.ingest, self.analysis.alarm_log.shown
        with self.lock:
            site, packets = self.site.site, tuple(ingest.packets)
            trackers = [copy(ingest.trackers[mote.id]) for mote in site.motes]
            managers = ingest.managers.views()
            linked = {m.id: as_if_linked or ingest.managers.carrier_of(m.id) is not None for m in site.motes}
        views = (
            tracker.view(mote, now_ms, linked[mote.id], live.zero_ppm(mote.id), settings)
            for mote, tracker in zip(site.motes, trackers, strict=True)
        )
        return Snapshot(
            time_ms=now_ms,
            site=site,
            settings=settings,
            simulated=self.logbook.simulated,
            link=ingest.managers.state,
            managers=managers,
            detector=Method.for_review(settings).detector,
            wind=ingest.live_wind.at(now_ms),
            entered_wind=ingest.live_wind.entered,
            link_losses=ingest.managers.losses,
            motes=tuple(views),
            alarms=live.alarms(shown),
            shown_alarms=shown,
            campaign=campaign,
            alarms_known_from_ms=live.unknown_until_ms,
            trend=live.trend,
            series=live.series,
            readings=live.readings,
            undecoded=ingest.undecoded,
            disk_problem=self.logbook.problem,
            program_problem=self.errors.problem,
            packets=packets,
            can_undo=self.site.can_undo,
            can_redo=self.site.can_redo,
        )

    def vitals(
        self,
        now_ms: int,
        settings: Settings,
        must_wait: Callable[[Reading], bool],
        before: Mapping[int, float],
    ) -> Vitals:
        """The vitals, for any thread. It takes no lock, because a thread that has hung may hold one."""
        managers = self.ingest.managers
        link = managers.state
        trackers = self.ingest.trackers if link is not LinkState.OFF else {}
        return Vitals(
            time_ms=now_ms,
            settings=settings,
            link=link,
            managers=managers.views(),
            link_losses=managers.losses,
            over_level_ppm=over_level_ppm(
                trackers, lambda: self.site.site, now_ms, settings, must_wait, before
            ),
            disk_problem=self.logbook.problem,
            disk_notice=self.logbook.notices.current,
            program_problem=self.errors.problem,
        )

    def last_recorded(self, now_ms: int, settings: Settings, campaign: Campaign) -> Snapshot:
        """Today's site, with each mote as it was when recording ended."""
        with Logbook(self.logbook.path) as stored:
            ends_ms = [e.time_ms for e in stored.events() if e.kind in ("recording stopped", "link lost")]
        ends_ms += self.analysis.live.trend["received_ms"][-1:].tolist()
        end_ms = max(ends_ms, default=now_ms)
        self.analysis.judge_sensors(end_ms, settings)
        snapshot = self.at(end_ms, settings, campaign, as_if_linked=True)
        views = (
            replace(v, position=v.mote.position, downtime=v.mote.downtime_at(now_ms)) for v in snapshot.motes
        )
        return replace(snapshot, motes=tuple(views))
