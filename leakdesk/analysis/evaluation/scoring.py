"""Alarms against the release log."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from leakdesk.analysis.evaluation.coverage import Coverage
from leakdesk.analysis.spans import Span, outside, total_ms, within
from leakdesk.model.campaign import Campaign, Release, release_numbers, release_spans
from leakdesk.model.geometry import Position
from leakdesk.model.sensor_fault import SensorFault
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm, Trial
from leakdesk.model.units import MS_PER_HOUR

_STRAY_MS_PER_FALSE_ALARM = 1_800_000


class Outcome(StrEnum):
    FOUND = "found"
    MISSED = "missed"
    RUNNING = "running"
    EXCLUDED = "excluded"


@dataclass(frozen=True)
class Verdict:
    release: Release
    number: int  # from 1, in order of start; an aborted attempt has the number of its repeat
    end_ms: int  # of one left running: the next start, or the last reading
    alarms: tuple[Alarm, ...]
    longest: Alarm | None
    middle: Position | None
    excluded: str  # the reason

    @property
    def estimate(self) -> Position | None:
        return self.longest.position if self.longest else None

    @property
    def error_m(self) -> float | None:
        return self.estimate.distance_m(self.release.position) if self.estimate else None

    @property
    def middle_error_m(self) -> float | None:
        return self.middle.distance_m(self.release.position) if self.middle else None

    @property
    def outcome(self) -> Outcome:
        if self.excluded or self.alarms:
            return Outcome.EXCLUDED if self.excluded else Outcome.FOUND
        return Outcome.RUNNING if self.release.end_ms is None else Outcome.MISSED

    @property
    def delay_s(self) -> float | None:
        return (self.alarms[0].raised_ms - self.release.start_ms) / 1000 if self.alarms else None


@dataclass(frozen=True)
class Score:
    verdicts: tuple[Verdict, ...] = ()  # of the releases that count
    false_alarms: tuple[Alarm, ...] = ()
    watched: tuple[Span, ...] = ()  # the time with data that counts
    set_aside: tuple[Verdict, ...] = ()
    stray: tuple[Span, ...] = ()  # in alarm, outside every release and its grace time
    armed: tuple[Span, ...] = ()  # when the detector was; only a sweep fills this in
    faults: tuple[SensorFault, ...] = ()  # and this

    @staticmethod
    def pooled(scores: Iterable[Score]) -> Score:
        parts = zip(*(vars(score).values() for score in scores), strict=True)
        return Score(*(tuple(item for items in part for item in items) for part in parts))

    @property
    def hours(self) -> float:
        return _hours(self.watched)

    @property
    def stray_hours(self) -> float:
        return _hours(self.stray)

    @property
    def weighted_false_alarms(self) -> int:
        """False alarms, plus one for each half hour in alarm outside releases. An endless one must cost."""
        return len(self.false_alarms) + int(total_ms(self.stray) // _STRAY_MS_PER_FALSE_ALARM)

    @property
    def alarms(self) -> list[Alarm]:
        """The alarms in order, without those raised in an excluded period."""
        served = (alarm for verdict in self.all_verdicts for alarm in verdict.alarms)
        return sorted([*served, *self.false_alarms], key=lambda alarm: alarm.raised_ms)

    @property
    def all_verdicts(self) -> list[Verdict]:
        """Every release's verdict in order of start, including those set aside."""
        return sorted((*self.verdicts, *self.set_aside), key=lambda verdict: verdict.release.start_ms)

    @property
    def found(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.alarms]

    @property
    def delays_s(self) -> list[float]:
        return [v.delay_s for v in self.verdicts if v.delay_s is not None]

    @property
    def errors_m(self) -> list[float]:
        return [v.error_m for v in self.verdicts if v.error_m is not None]

    @property
    def middle_errors_m(self) -> list[float]:
        """The errors of guessing the middle of the motes, for the same releases as `errors_m`."""
        return [v.middle_error_m for v in self.verdicts if v.estimate and v.middle_error_m is not None]

    @property
    def radius_hits(self) -> list[bool]:
        """For each release with a radius, whether that held the source."""
        radii_m = ((v.error_m, v.longest.radius_m) for v in self.verdicts if v.longest)
        return [
            error_m <= radius_m
            for error_m, radius_m in radii_m
            if error_m is not None and radius_m is not None
        ]

    @property
    def false_per_day(self) -> float | None:
        return 24 * len(self.false_alarms) / self.hours if self.hours else None

    def between(self, start_ms: float, end_ms: float) -> Score:
        """The score of the releases that start, and the false alarms raised, in that time."""
        return Score(
            tuple(v for v in self.verdicts if start_ms <= v.release.start_ms < end_ms),
            tuple(alarm for alarm in self.false_alarms if start_ms <= alarm.raised_ms < end_ms),
            tuple(within(self.watched, [(start_ms, end_ms)])),
            tuple(v for v in self.set_aside if start_ms <= v.release.start_ms < end_ms),
            tuple(within(self.stray, [(start_ms, end_ms)])),
        )

    def summary(self) -> dict[str, float | None]:
        """The keys of `evaluate --json`."""
        delays_s, errors_m, middle_m = self.delays_s, self.errors_m, self.middle_errors_m
        return {
            "releases": len(self.verdicts),
            "detected": len(delays_s),
            "false_alarms": len(self.false_alarms),
            "repeats": sum(len(v.alarms[1:]) for v in self.verdicts),
            "mean_delay_s": round(statistics.fmean(delays_s), 1) if delays_s else None,
            "median_error_m": round(statistics.median(errors_m), 2) if errors_m else None,
            "middle_error_m": round(statistics.median(middle_m), 2) if middle_m else None,
            "hours": round(self.hours, 3),
            "within_radius": round(statistics.fmean(hits), 3) if (hits := self.radius_hits) else None,
            "excluded": len(self.set_aside),
            "stray_alarm_hours": round(self.stray_hours, 3),
        }


