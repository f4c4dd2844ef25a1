"""One open logbook: link events and operator actions go in, snapshots come out."""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from copy import copy
from dataclasses import replace
from pathlib import Path

from leakdesk.links import events
from leakdesk.logbook.reader import Event, Logbook
from leakdesk.logbook.store import has_content
from leakdesk.logbook.writer import LogbookWriter, StorageError
from leakdesk.model.campaign import Campaign
from leakdesk.model.errors import InputError
from leakdesk.model.method import Method, sounds
from leakdesk.model.secrets import without_secrets
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.site_edits import date_moves
from leakdesk.model.trial import Trial, Wind
from leakdesk.model.units import iso_utc
from leakdesk.monitor.alarms.annunciator import Annunciator
from leakdesk.monitor.alarms.conditions import Conditions
from leakdesk.monitor.analysis_runner import AnalysisRunner, analyses_alike
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.commissioning.checks_in_progress import ChecksInProgress
from leakdesk.monitor.ingest.event_queue import EventQueue
from leakdesk.monitor.ingest.packet_ingest import PacketIngest
from leakdesk.monitor.internal_errors import InternalErrors
from leakdesk.monitor.power.mote_commands import Downstream, MoteCommands
from leakdesk.monitor.site_history import SiteHistory, with_heard_mote
from leakdesk.monitor.snapshot import LinkState, Snapshot

_MOVE_WAIT_S = 10.0


class UnsavedError(StorageError):
    """The action stands, and waits in memory for the disk."""


