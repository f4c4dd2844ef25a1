"""What each row of a sweep rests on."""

from collections.abc import Iterator, Sequence

from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.analysis.method import METHOD_PARAMETERS, Method
from leakdesk.analysis.trust.judge import longest_period_s
from leakdesk.analysis.trust.watch import WatchLog
from leakdesk.model.settings import Settings
from leakdesk.review.findings import Findings
from leakdesk.review.study import Book, Result
from leakdesk.review.sweep import SweepRow
from leakdesk.review.watch_warnings import warnings_of


def results_of(books: Sequence[Book], rows: Sequence[SweepRow]) -> Iterator[list[Result]]:
    """Each row's alarms in each book, with what they rest on. No detector is run again."""
    logs: dict[tuple[Book, Settings], WatchLog] = {}

    def result(book: Book, method: Method, score: Score) -> Result:
        key = (book, method.settings.apart_from(METHOD_PARAMETERS))
        if key not in logs:
            logs[key] = WatchLog.of(book.trial, method.settings, longest_period_s(method))
        alarms = tuple(score.alarms)
        watch = logs[key].result(score.armed, alarms, faults=score.faults)
        warnings = tuple(warnings_of(book.trial, method, watch, alarms))
        return Result(book, Findings(alarms, (), watch, warnings, score.faults), method)

    for row in rows:
        yield [result(book, row.method, score) for book, score in zip(books, row.scores, strict=True)]
