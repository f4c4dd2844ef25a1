"""What goes wrong in the field, for the emulator to do on purpose."""

import random
from collections.abc import Iterable
from enum import StrEnum

from leakdesk.protocols import smartmesh

_UNKNOWN_EVENT = bytes([1, 0, 0, 0, 0, 99, 1, 2, 3])
_CONSOLE_TEXT = b"\r\n> login user\r\n  12345 : MAC:00-17-0D ~ }{ mote #2 changed state to Oper\r\n"
_LINE_CHANCE = 0.03
_PACKET_CHANCE = 0.1
_LATE_TICKS = (3, 25)


class Fault(StrEnum):
    # Now and then, on the line:
    NOISE = "noise"
    CLI_TEXT = "cli-text"
    # Now and then, from the mesh:
    REPEATS = "repeats"
    LATE = "late"
    NAN = "nan"
    UNKNOWN_EVENTS = "unknown-events"
    MOTE_RESETS = "mote-resets"
    # Always, the first mote:
    DEAF_MOTE = "deaf-mote"
    OTHER_HOST = "other-host"
    # As an outage:
    UNPLUG = "unplug"
    RESTART = "restart"
    SILENT = "silent"


OUTAGES = (Fault.UNPLUG, Fault.RESTART, Fault.SILENT)


class MeshFaults:
    def __init__(self, faults: Iterable[Fault] = (), seed: int = 0) -> None:
        self.faults = set(faults)
        self._random = random.Random(seed)
        self._held: list[tuple[int, bytes]] = []  # with the tick at which each is let go
        self._ticks = 0

    def strikes(self, fault: Fault, chance: float = _PACKET_CHANCE) -> bool:
        return fault in self.faults and self._random.random() < chance

    def on_line(self, data: bytes) -> bytes:
        if data and self.strikes(Fault.NOISE, _LINE_CHANCE):
            at = self._random.randrange(len(data))
            data = data[:at] + self._random.randbytes(self._random.randint(1, 12)) + data[at + 1 :]
        return _CONSOLE_TEXT + data if data and self.strikes(Fault.CLI_TEXT) else data

    def in_mesh(self, notifications: list[bytes]) -> list[bytes]:
        """One tick's notifications, as they reach the manager."""
        self._ticks += 1
        passed = [payload for due, payload in self._held if due <= self._ticks]
        self._held = [item for item in self._held if item[0] > self._ticks]
        for payload in notifications:
            is_data = payload[0] == smartmesh.DATA_TYPE
            if is_data and self.strikes(Fault.LATE):
                self._held.append((self._ticks + self._random.randint(*_LATE_TICKS), payload))
            else:
                passed += [payload] * (1 + (is_data and self.strikes(Fault.REPEATS)))
        return passed + [_UNKNOWN_EVENT] * self.strikes(Fault.UNKNOWN_EVENTS)
