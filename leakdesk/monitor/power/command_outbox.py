"""The commands of one recording that are waiting to be sent: for setting motes up, and for saving battery."""

from contextlib import AbstractContextManager

from leakdesk.model.site import Site
from leakdesk.monitor.commissioning.mote_set_up import MoteSetUp, SetUpResults
from leakdesk.monitor.ingest.packet_ingest import PacketIngest
from leakdesk.monitor.network_status import NetworkStatus
from leakdesk.monitor.open_logbook import OpenLogbook
from leakdesk.monitor.power.downstream import Downstream
from leakdesk.monitor.power.mote_commands import MoteCommands
from leakdesk.monitor.snapshot import Snapshot

Addressed = tuple[int | None, Downstream]  # a command, and the number of the manager that carries it


class CommandOutbox:
    def __init__(
        self, ingest: PacketIngest, logbook: OpenLogbook, lock: AbstractContextManager[object]
    ) -> None:
        self._ingest = ingest
        self._logbook = logbook
        self._lock = lock
        self._commands = MoteCommands()
        self._set_up: MoteSetUp | None = None
        self._not_woken: tuple[int, ...] = ()
        self._waiting: list[Addressed] = []

    def follow(self, snapshot: Snapshot) -> None:
        """Queue the commands that are due, and store what motes have just confirmed."""
        trackers, managers, commands = self._ingest.trackers, self._ingest.managers, self._commands
        set_up = None if commands.all_fast else self._set_up
        with self._lock:
            results = set_up.follow(snapshot, trackers) if set_up else SetUpResults()
            if snapshot.settings.saves_battery or commands.not_at_full_rate(trackers, snapshot.time_ms):
                outgoing, confirmed = commands.follow(snapshot, trackers, set_up.busy_ids if set_up else ())
                results.outgoing += outgoing
                results.duties += confirmed
            self._waiting += [(managers.carrier_of(message.mote_id), message) for message in results.outgoing]
        self._logbook.writer.add_duties(results.duties)
        for kind, detail in results.log:
            self._logbook.log(kind, detail)

    def add(self, message: Downstream) -> None:
        with self._lock:
            self._waiting.append((self._ingest.managers.carrier_of(message.mote_id), message))

    def take(self) -> list[Addressed]:
        waiting, self._waiting = self._waiting, []
        return waiting

    def status(self, now_ms: int) -> NetworkStatus:
        with self._lock:
            join_attempts = self._ingest.join_attempts.at(now_ms)
        return NetworkStatus(join_attempts, self._set_up.progress if self._set_up else None, self._not_woken)

    def start_set_up(self) -> None:
        """Starts setting motes up. If that has started already, the motes that failed are tried again."""
        self._set_up = self._set_up or MoteSetUp()
        self._set_up.retry_failed()

    def wake_all(self, now_ms: int) -> int:
        """Orders full rate, and returns the number of motes whose confirmation is still worth waiting for."""
        self._commands.all_fast = True
        trackers, managers = self._ingest.trackers, self._ingest.managers
        with self._lock:
            return sum(
                managers.carrier_of(key) is not None and self._commands.may_yet_confirm(key, trackers[key])
                for key in self._commands.not_at_full_rate(trackers, now_ms)
            )

    def finish(self, site: Site, now_ms: int) -> None:
        """Logs the motes that did not wake.

        Each keeps its last mode in the logbook, for the next recording.
        """
        self._set_up = None
        with self._lock:
            self._not_woken = tuple(self._commands.not_at_full_rate(self._ingest.trackers, now_ms))
        if labels := [mote.label for mote in site.motes if mote.id in self._not_woken]:
            self._logbook.log("motes not woken", ", ".join(labels))
