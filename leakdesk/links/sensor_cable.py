"""One Dynament sensor on its own USB-serial cable: read it, zero it, span it."""

import math
import struct
import time
from dataclasses import replace
from itertools import product

from leakdesk.links.smartmesh.discovery import refuse_bridge_port
from leakdesk.links.transport import PORT_ERRORS, open_transport
from leakdesk.model.errors import InputError, LeakDeskError
from leakdesk.model.reading import SENTINEL_BELOW_PPM
from leakdesk.model.units import PPM_PER_PERCENT_VOL
from leakdesk.protocols import dynament
from leakdesk.protocols.dynament import Frame, FrameReader, Kind, LiveData
from leakdesk.protocols.layout import MalformedError

BAUD_RATES = (38_400, 19_200, 9600, 4800)
_REPLY_WAIT_S = 1.0
_CALIBRATION_WAIT_S = 10.0
# More than any zero drift: zeroing here would hide this much gas for good.
_MAX_ZERO_PERCENT_VOL = 0.2


def _is_valid(live: LiveData) -> bool:
    return not live.flags and SENTINEL_BELOW_PPM <= live.reading * PPM_PER_PERCENT_VOL < math.inf


class SensorCable:
    def __init__(self, port: str, baud: int = BAUD_RATES[0]) -> None:
        """Blocks until a sensor has answered, or raises InputError."""
        refuse_bridge_port(port)
        self._port = port
        self._transport = open_transport(port, baud)
        self._full_scale_percent_vol: float | None = None  # only if it reads in per cent of that
        self._is_format_known = False
        try:
            self._version = self._find_live_data().version
            self._read_format()
        except LeakDeskError:
            self.close()
            raise

    def close(self) -> None:
        self._transport.close()

    @property
    def unit_note(self) -> str:
        """What the user must know about the sensor's unit. It is empty for a sensor that is set to %vol."""
        setting = "dynament_v7_unit" if self._version == dynament.UNITLESS_VERSION else "dynament_unit"
        if self._full_scale_percent_vol:
            return (
                f"This sensor reads in per cent of full scale ({self._full_scale_percent_vol:g} %vol). "
                f"On a mote it needs the setting {setting} = percent-full-scale."
            )
        if not self._is_unit_known:
            return f"This sensor does not give its unit. Read it from the label, and set {setting}."
        if not self._is_format_known:
            return "The sensor's configuration cannot be read, so %vol is assumed. Check it with test gas."
        return ""

    def read(self) -> LiveData:
        """The reading is in %vol, if the sensor's unit is known."""
        try:
            live = dynament.decode_live_data(self._ask(Kind.READ, bytes([self._variable]), Kind.DATA).data)
        except MalformedError as error:
            raise LeakDeskError(f"The sensor's answer cannot be used: {error}.") from error
        if self._full_scale_percent_vol and live.reading != dynament.NOT_READY_READING:
            return replace(live, reading=live.reading / 100 * self._full_scale_percent_vol)
        return live

    def read_text(self) -> str:
        return self._describe(self.read())

    def zero(self) -> None:
        if (reading := self._settled_reading()) > _MAX_ZERO_PERCENT_VOL:
            raise InputError(
                f"The sensor reads {reading:.2f} %vol, and zeroing in gas hides leaks. Use clean air."
            )
        self._write(dynament.ZERO, b"")

    def span(self, gas_percent_vol: float) -> None:
        if not 0 < gas_percent_vol <= 100:
            raise InputError("The span gas must be above 0 and at most 100 %vol.")
        if self._full_scale_percent_vol:
            raise InputError(
                "Nothing was changed. The sensor reads in per cent of full scale, and the unit that it then "
                "expects for the span gas is not known. Span it with the maker's tool."
            )
        if not 0.5 <= (reading := self._settled_reading()) / gas_percent_vol <= 2:
            raise InputError(
                f"The sensor reads {reading:.2f} %vol, too far from {gas_percent_vol:g} %vol to span. "
                "Check the cylinder's label, and that its gas is flowing."
            )
        self._write(dynament.SPAN, struct.pack("<f", gas_percent_vol))

    @property
    def _is_unit_known(self) -> bool:
        return self._version != dynament.UNITLESS_VERSION or bool(self._full_scale_percent_vol)

    def _find_live_data(self) -> LiveData:
        """Tries each way of reading the sensor.

        A sensor does not say whether it uses a sum or a CRC, nor which variable holds its reading.
        """
        causes: list[LeakDeskError] = []
        for self._variable, self._crc in product((dynament.LIVE_DATA, dynament.LIVE_DATA_2), (False, True)):
            try:
                return self.read()
            except LeakDeskError as error:
                causes.append(error)
        # An answer that could not be decoded says more than a refusal or silence does.
        cause = next((cause for cause in causes if cause.__cause__), causes[0])
        raise InputError(
            f"No Dynament sensor answered on {self._port}. {cause} Check its power and the baud rate."
        )

    def _read_format(self) -> None:
        try:
            frame = self._ask(Kind.READ, bytes([dynament.CONFIGURATION]), Kind.DATA)
            configuration = dynament.decode_configuration(frame.data)
        except (LeakDeskError, MalformedError):
            return
        self._is_format_known = True
        if configuration.reads_percent_of_full_scale:
            if not configuration.full_scale <= 100:
                raise InputError("The sensor reads in per cent of a full scale that is not given in %vol.")
            self._full_scale_percent_vol = configuration.full_scale

    def _describe(self, live: LiveData) -> str:
        if live.reading == dynament.NOT_READY_READING or (
            self._is_unit_known and live.reading * PPM_PER_PERCENT_VOL < SENTINEL_BELOW_PPM
        ):
            return "no reading: warming up, or at fault if powered for over a minute"
        if live.flags or not math.isfinite(live.reading):
            return f"no reading: fault (status 0x{live.flags:04X})"
        temperature = "" if live.temperature_c is None else f", {live.temperature_c:.1f} °C inside"
        if not self._is_unit_known:
            return f"{live.reading:zg} in an unknown unit{temperature}"
        return f"{live.reading:z.2f} %vol ({live.reading * PPM_PER_PERCENT_VOL:z.0f} ppm){temperature}"

    def _settled_reading(self) -> float:
        if not self._is_unit_known:
            raise InputError("Nothing was changed, as the sensor's unit is not known. Use the maker's tool.")
        if not _is_valid(live := self.read()):
            raise InputError(f"Nothing was changed, as there is {self._describe(live)}.")
        return live.reading

    def _write(self, variable: int, data: bytes) -> None:
        self._ask(Kind.WRITE, bytes([variable]), Kind.ACK)
        self._ask(Kind.DATA, data, Kind.ACK, _CALIBRATION_WAIT_S)

    def _ask(self, kind: Kind, data: bytes, expected: Kind, wait_s: float = _REPLY_WAIT_S) -> Frame:
        reader, deadline_s = FrameReader(), time.monotonic() + wait_s
        try:
            self._transport.read()  # a reply names no variable, so a late one must not pass for this one
            self._transport.write(Frame(kind, data, self._crc).to_wire())
            while time.monotonic() < deadline_s:
                for frame in reader.feed(self._transport.read()):
                    if frame.kind is Kind.NAK:
                        meaning = dynament.NAK_REASONS.get(frame.data[0], "unknown")
                        raise LeakDeskError(f"The sensor refused, with code {frame.data[0]} ({meaning}).")
                    if frame.kind is expected:
                        return frame
        except PORT_ERRORS as error:
            raise LeakDeskError(f"{self._port} failed ({error}). Reconnect the cable.") from error
        raise LeakDeskError("The sensor did not answer in time.")
