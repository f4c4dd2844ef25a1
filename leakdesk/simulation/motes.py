"""An emulated mote: it turns its sensor's value into the bytes that its firmware would send."""

import contextlib
import math
import statistics
import struct
from dataclasses import dataclass, field, replace

from leakdesk.model.duty import Mode
from leakdesk.model.settings import Settings
from leakdesk.model.units import PPM_PER_PERCENT_VOL
from leakdesk.protocols import dynament, health, oap
from leakdesk.protocols.compact import COMPACT_PORT, CompactPacket
from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.mote_commands import ACCEPTED, OAP_RATE_TAG, Confirmation, MoteCommand, decode_order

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
    ignores_commands: bool = False
    order: MoteCommand = field(default_factory=lambda: MoteCommand(0, Mode.FAST))
    order_ends_s: float = 0.0
    sensor_on_since_s: float = 0.0
    _unreported_ppm: list[float] = field(default_factory=list)

    def mode_at(self, time_s: float) -> Mode:
        return self.order.mode if time_s < self.order_ends_s else Mode.FAST

    def payload(self, ppm: float, time_s: float, manager_s: float) -> tuple[int, bytes] | None:
        """The port and bytes of its report of this sample, if it makes one."""
        mode = self.mode_at(time_s)
        if mode is Mode.ASLEEP:
            return None
        if mode is Mode.SLOW and ppm >= self.order.wake_percent_vol * PPM_PER_PERCENT_VOL:
            self.order_ends_s = time_s
        elif mode is Mode.SLOW:
            self._unreported_ppm.append(ppm)
            if len(self._unreported_ppm) * self.period_ms < self.order.report_s * 1000:
                return None
            # Stock firmware only samples less often.
            ppm = ppm if self.firmware == "oap" else statistics.fmean(self._unreported_ppm)
        self._unreported_ppm.clear()
        return self._encode(ppm, time_s - self.sensor_on_since_s, manager_s)

    def _encode(self, ppm: float, uptime_s: float, manager_s: float) -> tuple[int, bytes]:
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

    def receive(self, port: int, data: bytes, time_s: float) -> bytes | None:
        """The answer to a packet from the manager, if its firmware has one."""
        with contextlib.suppress(MalformedError):
            if (self.firmware, port, self.ignores_commands) == ("compact", COMPACT_PORT, False):
                self._obey(order := decode_order(data), time_s, order.lease_s)
                return Confirmation(order.sequence, ACCEPTED).to_bytes()
            if (self.firmware, port, self.ignores_commands) == ("oap", oap.OAP_PORT, False):
                return self._answer_oap(oap.decode_oap(data), time_s)
        return None

    def _answer_oap(self, request: oap.OapMessage | oap.OapSamples, time_s: float) -> bytes | None:
        if not isinstance(request, oap.OapMessage):
            return None
        self.led_switchings += request.address == oap.LED_ADDRESS
        if sets_rate := request.address == (oap.ANALOG, 0) and OAP_RATE_TAG in request.values:
            rate_ms = int.from_bytes(request.values[OAP_RATE_TAG])
            mode = Mode.SLOW if rate_ms > self.period_ms else Mode.FAST
            self._obey(MoteCommand(0, mode, 0, rate_ms // 1000, math.inf), time_s, math.inf)
        return oap.encode_oap(
            replace(request, code=int(not (sets_rate or request.address == oap.LED_ADDRESS)))
        )

    def _obey(self, order: MoteCommand, time_s: float, lease_s: float) -> None:
        if order.mode is Mode.ASLEEP:
            self.sensor_on_since_s = time_s + lease_s
        elif self.mode_at(time_s) is Mode.ASLEEP:
            self.sensor_on_since_s = time_s
        self.order, self.order_ends_s = order, time_s + lease_s

    def health_report(self) -> bytes:
        device = {
            "charge": self.sent,
            "queue_occ": 0x21,
            "temperature": 21,
            "battery_voltage": self.battery_mv,
        }
        body = health.DEVICE.pack(device).ljust(24, b"\0")
        return bytes([health.DEVICE_ID, len(body)]) + body
