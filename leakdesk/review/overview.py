"""What Review can show of a logbook at once, before its readings have been read."""

from dataclasses import dataclass
from pathlib import Path

from leakdesk.analysis.evaluation.coverage import MIN_OUTAGE_MS, Coverage
from leakdesk.analysis.method import Method
from leakdesk.analysis.spans import Span
from leakdesk.logbook.reader import Logbook
from leakdesk.model.campaign import Release
from leakdesk.model.trial import Alarm
from leakdesk.model.units import Period
from leakdesk.monitor.ingest.mote_tracker import MoteTracker
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.review.study import Book, reviewable_period
from leakdesk.review.timeline import Band, Timeline

_MOST_PROBES = 1000  # a shorter gap would not show on the timeline


@dataclass(frozen=True, eq=False)
class Overview:
    book: Book  # with no readings, and with coverage that is only rough

    @staticmethod
    def of(path: Path, period: Period | None = None) -> "Overview":
        period = period or reviewable_period(path)
        with Logbook(path) as logbook:
            coverage = Coverage()
            coverage.spans = _spans_with_readings(logbook, period)
            coverage.last_ms = coverage.spans[-1][1] if coverage.spans else 0
            # The period is an empty one, so that no wind is read either.
            return Overview(Book(path, logbook.outline(period=(0, 0)), coverage, period))

    @property
    def alarms(self) -> list[Alarm]:
        """The alarms that were recorded live, by the detector that Review begins with."""
        detector = Method.for_review(self.book.trial.settings).detector
        return [alarm for alarm in self.book.trial.shown_alarms if alarm.detector == detector]

    def bands(self, timeline: Timeline) -> dict[Band, list[Span]]:
        last_ms = self.book.coverage.last_ms
        times = {
            Band.RELEASE: [(r.start_ms, r.end_ms or last_ms) for r in self.book.trial.releases],
            Band.ALARM: [(alarm.raised_ms, alarm.cleared_ms or last_ms) for alarm in self.alarms],
            Band.OUTAGE: [outage for stretch in timeline.stretches for outage in stretch.outages],
        }
        return {band: [s for span in own for s in timeline.spans_of(0, *span)] for band, own in times.items()}

    def snapshot_at(self, time_ms: int) -> Snapshot:
        """The site at that time, with every mote still waiting for its readings."""
        trial, unread = self.book.trial, MoteTracker()
        views = (unread.view(mote, time_ms, True, float("nan"), trial.settings) for mote in trial.site.motes)
        return Snapshot(time_ms, trial.site, trial.settings, trial.simulated, motes=tuple(views))

    def release_at(self, time_ms: int) -> Release | None:
        running = (r for r in self.book.trial.releases if r.start_ms <= time_ms <= (r.end_ms or time_ms))
        return next(running, None)

    def alarm_at(self, time_ms: int) -> Alarm | None:
        return next((alarm for alarm in self.alarms if alarm.is_up_at(time_ms)), None)


def _spans_with_readings(logbook: Logbook, period: Period) -> list[Span]:
    """Roughly when there were readings, from a few looks at the index of arrival times."""
    start_ms, end_ms = max(period[0], logbook.arrival_ms(0)), min(period[1], logbook.arrival_ms(-1) + 1)
    stride_ms = max(MIN_OUTAGE_MS, (end_ms - start_ms) // _MOST_PROBES)
    spans: list[Span] = []
    for from_ms in range(start_ms, end_ms, stride_ms):
        if found := logbook.arrival_range((from_ms, min(from_ms + stride_ms, end_ms))):
            joins = spans and found[0] - spans[-1][1] <= 2 * stride_ms
            spans.append((spans.pop()[0] if joins else found[0], found[1]))
    return spans
