"""A command on its way to a mote, and when to send it again."""

import threading
from dataclasses import dataclass, field

from leakdesk.links.send_queue import Priority

TRIES = 3
TRY_AGAIN_MS = 600_000  # for a mote that has ignored them all
_ANSWER_WAIT_MS = 20_000


@dataclass(frozen=True)
class Downstream:
    mote_id: int
    mac: str
    port: int
    data: bytes
    priority: Priority
    # Set while it waits in the link's queue.
    is_queued: threading.Event = field(default_factory=threading.Event, compare=False)


def answer_wait_ms(delay_s: float | None) -> int:
    """How long to wait for the answer of a mote whose packets are this late."""
    return _ANSWER_WAIT_MS + round(2000 * (delay_s or 0))


@dataclass
class Attempts:
    """The tries at one command. Time that it spends in the link's queue is not counted against the mote."""

    tries: int = 0
    sent_ms: int = 0
    latest: Downstream | None = None

    @property
    def is_queued(self) -> bool:
        return self.latest is not None and self.latest.is_queued.is_set()

    def sending(self, message: Downstream, now_ms: int) -> Downstream:
        self.tries, self.sent_ms, self.latest = self.tries + 1, now_ms, message
        return message

    def waited_ms(self, now_ms: int) -> int:
        """The time since the manager took the latest try.

        Call it regularly, for that is how it finds out when.
        """
        if self.is_queued:
            self.sent_ms = now_ms
        return now_ms - self.sent_ms

    def is_due(self, now_ms: int, wait_ms: int) -> bool:
        return not self.tries or self.waited_ms(now_ms) >= (wait_ms if self.tries < TRIES else TRY_AGAIN_MS)

    def has_failed(self, now_ms: int, wait_ms: int) -> bool:
        return self.tries >= TRIES and self.waited_ms(now_ms) >= wait_ms
