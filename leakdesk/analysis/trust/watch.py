"""How well a stored trial's site was watched: by which motes, and when."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leakdesk.analysis import spans
from leakdesk.analysis.spans import Limits, Span
from leakdesk.analysis.trust.judge import TrustJudge, each_series
from leakdesk.model.duty import Duty, Mode
from leakdesk.model.mote import Mote
from leakdesk.model.reading import Bools, Floats, Ints, Readings, in_chunks
from leakdesk.model.sensor_fault import SensorFault
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Alarm, Trial
from leakdesk.model.trust import DoubtSpan
from leakdesk.model.units import ALWAYS

_PERIODS_HELD = 2.5  # a slow mote may lose one report
_STEPS_SAMPLED = 200
_CONNECTING_MS = 60_000  # a recording may start or end this long without readings, and have no outage


@dataclass(frozen=True, eq=False)
class Watch:
    """A mote watches while it gives valid readings, is not doubted, and the detector is armed."""

    period: Span  # that of the record, unless another was asked for
    expected: dict[int, list[Span]]  # for each mote id: when it was part of the site
    reporting: dict[int, list[Span]]  # when a valid reading of it stood
    asleep: dict[int, list[Span]]  # by plan
    armed: Sequence[Limits]
    doubts: Sequence[DoubtSpan]
    usual_step_ppm: float | None  # the size of the small changes between readings

    @cached_property
    def trusted(self) -> dict[int, list[Span]]:
        doubted = defaultdict[int, list[Limits]](list)
        for span in self.doubts:
            doubted[span.mote_id].append((span.since_ms, span.until_ms))
        return {mote_id: spans.outside(own, doubted[mote_id]) for mote_id, own in self.reporting.items()}

    @cached_property
    def watched(self) -> dict[int, list[Span]]:
        return {mote_id: spans.within(own, self.armed) for mote_id, own in self.trusted.items()}

    @cached_property
    def with_data(self) -> list[Span]:
        """When any mote was reporting."""
        return spans.merged(span for own in self.reporting.values() for span in own)

    def share_between(self, start_ms: float, end_ms: float) -> float:
        """Time outside the record counts as not watched."""
        inside_ms = spans.total_ms(spans.within([self.period], [(start_ms, end_ms)]))
        expected_ms = _mote_ms(self.expected, (start_ms, end_ms))
        if not expected_ms:
            return 0.0
        return _mote_ms(self.watched, (start_ms, end_ms)) / expected_ms * inside_ms / (end_ms - start_ms)


def watched_share(watches: Iterable[Watch]) -> float:
    """The share of mote-time that was watched, over one trial or several. It is 0 with no readings."""
    totals_ms = [(_mote_ms(watch.watched), _mote_ms(watch.expected)) for watch in watches]
    return round(sum(part for part, _ in totals_ms) / (sum(whole for _, whole in totals_ms) or 1), 3)


def _mote_ms(by_mote: dict[int, list[Span]], limits: Limits = ALWAYS) -> float:
    return sum(spans.total_ms(spans.within(own, [limits])) for own in by_mote.values())


class ArmedLog:
    """When a detector was armed. Its state carries on through a gap in the steps."""

    def __init__(self, settings: Settings) -> None:
        self._step_ms = settings.step_ms
        self._changes_ms: list[int] = []

    @property
    def spans(self) -> tuple[Span, ...]:
        return tuple(zip(self._changes_ms[::2], [*self._changes_ms[1::2], ALWAYS[1]], strict=False))

    def add(self, time_ms: Ints, armed: Bools) -> None:
        """Notes at which steps the detector was armed. A step is timed by its end."""
        changed = np.diff(armed, prepend=bool(len(self._changes_ms) % 2))
        self._changes_ms += (time_ms[changed] - self._step_ms).tolist()


class WatchLog:
    """Follows a trial's readings in chunks, and keeps none of them. It needs no detector until the end."""

    def __init__(self, trial: Trial, settings: Settings, longest_period_s: float) -> None:
        """The detector can use a mote that reports at least every `longest_period_s`."""
        self._trial, self._settings = trial, settings
        self._hold_range_ms = (1000 * settings.hold_s, 1000 * longest_period_s)
        self._judge = TrustJudge(settings, longest_period_s)
        self._judge.add_checks(trial.clean_air, trial.bump_tests)
        self._period: Span | None = None
        self._reporting = defaultdict[int, list[Span]](list)
        self._last_ms: dict[int, int] = {}
        self._steps_ppm: dict[int, Floats] = {}

    @staticmethod
    def of(trial: Trial, settings: Settings, longest_period_s: float) -> WatchLog:
        log = WatchLog(trial, settings, longest_period_s)
        for chunk in in_chunks(trial.readings):
            log.add(chunk)
        return log

    def add(self, readings: Readings) -> None:
        first_ms, last_ms = readings["received_ms"][[0, -1]].tolist()
        self._period = (self._period[0] if self._period else first_ms, last_ms)
        for series in each_series(readings, self._trial.site, self._settings):
            mote_id, time_ms, ppm = series
            self._judge.add_series(series)
            self._note_arrivals(mote_id, time_ms)
            if not len(self._steps_ppm.get(mote_id, ())):
                steps_ppm = np.abs(np.diff(ppm))
                self._steps_ppm[mote_id] = steps_ppm[steps_ppm > 0][:_STEPS_SAMPLED].copy()

    def result(
        self,
        armed: Sequence[Limits],
        alarms: Sequence[Alarm],
        period: Span | None = None,
        faults: Sequence[SensorFault] = (),
    ) -> Watch:
        """How the site was watched by a detector that was armed at those times and raised those alarms."""
        period = period or self._whole_period()
        expected = {mote.id: self._expected(mote, period) for mote in self._trial.site.motes}
        steps_ppm = np.sort(np.concatenate([[], *self._steps_ppm.values()]))
        return Watch(
            period,
            expected,
            {mote_id: spans.within(self._reporting[mote_id], own) for mote_id, own in expected.items()},
            _asleep_spans(self._trial.duties, period),
            armed,
            self._judge.spans(alarms, faults),
            float(steps_ppm[len(steps_ppm) // 4]) if len(steps_ppm) else None,
        )

    def _whole_period(self) -> Span:
        """The time from the first reading to the last, and any outage at either end of the recording."""
        if not self._period:
            return 0, 0
        first_ms, last_ms = self._period
        start_ms, end_ms = self._trial.recorded or self._period
        spare_ms = _CONNECTING_MS + 1000 * (self._settings.hold_s + self._settings.slow_report_s)
        return (
            start_ms if first_ms - start_ms > spare_ms else first_ms,
            end_ms if end_ms - last_ms > spare_ms else last_ms,
        )

    def _note_arrivals(self, mote_id: int, time_ms: Ints) -> None:
        """Extends the time in which a mote was reporting.

        A reading stands for the hold time, or longer if its mote is slow and the detector allows it.
        """
        gaps_ms = np.diff(time_ms, prepend=self._last_ms.get(mote_id, time_ms[0]))
        self._last_ms[mote_id] = int(time_ms[-1])
        hold_ms, longest_ms = self._hold_range_ms
        held_ms = np.maximum(np.minimum(_PERIODS_HELD * gaps_ms, longest_ms), hold_ms).astype(np.int64)
        spans.extend(self._reporting[mote_id], time_ms, time_ms + held_ms)

    def _expected(self, mote: Mote, period: Span) -> list[Span]:
        """When a mote should have been watching: since it was first placed or heard, unless shelved."""
        placed_ms = mote.placements[0].since_ms if mote.placements else period[0]
        heard_ms = own[0][0] if (own := self._reporting[mote.id]) else math.inf
        shelved = [
            (downtime.since_ms, downtime.until_ms or math.inf)
            for downtime in mote.downtime
            if mote.shelved_at(downtime.since_ms)
        ]
        return spans.outside([period], [(-math.inf, min(placed_ms, heard_ms)), *shelved])


def _asleep_spans(duties: Sequence[Duty], period: Span) -> dict[int, list[Span]]:
    """When each mote slept by plan. A command stands until its end or the mote's next command."""
    asleep = defaultdict[int, list[Span]](list)
    next_order_ms: dict[int, int] = {}
    for duty in reversed(duties):
        if duty.mode is Mode.ASLEEP:
            until_ms = min(duty.until_ms, next_order_ms.get(duty.mote_id, duty.until_ms))
            asleep[duty.mote_id] += spans.within([(duty.since_ms, until_ms)], [period])
        next_order_ms[duty.mote_id] = duty.since_ms
    return dict(asleep)
