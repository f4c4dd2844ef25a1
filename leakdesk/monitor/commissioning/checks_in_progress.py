"""Sensor checks under way: the clean-air baseline, a bump round, and finding a mote by wafting gas."""

from dataclasses import dataclass, replace

from leakdesk.analysis import sensor_checks
from leakdesk.model.checks import CleanAir
from leakdesk.model.reading import Readings
from leakdesk.model.settings import Settings
from leakdesk.monitor.commissioning.round_status import RoundStatus

_CLEAN_AIR_STEPS = 24


@dataclass(frozen=True)
class ChecksInProgress:
    clean_air_span_ms: tuple[int, int] | None = None
    clean_air_spoiled: bool = False
    bump_round: RoundStatus | None = None  # the latest, even if it is over
    waft_since_ms: int | None = None
    wafted_id: int | None = None

    @property
    def running_round(self) -> RoundStatus | None:
        return self.bump_round if self.bump_round and self.bump_round.is_running else None

    @property
    def has_test_gas(self) -> bool:
        """Whether a round is running, or a mote is still clearing after one."""
        return bool(self.bump_round and (self.bump_round.is_running or self.bump_round.clearing_ids))

    def measuring_clean_air(self, now_ms: int, settings: Settings) -> "ChecksInProgress":
        return replace(
            self,
            clean_air_spoiled=False,
            clean_air_span_ms=(now_ms, now_ms + _CLEAN_AIR_STEPS * settings.step_ms),
        )

    def in_gas(self) -> "ChecksInProgress":
        return (
            replace(self, clean_air_span_ms=None, clean_air_spoiled=True) if self.clean_air_span_ms else self
        )

    def advanced(
        self, trend: Readings, now_ms: int, settings: Settings
    ) -> tuple["ChecksInProgress", list[CleanAir]]:
        """What is still under way, and the baselines that have just been measured."""
        work, clean_air = self, []
        if (span := self.clean_air_span_ms) and now_ms >= span[1]:
            during = trend[(trend["time_ms"] > span[0]) & (trend["time_ms"] <= span[1])]
            clean_air = sensor_checks.measure_clean_air(during, now_ms, settings)
            work = replace(work, clean_air_span_ms=None)
        if self.waft_since_ms is not None:
            found = sensor_checks.responder(trend, self.waft_since_ms, settings)
            work = work if found is None else replace(work, waft_since_ms=None, wafted_id=found)
        return work, clean_air
