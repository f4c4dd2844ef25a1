"""Decides when each mote is doubted, from its readings, its checks and the detector's findings."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from leakdesk.analysis.grid import in_service, runs
from leakdesk.analysis.method import Method
from leakdesk.analysis.spans import Limits
from leakdesk.analysis.trust.symptoms import LASTING_MS, Symptoms, noise_limit_ppm
from leakdesk.model.checks import BumpTest, CleanAir
from leakdesk.model.reading import Floats, Ints, Readings, gas_ppm, joined, reading_array
from leakdesk.model.sensor_fault import SensorFault
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm
from leakdesk.model.trust import Doubt, DoubtSpan

_BATCH_MS = 60_000  # live readings come a few at a time, and judging each few would be wasteful
_LOOKS_LIKE_GAS = (Doubt.NOISY, Doubt.OFF_ZERO, Doubt.DRIFTING)
Series = tuple[int, Ints, Floats]  # a mote's id, and the arrival times and values of its valid readings


def each_series(readings: Readings, site: Site, settings: Settings) -> Iterator[Series]:
    """Readings that arrived while a mote was out of service are left out."""
    ppm = gas_ppm(in_service(readings, site), settings.full_scale_ppm)
    valid = np.flatnonzero(~np.isnan(ppm))
    ids = readings["mote_id"].astype(np.uint16)  # NumPy sorts small integers in one pass
    order = valid[np.argsort(ids[valid], kind="stable")]
    ids, time_ms, ppm = ids[order], readings["received_ms"].take(order), ppm[order]
    for start, stop in runs(ids[1:] != ids[:-1]) if len(ids) else ():
        yield int(ids[start]), time_ms[start:stop], ppm[start:stop]


def longest_period_s(method: Method) -> float:
    """The longest reporting period that the method's detector can use."""
    return method.detector_type.longest_period_s(method.settings)


def clean_air_doubt(check: CleanAir, settings: Settings) -> Doubt | None:
    if check.noise_ppm > noise_limit_ppm(settings):
        return Doubt.NOISY
    return Doubt.OFF_ZERO if abs(check.zero_ppm) > settings.zero_limit_ppm else None


def doubts_at(spans: Iterable[DoubtSpan], time_ms: float) -> dict[int, tuple[Doubt, ...]]:
    """For each doubted mote, its doubts with the most serious first."""
    found = defaultdict[int, set[Doubt]](set)
    for span in spans:
        if span.covers(time_ms):
            found[span.mote_id].add(span.doubt)
    return {mote_id: tuple(doubt for doubt in Doubt if doubt in own) for mote_id, own in found.items()}


