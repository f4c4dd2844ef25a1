"""One open logbook: link events and operator actions go in, snapshots come out."""

from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from leakdesk.links import events
from leakdesk.logbook.reader import Event, Logbook, StoredPacket
from leakdesk.logbook.writer import LogbookWriter, StorageError, has_content
from leakdesk.model.errors import InputError
from leakdesk.model.reading import Reading, reading_array
from leakdesk.model.settings import Settings
from leakdesk.model.site import Mote, Position, Site
from leakdesk.model.trial import Alarm, Health, Release
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.motes import Trackers
from leakdesk.monitor.snapshot import LinkState, Snapshot
from leakdesk.monitor.watch import Watch
from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.payloads import decode_payload

_REPEATS_REMEMBERED = 16
_BATTERY_LOG_MS = 60_000


class Recorder:
    """The file is only read until something has to be written, so reviewing never changes it."""

    releases: tuple[Release, ...]
    _trackers: Trackers

    def __init__(self, path: Path, clock: SiteClock | None = None, create: bool = False) -> None:
        self.path = path
        self.clock = clock or SiteClock()
        self.link = LinkState.OFF
        self._link_detail = ""
        self._storage_problem = ""
        self._undecoded = 0
        self._fresh: list[Reading] = []
        self._recent: dict[str, deque[bytes]] = defaultdict(lambda: deque(maxlen=_REPEATS_REMEMBERED))
        self._battery_logged_ms: dict[int, int] = {}
        self._writer: LogbookWriter | None = None
        if create and not has_content(path):
            self._writer = LogbookWriter(path)
        self._load()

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
        self.log("recording started", port)
        self.writer.save_settings(self.settings, self.clock.now_ms())
        self.link, self._link_detail = LinkState.UP, port
        self.writer.commit()

    def stop_recording(self) -> None:
        if self.link is not LinkState.OFF:
            self._analyse(None)
            self.link = LinkState.OFF
            self.log("recording stopped")
            self.commit()

    def log(self, kind: str, detail: str = "") -> None:
        self.writer.add_event(Event(self.clock.now_ms(), kind, detail))

    def commit(self) -> None:
        """A failing disk does not stop monitoring: what it refused is tried again next time."""
        try:
            if self._writer:
                self._writer.commit()
            self._storage_problem = ""
        except StorageError as error:
            self._storage_problem = f"NOT SAVING. {error}"

    def edit_site(self, change: Callable[[Site, int], Site]) -> None:
        """`change` takes the site and the present time."""
        writer = self.writer
        self._set_site(change(self.site, self.clock.now_ms()))
        writer.commit()

    def change_settings(self, settings: Settings) -> None:
        self.writer.save_settings(settings.for_live_use(), self.clock.now_ms())
        self.writer.commit()
        self.settings = settings
        with Logbook(self.path) as logbook:
            self._replay(logbook, Trackers())

    def start_release(
        self,
        position: Position,
        rate_kg_h: float | None = None,
        nozzle_mm: float | None = None,
        notes: str = "",
    ) -> None:
        writer = self.writer
        if self.releases and self.releases[-1].end_ms is None:
            raise InputError("A release is already running. Stop it first.")
        self.releases += (Release(self.clock.now_ms(), None, position, rate_kg_h, nozzle_mm, notes),)
        writer.save_release(len(self.releases) - 1, self.releases[-1])
        writer.commit()

    def stop_release(self) -> None:
        writer = self.writer
        if self.releases and self.releases[-1].end_ms is None:
            self.releases = (*self.releases[:-1], replace(self.releases[-1], end_ms=self.clock.now_ms()))
            writer.save_release(len(self.releases) - 1, self.releases[-1])
            writer.commit()

    def handle(self, event: events.LinkEvent) -> None:
        match event:
            case events.MoteData():
                self._on_data(event)
            case events.ManagerTime():
                self.clock.synchronise(event)
            case events.Notice(kind, mac, raw):
                self.writer.add_packet(StoredPacket(self.clock.now_ms(), None, kind, mac, raw))
            case events.MotePresence(mac, lost):
                self._trackers[self._mote_id(mac)].lost = lost
            case events.MoteHealth(mac, battery_v, temperature_c):
                self._on_health(Health(self.clock.now_ms(), self._mote_id(mac), battery_v, temperature_c))
            case events.LinkUp(port, manager_mac, simulated):
                self.link, self._link_detail = LinkState.UP, port
                self.clock.follows_manager = simulated
                if simulated:
                    self.simulated = True
                    self.writer.mark_simulated()
                self.log("link up", f"{'simulated ' if simulated else ''}manager {manager_mac} on {port}")
            case events.LinkDown(reason) if self.link is LinkState.UP:
                self.link, self._link_detail = LinkState.LOST, reason
                self.log("link lost", reason)

    def advance(self) -> Snapshot:
        """Analyse up to the present, and describe it."""
        now_ms = self.clock.now_ms()
        if self.link is not LinkState.OFF:
            self._analyse(now_ms)
        self.commit()
        watch, linked = self._watch, self.link is LinkState.UP
        views = (
            self._trackers[mote.id].view(mote, now_ms, linked, watch.zero_ppm(mote.id), self.settings)
            for mote in self.site.motes
        )
        return Snapshot(
            now_ms,
            self.site,
            self.settings,
            self.simulated,
            self.link,
            self._link_detail,
            tuple(views),
            watch.pipeline.alarms,
            self.releases,
            watch.trend,
            watch.stages,
            watch.readings,
            self._undecoded,
            self._storage_problem,
        )

    def _load(self) -> None:
        with Logbook(self.path) as logbook:
            self.site = logbook.site()
            self.settings = replace(logbook.settings(), whole_record=False)
            self.simulated = logbook.simulated()
            self.releases = logbook.releases()
            self._stored_open = {_key(alarm): alarm for alarm in logbook.alarms() if alarm.cleared_ms is None}
            self._trackers = Trackers()
            for health in logbook.latest_health():
                self._trackers[health.mote_id].battery_v = health.battery_v
            self._replay(logbook, self._trackers)
            self.clock.not_before(logbook.last_time_ms())

    def _replay(self, logbook: Logbook, trackers: Trackers) -> None:
        """Start the analysis from the stored readings, so that it goes on as an offline run would."""
        watch = Watch(self.settings)
        for chunk in logbook.reading_chunks():
            watch.advance(chunk, int(chunk["received_ms"][-1]), self.site)
            trackers.absorb(chunk)
        self._watch = watch
        self._fresh = []
        # The operator was never shown these, so they do not belong in the record of alarms.
        self._settled = {_key(alarm) for alarm in watch.pipeline.alarms if alarm.cleared_ms is not None}

    def _analyse(self, now_ms: int | None) -> None:
        self._watch.advance(reading_array(self._fresh), now_ms, self.site)
        self._fresh = []
        current = {_key(alarm): alarm for alarm in self._watch.pipeline.alarms}
        for key, stored in self._stored_open.items():
            if key not in current:  # new settings no longer raise it
                self.writer.save_alarm(replace(stored, cleared_ms=self.clock.now_ms()))
        for key, alarm in current.items():
            if alarm != self._stored_open.get(key) and (key in self._stored_open or key not in self._settled):
                self.writer.save_alarm(alarm)
        self._settled = {key for key, alarm in current.items() if alarm.cleared_ms is not None}
        self._stored_open = {key: alarm for key, alarm in current.items() if alarm.cleared_ms is None}

    def _on_data(self, data: events.MoteData) -> None:
        sent_ms = self.clock.from_manager(data.manager_ms)
        now_ms = self.clock.now_ms()
        mote_id = self._mote_id(data.mac)
        tracker = self._trackers[mote_id]
        tracker.lost, tracker.heard_ms = False, now_ms
        packet = StoredPacket(now_ms, sent_ms, "data", data.mac, data.raw)
        if data.raw in self._recent[data.mac]:  # same timestamp, same bytes
            self.writer.add_packet(packet._replace(kind="repeat"))
            return
        self._recent[data.mac].append(data.raw)
        try:
            payload = decode_payload(data.port, data.payload, self.settings)
        except MalformedError as error:
            self._undecoded += 1
            self.writer.add_packet(packet._replace(problem=str(error)))
            return
        self.writer.add_packet(packet)
        for sample in payload.samples:
            time_ms = sent_ms - sample.age_ms
            status = tracker.judge(sample, time_ms, self.settings)
            reading = Reading(now_ms, time_ms, mote_id, sample.ppm if status.is_valid else None, status)
            tracker.note(reading)
            self.writer.add_readings([reading])
            self._fresh.append(reading)
        if payload.battery_v is not None:
            tracker.battery_v = payload.battery_v
            if now_ms - self._battery_logged_ms.get(mote_id, 0) >= _BATTERY_LOG_MS:
                self._on_health(Health(now_ms, mote_id, payload.battery_v))

    def _on_health(self, health: Health) -> None:
        self._trackers[health.mote_id].battery_v = health.battery_v
        self._battery_logged_ms[health.mote_id] = health.time_ms
        self.writer.add_health(health)

    def _mote_id(self, mac: str) -> int:
        if mac not in self.site.by_mac:
            self._set_site(
                replace(self.site, motes=(*self.site.motes, Mote(self.site.next_mote_id, mac=mac)))
            )
        return self.site.by_mac[mac].id

    def _set_site(self, site: Site) -> None:
        self.writer.save_site(site, self.site)
        self.site = site


def _key(alarm: Alarm) -> tuple[str, int]:
    return alarm.detector, alarm.raised_ms
