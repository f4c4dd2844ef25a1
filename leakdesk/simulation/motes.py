"""An emulated mote: it turns its sensor's value into the bytes that its firmware would send."""

import struct
from dataclasses import dataclass, replace

from leakdesk.model.settings import Settings
from leakdesk.model.units import PPM_PER_PERCENT_VOL
from leakdesk.protocols import dynament, health, oap
from leakdesk.protocols.compact import COMPACT_PORT, CompactPacket

FIRMWARES = ("compact", "dynament", "oap")
FLOAT_FIRMWARES = ("compact", "dynament")  # only these can send a NaN
UNKNOWN_FIRMWARE = "unknown"  # for trying the packet inspector
_UNKNOWN_PORT = 0xF0BA
_WARM_UP_S = 45.0
_WARMING_FLAGS = 0x0004
_WARMING_V = 0.2
_STOCK = Settings()


@dataclass
class EmulatedMote:
    mac: str
    mote_id: int
    firmware: str
    period_ms: int
    battery_mv: int = 3600
    lost: bool = False
    drops_one_in: int = 0  # packets, on a weak link
    led_switchings: int = 0
    sent: int = 0
    dropped: int = 0

    def payload(self, ppm: float, uptime_s: float, manager_s: float) -> tuple[int, bytes]:
        """The port and bytes of one report."""
        ready = uptime_s >= _WARM_UP_S
        reading, flags = (
            (ppm / PPM_PER_PERCENT_VOL, 0) if ready else (dynament.NOT_READY_READING, _WARMING_FLAGS)
        )
        self.sent += 1
        counter = self.sent % 65536
        if self.firmware == "compact":
            packet = CompactPacket(
                counter, self.period_ms, int(uptime_s), self.battery_mv, ((reading, flags),)
            )
            return COMPACT_PORT, packet.to_bytes()
        if self.firmware == "dynament":
            frame = dynament.Frame(dynament.Kind.DATA, dynament.LiveData(4, flags, reading).to_bytes())
            return COMPACT_PORT, counter.to_bytes(2) + frame.to_wire()
        if self.firmware == UNKNOWN_FIRMWARE:
            return _UNKNOWN_PORT, struct.pack("<BBhH", 0xA5, not ready, round(ppm / 10), self.battery_mv)
        span_v = _STOCK.analog_full_v - _STOCK.analog_zero_v
        volts = _STOCK.analog_zero_v + span_v * ppm / _STOCK.full_scale_ppm if ready else _WARMING_V
        samples = oap.OapSamples((oap.ANALOG, 0), int(manager_s), 0, self.period_ms, (round(volts * 1000),))
        return oap.OAP_PORT, oap.encode_oap(samples)

    def receive(self, port: int, data: bytes) -> bytes | None:
        """The answer to a packet from the manager. Only stock firmware has one."""
        if (self.firmware, port) != ("oap", oap.OAP_PORT):
            return None
        request = oap.decode_oap(data)
        if not isinstance(request, oap.OapMessage):
            return None
        self.led_switchings += request.address == oap.LED_ADDRESS
        return oap.encode_oap(replace(request, code=int(request.address != oap.LED_ADDRESS)))

    def health_report(self) -> bytes:
        device = {
            "charge": self.sent,
            "queue_occ": 0x21,
            "temperature": 21,
            "battery_voltage": self.battery_mv,
        }
        body = health.DEVICE.pack(device).ljust(24, b"\0")
        return bytes([health.DEVICE_ID, len(body)]) + body
