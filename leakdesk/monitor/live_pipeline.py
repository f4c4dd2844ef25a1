"""The analysis as it runs live: the pipeline, with the recent past that the plots show."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from leakdesk.analysis.detectors.interface import Series
from leakdesk.analysis.detectors.registry import LIVE_DETECTORS
from leakdesk.analysis.method import Method
from leakdesk.analysis.pipeline import OnError, Pipeline
from leakdesk.analysis.trust.judge import TrustJudge, doubts_at, longest_period_s
from leakdesk.logbook.reader import Logbook
from leakdesk.model.reading import Readings, joined, reading_array
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm
from leakdesk.model.trust import Doubt
from leakdesk.model.units import ALWAYS
from leakdesk.monitor.sensor_fault_log import SensorFaultLog

_TREND_STEPS = 720
_WHOLE_UP_TO_READINGS = 60_000
_MOST_READINGS_FOR_AN_ALARM = 2_000_000


def memory_steps(settings: Settings) -> int:
    """How many steps of the past can bear on what the detectors do now."""
    baseline_steps = (settings.baseline_s + settings.baseline_hold_s) / settings.step_s
    detector_steps = max(kind.memory_steps(settings) for kind in LIVE_DETECTORS.values())
    return math.ceil(baseline_steps + detector_steps + _TREND_STEPS)


class LivePipeline:
    def __init__(self, settings: Settings, readings_before: int, on_error: OnError) -> None:
        """It counts, but has not seen, the `readings_before`."""
        self.pipeline = Pipeline.live(settings, on_error)
        self.trust = TrustJudge(settings, longest_period_s(Method.for_review(settings)))
        self.fault_log = SensorFaultLog((), Site(), 0)
        self._on_error = on_error
        self._trend_ms = _TREND_STEPS * settings.step_ms
        self.trend = reading_array([])
        self.series: dict[str, Series] = {}  # replaced, never changed, since snapshots share it
        self.readings = readings_before
        self.settled_ms = 0  # earlier alarms may differ from those of a run over the whole record
        self.unknown_until_ms = 0  # before this there are none, not even as shown: the data was imported

    def advance(self, readings: Readings, now_ms: int | None, site: Site) -> None:
        for name, rows in self.pipeline.advance(readings, now_ms, site).items():
            if len(rows):
                recent = np.concatenate([self.series.get(name, rows[:0]), rows])[-_TREND_STEPS:]
                self.series = {**self.series, name: recent}
        if len(readings):
            self.readings += len(readings)
            oldest = np.searchsorted(self.trend["received_ms"], readings["received_ms"][-1] - self._trend_ms)
            self.trend = joined(self.trend[oldest:], readings)
            try:
                self.trust.add_readings(readings, site)
            except Exception as error:  # the alarms of this step must still go out
                self._on_error(error)

    def doubts(self, now_ms: int, detector: str) -> dict[int, tuple[Doubt, ...]]:
        alarms = [alarm for alarm in self.pipeline.alarms if alarm.detector == detector]
        faults = self.fault_log.with_earlier(self.pipeline.sensor_faults)
        return doubts_at(self.trust.spans(alarms, faults, current_only=True), now_ms)

    def alarms(self, shown: Sequence[Alarm]) -> tuple[Alarm, ...]:
        """All the alarms.

        Those that were `shown` stand in for the part of a logbook that was not replayed.
        """
        own = (alarm for alarm in self.pipeline.alarms if (alarm.cleared_ms or math.inf) > self.settled_ms)
        return (*(alarm for alarm in shown if (alarm.cleared_ms or math.inf) <= self.settled_ms), *own)

    def zero_ppm(self, mote_id: int) -> float:
        zeros = self.pipeline.zero_ppm
        return float(zeros[mote_id]) if mote_id < len(zeros) else math.nan


def replayed(
    logbook: Logbook,
    settings: Settings,
    site: Site,
    on_chunk: Callable[[Readings], object],
    on_error: OnError,
) -> LivePipeline:
    """A live pipeline that goes on as an offline run would. Of a long logbook it reads only the end."""
    count, last_ms = logbook.reading_count(), logbook.arrival_ms(-1)
    # The busier of the last hour and the whole site, since motes may report faster than the steps.
    per_step = logbook.reading_count((last_ms - _TREND_STEPS * settings.step_ms, ALWAYS[1])) / _TREND_STEPS
    wanted = math.ceil(memory_steps(settings) * max(per_step, len(site.motes), 1))
    # And from before any alarm that is still up, or its gas would be learned as clean air.
    up_since_ms = min(
        (alarm.raised_ms for alarm in logbook.alarms() if alarm.cleared_ms is None), default=ALWAYS[1]
    )
    wanted += min(logbook.reading_count((up_since_ms, ALWAYS[1])), _MOST_READINGS_FOR_AN_ALARM)
    period = (
        (logbook.arrival_ms(-wanted), ALWAYS[1]) if max(wanted, _WHOLE_UP_TO_READINGS) < count else ALWAYS
    )
    live = LivePipeline(settings, count - logbook.reading_count(period), on_error)
    events = logbook.events()
    if live.readings:
        live.settled_ms = logbook.arrival_ms(-wanted * _TREND_STEPS // memory_steps(settings))
        if not any(e.kind == "recording started" and e.time_ms < live.settled_ms for e in events):
            live.unknown_until_ms = live.settled_ms
        live.pipeline.restore_sources(logbook.alarms(), live.settled_ms)
    first_ms = logbook.arrival_ms(0) if count else ALWAYS[1]
    live.fault_log = SensorFaultLog(events, site, live.settled_ms or first_ms)
    live.trust.add_checks(logbook.clean_air(), logbook.bump_tests())
    live.pipeline.add_wind(list(logbook.wind(period)))
    for chunk in logbook.reading_chunks(period):
        live.advance(chunk, int(chunk["received_ms"][-1]), site)
        on_chunk(chunk)
    return live
