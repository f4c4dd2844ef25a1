"""A stored trial, analysed and scored, that can be looked at as of any moment."""

import math

import numpy as np

from leakdesk.analysis.pipeline import Pipeline
from leakdesk.analysis.scoring import Score, Verdict, score
from leakdesk.model.trial import Alarm, Trial
from leakdesk.monitor.motes import Trackers
from leakdesk.monitor.snapshot import Snapshot


class Review:
    def __init__(self, trial: Trial, detector: str = "two-stage") -> None:
        self.trial = trial
        pipeline = Pipeline(trial.settings)
        self._stages = pipeline.advance(trial.readings, None, trial.site)
        self._alarms = tuple(alarm for alarm in pipeline.alarms if alarm.detector == detector)
        self.threshold_alarms = sum(alarm.detector == "threshold" for alarm in pipeline.alarms)
        self.score = score(trial, self._alarms)

    def moment_of(self, item: Verdict | Alarm | None) -> Snapshot:
        """Of a release, an alarm, or else the end of the trial."""
        settings, received_ms = self.trial.settings, self.trial.readings["received_ms"]
        last_ms = int(received_ms[-1]) if len(received_ms) else 0
        if isinstance(item, Verdict):
            return self._moment(item.release.start_ms, item.release.end_ms or last_ms)
        if item:
            return self._moment(
                item.raised_ms - settings.window2 * settings.step_ms, item.cleared_ms or last_ms
            )
        return self._moment(last_ms, last_ms)

    def _moment(self, start_ms: int, end_ms: int) -> Snapshot:
        """The site when gas peaked between two times, with the trends from before to after."""
        trial, settings = self.trial, self.trial.settings
        margin_ms = 60 * settings.step_ms
        stage_ms = self._stages["time_ms"]
        within = self._stages[(stage_ms >= start_ms) & (stage_ms <= end_ms)]
        ratios = np.nan_to_num(within["log_ratio"], nan=-math.inf)
        time_ms = int(within["time_ms"][ratios.argmax()]) if len(within) else start_ms

        bounds = [start_ms - margin_ms, start_ms, time_ms, end_ms + margin_ms]
        first, start, now, last = np.searchsorted(trial.readings["received_ms"], bounds, side="right")
        trackers = Trackers()
        trackers.absorb(trial.readings[first:now])
        for health in trial.health:
            if health.time_ms <= time_ms:
                trackers[health.mote_id].battery_v = health.battery_v
        before = trial.readings[first:start]
        views = []
        for mote in trial.site.motes:
            own_ppm = before["ppm"][(before["mote_id"] == mote.id) & ~np.isnan(before["ppm"])]
            zero_ppm = float(np.median(own_ppm)) if len(own_ppm) else math.nan
            views.append(trackers[mote.id].view(mote, time_ms, True, zero_ppm, settings))
        return Snapshot(
            time_ms,
            trial.site,
            settings,
            trial.simulated,
            motes=tuple(views),
            alarms=self._alarms,
            releases=tuple(
                r for r, end in trial.release_spans() if r.start_ms <= bounds[-1] and end >= bounds[0]
            ),
            trend=trial.readings[first:last],
            stages=self._stages[(stage_ms >= bounds[0]) & (stage_ms <= bounds[-1])],
        )


def summary_lines(result: Score) -> list[tuple[str, str]]:
    """A score in words, as (label, text)."""
    values = result.summary()

    def amount(key: str, pattern: str) -> str:
        return "not measured" if values[key] is None else pattern.format(values[key])

    return [
        (
            "Found",
            "{detected} of {releases} releases".format(**values) if result.verdicts else "no releases marked",
        ),
        ("False alarms", f"{values['false_alarms']} in {result.hours:.1f} h of data"),
        ("Repeats", str(values["repeats"])),
        ("Mean delay", amount("mean_delay_s", "{:.0f} s")),
        ("Median error", amount("median_error_m", "{:.1f} m")),
        ("Middle guess", amount("middle_error_m", "{:.1f} m, always naming the motes' middle")),
    ]
