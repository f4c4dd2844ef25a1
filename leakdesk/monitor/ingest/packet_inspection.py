"""A data packet beside what was made of it, and the readings that it gives."""

from contextlib import suppress
from dataclasses import dataclass

from leakdesk.logbook.reader import StoredPacket
from leakdesk.model.reading import Reading
from leakdesk.model.settings import Settings
from leakdesk.monitor.ingest.mote_tracker import MoteTracker
from leakdesk.protocols import oap, whart
from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.payloads import NO_PORT, Payload, decode_payload
from leakdesk.protocols.smartmesh import decode_notification


@dataclass(frozen=True)
class Inspected:
    packet: StoredPacket
    port: int
    data: bytes
    payload: Payload | None
    problem: str | None

    def readings(self, mote_id: int, tracker: MoteTracker, settings: Settings) -> list[Reading]:
        """Judged in turn, each in the light of what the tracker has seen before."""
        readings = []
        for sample in self.payload.samples if self.payload else ():
            time_ms = (self.packet.time_ms or self.packet.received_ms) - sample.age_ms
            status = tracker.judge(sample, time_ms, settings)
            ppm = sample.ppm if status.is_valid else None
            readings.append(Reading(self.packet.received_ms, time_ms, mote_id, ppm, status))
            tracker.note(readings[-1])
        return readings

    def oap_message(self) -> oap.OapMessage | oap.OapSamples | None:
        """The packet as stock firmware's sample or response, if it is one."""
        # Without a port to go by, only a payload that was recognised can be taken for OAP.
        if self.port == oap.OAP_PORT or (self.payload and self.payload.layout.startswith("OAP")):
            with suppress(MalformedError):
                message = oap.decode_oap(self.data)
                if isinstance(message, oap.OapSamples) or message.code is not None:
                    return message
        return None


def inspect(packet: StoredPacket, settings: Settings) -> Inspected:
    # No SmartMesh IP notification begins as XML does.
    if packet.raw.startswith(b"<") and isinstance(data := whart.decode_notification(packet.raw), whart.Data):
        return inspect_payload(packet, NO_PORT, data.payload, settings)
    fields = decode_notification(packet.raw).fields
    return inspect_payload(packet, fields.get("dst_port", 0), fields.get("data", b""), settings)


def inspect_payload(packet: StoredPacket, port: int, data: bytes, settings: Settings) -> Inspected:
    if port == NO_PORT:
        data = whart.without_prefix(data, settings.hart_prefix_bytes)
    try:
        return Inspected(packet, port, data, decode_payload(port, data, settings), None)
    except MalformedError as error:
        return Inspected(packet, port, data, None, str(error))


def describe_payload(payload: Payload) -> str:
    values = [
        ("not ready" if sample.is_sentinel else f"{sample.ppm:g} ppm")
        + (f" (status 0x{sample.flags:X})" if sample.flags else "")
        for sample in payload.samples
    ]
    values += [] if payload.battery_v is None else [f"{payload.battery_v:.2f} V"]
    values += [] if payload.counter is None else [f"packet {payload.counter}"]
    return f"{payload.layout}: {', '.join(values) or 'no gas reading'}"
