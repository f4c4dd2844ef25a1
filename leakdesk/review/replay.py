"""A stored trial as it stood at any moment."""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from leakdesk.analysis.evaluation.scoring import Verdict
from leakdesk.analysis.trust.judge import doubts_at
from leakdesk.model.campaign import Campaign
from leakdesk.model.trial import WIND_HOLD_MS, Alarm
from leakdesk.monitor.ingest.mote_tracker import Trackers
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.review.study import Part

WINDOW_STEPS = 90  # shown on each side of the moment
_DUTIES_FROM_MS = 86_400_000


def snapshot_at(part: Part, time_ms: int) -> Snapshot:
    """The trial at one moment. Its trend and series run on, so that a plot can show what came next."""
    trial, settings, workings = part.book.trial, part.method.settings, part.workings
    margin_ms = max(WINDOW_STEPS * settings.step_ms, 2000 * (settings.hold_s + settings.slow_report_s))
    first, now, last = np.searchsorted(
        trial.readings["received_ms"], [time_ms - margin_ms, time_ms, time_ms + margin_ms], side="right"
    )
    trackers = Trackers()
    trackers.absorb(trial.readings[first:now])
    since, until = (
        bisect_right(trial.duties, at_ms, key=lambda duty: duty.since_ms)
        for at_ms in (time_ms - _DUTIES_FROM_MS, time_ms)
    )
    trackers.add_duties(trial.duties[since:until])
    trackers.set_doubts(doubts_at(part.findings.watch.doubts, time_ms))
    at = bisect_right(trial.wind, time_ms, key=lambda wind: wind.time_ms)
    zeros_ppm = workings.zeros_ppm(time_ms)
    views = (
        trackers[m.id].view(m, time_ms, True, float(zeros_ppm[m.id]), settings) for m in trial.site.motes
    )
    verdicts, steps = part.score.all_verdicts, workings.steps(time_ms - margin_ms, time_ms + margin_ms)
    return Snapshot(
        time_ms,
        trial.site,
        settings,
        trial.simulated,
        motes=tuple(views),
        alarms=part.alarms,
        campaign=Campaign(tuple(replace(verdict.release, end_ms=verdict.end_ms) for verdict in verdicts)),
        trend=trial.readings[first:last],
        detector=part.method.detector,
        wind=next((w for w in trial.wind[max(0, at - 1) : at] if time_ms - w.time_ms <= WIND_HOLD_MS), None),
        series={name: rows[steps] for name, rows in workings.series.items()},
    )


def telling_moment_ms(part: Part, item: Verdict | Alarm) -> int:
    """When the gas of a release peaked, or when an alarm was raised."""
    if isinstance(item, Alarm):
        return item.raised_ms
    steps = part.workings.steps(item.release.start_ms, item.end_ms)
    totals_ppm = np.nansum(np.maximum(part.workings.excess_ppm[steps], 0), axis=1)
    return (
        int(part.workings.time_ms[steps][totals_ppm.argmax()]) if len(totals_ppm) else item.release.start_ms
    )


def release_at(part: Part, time_ms: int) -> Verdict | None:
    """The latest one that an alarm now could count for."""
    grace_ms = part.method.settings.grace_s * 1000
    verdicts = part.score.all_verdicts
    within = (v for v in verdicts if v.release.start_ms <= time_ms <= v.end_ms + grace_ms)
    return max(within, key=lambda verdict: verdict.release.start_ms, default=None)


def alarm_at(part: Part, time_ms: int) -> Alarm | None:
    """The newest that is up."""
    return next((alarm for alarm in reversed(part.alarms) if alarm.is_up_at(time_ms)), None)
