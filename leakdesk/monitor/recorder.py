"""One open logbook: link events and operator actions go in, snapshots come out."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from leakdesk.analysis.grid import in_service
from leakdesk.analysis.sensor_checks import find_oddities
from leakdesk.links import events
from leakdesk.logbook.reader import Event, Logbook, StoredPacket
from leakdesk.logbook.writer import LogbookWriter, has_content
from leakdesk.model.campaign import Campaign
from leakdesk.model.errors import InputError
from leakdesk.model.reading import Reading, reading_array
from leakdesk.model.settings import Settings, parameters_in
from leakdesk.model.site import Site
from leakdesk.model.site_edits import date_moves
from leakdesk.model.trial import Health
from leakdesk.model.units import iso_utc
from leakdesk.monitor.alarm_log import AlarmLog
from leakdesk.monitor.annunciator import Annunciator
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.conditions import Conditions
from leakdesk.monitor.fieldwork import Fieldwork
from leakdesk.monitor.intake import Intake
from leakdesk.monitor.site_history import SiteHistory, with_heard_mote
from leakdesk.monitor.snapshot import LinkState, Snapshot
from leakdesk.monitor.watch import Watch

_ODDITIES_EVERY_STEPS = 12
_NOT_ANALYSED = parameters_in("Operating", "Scoring")


class Recorder:
    """The file is only read until something has to be written, so reviewing never changes it."""

    campaign: Campaign
    settings: Settings
    _history: SiteHistory
    _intake: Intake
    _watch: Watch
    _oddities_due_ms: int

    def __init__(self, path: Path, clock: SiteClock | None = None, create: bool = False) -> None:
        self.path = path
        self.clock = clock or SiteClock()
        self.link = LinkState.OFF
        self.fieldwork = Fieldwork()
        self.annunciator = Annunciator()
        self._conditions = Conditions()
        self._link_detail = ""
        self._stopped_mid_step = False
        self._fresh: list[Reading] = []
        self._writer = LogbookWriter(path) if create and not has_content(path) else None
        self._load()

    @property
    def site(self) -> Site:
        return self._history.site

    @property
    def writer(self) -> LogbookWriter:
        if self._writer is None:
            self._writer = LogbookWriter(self.path)
            self._load()  # another program may have written since this one read
        return self._writer

    def close(self) -> None:
        if self._writer:
            with self._writer:
                self.stop_recording()
            self._writer = None

    def start_recording(self, port: str) -> None:
        self.writer.commit()
        if self._stopped_mid_step:
            self._replay()
        for tracker in self._intake.trackers.values():
            tracker.radio = None  # until the mesh has been surveyed again
        self.log("recording started", port)
        self.writer.save_settings(self.settings, self.clock.now_ms())
        self.link, self._link_detail = LinkState.UP, port

    def stop_recording(self) -> None:
        if self.link is not LinkState.OFF:
            self._analyse(None)
            self.link, self.fieldwork, self._stopped_mid_step = LinkState.OFF, Fieldwork(), True
            self.log("recording stopped")
            self.commit()

    def log(self, kind: str, detail: str = "") -> None:
        self.writer.add_event(Event(self.clock.now_ms(), kind, detail))

    def commit(self) -> None:
        """A failing disk does not stop monitoring: what it refused is tried again later."""
        if self._writer:
            self._writer.try_commit()

    def edit_site(self, change: Callable[[Site, int], Site]) -> None:
        """`change` takes the site and the present time. It can be undone."""

        def edit(history: SiteHistory) -> None:
            now_ms, old = self.clock.now_ms(), history.site
            new = change(old, now_ms)
            for mote in (old.by_id[mote_id] for mote_id in self._heard_ids & old.by_id.keys()):
                if mote.id not in new.by_id or (mote.mac and new.by_id[mote.id].mac != mote.mac):
                    raise InputError(
                        f"{mote.label} has data in this logbook. Replace it, or take it out of service."
                    )
            ends_ms = [
                self._alarm_log.last_alarm_ms(now_ms),
                *(alarm.cleared_ms or now_ms for alarm in self._watch.pipeline.alarms),
                *(release.end_ms or now_ms for release in self.campaign.releases),
            ]
            history.edit(date_moves(old, new, max(ends_ms) or None, now_ms))

        self.change_history(edit)
        self.writer.commit()

    def change_history(self, change: Callable[[SiteHistory], None]) -> None:
        writer = self.writer
        stored = self.site
        change(self._history)
        if self.site != stored:
            writer.save_site(self.site, stored)

    def change_settings(self, settings: Settings) -> None:
        self.writer.commit()  # the replay reads the file, and a refusal here changes nothing
        self.writer.save_settings(settings.for_live_use(), self.clock.now_ms())
        before, self.settings = self.settings, settings
        self.commit()
        if before.apart_from(_NOT_ANALYSED) != settings.apart_from(_NOT_ANALYSED):
            self._replay()

    def edit_campaign(self, change: Callable[[Campaign, int], Campaign]) -> None:
        """`change` takes the campaign and the present time. When this returns, the change is on disk."""
        writer = self.writer
        before, self.campaign = self.campaign, change(self.campaign, self.clock.now_ms())
        if self.campaign.releases != before.releases:
            self._history.forget()  # undoing an earlier move would now rewrite this trial
        writer.save_campaign(self.campaign)
        writer.commit(durable=True)

    def operate_alarms(self, action: Callable[[Annunciator, int], str]) -> None:
        if done := action(self.annunciator, self.clock.now_ms()):
            self.log("alarm", done)

    def close_alarm(self, key: tuple[str, int], reason: str) -> None:
        writer = self.writer
        closed = self._alarm_log.close(key, reason)
        for alarm in closed:
            writer.save_alarm(alarm)
        latest = {alarm.detector: alarm for alarm in self._alarm_log.shown}
        self.annunciator.acknowledge(
            [p for p in self.annunciator.points if latest.get(p.condition.name) in closed]
        )
        self.log("alarm", f"closed as {reason}: {key[0]} of {iso_utc(key[1])}")
        writer.commit(durable=True)

    def handle(self, event: events.LinkEvent) -> None:
        writer, intake, now_ms = self.writer, self._intake, self.clock.now_ms()
        match event:
            case events.MoteData(mac, manager_ms):
                sent_ms = self.clock.from_manager(manager_ms)
                now_ms = self.clock.now_ms()  # an emulator's timestamp moves it on
                self._fresh += intake.on_data(
                    event, self._mote_id(mac), sent_ms, now_ms, self.settings, writer
                )
            case events.ManagerTime():
                self.clock.synchronise(event)
            case events.Notice(kind, mac, raw):
                writer.add_packet(StoredPacket(now_ms, None, kind, mac, raw))
            case events.MotePresence(mac, lost):
                intake.trackers[self._mote_id(mac)].lost = lost
            case events.MoteHealth(mac, battery_v, temperature_c):
                intake.on_health(Health(now_ms, self._mote_id(mac), battery_v, temperature_c), writer)
            case events.MoteRadio(mac, radio):
                intake.trackers[self._mote_id(mac)].radio = radio
                writer.save_radio(self._mote_id(mac), now_ms, radio)
            case events.LinkUp(port, manager_mac, simulated):
                self.link, self._link_detail = LinkState.UP, port
                self.clock.follows_manager = simulated
                if simulated:
                    self.simulated = True
                    writer.mark_simulated()
                self.log("link up", f"{'simulated ' if simulated else ''}manager {manager_mac} on {port}")
            case events.LinkDown(reason) if self.link is LinkState.UP:
                self.link, self._link_detail = LinkState.LOST, reason
                self.log("link lost", reason)

    def advance(self) -> Snapshot:
        """Analyse up to the present, and describe it."""
        now_ms = self.clock.now_ms()
        if self.link is not LinkState.OFF:
            self._analyse(now_ms)
            if self._alarm_log.open_keys or self.campaign.running:
                self.fieldwork = self.fieldwork.in_gas()
            self.fieldwork, clean_air, bumps = self.fieldwork.advanced(
                self._watch.trend, now_ms, self.settings
            )
            self._intake.trackers.add_checks(clean_air, bumps)
            self.writer.add_checks(clean_air, bumps)
        self.commit()
        snapshot = self._snapshot(now_ms, self.link is LinkState.UP)
        self.annunciator.update(self._conditions.of(snapshot), now_ms)
        if self.link is LinkState.OFF and not snapshot.disk_problem:
            self.annunciator.acknowledge()  # the operator has ended the watch
        return replace(snapshot, points=self.annunciator.points)

    def last_recorded(self) -> Snapshot:
        """Today's site, with each mote as it was when recording ended."""
        with Logbook(self.path) as logbook:
            ends_ms = [e.time_ms for e in logbook.events() if e.kind in ("recording stopped", "link lost")]
        ends_ms += self._watch.trend["received_ms"][-1:].tolist()
        now_ms = self.clock.now_ms()
        snapshot = self._snapshot(max(ends_ms, default=now_ms), linked=True)
        views = (
            replace(v, position=v.mote.position, downtime=v.mote.downtime_at(now_ms)) for v in snapshot.motes
        )
        return replace(snapshot, motes=tuple(views))

    def _snapshot(self, now_ms: int, linked: bool) -> Snapshot:
        watch, intake = self._watch, self._intake
        if now_ms >= self._oddities_due_ms:
            self._oddities_due_ms = now_ms + _ODDITIES_EVERY_STEPS * self.settings.step_ms
            zeros_ppm = {key: t.clean_air.zero_ppm for key, t in intake.trackers.items() if t.clean_air}
            for mote_id, oddity in find_oddities(
                in_service(watch.trend, self.site), zeros_ppm, self.settings
            ).items():
                intake.trackers[mote_id].oddity = oddity
        views = (
            intake.trackers[mote.id].view(mote, now_ms, linked, watch.zero_ppm(mote.id), self.settings)
            for mote in self.site.motes
        )
        return Snapshot(
            time_ms=now_ms,
            site=self.site,
            settings=self.settings,
            simulated=self.simulated,
            link=self.link,
            link_detail=self._link_detail,
            motes=tuple(views),
            alarms=watch.pipeline.alarms,
            shown_alarms=self._alarm_log.shown,
            campaign=self.campaign,
            trend=watch.trend,
            stages=watch.stages,
            readings=watch.readings,
            undecoded=intake.undecoded,
            disk_problem=self._writer.problem if self._writer else "",
            packets=tuple(intake.packets),
            fieldwork=self.fieldwork,
            can_undo=self._history.can_undo,
            can_redo=self._history.can_redo,
        )

    def _load(self) -> None:
        with Logbook(self.path) as logbook:
            self._history = SiteHistory(logbook.site())
            self.settings = replace(logbook.settings(), whole_record=False)
            self.simulated = logbook.simulated()
            self.campaign = logbook.campaign()
            self._alarm_log = AlarmLog(logbook.alarms())
            self._intake = Intake(logbook)
            self._heard_ids = logbook.ids_with_data()
            self.clock.not_before(logbook.last_time_ms())
        self._replay()

    def _replay(self) -> None:
        """Start the analysis from the stored readings, so that it goes on as an offline run would."""
        watch = Watch(self.settings)
        with Logbook(self.path) as logbook:
            self._intake.catch_up(logbook, self.settings)
            self._intake.trackers.forget_readings()
            for chunk in logbook.reading_chunks():
                watch.advance(chunk, int(chunk["received_ms"][-1]), self.site)
                self._intake.trackers.absorb(chunk)
        self._watch, self._fresh, self._stopped_mid_step, self._oddities_due_ms = watch, [], False, 0
        self._alarm_log.after_replay(watch.pipeline.alarms, self.clock.now_ms())

    def _analyse(self, now_ms: int | None) -> None:
        self._watch.advance(reading_array(self._fresh), now_ms, self.site)
        self._fresh = []
        open_before = self._alarm_log.open_keys
        for alarm in self._alarm_log.changes(self._watch.pipeline.alarms, self.clock.now_ms()):
            self.writer.save_alarm(alarm)
        if self._alarm_log.open_keys != open_before:
            self._history.forget()  # as for a release

    def _mote_id(self, mac: str) -> int:
        known = self.site.by_mac.get(mac)
        mote_id = known.id if known else self._history.unused_mote_id
        if mote_id not in self._heard_ids:
            self._heard_ids.add(mote_id)
            self.change_history(
                lambda history: history.make_fact(lambda site: with_heard_mote(site, mote_id, mac))
            )
        return mote_id
