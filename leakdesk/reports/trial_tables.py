"""A run's results as CSV tables. That of the releases is a releases.csv, with more columns."""

from collections.abc import Sequence

from leakdesk.analysis.evaluation.parameter_selection import best_trade_offs
from leakdesk.logbook.site_rows import xyz
from leakdesk.logbook.tables.campaign_csv import RELEASE_HEADINGS, release_cells
from leakdesk.logbook.tables.columns import Rows, time_cell
from leakdesk.review.reasons import explain
from leakdesk.review.study import Run
from leakdesk.review.sweep import SweepRow


def releases_table(run: Run) -> tuple[str, Rows]:
    results = (
        "logbook,number,result,delay_s,estimate_x_m,estimate_y_m,error_m,middle_error_m,"
        "radius_m,estimate_kg_h,why"
    )
    return f"{RELEASE_HEADINGS},{results}", (
        (
            *release_cells(v.release),
            *(part.book.name, v.number, v.outcome.value, v.delay_s, *xyz(v.estimate)[:2]),
            *(None if error_m is None else round(error_m, 2) for error_m in (v.error_m, v.middle_error_m)),
            *((v.longest.radius_m, v.longest.rate_kg_h) if v.longest else (None, None)),
            explain(part, v),
        )
        for part in run.parts
        for v in part.score.all_verdicts
    )


def false_alarms_table(run: Run) -> tuple[str, Rows]:
    return "raised,cleared,x_m,y_m,logbook,why", (
        (
            time_cell(a.raised_ms),
            time_cell(a.cleared_ms),
            *xyz(a.position)[:2],
            part.book.name,
            explain(part, a),
        )
        for part in run.parts
        for a in part.score.false_alarms
    )


def sweep_table(rows: Sequence[SweepRow]) -> tuple[str, Rows]:
    headings = [*rows[0].params, *rows[0].score.summary(), "best_trade_off"]
    marks = best_trade_offs([row.score for row in rows])
    return ",".join(headings), (
        (*row.params.values(), *row.score.summary().values(), best)
        for row, best in zip(rows, marks, strict=True)
    )
