"""Runs side by side: their scores, and their verdicts on each release."""

from PySide6.QtWidgets import QHeaderView, QWidget

from leakdesk.analysis.evaluation.scoring import Outcome, Verdict
from leakdesk.analysis.parameters import differences, text_of
from leakdesk.monitor.releases.release_status import verdict_text
from leakdesk.review.study import Run
from leakdesk.review.summary import with_intervals
from leakdesk.ui import theme
from leakdesk.ui.review.state import ReviewState
from leakdesk.ui.widgets.basic import STRETCH, button, column, label, row
from leakdesk.ui.widgets.table import Cell, Row, Table

_AS_SHOWN = "As shown live"


class ComparePage(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state = state
        self.table = Table("Runs side by side", [""])
        self.table.when_empty = "Open a logbook to compare runs."
        self._drop = button("Remove the run on show", state.drop_run)
        hint = label(
            "Rerun… adds a column. It changes nothing in the logbook. Brackets give 95 % intervals.", "hint"
        )
        top = row(hint, STRETCH, self._drop)
        top.setStretch(0, 1)
        self.setLayout(column(top, self.table))
        self._shown: object = None

    def refresh(self) -> None:
        state = self._state
        self._drop.setEnabled(state.run in state.runs[1:])
        if state.runs == self._shown:
            return
        self._shown = list(state.runs)
        columns = {f"Run {number}": run for number, run in enumerate(state.runs, start=1)}
        if state.runs and any(book.trial.shown_alarms for book in state.runs[0].books):
            columns[_AS_SHOWN] = state.runs[0].with_alarms_as_shown(state.runs[0].method.detector)
        self.table.set_headings(["", *columns])
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Fixed)
        self.table.horizontalHeader().resizeSection(0, 40 * self.fontMetrics().horizontalAdvance("0"))
        runs = list(columns.values())
        self.table.show_rows([*_methods(columns), *_scores(runs), *_releases(runs)] if runs else [])


def _methods(columns: dict[str, Run]) -> list[Row]:
    """The rows for the runs' methods, with one for each parameter in which they differ."""
    methods = [run.method for run in columns.values()]
    lines = {"Method": [f"{method.detector}, {method.localizer}" for method in methods]}
    for name in dict.fromkeys(name for m in methods for name in differences(m.settings, methods[0].settings)):
        lines[name] = [
            "as it then was" if heading == _AS_SHOWN else text_of(method.settings, name)
            for heading, method in zip(columns, methods, strict=True)
        ]
    return [(name, [Cell(name), *map(Cell, texts)]) for name, texts in lines.items()]


def _scores(runs: list[Run]) -> list[Row]:
    rows: list[Row] = []
    for lines in zip(*(with_intervals(run.score, with_radius=True) for run in runs), strict=True):
        texts = (
            f"{value.replace(' releases', '')} ({interval})" if interval[:1].isdigit() else value
            for _, value, interval in lines
        )
        rows.append((lines[0][0], [Cell(lines[0][0]), *(Cell(text, bold=True) for text in texts)]))
    return rows


def _releases(runs: list[Run]) -> list[Row]:
    rows: list[Row] = []
    for index, parts in enumerate(zip(*(run.parts for run in runs), strict=True)):
        unit = parts[0].book.trial.site.length_unit
        for verdicts in zip(*(part.score.all_verdicts for part in parts), strict=True):
            first: Verdict = verdicts[0]
            differ = " (runs differ)" * (len({verdict.outcome for verdict in verdicts}) > 1)
            middle = (
                "" if first.middle_error_m is None else f", {unit.text(first.middle_error_m)} from the middle"
            )
            name = f"Release {first.number}{middle}{differ}"
            cells = (
                Cell(
                    verdict_text(v, unit),
                    colour=theme.ALARM if v.outcome is Outcome.MISSED else None,
                )
                for v in verdicts
            )
            rows.append(((index, first.release), [Cell(name, bold=bool(differ)), *cells]))
    return rows
