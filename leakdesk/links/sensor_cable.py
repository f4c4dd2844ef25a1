"""One Dynament sensor on its own USB-serial cable: read it, zero it, span it."""

import math
import struct
import time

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


def describe(live: LiveData) -> str:
    if live.reading * PPM_PER_PERCENT_VOL < SENTINEL_BELOW_PPM:
        return "no reading: warming up, or at fault if powered for over a minute"
    if not is_valid(live):
        return f"no reading: fault (status 0x{live.flags:04X})"
    temperature = "" if live.temperature_c is None else f", {live.temperature_c:.1f} °C inside"
    return f"{live.reading:z.2f} %vol ({live.reading * PPM_PER_PERCENT_VOL:z.0f} ppm){temperature}"


def is_valid(live: LiveData) -> bool:
    return not live.flags and SENTINEL_BELOW_PPM <= live.reading * PPM_PER_PERCENT_VOL < math.inf


class SensorCable:
    def __init__(self, port: str, baud: int = BAUD_RATES[0]) -> None:
        """Blocks until a sensor has answered, or raises InputError."""
        refuse_bridge_port(port)
        self._port = port
        self._transport = open_transport(port, baud)
        # A sensor uses either a sum or a CRC, and does not say which.
        for self._crc in (False, True):
            try:
                self.read()
                return
            except LeakDeskError as error:
                cause = error
        self.close()
        raise InputError(f"No Dynament sensor answered on {port}. {cause} Check its power and the baud rate.")

    def close(self) -> None:
        self._transport.close()

    def read(self) -> LiveData:
        try:
            return dynament.decode_live_data(
                self._ask(Kind.READ, bytes([dynament.LIVE_DATA]), Kind.DATA).data
            )
        except MalformedError as error:
            raise LeakDeskError(f"The sensor's answer cannot be used: {error}.") from error

    def zero(self) -> None:
        if (reading := self._settled_reading()) > _MAX_ZERO_PERCENT_VOL:
            raise InputError(
                f"The sensor reads {reading:.2f} %vol, and zeroing in gas hides leaks. Use clean air."
            )
        self._write(dynament.ZERO, b"")

    def span(self, gas_percent_vol: float) -> None:
        if not 0 < gas_percent_vol <= 100:
            raise InputError("The span gas must be above 0 and at most 100 %vol.")
        if not 0.5 <= (reading := self._settled_reading()) / gas_percent_vol <= 2:
            raise InputError(
                f"The sensor reads {reading:.2f} %vol, too far from {gas_percent_vol:g} %vol to span. "
                "Check the cylinder's label, and that its gas is flowing."
            )
        self._write(dynament.SPAN, struct.pack("<f", gas_percent_vol))

    def _settled_reading(self) -> float:
        if not is_valid(live := self.read()):
            raise InputError(f"Nothing was changed, as there is {describe(live)}.")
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
