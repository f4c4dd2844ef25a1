"""The stages that bring a recording up to the present, several times a second."""

from dataclasses import dataclass, replace

from leakdesk.analysis.method import sounds
from leakdesk.model.campaign import Campaign
from leakdesk.model.reading import Reading
from leakdesk.model.settings import Settings
from leakdesk.monitor.alarms.vitals import Vitals
from leakdesk.monitor.analysis_runner import AnalysisRunner
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.commissioning.check_runner import CheckRunner
from leakdesk.monitor.commissioning.checks_in_progress import ChecksInProgress
from leakdesk.monitor.internal_errors import InternalErrors
from leakdesk.monitor.live_site import LiveSite
from leakdesk.monitor.open_logbook import OpenLogbook
from leakdesk.monitor.power.command_outbox import CommandOutbox
from leakdesk.monitor.site_history import SiteHistory
from leakdesk.monitor.snapshot import LinkState, Snapshot
from leakdesk.monitor.snapshot_builder import SnapshotBuilder


@dataclass(frozen=True)
class Refresh:
    """One pass over a recorder's parts. An error in one stage is noted, and stops no other."""

    clock: SiteClock
    errors: InternalErrors
    logbook: OpenLogbook
    site: LiveSite
    analysis: AnalysisRunner
    checks: CheckRunner
    outbox: CommandOutbox
    snapshots: SnapshotBuilder
    settings: Settings
    campaign: Campaign

    def run(self, link: LinkState) -> Snapshot | None:
        """Runs every stage, and returns the snapshot if one could be made."""
        stage, now_ms, snapshot = self.errors.caught, self.clock.now_ms(), None
        if link is not LinkState.OFF:
            with stage():
                now_ms = self.analyse()
            with stage():
                self._advance_checks(now_ms)
        with stage():
            self.logbook.commit_soon()
        with stage():
            self.analysis.judge_sensors(now_ms, self.settings)
        with stage():
            snapshot = replace(
                self.snapshots.at(now_ms, self.settings, self.campaign), checks=self.checks.state
            )
        with stage():
            if snapshot and snapshot.link is LinkState.UP:
                self.outbox.follow(snapshot)
        if snapshot:
            with stage():
                snapshot = replace(snapshot, network=self.outbox.status(now_ms))
        return snapshot

    def analyse(self, finishing: bool = False) -> int:
        """Analyses the fresh readings, and returns the time up to which it has analysed."""
        open_before = self.analysis.alarm_log.open_keys
        now_ms = self.analysis.analyse(self.logbook.writer, self.settings, self._screen, finishing)
        if self.analysis.alarm_log.open_keys != open_before:
            self.site.change_history(SiteHistory.forget)  # undoing an earlier move would rewrite this alarm
        return now_ms

    def vitals(self, latest: Snapshot) -> Vitals:
        """The present vitals.

        A bump round may claim a reading before it sounds, but only while all else works.
        """

        def must_wait(reading: Reading) -> bool:
            return not (latest.stalled or self.errors.problem) and self.checks.is_unscreened(reading)

        return self.snapshots.vitals(self.clock.now_ms(), self.settings, must_wait, latest.over_level_ppm)

    def _screen(self, readings: list[Reading], now_ms: int) -> None:
        with self.errors.caught():
            if self.campaign.running:
                self.checks.interrupt_round("A release has started.", now_ms)
            elif self.errors.problem:
                self.checks.interrupt_round("LeakDesk has met an internal error.", now_ms)
            self.checks.screen(readings, now_ms)

    def _advance_checks(self, now_ms: int) -> None:
        open_keys = self.analysis.alarm_log.open_keys
        if self.campaign.running or any(sounds(name, self.settings) for name, _ in open_keys):
            self.checks.change(ChecksInProgress.in_gas)
        self.checks.advance(self.analysis.live.trend, now_ms, self.settings)
        if request := self.checks.gas_request(now_ms):
            self.outbox.add(request)
