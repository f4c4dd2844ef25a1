"""The battery-saving commands of one recording that are waiting to be sent."""

from contextlib import AbstractContextManager

from leakdesk.model.duty import Duty
from leakdesk.monitor.ingest.packet_ingest import PacketIngest
from leakdesk.monitor.power.mote_commands import Downstream, MoteCommands
from leakdesk.monitor.snapshot import Snapshot

Addressed = tuple[int | None, Downstream]  # a command, and the number of the manager that carries it


class CommandOutbox:
    def __init__(self, ingest: PacketIngest, lock: AbstractContextManager[object]) -> None:
        self._ingest = ingest
        self._lock = lock
        self._commands = MoteCommands()
        self._waiting: list[Addressed] = []

    def follow(self, snapshot: Snapshot) -> list[Duty]:
        """Queue the commands that are due, and return the modes that motes have just confirmed."""
        trackers, managers = self._ingest.trackers, self._ingest.managers
        with self._lock:
            if not (snapshot.settings.saves_battery or self._commands.has_work(trackers, snapshot.time_ms)):
                return []
            outgoing, confirmed = self._commands.follow(snapshot, trackers)
            self._waiting += [(managers.carrier_of(message.mote_id), message) for message in outgoing]
        return confirmed

    def take(self) -> list[Addressed]:
        waiting, self._waiting = self._waiting, []
        return waiting

    def wake_all(self) -> None:
        self._commands.all_fast = True

    def finish(self, now_ms: int) -> list[Duty]:
        """The modes to store as the recording ends."""
        return self._commands.taken_as_woken(self._ingest.trackers, now_ms)
