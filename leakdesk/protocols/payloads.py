"""A mote's payload, in any layout that LeakDesk knows, to gas samples."""

import contextlib
import math
import struct
from dataclasses import dataclass

from leakdesk.model.hardware import ReadingUnit
from leakdesk.model.payload_layout import PayloadLayout
from leakdesk.model.reading import SENTINEL_BELOW_PPM
from leakdesk.model.settings import Settings
from leakdesk.model.units import PPM_PER_PERCENT_VOL
from leakdesk.protocols import compact, dynament, oap
from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.mote_commands import Confirmation, confirmation_in

NO_PORT = -1  # WirelessHART has none
COMPACT, OAP_ANALOG = "LeakDesk", "OAP analog"
UNCONFIRMED_UNIT = "a Dynament version 7 frame does not give its unit, so confirm it with dynament_v7_unit"

# Below this share of its zero voltage, an analog output means "not ready", not drift.
_ANALOG_NOT_READY_SHARE = 0.75


@dataclass(frozen=True)
class Sample:
    ppm: float  # as the sensor gave it: it may be the sentinel, or not a number
    flags: int = 0
    age_ms: int = 0  # before the packet's timestamp
    sensor_uptime_s: float | None = None

    @property
    def is_sentinel(self) -> bool:
        return -math.inf < self.ppm < SENTINEL_BELOW_PPM


@dataclass(frozen=True)
class Payload:
    layout: str
    samples: tuple[Sample, ...] = ()
    battery_v: float | None = None
    counter: int | None = None
    confirmation: Confirmation | None = None  # of a command


def decode_payload(port: int, data: bytes, settings: Settings) -> Payload:
    """Decodes by the first layout that fits. If none does, it raises MalformedError and says why."""
    # A frame's checksum makes it the surest match, so it goes first.
    if frames := dynament.find_data_frames(data):
        return _from_frames(frames, settings)
    if data.startswith(compact.MAGIC):
        return _from_compact(compact.decode_compact(data))
    for layout in settings.layouts:
        if port in (layout.port, NO_PORT) and data.startswith(bytes.fromhex(layout.starts_with)):
            return _from_layout(layout, data)
    if confirmation := confirmation_in(data):
        return Payload("LeakDesk confirmation", confirmation=confirmation)
    if port == oap.OAP_PORT:
        return _from_oap(oap.decode_oap(data), settings)
    if port == NO_PORT:
        with contextlib.suppress(MalformedError):
            return _from_oap(oap.decode_oap(data), settings)
    raise MalformedError("no known layout fits")


def _from_frames(frames: list[dynament.Frame], settings: Settings) -> Payload:
    samples, problems = [], []
    for frame in frames:
        try:
            live = dynament.decode_live_data(frame.data)
            samples.append(Sample(_ppm(_percent_vol(live, settings)), live.flags))
        except MalformedError as problem:
            problems.append(problem)
    if not samples:
        raise problems[0]
    return Payload("Dynament", tuple(samples))


def _percent_vol(live: dynament.LiveData, settings: Settings) -> float:
    # Two settings, so that a unit confirmed for one kind of sensor cannot scale another's gas away.
    unit = settings.dynament_v7_unit if live.version == dynament.UNITLESS_VERSION else settings.dynament_unit
    if unit == ReadingUnit.UNCONFIRMED:
        raise MalformedError(UNCONFIRMED_UNIT)
    if live.reading == dynament.NOT_READY_READING:  # the same number in every unit
        return live.reading
    ppm_per_unit = {
        ReadingUnit.PERCENT_VOL: PPM_PER_PERCENT_VOL,
        ReadingUnit.PPM: 1.0,
        ReadingUnit.PERCENT_FULL_SCALE: settings.full_scale_ppm / 100,
        ReadingUnit.PERCENT_LEL: settings.lel_ppm / 100,
    }
    return live.reading * (ppm_per_unit[ReadingUnit(unit)] / PPM_PER_PERCENT_VOL)


def _from_layout(layout: PayloadLayout, data: bytes) -> Payload:
    def number(offset: int, type_name: str) -> float:
        try:
            return float(struct.unpack_from(layout.format_of(type_name), data, offset)[0])
        except struct.error:
            raise MalformedError(f"{len(data)} bytes are too few for the layout {layout.name}") from None

    ppm = (number(layout.reading_offset, layout.reading_type) - layout.counts_at_zero) * layout.ppm_per_count
    status = 0 if layout.status_offset is None else int(number(layout.status_offset, layout.status_type))
    percent_vol = dynament.NOT_READY_READING if status & layout.warming_bits else ppm / PPM_PER_PERCENT_VOL
    battery_v = None
    if layout.battery_offset is not None:
        volts = number(layout.battery_offset, layout.battery_type) * layout.volts_per_count
        battery_v = round(volts, 3) if math.isfinite(volts) else None
    return Payload(layout.name, (Sample(_ppm(percent_vol), status & layout.fault_bits),), battery_v)


def _ppm(percent_vol: float) -> float:
    # Six digits drop the error of a 32-bit float: 0.21 %vol is 2100 ppm, not 2099.9999.
    return float(f"{percent_vol * PPM_PER_PERCENT_VOL:.6g}") + 0.0  # and no negative zero


def _from_compact(packet: compact.CompactPacket) -> Payload:
    samples = []
    for index, (reading, flags) in enumerate(packet.samples, start=1):
        age_ms = (len(packet.samples) - index) * packet.period_ms
        uptime_s = None if packet.sensor_uptime_s is None else packet.sensor_uptime_s - age_ms / 1000
        samples.append(Sample(_ppm(reading), flags, age_ms, uptime_s))
    battery_v = packet.battery_mv / 1000 if packet.battery_mv else None
    return Payload(COMPACT, tuple(samples), battery_v, packet.counter)


def _from_oap(message: oap.OapMessage | oap.OapSamples, settings: Settings) -> Payload:
    if isinstance(message, oap.OapMessage) and (message.code is None or not message.address):
        raise MalformedError("it is on the OAP port, but is no sample and no response")
    if message.address != (oap.ANALOG, settings.analog_channel):
        return Payload("OAP")
    if isinstance(message, oap.OapMessage):
        return Payload("OAP", confirmation=Confirmation(message.sequence, message.code or 0))
    samples = []
    for index, millivolts in enumerate(message.values, start=1):
        volts = millivolts / 1000 * settings.analog_divider
        if volts < settings.analog_zero_v * _ANALOG_NOT_READY_SHARE:
            percent_vol = dynament.NOT_READY_READING
        else:
            share = (volts - settings.analog_zero_v) / (settings.analog_full_v - settings.analog_zero_v)
            percent_vol = round(share, 9) * settings.full_scale_ppm / PPM_PER_PERCENT_VOL
        age_ms = (len(message.values) - index) * max(message.rate_ms, 0)
        samples.append(Sample(_ppm(percent_vol), age_ms=age_ms))
    return Payload(OAP_ANALOG, tuple(samples))
