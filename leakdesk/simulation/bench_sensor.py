"""One emulated Dynament sensor on a cable of its own."""

import struct

from leakdesk.protocols.dynament import (
    BAD_CHECKSUM,
    CONFIGURATION,
    LIVE_DATA,
    NOT_READY_READING,
    SPAN,
    ZERO,
    Configuration,
    Frame,
    FrameReader,
    Kind,
    LiveData,
)
from leakdesk.simulation.device import Device
from leakdesk.simulation.endpoints import Endpoint

_NOT_READABLE, _NOT_WRITABLE, _OUT_OF_RANGE, _WRONG_LENGTH, _UNEXPECTED = 1, 2, 3, 4, 5


class BenchSensor(Device):
    """A sensor that starts out of calibration. Its attributes may be changed while it runs."""

    def __init__(self, endpoint: Endpoint, crc: bool = False) -> None:
        self.gas_percent_vol = 0.0
        self.offset_percent_vol = 0.03
        self.gain = 0.9
        self.warming = False
        self.configuration: Configuration | None = Configuration(False, 2.0)  # None: it cannot be read
        self.live_variable, self.live_version = LIVE_DATA, 4
        self._crc = crc
        self._writing: int | None = None
        super().__init__(endpoint, "bench sensor")

    def _run(self) -> None:
        reader = FrameReader()
        while not self._stopping.is_set():
            for frame in reader.feed(self._endpoint.read(0.05)):
                self._endpoint.write(self._answer(frame).to_wire())

    def _answer(self, frame: Frame) -> Frame:
        writing, self._writing = self._writing, None
        if frame.crc != self._crc:
            return _nak(BAD_CHECKSUM)
        if frame.kind is Kind.READ:
            if frame.data == bytes([CONFIGURATION]) and self.configuration:
                return Frame(Kind.DATA, self.configuration.to_bytes(), self._crc)
            return self._live_data() if frame.data == bytes([self.live_variable]) else _nak(_NOT_READABLE)
        if frame.kind is Kind.WRITE:
            if frame.data not in (bytes([ZERO]), bytes([SPAN])):
                return _nak(_NOT_WRITABLE)
            self._writing = frame.data[0]
        elif writing is None:
            return _nak(_UNEXPECTED)
        elif len(frame.data) != (4 if writing == SPAN else 0):
            return _nak(_WRONG_LENGTH)
        elif writing == ZERO:
            self.offset_percent_vol = -self.gain * self.gas_percent_vol
        elif not self.gas_percent_vol:
            return _nak(_OUT_OF_RANGE)
        else:
            self.gain = (struct.unpack("<f", frame.data)[0] - self.offset_percent_vol) / self.gas_percent_vol
        return Frame(Kind.ACK)

    def _live_data(self) -> Frame:
        reading = round(self.gas_percent_vol * self.gain + self.offset_percent_vol, 2)
        if self.configuration and self.configuration.reads_percent_of_full_scale:
            reading *= 100 / self.configuration.full_scale
        live = LiveData(self.live_version, 0, NOT_READY_READING if self.warming else reading)
        return Frame(Kind.DATA, live.to_bytes() + struct.pack("<fHHf", 31.5, 1068, 646, 0.0), self._crc)


def _nak(reason: int) -> Frame:
    return Frame(Kind.NAK, bytes([reason]))
