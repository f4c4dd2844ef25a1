"""What a serial session and a Serial Mux session share: a handshake, then one command at a time.

A session takes bytes and the time, and gives back events and bytes to send.
"""

from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass
from typing import Any

from leakdesk.protocols.layout import MalformedError
from leakdesk.protocols.smartmesh import COMMANDS, Notification, Reply, decode_reply


@dataclass(frozen=True)
class Started:
    """The handshake is done. Nothing is subscribed yet."""


@dataclass(frozen=True)
class Ended:
    """The session is gone, and its unanswered commands with it."""

    reason: str


@dataclass(frozen=True)
class Refused:
    reason: str


SessionEvent = Started | Ended | Refused | Reply | Notification


class Session(ABC):
    REPLY_WAIT_S: float
    TRANSMISSIONS: int

    def __init__(self) -> None:
        self.active = False
        self._output = bytearray()
        self._commands: deque[tuple[str, bytes]] = deque()
        self._transmissions = 0
        self._deadline_s = -float("inf")

    @property
    def idle(self) -> bool:
        return not self._commands

    def request(self, command: str, **fields: Any) -> None:
        """Queue a command. Replies come in the order asked."""
        self._commands.append((command, COMMANDS[command].request.pack(fields)))

    def take_output(self) -> bytes:
        output, self._output = bytes(self._output), bytearray()
        return output

    def poll(self, now_s: float) -> list[SessionEvent]:
        """Send or repeat whatever is due. `now_s` comes from a monotonic clock."""
        if now_s < self._deadline_s or (self.active and self.idle):
            return []
        if not self.active:
            self._send_hello()
        elif self._transmissions < self.TRANSMISSIONS:
            name, payload = self._commands[0]
            self._send_command(COMMANDS[name].id, payload)
            self._transmissions += 1
        else:
            return [self._end("the manager stopped answering")]
        self._deadline_s = now_s + self.REPLY_WAIT_S
        return []

    @abstractmethod
    def receive(self, data: bytes) -> list[SessionEvent]: ...

    @abstractmethod
    def _send_hello(self) -> None: ...

    @abstractmethod
    def _send_command(self, command_id: int, payload: bytes) -> None: ...

    def _start(self) -> Started:
        self.active = True
        self._ready_for_next()
        return Started()

    def _end(self, reason: str) -> Ended:
        self.active = False
        self._commands.clear()
        self._ready_for_next()
        return Ended(reason)

    def _match_reply(self, command_id: int, payload: bytes) -> list[SessionEvent]:
        if not self._transmissions or COMMANDS[self._commands[0][0]].id != command_id:
            return []
        try:
            reply = decode_reply(self._commands[0][0], payload)
        except MalformedError:
            return []  # as good as lost: the command is repeated
        self._commands.popleft()
        self._ready_for_next()
        return [reply]

    def _ready_for_next(self) -> None:
        self._transmissions = 0
        self._deadline_s = -float("inf")
