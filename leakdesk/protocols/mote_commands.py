"""What LeakDesk tells a mote to do, and the mote's confirmation. docs/payloads.md specifies both."""

import struct
from dataclasses import dataclass

from leakdesk.model.duty import Mode
from leakdesk.protocols import oap
from leakdesk.protocols.layout import MalformedError

COMMAND_MAGIC, CONFIRMATION_MAGIC = b"LC", b"LA"
MAX_LEASE_S = 0xFFFF
ACCEPTED, UNSUPPORTED = 0, 1

_VERSION = 1
_COMMAND = struct.Struct(">2sBBBHHf")
_CONFIRMATION = struct.Struct(">2sBBB")


@dataclass(frozen=True)
class MoteCommand:
    sequence: int
    mode: Mode
    lease_s: int = 0  # after which the mote goes back to FAST by itself
    report_s: int = 0
    wake_percent_vol: float = 0.0

    def to_bytes(self) -> bytes:
        return _COMMAND.pack(
            COMMAND_MAGIC,
            _VERSION,
            self.sequence,
            self.mode,
            self.lease_s,
            self.report_s,
            self.wake_percent_vol,
        )


@dataclass(frozen=True)
class Confirmation:
    sequence: int
    result: int

    def to_bytes(self) -> bytes:
        return _CONFIRMATION.pack(CONFIRMATION_MAGIC, _VERSION, self.sequence, self.result)


def decode_command(data: bytes) -> MoteCommand:
    try:
        magic, version, sequence, mode, *rest = _COMMAND.unpack_from(data)
        if (magic, version) == (COMMAND_MAGIC, _VERSION):
            return MoteCommand(sequence, Mode(mode), *rest)
    except (struct.error, ValueError):
        pass
    raise MalformedError("it is not a LeakDesk command")


def confirmation_in(data: bytes) -> Confirmation | None:
    if len(data) < _CONFIRMATION.size or not data.startswith(CONFIRMATION_MAGIC + bytes([_VERSION])):
        return None
    return Confirmation(*_CONFIRMATION.unpack_from(data)[2:])


def oap_rate_command(sequence: int, channel: int, rate_ms: int) -> bytes:
    return oap.encode_oap(
        oap.OapMessage(sequence, oap.PUT, (oap.ANALOG, channel), {oap.RATE_TAG: rate_ms.to_bytes(4)})
    )