class Scorer:
    """What can be worked out before the alarms are known, so that a sweep does it once."""

    def __init__(self, campaign: Campaign, site: Site, last_ms: int, watched: Sequence[Span] = ()) -> None:
        spans = release_spans(campaign.releases)
        self._releases = [campaign.releases[index] for index, _ in spans]
        self._numbers = release_numbers(self._releases)
        self._starts_ms = np.array([release.start_ms for release in self._releases], float)
        self._ends_ms = np.array([end_ms for _, end_ms in spans], float)
        self._middles = [site.middle(release.start_ms) for release in self._releases]
        self._periods = campaign.exclusions
        self._reasons = [
            release.excluded or self._excluded_by_period(release.start_ms, end_ms)
            for release, (_, end_ms) in zip(self._releases, spans, strict=True)
        ]
        self._last_ms = last_ms
        # No alarm can be false while an excluded release has no end, so those hours prove nothing.
        unscored = [(period.start_ms, float(period.end_ms)) for period in campaign.exclusions]
        unscored += [
            (release.start_ms, end_ms)
            for release, end_ms, reason in zip(self._releases, self._ends_ms, self._reasons, strict=True)
            if reason and release.end_ms is None
        ]
        self._watched = tuple(outside(watched, unscored))

    @staticmethod
    def of(trial: Trial) -> Scorer:
        return Scorer(trial.campaign, trial.site, trial.last_ms, Coverage.of(trial.readings).spans)

    def score(self, alarms: Sequence[Alarm], grace_s: float) -> Score:
        served: list[list[Alarm]] = [[] for _ in self._releases]
        false_alarms = []
        for alarm in sorted(alarms, key=lambda alarm: alarm.raised_ms):
            at_ms = alarm.raised_ms
            during = (self._starts_ms <= at_ms) & (at_ms <= self._ends_ms + grace_s * 1000)
            # Where spans overlap: one that counts, then one not yet found, one still running, the earliest.
            claims = [
                (bool(self._reasons[i]), bool(served[i]), at_ms > self._ends_ms[i], i)
                for i in np.flatnonzero(during).tolist()
            ]
            if claims:
                served[min(claims)[-1]].append(alarm)
            elif not self._excluded_by_period(at_ms, at_ms):
                false_alarms.append(alarm)
        verdicts = [self._verdict(index, found) for index, found in enumerate(served)]
        releases = zip(self._starts_ms.tolist(), (self._ends_ms + grace_s * 1000).tolist(), strict=True)
        alarmed = [(alarm.raised_ms, alarm.cleared_ms or math.inf) for alarm in alarms]
        return Score(
            tuple(verdict for verdict in verdicts if not verdict.excluded),
            tuple(false_alarms),
            self._watched,
            tuple(verdict for verdict in verdicts if verdict.excluded),
            tuple(outside(within(self._watched, alarmed), releases)),
        )

    def _excluded_by_period(self, start_ms: float, end_ms: float) -> str:
        return next((p.reason for p in self._periods if p.start_ms <= end_ms and start_ms <= p.end_ms), "")

    def _verdict(self, index: int, alarms: list[Alarm]) -> Verdict:
        release, end_ms = self._releases[index], self._ends_ms[index]
        return Verdict(
            release,
            self._numbers[index],
            int(end_ms) if end_ms < math.inf else max(self._last_ms, release.start_ms),
            tuple(alarms),
            max(alarms, key=lambda a: (a.cleared_ms or self._last_ms) - a.raised_ms, default=None),
            self._middles[index],
            self._reasons[index],
        )


def score(trial: Trial, alarms: Sequence[Alarm]) -> Score:
    return Scorer.of(trial).score(alarms, trial.settings.grace_s)


def _hours(spans: Iterable[Span]) -> float:
    return total_ms(spans) / MS_PER_HOUR
