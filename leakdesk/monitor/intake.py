"""Turns what the link hears about motes into logbook rows and mote states."""

from collections import defaultdict, deque

from leakdesk.links.events import MoteData
from leakdesk.logbook.reader import Logbook, StoredPacket
from leakdesk.logbook.writer import LogbookWriter
from leakdesk.model.reading import Reading
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Health
from leakdesk.monitor.inspection import Inspected, inspect, inspect_payload
from leakdesk.monitor.motes import Trackers

_PACKETS_SHOWN = 300
_REPEATS_REMEMBERED = 16
_SAME_TIME_MS = 500
_BATTERY_LOG_MS = 60_000


class Intake:
    def __init__(self, logbook: Logbook) -> None:
        self.trackers = Trackers()
        self.packets: deque[Inspected] = deque(maxlen=_PACKETS_SHOWN)
        self.undecoded = 0
        self._recent: dict[int, deque[tuple[bytes, int]]] = defaultdict(
            lambda: deque(maxlen=_REPEATS_REMEMBERED)
        )
        self._battery_logged_ms: dict[int, int] = {}
        for mote_id, radio in logbook.radios().items():
            self.trackers[mote_id].radio = radio
        self.trackers.add_checks(logbook.clean_air(), logbook.bump_tests())

    def catch_up(self, logbook: Logbook, settings: Settings) -> None:
        for health in logbook.latest_health():
            self.trackers[health.mote_id].battery_v = health.battery_v
        self.packets.clear()
        self.packets += (inspect(packet, settings) for _, packet in logbook.data_packets(_PACKETS_SHOWN))
        self.undecoded = logbook.undecoded_count()

    def on_data(
        self,
        data: MoteData,
        mote_id: int,
        sent_ms: int,
        now_ms: int,
        settings: Settings,
        writer: LogbookWriter,
    ) -> list[Reading]:
        tracker, recent = self.trackers[mote_id], self._recent[mote_id]
        tracker.lost, tracker.heard_ms = False, now_ms
        packet = StoredPacket(now_ms, sent_ms, "data", data.mac, data.raw)
        # The time is compared in UTC too, since a restarted manager uses its timestamps again.
        if any(raw == data.raw and abs(at_ms - sent_ms) < _SAME_TIME_MS for raw, at_ms in recent):
            writer.add_packet(packet._replace(kind="repeat"))
            return []
        recent.append((data.raw, sent_ms))
        inspected = inspect_payload(packet, data.port, data.payload, settings)
        self.packets.append(inspected)
        self.undecoded += inspected.problem is not None
        readings = inspected.readings(mote_id, tracker, settings)
        writer.add_packet(
            packet._replace(problem=inspected.problem) if inspected.problem else packet, readings
        )
        if inspected.payload and (battery_v := inspected.payload.battery_v) is not None:
            tracker.battery_v = battery_v
            if now_ms - self._battery_logged_ms.get(mote_id, 0) >= _BATTERY_LOG_MS:
                self.on_health(Health(now_ms, mote_id, battery_v), writer)
        return readings

    def on_health(self, health: Health, writer: LogbookWriter) -> None:
        self.trackers[health.mote_id].battery_v = health.battery_v
        self._battery_logged_ms[health.mote_id] = health.time_ms
        writer.add_health(health)
