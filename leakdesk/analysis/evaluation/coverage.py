"""When a trial has data, and when it has an outage."""

from __future__ import annotations

import numpy as np

from leakdesk.analysis.spans import Span
from leakdesk.model.reading import Readings, are_valid, in_chunks

MIN_OUTAGE_MS = 60_000
_READINGS_FOR_PERIOD = 20_000


def usual_period_ms(readings: Readings) -> float:
    """The median time from one reading of a mote to its next; 0 if none has two."""
    order = np.lexsort((readings["time_ms"], readings["mote_id"]))
    gaps_ms = np.diff(readings["time_ms"][order])[np.diff(readings["mote_id"][order]) == 0]
    return float(np.median(gaps_ms)) if len(gaps_ms) else 0.0


class Coverage:
    """The time with data. A gap is an outage once it exceeds both a minute and three usual periods."""

    def __init__(self) -> None:
        self.spans: list[Span] = []
        self.last_ms = 0
        self.period_ms = 0.0  # of the latest chunk that showed one

    def add(self, readings: Readings) -> None:
        self.last_ms = int(readings["received_ms"][-1])
        if not len(valid := np.flatnonzero(are_valid(readings))):
            return
        self.period_ms = usual_period_ms(readings.take(valid[:_READINGS_FOR_PERIOD])) or self.period_ms
        longest_gap_ms = max(MIN_OUTAGE_MS, 3 * self.period_ms)
        time_ms = np.sort(readings["time_ms"][valid], kind="stable")  # quick, since they are nearly in order
        ends = np.flatnonzero(np.diff(time_ms) > longest_gap_ms)
        fresh = zip(time_ms[np.r_[0, ends + 1]].tolist(), time_ms[np.r_[ends, -1]].tolist(), strict=True)
        spans, self.spans = sorted([*self.spans, *fresh]), []
        for start_ms, end_ms in spans:
            if self.spans and start_ms - self.spans[-1][1] <= longest_gap_ms:
                start_ms, end_ms = self.spans[-1][0], max(end_ms, self.spans.pop()[1])
            self.spans.append((start_ms, end_ms))

    @staticmethod
    def of(readings: Readings) -> Coverage:
        coverage = Coverage()
        for chunk in in_chunks(readings):
            coverage.add(chunk)
        return coverage
