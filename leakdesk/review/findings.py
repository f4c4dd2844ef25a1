"""Runs one method over a stored trial, and gives its alarms together with what they rest on."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.interface import Series
from leakdesk.analysis.method import Method
from leakdesk.analysis.pipeline import Pipeline
from leakdesk.analysis.trust.judge import longest_period_s
from leakdesk.analysis.trust.watch import ArmedLog, Watch, WatchLog
from leakdesk.model.reading import Readings, reading_array
from leakdesk.model.sensor_fault import SensorFault
from leakdesk.model.trial import Alarm, Trial
from leakdesk.review.watch_warnings import warnings_of


@dataclass(frozen=True, eq=False)
class Findings:
    alarms: tuple[Alarm, ...]  # of the method's own detector
    other_alarms: tuple[Alarm, ...]  # of the detectors that ran beside it
    watch: Watch
    warnings: tuple[str, ...]
    sensor_faults: tuple[SensorFault, ...] = ()


def analyse(
    trial: Trial,
    chunks: Iterable[Readings],
    method: Method,
    beside: Sequence[str] = (),
    on_block: Callable[[Block], object] | None = None,
    on_series: Callable[[dict[str, Series]], object] | None = None,
) -> Findings:
    """The readings come in `chunks`, and none is kept. `beside` names more detectors to run."""
    pipeline = Pipeline(method.settings, [method.detector, *beside], method.localizer)
    pipeline.add_wind(trial.wind)
    log, armed = WatchLog(trial, method.settings, longest_period_s(method)), ArmedLog(method.settings)

    def advance(readings: Readings, now_ms: int | None) -> None:
        series = pipeline.advance(readings, now_ms, trial.site, on_block)
        armed.add(series[method.detector]["time_ms"], series[method.detector]["armed"])
        if on_series:
            on_series(series)

    for chunk in chunks:
        log.add(chunk)
        advance(chunk, int(chunk["received_ms"][-1]))
    advance(reading_array([]), None)
    every = pipeline.alarms
    alarms = tuple(alarm for alarm in every if alarm.detector == method.detector)
    others = tuple(alarm for alarm in every if alarm.detector != method.detector)
    faults = pipeline.sensor_faults
    watch = log.result(armed.spans, alarms, faults=faults)
    return Findings(alarms, others, watch, tuple(warnings_of(trial, method, watch, alarms)), faults)
