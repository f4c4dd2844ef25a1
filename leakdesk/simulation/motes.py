"""An emulated mote: it turns its sensor's value into the bytes that its firmware would send."""

import contextlib
import statistics
import struct
from dataclasses import dataclass, field

from leakdesk.model.duty import Mode
from leakdesk.model.settings import Settings
from leakdesk.model.units import PPM_PER_PERCENT_VOL
from leakdesk.protocols import dynament, health, oap
from leakdesk.protocols.compact import COMPACT_PORT, CompactPacket
from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.mote_commands import ACCEPTED, Confirmation, MoteCommand, decode_command
from leakdesk.simulation.stock_firmware import StockFirmware

FIRMWARES = ("compact", "dynament", "oap")
FLOAT_FIRMWARES = ("compact", "dynament")  # only these can send a NaN
UNKNOWN_FIRMWARE = "unknown"  # for trying the packet inspector
FACTORY_FIRMWARE = "factory"  # "oap" as it leaves the box: it sends only its temperature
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
    sent: int = 0
    dropped: int = 0
    ignores_commands: bool = False
    command: MoteCommand = field(default_factory=lambda: MoteCommand(0, Mode.FAST))
    command_ends_s: float = 0.0
    sensor_on_since_s: float = 0.0
    stock: StockFirmware = field(init=False)  # only "oap" firmware uses it
    _unreported_ppm: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.stock = StockFirmware(self.period_ms)
        if self.firmware == FACTORY_FIRMWARE:
            self.firmware = "oap"
            self.stock.restore_factory_settings()

    @property
    def led_switchings(self) -> int:
        return self.stock.led_switchings

    def mode_at(self, time_s: float) -> Mode:
        if self.firmware == "oap":
            return Mode.SLOW if self.stock.rate_ms > self.period_ms else Mode.FAST
        return self.command.mode if time_s < self.command_ends_s else Mode.FAST

    def reports(self, ppm: float, time_s: float, manager_s: float) -> list[tuple[int, bytes]]:
        """The port and bytes of each packet that it sends when it takes this sample."""
        reports = []
        if self.firmware == "oap" and (temperature := self.stock.temperature_report(time_s, manager_s)):
            self.sent += 1
            reports.append((oap.OAP_PORT, temperature))
        if (value := self._value_to_report(ppm, time_s)) is not None:
            reports.append(self._encode(value, time_s - self.sensor_on_since_s, manager_s))
        return reports

    def _value_to_report(self, ppm: float, time_s: float) -> float | None:
        mode, is_stock = self.mode_at(time_s), self.firmware == "oap"
        if mode is Mode.ASLEEP or (is_stock and not self.stock.is_input_on):
            return None
        if mode is Mode.SLOW and not is_stock and ppm >= self.command.wake_percent_vol * PPM_PER_PERCENT_VOL:
            self.command_ends_s = time_s
        elif mode is Mode.SLOW:
            self._unreported_ppm.append(ppm)
            report_ms = self.stock.rate_ms if is_stock else self.command.report_s * 1000
            if len(self._unreported_ppm) * self.period_ms < report_ms:
                return None
            # Stock firmware only samples less often.
            ppm = ppm if is_stock else statistics.fmean(self._unreported_ppm)
        self._unreported_ppm.clear()
        return ppm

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
        samples = oap.OapSamples(
            (oap.ANALOG, 0), int(manager_s), 0, self.stock.rate_ms, (round(volts * 1000),)
        )
        return oap.OAP_PORT, oap.encode_oap(samples)

    def receive(self, port: int, data: bytes, time_s: float) -> bytes | None:
        """The answer to a packet from the manager, if its firmware has one."""
        with contextlib.suppress(MalformedError):
            if (self.firmware, port, self.ignores_commands) == ("compact", COMPACT_PORT, False):
                self._obey(command := decode_command(data), time_s)
                return Confirmation(command.sequence, ACCEPTED).to_bytes()
            if (self.firmware, port, self.ignores_commands) == ("oap", oap.OAP_PORT, False):
                request = oap.decode_oap(data)
                if isinstance(request, oap.OapMessage):
                    return oap.encode_oap(self.stock.answer(request))
        return None

    def reset(self, time_s: float) -> None:
        """Restarts the mote, as a change of battery does. Stock firmware is taken to forget its settings."""
        self.command_ends_s = self.sensor_on_since_s = time_s
        self.stock.resets += 1
        self.stock.restore_factory_settings()

    def _obey(self, command: MoteCommand, time_s: float) -> None:
        if command.mode is Mode.ASLEEP:
            self.sensor_on_since_s = time_s + command.lease_s
        elif self.mode_at(time_s) is Mode.ASLEEP:
            self.sensor_on_since_s = time_s
        self.command, self.command_ends_s = command, time_s + command.lease_s

    def health_report(self) -> bytes:
        device = {
            "charge": self.sent,
            "queue_occ": 0x21,
            "temperature": 21,
            "battery_voltage": self.battery_mv,
        }
        body = health.DEVICE.pack(device).ljust(24, b"\0")
        return bytes([health.DEVICE_ID, len(body)]) + body
