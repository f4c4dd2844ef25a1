"""Each mote's concentration and availability over a period, for the periodic report."""

import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from leakdesk.analysis.grid import in_service, runs
from leakdesk.analysis.method import ADAPTIVE, PLUME, THRESHOLD, Method
from leakdesk.analysis.pipeline import Pipeline
from leakdesk.analysis.spans import total_ms
from leakdesk.analysis.trust.judge import longest_period_s
from leakdesk.analysis.trust.watch import Watch, WatchLog
from leakdesk.logbook.files import open_source
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.store import is_being_written
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.model.reading import Readings, Status, are_valid, gas_ppm, reading_array
from leakdesk.model.trial import Alarm, Trial
from leakdesk.model.units import ALWAYS, Period, utc_text
from leakdesk.review.watch_warnings import warnings_of

# By the kind of event: what to call it, and the events that end it.
_ANALYSIS_FAULTS = {
    "analysis stalled": ("stalled", ("analysis resumed", "recording stopped", "recording started")),
    "internal error": ("met an internal error", ("recording stopped", "recording started")),
}


@dataclass
class MoteTotals:
    count: int = 0
    sum_ppm: float = 0.0
    peak_ppm: float = -np.inf
    peak_ms: int = 0
    was_over_range: bool = False
    battery_v: float | None = None

    @property
    def mean_ppm(self) -> float | None:
        return self.sum_ppm / self.count if self.count else None


@dataclass(frozen=True, eq=False)
class SiteStatus:
    name: str  # of the source
    trial: Trial  # without its readings
    watch: Watch
    motes: dict[int, MoteTotals]
    alarms: list[Alarm]
    warnings: list[str]
    worked_out_by: Method | None  # None if they were shown live

    @property
    def period(self) -> Period:
        return self.watch.period

    def watched_ms(self, mote_id: int) -> float:
        return total_ms(self.watch.watched[mote_id])

    def asleep_ms(self, mote_id: int) -> float:
        """How long the mote slept by plan."""
        return total_ms(self.watch.asleep.get(mote_id, ()))


def site_status(
    path: Path, options: ImportOptions, period: Period, detector: str = ADAPTIVE, localizer: str = PLUME
) -> SiteStatus:
    """Reads a period in chunks. The alarms are those shown live, or for imported data the detector's."""
    recorded_until_ms, totals = _recorded_until_ms(path), defaultdict[int, MoteTotals](MoteTotals)
    arrivals_ms: list[int] = []
    with open_source(path, options, False, period) as (trial, chunks):
        settings = trial.settings
        method = Method.for_review(settings) if recorded_until_ms else Method(settings, detector, localizer)
        # Slow reports that were commanded still keep the %LEL alarms armed.
        log = WatchLog(trial, settings, longest_period_s(method) + settings.slow_report_s)
        pipeline = Pipeline(settings, [] if recorded_until_ms else [detector, THRESHOLD], localizer)
        pipeline.add_wind(trial.wind)
        for chunk in chunks:
            arrivals_ms += chunk["received_ms"][[0, -1]].tolist()
            log.add(chunk)
            _add(totals, in_service(chunk, trial.site), trial)
            if not recorded_until_ms:
                pipeline.advance(chunk, arrivals_ms[-1], trial.site)
        pipeline.advance(reading_array([]), None, trial.site)
    # A period that was asked for counts in full, with or without data.
    start_ms = period[0] if period[0] != ALWAYS[0] else min(arrivals_ms, default=recorded_until_ms)
    end_ms = period[1] if period[1] != ALWAYS[1] else max([*arrivals_ms, start_ms, recorded_until_ms])
    for mote_id, battery_v in _batteries(path, trial, (start_ms, end_ms + 1)).items():
        totals[mote_id].battery_v = battery_v
    alarms = [a for a in trial.shown_alarms if not a.silent] if recorded_until_ms else pipeline.alarms
    last_ms = end_ms + settings.step_ms
    during = [a for a in alarms if a.raised_ms <= last_ms and (a.cleared_ms or end_ms) >= start_ms]
    # The %LEL alarms are always armed.
    watch = log.result([ALWAYS], during, (start_ms, end_ms), pipeline.sensor_faults)
    warnings = warnings_of(trial, method, watch, during)
    if recorded_until_ms:
        warnings += _live_analysis_warnings(path, (start_ms, end_ms))
    worked_out_by = None if recorded_until_ms else method
    return SiteStatus(path.resolve().name, trial, watch, totals, during, warnings, worked_out_by)


def _recorded_until_ms(path: Path) -> int:
    """Readings or none, so that an outage at the end counts. 0 for data that was imported."""
    if not path.is_file():
        return 0
    with Logbook(path) as logbook:
        events = logbook.recording_events()
    if events and events[-1].kind != "recording stopped" and is_being_written(path):
        return max(events[-1].time_ms, round(time.time() * 1000))
    return events[-1].time_ms if events else 0


def _live_analysis_warnings(path: Path, period: Period) -> list[str]:
    """The alarms that were shown live are complete only if the analysis was working."""
    with Logbook(path) as logbook:
        events = logbook.events()
    warnings = []
    for kind, (what, ended_by) in _ANALYSIS_FAULTS.items():
        for at, start in enumerate(events):
            if start.kind != kind or start.time_ms > period[1]:
                continue
            if next((e.time_ms for e in events[at:] if e.kind in ended_by), ALWAYS[1]) >= period[0]:
                warnings.append(
                    f"The live analysis {what} at {utc_text(start.time_ms)}, so alarms may be missing here. "
                    "Review and 'leakdesk detect' work them out from the readings."
                )
                break
    return warnings


def _add(totals: dict[int, MoteTotals], readings: Readings, trial: Trial) -> None:
    readings = readings[are_valid(readings)]
    readings = readings[np.argsort(readings["mote_id"], kind="stable")]
    for start, stop in runs(np.diff(readings["mote_id"]) != 0) if len(readings) else ():
        own, mote_id = readings[start:stop], int(readings["mote_id"][start])
        ppm, total = gas_ppm(own, trial.settings.full_scale_ppm), totals[mote_id]
        total.count, total.sum_ppm = total.count + len(ppm), total.sum_ppm + float(ppm.sum())
        if ppm.max() > total.peak_ppm:
            total.peak_ppm, total.peak_ms = float(ppm.max()), int(own["time_ms"][ppm.argmax()])
        total.was_over_range |= bool((own["status"] == Status.OVER_RANGE).any())


def _batteries(path: Path, trial: Trial, period: Period) -> dict[int, float]:
    if path.is_dir():
        return {
            health.mote_id: health.battery_v
            for health in trial.health
            if period[0] <= health.time_ms < period[1]
        }
    with Logbook(path) as logbook:
        return {health.mote_id: health.battery_v for health in logbook.health(period)}