class TrustJudge:
    """Keeps each mote's symptoms and checks, for a recording and a stored trial alike."""

    def __init__(self, settings: Settings, longest_period_s: float) -> None:
        """A mote that reports less often than `longest_period_s` is too slow for the detector."""
        self._settings = settings
        slowest_s = longest_period_s + settings.slow_report_s  # slow reports sent on command are no fault
        self._symptoms = defaultdict[int, Symptoms](lambda: Symptoms(settings, slowest_s))
        self._clean_air: dict[int, list[CleanAir]] = {}
        self._bump_tests: dict[int, list[BumpTest]] = {}
        self._waiting = reading_array([])

    def add_checks(self, clean_air: Iterable[CleanAir], bump_tests: Iterable[BumpTest]) -> None:
        """Takes checks in order of time, and no later than the readings of that time.

        A check may be given again.
        """
        for check in clean_air:
            if check not in (checks := self._clean_air.setdefault(check.mote_id, [])):
                checks.append(check)
        for test in bump_tests:
            if test not in (tests := self._bump_tests.setdefault(test.mote_id, [])):
                tests.append(test)

    def add_readings(self, readings: Readings, site: Site) -> None:
        """Takes readings in order of arrival. They are judged once a minute of them has gathered."""
        self._waiting = waiting = joined(self._waiting, readings)
        if len(waiting) and waiting["received_ms"][-1] - waiting["received_ms"][0] >= _BATCH_MS:
            self._waiting = reading_array([])
            for series in each_series(waiting, site, self._settings):
                self.add_series(series)

    def add_series(self, series: Series) -> None:
        mote_id, time_ms, ppm = series
        self._symptoms[mote_id].add(time_ms, ppm, self._clean_air.get(mote_id, ()))

    def spans(
        self, alarms: Sequence[Alarm], faults: Iterable[SensorFault] = (), current_only: bool = False
    ) -> list[DoubtSpan]:
        """All the doubts. Each starts when its symptom did, which is earlier than it could be known."""
        found = [*self._failed_checks(), *map(self._suspected_fault, faults)]
        for mote_id, symptoms in self._symptoms.items():
            for doubt, streaks in symptoms.streaks.items():
                for since_ms, until_ms in streaks.current if current_only else streaks.all:
                    parts = [(since_ms, until_ms)]
                    if doubt is Doubt.STUCK:
                        parts = self._unless_zero_is_suppressed(mote_id, since_ms, until_ms)
                    elif doubt in _LOOKS_LIKE_GAS:
                        parts = self._until_checked(mote_id, _after_gas(since_ms, alarms), until_ms)
                    found += (DoubtSpan(mote_id, doubt, *part) for part in parts if part[0] < part[1])
        return found

    def _suspected_fault(self, fault: SensorFault) -> DoubtSpan:
        """A fault's doubt. It ends when the reading falls back, or a clean-air check accepts the zero."""
        checks_ms = [c.time_ms for c in self._clean_air.get(fault.mote_id, ()) if c.time_ms > fault.judged_ms]
        until_ms = min([fault.until_ms or math.inf, *checks_ms])
        return DoubtSpan(fault.mote_id, Doubt.SENSOR_FAULT, fault.since_ms, until_ms)

    def _failed_checks(self) -> Iterator[DoubtSpan]:
        """The doubts from failed checks. Each stands until the next check of its kind."""
        results: list[tuple[int, list[tuple[float, Doubt | None]]]] = [
            (mote_id, [(check.time_ms, clean_air_doubt(check, self._settings)) for check in checks])
            for mote_id, checks in self._clean_air.items()
        ]
        results += [
            (mote_id, [(test.time_ms, None if test.passed else Doubt.FAILED_BUMP) for test in tests])
            for mote_id, tests in self._bump_tests.items()
        ]
        for mote_id, own in results:
            for (since_ms, doubt), (until_ms, _) in pairwise([*own, (math.inf, None)]):
                if doubt:
                    yield DoubtSpan(mote_id, doubt, since_ms, until_ms)

    def _unless_zero_is_suppressed(self, mote_id: int, since_ms: float, until_ms: float) -> list[Limits]:
        """Such a sensor reads exactly 0 in clean air, and only test gas tells it from a stuck one."""
        if (since_ms, until_ms) in self._symptoms[mote_id].stuck_off_zero.all:
            return [(since_ms, until_ms)]
        passed_ms = (test.time_ms for test in self._bump_tests.get(mote_id, ()) if test.passed)
        return [(since_ms, min(until_ms, min(passed_ms, default=math.inf)))]

    def _until_checked(self, mote_id: int, since_ms: float, until_ms: float) -> list[Limits]:
        """A symptom's spans, cut at each clean-air check. After one, the symptom must last anew."""
        parts: list[Limits] = []
        for check in self._clean_air.get(mote_id, ()):
            if since_ms < check.time_ms < until_ms:
                parts.append((since_ms, check.time_ms))
                since_ms = check.time_ms + LASTING_MS
        return [*parts, (since_ms, until_ms)]


def _after_gas(since_ms: float, alarms: Sequence[Alarm]) -> float:
    """When a symptom starts to count. One that begins with an alarm is gas until well after the alarm."""
    for alarm in alarms:
        settled_ms = (alarm.cleared_ms or math.inf) + LASTING_MS
        if alarm.raised_ms - LASTING_MS <= since_ms < settled_ms:
            since_ms = settled_ms
    return since_ms
