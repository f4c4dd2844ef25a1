"""Sensor checks under way: the clean-air baseline, bump tests, and finding a mote by wafting gas."""

from dataclasses import dataclass, field, replace

from leakdesk.analysis import sensor_checks
from leakdesk.model.checks import BumpTest, CleanAir
from leakdesk.model.reading import Readings
from leakdesk.model.settings import Settings

BUMP_REASON = "bump test"
# The sensor needs time to lose the test gas before a detector may see it again.
BUMP_DOWNTIME_MS = round((sensor_checks.BUMP_LIMIT_S + 120) * 1000)
_CLEAN_AIR_STEPS = 24


@dataclass(frozen=True)
class ChecksInProgress:
    clean_air_span_ms: tuple[int, int] | None = None
    clean_air_spoiled: bool = False
    bumps: dict[int, tuple[int, float]] = field(default_factory=dict)  # mote id: start, test gas in ppm
    waft_since_ms: int | None = None
    wafted_id: int | None = None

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
    ) -> tuple["ChecksInProgress", list[CleanAir], list[BumpTest]]:
        """What is still under way, and the results of what has finished."""
        work, clean_air = self, []
        if (span := self.clean_air_span_ms) and now_ms >= span[1]:
            during = trend[(trend["time_ms"] > span[0]) & (trend["time_ms"] <= span[1])]
            clean_air = sensor_checks.measure_clean_air(during, now_ms, settings)
            work = replace(work, clean_air_span_ms=None)
        if self.waft_since_ms is not None:
            found = sensor_checks.responder(trend, self.waft_since_ms, settings)
            work = work if found is None else replace(work, waft_since_ms=None, wafted_id=found)
        results = {
            mote_id: sensor_checks.judge_bump(trend, mote_id, started_ms, now_ms, test_ppm, settings)
            for mote_id, (started_ms, test_ppm) in self.bumps.items()
        }
        work = replace(work, bumps={key: value for key, value in self.bumps.items() if results[key] is None})
        return work, clean_air, [result for result in results.values() if result]
