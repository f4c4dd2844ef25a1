"""Alarms against the release log."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from leakdesk.model.geometry import Position
from leakdesk.model.reading import Readings, are_valid
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm, Release, Trial
from leakdesk.model.units import MS_PER_HOUR

_MIN_OUTAGE_MS = 60_000


@dataclass(frozen=True)
class Verdict:
    release: Release
    alarms: tuple[Alarm, ...]
    estimate: Position | None  # of the longest alarm
    middle: Position | None

    @property
    def error_m(self) -> float | None:
        return self.estimate.distance_m(self.release.position) if self.estimate else None

    @property
    def middle_error_m(self) -> float | None:
        return self.middle.distance_m(self.release.position) if self.middle else None

    @property
    def outcome(self) -> str:
        return "found" if self.alarms else "running" if self.release.end_ms is None else "missed"

    @property
    def delay_s(self) -> float | None:
        return (self.alarms[0].raised_ms - self.release.start_ms) / 1000 if self.alarms else None


@dataclass(frozen=True)
class Score:
    verdicts: tuple[Verdict, ...]
    false_alarms: tuple[Alarm, ...]
    hours: float

    def summary(self) -> dict[str, float | None]:
        """The keys of `evaluate --json`. Both errors are over the same releases: those located."""
        delays_s = [v.delay_s for v in self.verdicts if v.delay_s is not None]
        errors_m = [v.error_m for v in self.verdicts if v.error_m is not None]
        middle_m = [
            v.middle_error_m for v in self.verdicts if v.error_m is not None and v.middle_error_m is not None
        ]
        return {
            "releases": len(self.verdicts),
            "detected": len(delays_s),
            "false_alarms": len(self.false_alarms),
            "repeats": sum(len(v.alarms[1:]) for v in self.verdicts),
            "mean_delay_s": round(statistics.fmean(delays_s), 1) if delays_s else None,
            "median_error_m": round(statistics.median(errors_m), 2) if errors_m else None,
            "middle_error_m": round(statistics.median(middle_m), 2) if middle_m else None,
            "hours": round(self.hours, 3),
        }


def score(trial: Trial, alarms: Sequence[Alarm]) -> Score:
    spans = trial.release_spans()
    releases, ends_ms = [release for release, _ in spans], [end_ms for _, end_ms in spans]
    grace_ms = trial.settings.grace_s * 1000
    served: list[list[Alarm]] = [[] for _ in releases]
    false_alarms = []
    for alarm in sorted(alarms, key=lambda alarm: alarm.raised_ms):
        within = [i for i, r in enumerate(releases) if r.start_ms <= alarm.raised_ms <= ends_ms[i] + grace_ms]
        if within:
            # Where spans overlap: a release not yet found, then one still running, then the earliest.
            served[min((bool(served[i]), alarm.raised_ms > ends_ms[i], i) for i in within)[2]].append(alarm)
        else:
            false_alarms.append(alarm)
    last_ms = int(trial.readings["received_ms"][-1]) if len(trial.readings) else 0
    verdicts = (_verdict(r, found, trial.site, last_ms) for r, found in zip(releases, served, strict=True))
    return Score(tuple(verdicts), tuple(false_alarms), hours_with_data(trial.readings))


def _verdict(release: Release, alarms: list[Alarm], site: Site, last_ms: int) -> Verdict:
    longest = max(alarms, key=lambda a: (a.cleared_ms or last_ms) - a.raised_ms, default=None)
    return Verdict(
        release, tuple(alarms), longest.position if longest else None, site.middle(release.start_ms)
    )


def usual_period_ms(readings: Readings) -> float:
    """The median time from one reading of a mote to its next; 0 if none has two."""
    order = np.lexsort((readings["time_ms"], readings["mote_id"]))
    gaps_ms = np.diff(readings["time_ms"][order])[np.diff(readings["mote_id"][order]) == 0]
    return float(np.median(gaps_ms)) if len(gaps_ms) else 0.0


def hours_with_data(readings: Readings) -> float:
    """A gap in valid readings is an outage once it exceeds both a minute and three usual periods."""
    valid = readings[are_valid(readings)]
    gaps_ms = np.diff(np.sort(valid["time_ms"]))
    return float(gaps_ms[gaps_ms <= max(_MIN_OUTAGE_MS, 3 * usual_period_ms(valid))].sum() / MS_PER_HOUR)
