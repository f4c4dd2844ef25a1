"""Carries the sensor checks of a recording forward, and stores what they find."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from leakdesk.analysis.bump_test import time_limit_s
from leakdesk.analysis.grid import in_service
from leakdesk.analysis.sensor_checks import recent_zeros_ppm
from leakdesk.model.checks import BumpTest, CleanAir
from leakdesk.model.mote import Downtime
from leakdesk.model.reading import Reading, Readings
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.monitor.commissioning.bump_round import BumpRound
from leakdesk.monitor.commissioning.checks_in_progress import ChecksInProgress
from leakdesk.monitor.commissioning.round_status import RoundStatus
from leakdesk.monitor.commissioning.simulated_technician import SimulatedTechnician
from leakdesk.monitor.ingest.packet_ingest import PacketIngest
from leakdesk.monitor.live_site import LiveSite
from leakdesk.monitor.open_logbook import OpenLogbook
from leakdesk.monitor.power.downstream import Downstream


class CheckRunner:
    def __init__(
        self, site: LiveSite, ingest: PacketIngest, logbook: OpenLogbook, lock: AbstractContextManager[object]
    ) -> None:
        self._site = site
        self._ingest = ingest
        self._logbook = logbook
        self._lock = lock
        self._checks = ChecksInProgress()
        self._round: BumpRound | None = None
        self._technician: SimulatedTechnician | None = None
        self._downtimes: dict[tuple[int, int], Downtime] = {}  # as put in the site, by mote id and start
        self._screened_ms: dict[int, int] = {}  # the arrival of each mote's last reading that the round saw

    @property
    def state(self) -> ChecksInProgress:
        return self._checks

    def change(self, change: Callable[[ChecksInProgress], ChecksInProgress]) -> None:
        self._checks = change(self._checks)

    def start_round(self, status: RoundStatus, trend: Readings, settings: Settings) -> None:
        site, managers = self._site.site, self._ingest.managers
        zeros_ppm = recent_zeros_ppm(in_service(trend, site), settings)
        self._round = BumpRound(status, zeros_ppm, site, settings, self._round)
        self._checks = replace(self._checks, bump_round=status)
        with self._lock:
            emulated = [site.by_id[key] for key in status.mote_ids if managers.is_emulated(key)]
        limit_s = time_limit_s(status.kind, settings)
        self._technician = SimulatedTechnician(emulated, limit_s, status.started_ms) if emulated else None
        self._logbook.log("bump round started", f"{status.kind} of {len(status.mote_ids)} motes")

    def finish_round(self, now_ms: int, fail_untested: bool) -> None:
        if self._round:
            self._round.finish(now_ms, fail_untested)
            self._keep(self._round)

    def interrupt_round(self, reason: str, now_ms: int) -> None:
        if self._round and self._round.is_active:
            self._round.interrupt(reason, now_ms)
            self._keep(self._round)

    def screen(self, readings: Sequence[Reading], now_ms: int) -> None:
        """Take the mote with the test gas out of service, before the detectors see these readings."""
        if self._round and self._round.is_active:
            self._round.follow(readings, self._site.site, now_ms)
            self._keep(self._round)
            self._screened_ms |= {reading.mote_id: reading.received_ms for reading in readings}

    def is_unscreened(self, reading: Reading) -> bool:
        """Whether a running round has yet to say if this reading is of test gas. Any thread may ask."""
        if not (status := self._checks.running_round):
            return False
        return reading.received_ms > max(status.started_ms - 1, self._screened_ms.get(reading.mote_id, 0))

    def advance(self, trend: Readings, now_ms: int, settings: Settings) -> None:
        self._checks, clean_air = self._checks.advanced(trend, now_ms, settings)
        self._store(clean_air, ())

    def gas_request(self, now_ms: int) -> Downstream | None:
        """What to ask of the emulator now, if the round is on an emulated site."""
        if not (self._technician and (status := self._checks.bump_round)):
            return None
        request = self._technician.follow(status, now_ms)
        return request if request and self._ingest.managers.is_emulated(request.mote_id) else None

    def stop(self, now_ms: int) -> None:
        """Ends the checks with the recording.

        A mote that is clearing stays out of service for its full time.
        """
        self.finish_round(now_ms, fail_untested=False)
        self._round = self._technician = None
        status = self._checks.bump_round
        self._checks = ChecksInProgress(bump_round=status and replace(status, clearing_ids=frozenset()))

    def _keep(self, bump_round: BumpRound) -> None:
        for mote_id, downtime in bump_round.downtimes:
            if (old := self._downtimes.get(key := (mote_id, downtime.since_ms))) != downtime:
                self._replace_downtime(mote_id, old, downtime)
                self._downtimes[key] = downtime
        before = self._checks.bump_round
        status = replace(bump_round.status, technician=self._technician.activity if self._technician else "")
        self._checks = replace(self._checks, bump_round=status)
        self._store((), status.results[len(before.results) if before else 0 :])
        if before and (before.is_running, before.interruption) != (status.is_running, status.interruption):
            self._logbook.log("bump round ended", status.interruption)

    def _replace_downtime(self, mote_id: int, old: Downtime | None, new: Downtime) -> None:
        def change(site: Site) -> Site:
            if not (mote := site.by_id.get(mote_id)):
                return site
            others = (downtime for downtime in mote.downtime if downtime != old)
            return site.with_mote(replace(mote, downtime=(*others, new)))

        self._site.change_history(lambda history: history.make_fact(change))

    def _store(self, clean_air: Sequence[CleanAir], bump_tests: Sequence[BumpTest]) -> None:
        if clean_air or bump_tests:
            with self._lock:
                self._ingest.trackers.add_checks(clean_air, bump_tests)
            self._logbook.writer.add_checks(clean_air, bump_tests)
