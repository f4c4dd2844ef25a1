"""Each mote's concentration and availability over a period, for the periodic report."""

import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from leakdesk.analysis.grid import in_service, runs
from leakdesk.analysis.method import ADAPTIVE, PLUME, THRESHOLD, Method
from leakdesk.analysis.pipeline import Pipeline
from leakdesk.logbook.files import open_source
from leakdesk.logbook.reader import Logbook
from leakdesk.logbook.store import is_being_written
from leakdesk.logbook.tables.cells import ImportOptions
from leakdesk.model.duty import Duty, Mode
from leakdesk.model.reading import Readings, Status, are_valid, gas_ppm, reading_array
from leakdesk.model.trial import Alarm, Trial
from leakdesk.model.units import ALWAYS, Period


@dataclass
class MoteTotals:
    count: int = 0
    sum_ppm: float = 0.0
    peak_ppm: float = -np.inf
    peak_ms: int = 0
    was_over_range: bool = False
    watched_ms: float = 0.0
    asleep_ms: float = 0.0  # by plan
    battery_v: float | None = None
    last_ms: int | None = None

    @property
    def mean_ppm(self) -> float | None:
        return self.sum_ppm / self.count if self.count else None


@dataclass(frozen=True, eq=False)
class SiteStatus:
    name: str  # of the source
    trial: Trial  # without its readings
    period: Period
    motes: dict[int, MoteTotals]
    alarms: list[Alarm]
    worked_out_by: Method | None  # None if they were shown live


def site_status(
    path: Path, options: ImportOptions, period: Period, detector: str = ADAPTIVE, localizer: str = PLUME
) -> SiteStatus:
    """It reads in chunks. Alarms are those shown live, or if the data was imported, the detector's."""
    recorded_until_ms, totals = _recorded_until_ms(path), defaultdict[int, MoteTotals](MoteTotals)
    was_recorded = bool(recorded_until_ms)
    first_ms = last_ms = None
    with open_source(path, options, False, period) as (trial, chunks):
        pipeline = Pipeline(trial.settings, [] if was_recorded else [detector, THRESHOLD], localizer)
        pipeline.add_wind(trial.wind)
        for chunk in chunks:
            first_ms, last_ms = first_ms or int(chunk["received_ms"][0]), int(chunk["received_ms"][-1])
            _add(totals, in_service(chunk, trial.site), trial)
            if not was_recorded:
                pipeline.advance(chunk, last_ms, trial.site)
        pipeline.advance(reading_array([]), None, trial.site)
    # A period that was asked for counts in full, with or without data.
    start_ms = period[0] if period[0] != ALWAYS[0] else first_ms or recorded_until_ms
    end_ms = period[1] if period[1] != ALWAYS[1] else max(last_ms or start_ms, recorded_until_ms)
    for mote_id, own in totals.items():
        if own.last_ms is not None:
            own.watched_ms += min(max(0, end_ms - own.last_ms), _hold_ms(trial, mote_id))
    _add_sleep(totals, trial.duties, (start_ms, end_ms))
    for mote_id, battery_v in _batteries(path, trial, (start_ms, end_ms + 1)).items():
        totals[mote_id].battery_v = battery_v
    alarms = [alarm for alarm in trial.shown_alarms if not alarm.silent] if was_recorded else pipeline.alarms
    step_ms = trial.settings.step_ms
    during = [a for a in alarms if a.raised_ms <= end_ms + step_ms and (a.cleared_ms or end_ms) >= start_ms]
    method = None if was_recorded else Method(trial.settings, detector, localizer)
    return SiteStatus(path.resolve().name, trial, (start_ms, end_ms), totals, during, method)


def _recorded_until_ms(path: Path) -> int:
    """Readings or none, so that an outage at the end counts. 0 for data that was imported."""
    if not path.is_file():
        return 0
    with Logbook(path) as logbook:
        events = [e for e in logbook.events() if e.kind.startswith(("recording ", "link ", "moved"))]
    if events and events[-1].kind != "recording stopped" and is_being_written(path):
        return max(events[-1].time_ms, round(time.time() * 1000))
    return events[-1].time_ms if events else 0


def _hold_ms(trial: Trial, mote_id: int) -> float:
    was_slow = any(duty.mote_id == mote_id and duty.mode is Mode.SLOW for duty in trial.duties)
    return 1000 * (trial.settings.hold_s + was_slow * trial.settings.slow_report_s)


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
        gaps_ms = np.diff(own["received_ms"], prepend=total.last_ms or own["received_ms"][0])
        total.watched_ms += float(np.minimum(gaps_ms, _hold_ms(trial, mote_id)).sum())
        total.last_ms = int(own["received_ms"][-1])


def _add_sleep(totals: dict[int, MoteTotals], duties: tuple[Duty, ...], period: Period) -> None:
    next_order_ms: dict[int, int] = {}
    for duty in reversed(duties):
        until_ms = min(duty.until_ms, next_order_ms.get(duty.mote_id, period[1]), period[1])
        if duty.mode is Mode.ASLEEP:
            totals[duty.mote_id].asleep_ms += max(0, until_ms - max(duty.since_ms, period[0]))
        next_order_ms[duty.mote_id] = duty.since_ms


def _batteries(path: Path, trial: Trial, period: Period) -> dict[int, float]:
    if path.is_dir():
        return {
            health.mote_id: health.battery_v
            for health in trial.health
            if period[0] <= health.time_ms < period[1]
        }
    with Logbook(path) as logbook:
        return {health.mote_id: health.battery_v for health in logbook.health(period)}
