"""Walks a bump round on an emulated site, where nobody can hold a real cylinder to the motes."""

from leakdesk.links.send_queue import Priority
from leakdesk.model.mote import Mote
from leakdesk.monitor.commissioning.round_status import RoundStatus
from leakdesk.monitor.power.downstream import Downstream
from leakdesk.protocols.compact import COMPACT_PORT
from leakdesk.protocols.emulator_gas import GasRequest

WALK_MS = 10_000
_PATIENCE_S = 10  # beyond the test's time limit


class SimulatedTechnician:
    """Caps each mote in turn. Like a real one it knows only the verdicts, and tells the round nothing."""

    def __init__(self, motes: list[Mote], limit_s: float, now_ms: int) -> None:
        self._to_visit = motes
        self._hold_s = round(limit_s) + _PATIENCE_S
        self._at: Mote | None = None
        self._due_ms = now_ms + WALK_MS  # to arrive, or to give up

    @property
    def activity(self) -> str:
        if self._at:
            return f"holds the gas on {self._at.short_label}"
        return f"walks to {self._to_visit[0].short_label}" if self._to_visit else "has visited every mote"

    def follow(self, status: RoundStatus, now_ms: int) -> Downstream | None:
        """The request for the emulator, if the cap goes on or comes off now."""
        if mote := self._at:
            if now_ms >= self._due_ms or mote.id in status.verdicts or not status.is_running:
                self._at, self._due_ms = None, now_ms + WALK_MS
                return _request(mote, GasRequest(0, 0))
        elif self._to_visit and status.is_running and now_ms >= self._due_ms:
            self._at, self._due_ms = self._to_visit.pop(0), now_ms + 1000 * self._hold_s
            return _request(self._at, GasRequest(status.cylinder.ppm, self._hold_s))
        return None


def _request(mote: Mote, request: GasRequest) -> Downstream:
    return Downstream(mote.id, mote.mac or "", COMPACT_PORT, request.to_bytes(), Priority.OPERATOR)