class Recorder:
    """The file is only read until something has to be written, so reviewing never changes it.

    One thread works it. Links reach it from theirs through `event_queue`, whose lock guards the site, the
    motes' trackers and the fresh readings; nothing slow may be done while that is held.
    """

    campaign: Campaign
    settings: Settings
    _history: SiteHistory
    _ingest: PacketIngest
    _analysis: AnalysisRunner

    def __init__(self, path: Path, clock: SiteClock | None = None, create: bool = False) -> None:
        self.path = path
        self.clock = clock or SiteClock()
        self.checks = ChecksInProgress()
        self.annunciator = Annunciator()
        self.errors = InternalErrors()
        self._conditions = Conditions()
        self.event_queue = EventQueue(self.handle)
        self._lock = self.event_queue.lock
        self._link_losses = 0
        self._commands = MoteCommands()
        self.outbox: list[tuple[int | None, Downstream]] = []  # each with its manager
        self._losses_logged = ""
        self._recording_since_ms = 0
        self._writer = LogbookWriter(path) if create and not has_content(path) else None
        self._load()

    @property
    def site(self) -> Site:
        return self._history.site

    @property
    def link(self) -> LinkState:
        return self._ingest.managers.state

    @property
    def writer(self) -> LogbookWriter:
        if self._writer is None:
            self._writer = LogbookWriter(self.path)
            with Logbook(self.path) as logbook:
                written_since = _fingerprint(logbook) != self._loaded
            if written_since:  # by another program
                self._load()
        return self._writer

    def close(self) -> None:
        if self._writer:
            with self._writer:
                self.stop_recording()
            self._writer = None

    def start_recording(self, port: str, manager: int = 0) -> None:
        """Or, during a recording, take in one more manager."""
        if self.link is LinkState.OFF:
            self.writer.commit()
            self._analysis.resume(self.writer, self.settings)
            for tracker in self._ingest.trackers.values():
                tracker.radio = None  # until the mesh has been surveyed again
            self.log("recording started", port)
            self.writer.save_settings(self.settings, self.clock.now_ms())
            self._recording_since_ms, self._commands = self.clock.now_ms(), MoteCommands()
        with self._lock:
            self._ingest.managers.up(manager, port)

    def drop_manager(self, manager: int, port: str) -> None:
        with self._lock:
            self.event_queue.take_in()
            self._ingest.managers.remove(manager)
        self.log("link closed", port)

    def carrier_of(self, mac: str) -> int | None:
        """From any thread."""
        with self._lock:
            mote = self.site.by_mac.get(mac)
            return self._ingest.managers.carrier_of(mote.id if mote else -1)

    def wake_all(self) -> None:
        """Before a recording ends: stock firmware would otherwise stay slow."""
        self._commands.all_fast = True

    def stop_recording(self) -> None:
        if self.link is not LinkState.OFF:
            self._analyse(finishing=True)
            self._ingest.managers.remove()
            self.checks = ChecksInProgress()
            self.writer.add_duties(self._commands.taken_as_woken(self._ingest.trackers, self.clock.now_ms()))
            self.log("recording stopped")
            with suppress(StorageError):
                self.writer.commit()

    def log(self, kind: str, detail: str = "") -> None:
        self.writer.add_event(Event(self.clock.now_ms(), kind, without_secrets(detail)))

    def commit(self) -> None:
        """A failing disk does not stop monitoring: what it refused is tried again later."""
        if self._writer:
            if not self._writer.problem and (losses := self._writer.losses) != self._losses_logged:
                self._losses_logged = losses
                self.log("data lost", f"while the disk failed, {losses}")
            self._writer.commit_soon()

    def holding_packets(self) -> AbstractContextManager[object]:
        """Meanwhile, packets wait in memory, and are acknowledged without being stored."""
        _ = self.writer
        return self._lock

    def after_move(self, has_past: bool) -> None:
        """Its writer has gone on to another file."""
        old, self.path = self.path, self.writer.path
        if not has_past:
            self.campaign = self.campaign.with_the_past_excluded(f"its readings are in {old.name}")
        with self._lock:
            state = Trial(
                self.site,
                settings=self.settings,
                simulated=self.simulated,
                shown_alarms=self._analysis.alarm_log.shown,
            )
            self.writer.save_state(state.with_campaign(self.campaign), self.clock.now_ms())
            self.writer.add_heard(self._heard_ids)
        self.log("moved", f"from {old}, {'with' if has_past else 'without'} its earlier data")
        self.writer.commit(durable=True, wait_s=_MOVE_WAIT_S)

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
                self._analysis.alarm_log.last_alarm_ms(now_ms),
                *(alarm.cleared_ms or now_ms for alarm in self._analysis.live.pipeline.alarms),
                *(release.end_ms or now_ms for release in self.campaign.releases),
            ]
            history.edit(date_moves(old, new, max(ends_ms) or None, now_ms))

        self.change_history(edit)
        self._confirm()

    def change_history(self, change: Callable[[SiteHistory], None]) -> None:
        writer = self.writer
        with self._lock:
            stored = self.site
            change(self._history)
            if self.site != stored:
                writer.save_site(self.site, stored)

    def change_settings(self, settings: Settings, readings_changed: bool = False) -> None:
        writer, settings = self.writer, settings.for_live_use()
        if readings_changed or not analyses_alike(self.settings, settings):
            # A refusal here changes nothing.
            self._analysis.replay(writer, settings, motes_too=readings_changed or self.link is LinkState.OFF)
        self.settings = settings
        writer.save_settings(settings, self.clock.now_ms())
        with suppress(StorageError):  # that has an alarm of its own
            writer.commit()

    def edit_campaign(self, change: Callable[[Campaign, int], Campaign]) -> None:
        """`change` takes the campaign and the present time. When this returns, the change is on disk."""
        writer = self.writer
        before, self.campaign = self.campaign, change(self.campaign, self.clock.now_ms())
        if self.campaign.releases != before.releases:
            self.change_history(SiteHistory.forget)  # undoing an earlier move would now rewrite this trial
        writer.save_campaign(self.campaign)
        self._confirm()

    def enter_wind(self, wind: tuple[float, float] | None) -> None:
        with self._lock:
            was_entered = self._ingest.live_wind.entered
            self._ingest.live_wind.enter(wind)
        if wind or was_entered:
            self.log("wind entered", f"{wind[0]:g} m/s from {wind[1]:g}°" if wind else "none")

    def operate_alarms(self, action: Callable[[Annunciator, int], str]) -> None:
        if done := action(self.annunciator, self.clock.now_ms()):
            self.log("alarm", done)

    def close_alarm(self, key: tuple[str, int], reason: str) -> None:
        writer = self.writer
        for alarm in self._analysis.alarm_log.close(key, reason):
            writer.save_alarm(alarm)
        self.log("alarm", f"closed as {reason}: {key[0]} of {iso_utc(key[1])}")
        self._confirm()

    def handle(self, event: events.LinkEvent, manager: int = 0) -> None:
        managers = self._ingest.managers
        match event:
            case events.LinkUp(port, manager_mac, simulated):
                managers.up(manager, port)
                managers.clocks[manager].leads = simulated
                if simulated:
                    self.simulated = True
                    self.writer.mark_simulated()
                self.log("link up", f"{'simulated ' if simulated else ''}manager {manager_mac} on {port}")
            case events.LinkDown(reason):
                if (before := managers.down(manager, reason)) and before.state is LinkState.UP:
                    self._link_losses += 1
                    self.log("link lost", f"{reason} ({before.port})")
            case events.WindMeasured(speed_m_s, from_deg):
                if self.link is not LinkState.OFF:
                    self.writer.add_wind(
                        self._ingest.live_wind.note(Wind(self.clock.now_ms(), speed_m_s, from_deg))
                    )
            case _:
                self._ingest.handle(event, manager, self.settings, self.writer)

    def advance(self) -> Snapshot:
        """Analyse up to the present, and describe it."""
        now_ms = self.clock.now_ms()
        if self.link is not LinkState.OFF:
            now_ms = self._analyse()
            if self.campaign.running or any(
                sounds(name, self.settings) for name, _ in self._analysis.alarm_log.open_keys
            ):
                self.checks = self.checks.in_gas()
            self.checks, clean_air, bumps = self.checks.advanced(
                self._analysis.live.trend, now_ms, self.settings
            )
            with self._lock:
                self._ingest.trackers.add_checks(clean_air, bumps)
            self.writer.add_checks(clean_air, bumps)
        self.commit()
        snapshot = self._snapshot(now_ms)
        if self.link is LinkState.UP:
            self._send_commands(snapshot)
        self.annunciator.update(self._conditions.of(snapshot), now_ms)
        if self.link is LinkState.OFF and not snapshot.disk_problem:
            self.annunciator.acknowledge()  # the operator has ended the watch
        return replace(snapshot, points=self.annunciator.points)

    def last_recorded(self) -> Snapshot:
        """Today's site, with each mote as it was when recording ended."""
        with Logbook(self.path) as logbook:
            ends_ms = [e.time_ms for e in logbook.events() if e.kind in ("recording stopped", "link lost")]
        ends_ms += self._analysis.live.trend["received_ms"][-1:].tolist()
        now_ms = self.clock.now_ms()
        snapshot = self._snapshot(max(ends_ms, default=now_ms), as_if_linked=True)
        views = (
            replace(v, position=v.mote.position, downtime=v.mote.downtime_at(now_ms)) for v in snapshot.motes
        )
        return replace(snapshot, motes=tuple(views))

    def _send_commands(self, snapshot: Snapshot) -> None:
        ingest = self._ingest
        with self._lock:
            if not (
                self.settings.saves_battery or self._commands.has_work(ingest.trackers, snapshot.time_ms)
            ):
                return
            outgoing, confirmed = self._commands.follow(snapshot, ingest.trackers)
            self.outbox += [(ingest.managers.carrier_of(message.mote_id), message) for message in outgoing]
        self.writer.add_duties(confirmed)

    def _confirm(self) -> None:
        try:
            self.writer.commit(durable=True)
        except StorageError as error:
            raise UnsavedError(f"That is done, but NOT ON DISK yet. Do not repeat it. {error}") from error

    def _snapshot(self, now_ms: int, as_if_linked: bool = False) -> Snapshot:
        live, ingest = self._analysis.live, self._ingest
        self._analysis.judge_sensors(now_ms, self.settings)
        with self._lock:
            site, packets = self.site, tuple(ingest.packets)
            trackers = [copy(ingest.trackers[mote.id]) for mote in site.motes]
            managers = ingest.managers.views()
            linked = {m.id: as_if_linked or ingest.managers.carrier_of(m.id) is not None for m in site.motes}
        views = (
            tracker.view(mote, now_ms, linked[mote.id], live.zero_ppm(mote.id), self.settings)
            for mote, tracker in zip(site.motes, trackers, strict=True)
        )
        return Snapshot(
            time_ms=now_ms,
            site=site,
            settings=self.settings,
            simulated=self.simulated,
            link=self.link,
            managers=managers,
            detector=Method.for_review(self.settings).detector,
            wind=self._ingest.live_wind.at(now_ms),
            entered_wind=self._ingest.live_wind.entered,
            link_losses=self._link_losses,
            recording_since_ms=self._recording_since_ms,
            motes=tuple(views),
            alarms=live.alarms(self._analysis.alarm_log.shown),
            shown_alarms=self._analysis.alarm_log.shown,
            campaign=self.campaign,
            alarms_known_from_ms=live.unknown_until_ms,
            trend=live.trend,
            stages=live.stages,
            readings=live.readings,
            undecoded=ingest.undecoded,
            disk_problem=self._writer.problem if self._writer else "",
            program_problem=self.errors.problem,
            packets=packets,
            checks=self.checks,
            can_undo=self._history.can_undo,
            can_redo=self._history.can_redo,
        )

    def _load(self) -> None:
        with Logbook(self.path) as logbook:
            self._history = SiteHistory(logbook.site())
            self.settings = replace(logbook.settings(), whole_record=False)
            self.simulated = logbook.simulated()
            self.campaign = logbook.campaign()
            self._ingest = PacketIngest(logbook, self.clock, self._mote_id)
            self._heard_ids = logbook.ids_with_data()
            self.clock.not_before(logbook.last_time_ms())
            self._loaded = _fingerprint(logbook)
            self._analysis = AnalysisRunner(
                self._ingest, self.event_queue, self.clock, self.errors, lambda: self.site
            )
            self._analysis.load(logbook, self.settings)

    def _analyse(self, finishing: bool = False) -> int:
        open_before = self._analysis.alarm_log.open_keys
        now_ms = self._analysis.analyse(self.writer, self.settings, finishing)
        if self._analysis.alarm_log.open_keys != open_before:
            self.change_history(SiteHistory.forget)  # as for a release
        return now_ms

    def _mote_id(self, mac: str) -> int:
        known = self.site.by_mac.get(mac)
        mote_id = known.id if known else self._history.unused_mote_id
        if mote_id not in self._heard_ids:
            self.change_history(
                lambda history: history.make_fact(lambda site: with_heard_mote(site, mote_id, mac))
            )
            self._heard_ids.add(mote_id)
            self.writer.add_heard([mote_id])
        return mote_id


def _fingerprint(logbook: Logbook) -> object:
    """Every change to a logbook changes one of these."""
    return (
        logbook.reading_count(),
        logbook.site(),
        logbook.settings(),
        logbook.campaign(),
        len(logbook.events()),
    )
