"""Turns what the links hear into logbook rows and mote states."""

from collections import defaultdict, deque
from collections.abc import Callable
from typing import NamedTuple

from leakdesk.links import events
from leakdesk.logbook.reader import Logbook, StoredPacket
from leakdesk.logbook.writer import LogbookWriter
from leakdesk.model.reading import Reading
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Health
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.ingest.join_attempts import JoinAttempts
from leakdesk.monitor.ingest.live_wind import LiveWind
from leakdesk.monitor.ingest.manager_states import ManagerStates
from leakdesk.monitor.ingest.mote_tracker import Trackers
from leakdesk.monitor.ingest.packet_inspection import Inspected, inspect, inspect_payload
from leakdesk.protocols.oap import OapMessage

_PACKETS_SHOWN = 300
_REPEATS_REMEMBERED = 16
_SAME_TIME_MS = 500
_SAME_TIME_BY_TWO_CLOCKS_MS = 2000
_BATTERY_LOG_MS = 60_000


class _Recent(NamedTuple):
    manager: int
    sent_ms: int
    raw: bytes
    data: bytes


class PacketIngest:
    def __init__(self, logbook: Logbook, clock: SiteClock, mote_id_of: Callable[[str], int]) -> None:
        self.trackers = Trackers()
        self.managers = ManagerStates(clock)
        self.live_wind = LiveWind()
        self.join_attempts = JoinAttempts()
        self.packets: deque[Inspected] = deque(maxlen=_PACKETS_SHOWN)
        self.undecoded = 0
        self.fresh: list[Reading] = []  # not yet analysed
        self._clock = clock
        self._mote_id_of = mote_id_of
        self._recent: dict[int, deque[_Recent]] = defaultdict(lambda: deque(maxlen=_REPEATS_REMEMBERED))
        self._battery_logged_ms: dict[int, int] = {}
        for mote_id, radio in logbook.radios().items():
            self.trackers[mote_id].radio = radio
        self.trackers.add_checks(logbook.clean_air(), logbook.bump_tests())
        self.trackers.add_duties(logbook.latest_duties())

    def catch_up(self, logbook: Logbook, settings: Settings) -> None:
        for health in logbook.latest_health():
            self.trackers[health.mote_id].battery_v = health.battery_v
        self.packets.clear()
        self.packets += (inspect(packet, settings) for _, packet in logbook.data_packets(_PACKETS_SHOWN))
        self.undecoded = logbook.undecoded_count()

    def handle(
        self, event: events.LinkEvent, manager: int, settings: Settings, writer: LogbookWriter
    ) -> None:
        if isinstance(event, events.MoteData):
            self._on_data(event, manager, settings, writer)
            return
        now_ms = self._clock.now_ms()
        match event:
            case events.ManagerTime():
                self.managers.clocks[manager].synchronise(event)
            case events.Notice(kind, mac, raw):
                writer.add_packet(StoredPacket(now_ms, None, kind, mac, raw))
            case events.MotePresence(mac, lost):
                self._note_presence(mac, manager, lost)
            case events.DataForAnotherHost(mac):
                tracker = self.trackers[self._note_presence(mac, manager, lost=False)]
                tracker.heard_ms = tracker.misaddressed_ms = now_ms
            case events.MoteHealth(mac, battery_v, temperature_c):
                self._on_health(Health(now_ms, self._mote_id_of(mac), battery_v, temperature_c), writer)
            case events.MoteRadio(mac, radio):
                self.trackers[mote_id := self._mote_id_of(mac)].radio = radio
                writer.save_radio(mote_id, now_ms, radio)

    def note_join(self, mac: str) -> bool:
        """Notes a join.

        It returns whether the mote had been heard before, and so was reset or out of contact.
        """
        self.join_attempts.joined(mac)
        tracker = self.trackers[self._mote_id_of(mac)]
        if tracker.heard_ms is not None:
            tracker.rejoined_ms = self._clock.now_ms()
        return tracker.heard_ms is not None

    def _note_presence(self, mac: str, manager: int, lost: bool) -> int:
        """Notes whether a manager has the mote, and returns the mote's id."""
        mote_id = self._mote_id_of(mac)
        self.trackers[mote_id].lost = self.managers.note(manager, mote_id, lost)
        self.trackers[mote_id].is_joined = True
        return mote_id

    def _on_data(
        self, data: events.MoteData, manager: int, settings: Settings, writer: LogbookWriter
    ) -> None:
        sent_ms = self.managers.clocks[manager].to_utc(data.manager_ms)
        now_ms = self._clock.now_ms()  # after that, since an emulator's timestamp moves it on
        mote_id = self._note_presence(data.mac, manager, lost=False)
        tracker = self.trackers[mote_id]
        self.join_attempts.joined(data.mac)
        packet = StoredPacket(now_ms, sent_ms, "data", data.mac, data.raw)
        inspected = inspect_payload(packet, data.port, data.payload, settings)
        payload = inspected.payload
        if not (payload and payload.confirmation):
            tracker.heard_ms = now_ms
        if self._is_repeat(mote_id, _Recent(manager, sent_ms, data.raw, inspected.data)):
            writer.add_packet(packet._replace(kind="repeat"))
            return
        self.packets.append(inspected)
        self.undecoded += inspected.problem is not None
        readings = inspected.readings(mote_id, tracker, settings)
        writer.add_packet(
            packet._replace(problem=inspected.problem) if inspected.problem else packet, readings
        )
        self.fresh += readings
        tracker.note_delay(now_ms - sent_ms)
        if readings:
            tracker.samples_per_packet = len(readings)
        elif message := inspected.oap_message():
            tracker.stock_heard_ms = now_ms
            if isinstance(message, OapMessage):
                tracker.note_response(message)
        if payload is None:
            return
        tracker.confirmation = payload.confirmation or tracker.confirmation
        tracker.firmware = payload.layout if payload.samples else tracker.firmware
        if payload.battery_v is not None:
            tracker.battery_v = payload.battery_v
            if now_ms - self._battery_logged_ms.get(mote_id, 0) >= _BATTERY_LOG_MS:
                self._on_health(Health(now_ms, mote_id, payload.battery_v), writer)

    def _is_repeat(self, mote_id: int, new: _Recent) -> bool:
        """The time is compared in UTC too, since a restarted manager uses its timestamps again."""
        for old in self._recent[mote_id]:
            apart_ms = abs(old.sent_ms - new.sent_ms)
            if old.manager == new.manager:
                if apart_ms < _SAME_TIME_MS and old.raw == new.raw:
                    return True
            elif apart_ms < _SAME_TIME_BY_TWO_CLOCKS_MS and old.data == new.data:
                return True
        self._recent[mote_id].append(new)
        return False

    def _on_health(self, health: Health, writer: LogbookWriter) -> None:
        self.trackers[health.mote_id].battery_v = health.battery_v
        self._battery_logged_ms[health.mote_id] = health.time_ms
        writer.add_health(health)
