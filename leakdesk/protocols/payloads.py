"""A mote's payload, in any layout that LeakDesk knows, to gas samples."""

from dataclasses import dataclass

from leakdesk.model.settings import Settings
from leakdesk.model.units import PPM_PER_PERCENT_VOL
from leakdesk.protocols import compact, dynament, oap
from leakdesk.protocols.layout import MalformedError

# Below this share of its zero voltage, an analog output means "not ready", not drift.
_ANALOG_NOT_READY_SHARE = 0.75


@dataclass(frozen=True)
class Sample:
    ppm: float  # as the sensor gave it: it may be the sentinel, or not a number
    flags: int = 0
    age_ms: int = 0  # before the packet's timestamp
    sensor_uptime_s: float | None = None


@dataclass(frozen=True)
class Payload:
    layout: str
    samples: tuple[Sample, ...] = ()
    battery_v: float | None = None
    counter: int | None = None


def decode_payload(port: int, data: bytes, settings: Settings) -> Payload:
    """Raises MalformedError, saying why, if no layout fits."""
    # A frame's checksum makes it the surest match, so it goes first.
    if frames := dynament.find_data_frames(data):
        live = (dynament.decode_live_data(frame.data) for frame in frames)
        return Payload("Dynament", tuple(Sample(_ppm(item.reading), item.flags) for item in live))
    if port == oap.OAP_PORT and not data.startswith(compact.MAGIC):
        return _from_oap(oap.decode_oap(data), settings)
    if data.startswith(compact.MAGIC):
        return _from_compact(compact.decode_compact(data))
    raise MalformedError("no known layout fits")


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
    return Payload("LeakDesk", tuple(samples), battery_v, packet.counter)


def _from_oap(message: oap.OapMessage | oap.OapSamples, settings: Settings) -> Payload:
    if isinstance(message, oap.OapMessage) or message.address != (oap.ANALOG, settings.analog_channel):
        return Payload("OAP")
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
    return Payload("OAP analog", tuple(samples))
