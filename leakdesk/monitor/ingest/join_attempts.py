"""Keeps the list of motes that are trying to join and are being refused."""

from leakdesk.links.events import JoinFailed
from leakdesk.monitor.network_status import JoinAttempt

_FORGET_AFTER_MS = 30 * 60_000
_MOST_KEPT = 200  # a neighbour's network with the same id could bring any number


class JoinAttempts:
    def __init__(self) -> None:
        self._by_mac: dict[str, JoinAttempt] = {}

    def failed(self, event: JoinFailed, now_ms: int) -> bool:
        """Notes a refused join, and returns whether the mote, or its reason, is new."""
        old = self._by_mac.pop(event.mac, None)
        tries = old.tries + 1 if old else 1
        self._by_mac[event.mac] = JoinAttempt(event.mac, event.failure, event.detail, tries, now_ms)
        if len(self._by_mac) > _MOST_KEPT:
            del self._by_mac[next(iter(self._by_mac))]
        return old is None or old.failure is not event.failure

    def joined(self, mac: str) -> None:
        self._by_mac.pop(mac, None)

    def at(self, now_ms: int) -> tuple[JoinAttempt, ...]:
        recent = (one for one in self._by_mac.values() if now_ms - one.latest_ms < _FORGET_AFTER_MS)
        return tuple(sorted(recent, key=lambda attempt: attempt.mac))
