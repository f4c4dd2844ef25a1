"""One open logbook: link events and operator actions go in, snapshots come out."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Final

from leakdesk.links.events import LinkEvent
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.writer import LogbookWriter, StorageError
from leakdesk.model.campaign import Campaign
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Trial
from leakdesk.model.units import iso_utc
from leakdesk.monitor.alarms.alarm_path import AlarmPath
from leakdesk.monitor.alarms.annunciator import Annunciator
from leakdesk.monitor.analysis_runner import AnalysisRunner, analyses_alike
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.commissioning.check_runner import CheckRunner
from leakdesk.monitor.ingest.event_queue import EventQueue
from leakdesk.monitor.ingest.link_events import apply_event
from leakdesk.monitor.ingest.packet_ingest import PacketIngest
from leakdesk.monitor.internal_errors import InternalErrors
from leakdesk.monitor.live_site import LiveSite
from leakdesk.monitor.open_logbook import OpenLogbook
from leakdesk.monitor.power.command_outbox import Addressed, CommandOutbox
from leakdesk.monitor.refresh import Refresh
from leakdesk.monitor.releases.simulated_valve import valve_request
from leakdesk.monitor.site_history import SiteHistory
from leakdesk.monitor.snapshot import LinkState, Snapshot
from leakdesk.monitor.snapshot_builder import SnapshotBuilder

_MOVE_WAIT_S = 10.0


class Recorder:
    """Coordinates the parts of an open logbook. Its state changes only through its methods.

    One thread works it. Links reach it from theirs through `event_queue`, whose lock guards the site, the
    motes' trackers and the fresh readings. No disk work and no analysis is done under that lock.
    """

    def __init__(
        self, path: Path, clock: SiteClock | None = None, create: bool = False, attended: bool = True
    ) -> None:
        """Unless `attended`, nobody is there to acknowledge an alarm, so one that clears is over."""
        self.clock: Final = clock or SiteClock()
        self.errors: Final = InternalErrors()
        self.event_queue: Final = EventQueue(self.handle)
        self._lock = self.event_queue.lock
        self._recording_since_ms = 0
        self._is_abandoned = False
        self._logbook = OpenLogbook(path, self.clock, create, self._load)
        self._logbook.read()
        self.alarm_path: Final = AlarmPath(
            Snapshot(shown_alarms=self._analysis.alarm_log.shown),
            lambda latest: self._refresh().vitals(latest),
            self.errors,
            attended,
        )

    def _load(self, stored: Logbook) -> None:
        self._settings = replace(stored.settings(), whole_record=False)
        self._campaign = stored.campaign()
        self._site = LiveSite(stored, self._logbook, self._lock)
        self._ingest = PacketIngest(stored, self.clock, self._site.mote_id_of)
        self._outbox = CommandOutbox(self._ingest, self._logbook, self._lock)
        self._checks = CheckRunner(self._site, self._ingest, self._logbook, self._lock)
        self._analysis = AnalysisRunner(
            self._ingest, self.event_queue, self.clock, self.errors, lambda: self.site
        )
        self._analysis.load(stored, self._settings)
        self._snapshots = SnapshotBuilder(
            self._logbook, self._site, self._ingest, self._analysis, self.errors, self._lock
        )

    @property
    def path(self) -> Path:
        return self._logbook.path

    @property
    def writer(self) -> LogbookWriter:
        return self._logbook.writer

    @property
    def disk_notices(self) -> tuple[str, ...]:
        """Each way in which saving has gone wrong since the logbook was opened. It outlasts `close`."""
        return self._logbook.notices.all

    @property
    def site(self) -> Site:
        return self._site.site

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def campaign(self) -> Campaign:
        return self._campaign

    @property
    def checks(self) -> CheckRunner:
        return self._checks

    @property
    def link(self) -> LinkState:
        return self._ingest.managers.state

    # The recording

    def start_recording(self, port: str, manager: int = 0) -> None:
        """Starts a recording, or adds one more manager to it."""
        if self.link is LinkState.OFF:
            self.writer.commit()
            with self.errors.caught():
                self._analysis.resume(self.writer, self.settings)
            for tracker in self._ingest.trackers.values():
                tracker.radio = None  # until the mesh has been surveyed again
            self.log("recording started", port)
            self._logbook.warn_before_recording()
            self.writer.save_settings(self.settings, self.clock.now_ms())
            self._recording_since_ms = self.clock.now_ms()
            self._outbox = CommandOutbox(self._ingest, self._logbook, self._lock)
        with self._lock:
            self._ingest.managers.up(manager, port)

    def drop_manager(self, manager: int, port: str) -> None:
        with self._lock:
            self.event_queue.take_in()
            self._ingest.managers.remove(manager)
        self.log("link closed", port)

    def stop_recording(self) -> None:
        if self.link is not LinkState.OFF:
            with self.errors.caught():
                self._refresh().analyse(finishing=True)
            with self.errors.caught():
                self._outbox.finish(self.site, self.clock.now_ms())
            with self.errors.caught():
                self._checks.stop(self.clock.now_ms())
            self._ingest.managers.remove()
            self.log("recording stopped")
            with suppress(StorageError):
                self.writer.commit()

    def abandon(self) -> None:
        """Close the file, with all that the links have stored, when the recorder's own thread has hung."""
        self._is_abandoned = True
        self.log("recording stopped", "the analysis had hung")
        self.writer.close()
        self.announce_rescues()

    def announce_rescues(self) -> None:
        """Say where a lost logbook has gone, when the recorder's own thread has hung and cannot."""
        self._logbook.announce_rescues()

    def close(self) -> None:
        if self._is_abandoned:
            return
        try:
            self.stop_recording()
            self._logbook.finish_writing()
            self._follow_rescue()
        finally:
            self._logbook.close()

    def handle(self, event: LinkEvent, manager: int = 0) -> None:
        apply_event(event, manager, self._ingest, self._logbook, self.clock, self.settings)

    def log(self, kind: str, detail: str = "") -> None:
        self._logbook.log(kind, detail)

    def holding_packets(self) -> AbstractContextManager[object]:
        """A context in which packets wait in memory, and are acknowledged without being stored."""
        _ = self.writer
        return self.event_queue.paused()

    def after_move(self, has_past: bool) -> None:
        """Saves the present state again, once the writer has gone on to another file."""
        self._save_state_again(has_past)
        self.writer.commit(durable=True, wait_s=_MOVE_WAIT_S)

    def _follow_rescue(self) -> None:
        if rescue := self._logbook.take_rescue():
            self._save_state_again(rescue.has_past)

    def _save_state_again(self, has_past: bool) -> None:
        old = self._logbook.follow_move()
        if not has_past:
            self._campaign = self.campaign.with_the_past_excluded(f"its readings are in {old.name}")
        with self.event_queue.paused():  # so that no mote joins between reading the site and saving it
            state = Trial(
                self.site,
                settings=self.settings,
                simulated=self._logbook.simulated,
                shown_alarms=self._analysis.alarm_log.shown,
            )
            self.writer.save_state(state.with_campaign(self.campaign), self.clock.now_ms())
            self.writer.add_heard(self._site.heard_ids)
            if not has_past:  # or a sensor that failed its bump test would be trusted in the new file
                self.writer.add_checks(*self._ingest.trackers.latest_checks())
                self._analysis.live.fault_log.log_again()
        self.log("moved", f"from {old}, {'with' if has_past else 'without'} its earlier data")

    # Commands to motes

    def carrier_of(self, mac: str) -> int | None:
        """The manager that can reach the mote. Any thread may ask."""
        with self._lock:
            mote = self.site.by_mac.get(mac)
            return self._ingest.managers.carrier_of(mote.id if mote else -1)

    def set_up_motes(self) -> None:
        """Switch on the input of each stock mote, now and whenever one joins, until the recording ends."""
        self._outbox.start_set_up()

    def wake_all(self) -> int:
        """Wakes the motes, and returns how many have yet to confirm.

        Call it until 0 before a recording ends.
        """
        return self._outbox.wake_all(self.clock.now_ms())

    def take_outbox(self) -> list[Addressed]:
        """The commands that have become due since the last call."""
        return self._outbox.take()

    # The operator's actions. Each takes the writer first, which loads the file again if it has changed.

    def edit_site(self, change: Callable[[Site, int], Site]) -> None:
        """Edits the site in a way that can be undone. `change` takes the site and the present time."""
        _, now_ms = self.writer, self.clock.now_ms()
        ends_ms = [
            self._analysis.alarm_log.last_alarm_ms(now_ms),
            *(alarm.cleared_ms or now_ms for alarm in self._analysis.live.pipeline.alarms),
            *(release.end_ms or now_ms for release in self.campaign.releases),
        ]
        self._site.edit(change, now_ms, max(ends_ms) or None)
        self._logbook.confirm()

    def change_history(self, change: Callable[[SiteHistory], None]) -> None:
        _ = self.writer
        self._site.change_history(change)

    def change_settings(self, settings: Settings, readings_changed: bool = False) -> None:
        writer, settings = self.writer, settings.for_live_use()
        if readings_changed or not analyses_alike(self.settings, settings):
            # A refusal here changes nothing.
            self._analysis.replay(writer, settings, motes_too=readings_changed or self.link is LinkState.OFF)
        self._settings = settings
        writer.save_settings(settings, self.clock.now_ms())
        with suppress(StorageError):  # that has an alarm of its own
            writer.commit()

    def edit_campaign(self, change: Callable[[Campaign, int], Campaign]) -> None:
        """Edits the campaign, and waits until that is on disk. `change` takes the campaign and the time."""
        writer = self.writer
        changed = change(self.campaign, self.clock.now_ms())
        writer.save_campaign(changed)  # first, since it may refuse
        before, self._campaign = self.campaign, changed
        if self.campaign.releases != before.releases:
            self.change_history(SiteHistory.forget)  # undoing an earlier move would now rewrite this trial
        if changed.running != before.running:
            with self._lock:
                request = valve_request(changed, self.site, self._ingest.managers.is_emulated)
            if request:
                self._outbox.add(request)
        self._logbook.confirm()

    def enter_wind(self, wind: tuple[float, float] | None) -> None:
        with self._lock:
            was_entered = self._ingest.live_wind.entered
            self._ingest.live_wind.enter(wind)
        if wind or was_entered:
            self.log("wind entered", f"{wind[0]:g} m/s from {wind[1]:g}°" if wind else "none")

    def operate_alarms(self, action: Callable[[Annunciator, int], str]) -> None:
        """Acts on the alarms, and logs that. During a recording, any thread may call it."""
        if done := self.alarm_path.operate(lambda annunciator: action(annunciator, self.clock.now_ms())):
            self.log("alarm", done)

    def close_alarm(self, key: tuple[str, int], reason: str) -> None:
        writer = self.writer
        for alarm in self._analysis.alarm_log.close(key, reason):
            writer.save_alarm(alarm)
        self.log("alarm", f"closed as {reason}: {key[0]} of {iso_utc(key[1])}")
        self._logbook.confirm()

    # Snapshots

    def advance(self, wind_problem: str = "") -> Snapshot:
        """Analyse up to the present, and describe it. An error in one stage stops no other, and no alarm."""
        self.alarm_path.check_first()
        with self.errors.caught():
            self._follow_rescue()
        if analysed := self._refresh().run(self.link):
            analysed = replace(
                analysed, recording_since_ms=self._recording_since_ms, wind_problem=wind_problem
            )
        return self.alarm_path.publish(analysed)

    def last_recorded(self, settings: Settings | None = None) -> Snapshot:
        """Today's site, with each mote as it was when recording ended, judged by `settings` if given."""
        return self._snapshots.last_recorded(self.clock.now_ms(), settings or self.settings, self.campaign)

    def _refresh(self) -> Refresh:
        parts = (self._logbook, self._site, self._analysis, self._checks, self._outbox, self._snapshots)
        return Refresh(self.clock, self.errors, *parts, self.settings, self.campaign)
