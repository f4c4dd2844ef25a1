"""A link's recent traffic with its manager, and the file in which it can be sent to somebody else."""

import io
import json
import math
import struct
import threading
import time
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from leakdesk import __version__
from leakdesk.model.errors import InputError

_FORMAT = 1
_MOST_BYTES = 4_000_000
_MOST_MESSAGES = 25_000
_HEADER = struct.Struct("<dBI")  # a message in memory: its time, its channel and the length of its data
_LARGEST_FILE_BYTES = 100_000_000
_LONGEST_S = 400 * 86_400


class Protocol(StrEnum):
    SERIAL = "smartmesh-ip-serial"
    MUX = "smartmesh-ip-mux"
    WHART = "wirelesshart"


class Channel(StrEnum):
    TO_MANAGER = "to manager"
    FROM_MANAGER = "from manager"
    CALL = "call"  # a WirelessHART call with its reply, as JSON


_CHANNELS = tuple(Channel)


class Message(NamedTuple):
    time_s: float  # since the link was opened
    channel: Channel
    data: bytes


@dataclass(frozen=True)
class Capture:
    protocol: Protocol
    messages: tuple[Message, ...]

    def save(self, path: Path) -> None:
        """Writes the capture with one JSON object a line. The first says what the file is."""
        rows: list[dict[str, object]] = [
            {"leakdesk_capture": _FORMAT, "protocol": self.protocol, "version": __version__}
        ]
        for time_s, channel, data in self.messages:
            # Latin-1 keeps every byte, and leaves XML readable.
            body = (
                {"text": data.decode("latin-1")} if self.protocol is Protocol.WHART else {"hex": data.hex()}
            )
            rows.append({"time_s": round(time_s, 3), "channel": channel, **body})
        path.write_text("".join(f"{json.dumps(row)}\n" for row in rows), encoding="ascii")

    @staticmethod
    def load(path: Path) -> "Capture":
        try:
            if path.stat().st_size > _LARGEST_FILE_BYTES:
                raise ValueError
            header, *rows = map(json.loads, filter(bytes.strip, path.read_bytes().splitlines()))
            if header["leakdesk_capture"] != _FORMAT:
                raise InputError(f"{path} is a capture from a newer LeakDesk. Upgrade to replay it.")
            return Capture(
                Protocol(header["protocol"]), tuple(sorted(map(_message, rows), key=lambda m: m[0]))
            )
        except OSError as error:
            raise InputError(f"Cannot read {path} ({error.strerror}).") from None
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError(f"{path} is not a capture. 'leakdesk check --capture' saves one.") from None


def _message(row: dict[str, str]) -> Message:
    time_s = float(row["time_s"])
    if not (math.isfinite(time_s) and 0 <= time_s < _LONGEST_S):
        raise ValueError
    data = bytes.fromhex(row["hex"]) if "hex" in row else row["text"].encode("latin-1")
    return Message(time_s, Channel(row["channel"]), data)


class Traffic:
    """The latest few megabytes, in memory. Whoever adds a message removes its secrets first."""

    def __init__(self, protocol: Protocol) -> None:
        self._protocol = protocol
        self._started_s = time.monotonic()
        # Packed, because the window stands still while the garbage collector visits every object.
        self._packed = bytearray()
        self._count = 0
        self._lock = threading.Lock()

    def add(self, channel: Channel, data: bytes) -> None:
        with self._lock:
            time_s = time.monotonic() - self._started_s
            self._packed += _HEADER.pack(time_s, _CHANNELS.index(channel), len(data)) + data
            self._count += 1
            while len(self._packed) > _MOST_BYTES or self._count > _MOST_MESSAGES:
                del self._packed[: _HEADER.size + _HEADER.unpack_from(self._packed)[-1]]
                self._count -= 1

    def capture(self) -> Capture:
        with self._lock:
            packed = io.BytesIO(self._packed)
        messages = []
        while header := packed.read(_HEADER.size):
            time_s, channel, length = _HEADER.unpack(header)
            messages.append(Message(time_s, _CHANNELS[channel], packed.read(length)))
        return Capture(self._protocol, tuple(messages))
