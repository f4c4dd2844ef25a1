"""The score, each release and false alarm with its reason, and the plots at the moment on show."""

from PySide6.QtWidgets import QGridLayout, QLabel, QPlainTextEdit, QWidget

from leakdesk.analysis.evaluation.scoring import Verdict
from leakdesk.model.campaign import Exclusion
from leakdesk.model.trial import Alarm
from leakdesk.model.units import local_text
from leakdesk.monitor.releases.release_status import is_open
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.review import summary
from leakdesk.review.items import Item, span_of
from leakdesk.review.reasons import explain
from leakdesk.ui import theme
from leakdesk.ui.dialogs import marks
from leakdesk.ui.review.state import ReviewState
from leakdesk.ui.widgets.basic import button, column, label, named, row, tell
from leakdesk.ui.widgets.plots import Plots
from leakdesk.ui.widgets.table import NOTHING, Cell, Table
from leakdesk.ui.widgets.verdict_rows import HEADINGS, verdict_cells

_WHEN = "%d %b %H:%M"
_USUAL_PERIOD_MS = 600_000
_WATCHED = "Watched"
# The row, the column and the width of each figure.
_PLACES = {
    "Found": (0, 0, 2),
    "False alarms": (1, 0, 2),
    _WATCHED: (2, 0, 3),
    "Mean delay": (3, 0, 1),
    "Repeats": (3, 2, 1),
    "Median error": (4, 0, 1),
    summary.GUESS: (4, 2, 1),
}


class ReplayPage(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state = state
        self._explained: object = None
        self._warnings: list[str] = []
        self.plots = Plots()
        self.summary: dict[str, QLabel] = {name: label() for name in _PLACES}
        self.warnings_button = button("", self._show_warnings)
        grid = QGridLayout()
        grid.setVerticalSpacing(1)
        for (name, value), (line, left, width) in zip(self.summary.items(), _PLACES.values(), strict=True):
            grid.addWidget(label(name), line, left)
            grid.addWidget(value, line, left + 1, 1, width)
            value.setStyleSheet("font-weight: 600;")
        grid.addWidget(self.warnings_button, 0, 3, 2, 1)
        self.items = Table("Releases and false alarms", ["No.", "When", *HEADINGS], [3, 11, 11, 6, 6, 6])
        self.items.chosen.connect(state.choose)
        self.why = named(QPlainTextEdit(readOnly=True, tabChangesFocus=True), "Why")
        self.why.setFixedHeight(6 * self.fontMetrics().lineSpacing() + 10)
        self._exclude = button("Exclude…", self._toggle_exclusion)
        self._correct = button("Correct…", self._correct_release)
        self._others = [button("Add…", self._add_release), button("Exclude period…", self._exclude_period)]
        self._others[0].setToolTip("Add a release that nobody marked")
        side = QWidget()
        side.setLayout(column(grid, self.items, self.why, row(self._exclude, self._correct, *self._others)))
        side.setFixedWidth(
            max(54 * self.fontMetrics().horizontalAdvance("0"), side.minimumSizeHint().width())
        )
        self.setLayout(row(self.plots, side))
        state.scored.connect(self._show_score)
        self._show_score()

    def refresh(self, snapshot: Snapshot) -> None:
        state = self._state
        self.plots.show_snapshot(snapshot, state.controller.selected_id, live=False, centred=True)
        if (state.run, state.item) == self._explained:
            return
        self._explained = (state.run, state.item)
        self.items.select(state.item)
        thing = state.item[1] if state.item else None
        why = [self._why(state.item)] if state.item else []
        self.why.setPlainText("\n\n".join([*why, *self._warnings]))
        is_out = isinstance(thing, Exclusion) or (isinstance(thing, Verdict) and bool(thing.release.excluded))
        self._exclude.setText("Include" if is_out else "Exclude…")
        self._exclude.setEnabled(thing is not None)
        self._correct.setEnabled(isinstance(thing, Verdict))
        for widget in self._others:
            widget.setEnabled(bool(state.run and state.timeline.stretches))

    def _show_score(self) -> None:
        run = self._state.run
        texts = (
            dict(summary.summary_lines(run.score)) | {_WATCHED: summary.watched_text(run.parts)}
            if run
            else {}
        )
        for name, value in self.summary.items():
            value.setText(texts.get(name, ""))
        self._warnings = [*summary.warnings(run.parts), *summary.cautions(run.parts)] if run else []
        self.warnings_button.setText(f"\N{WARNING SIGN} {summary.counted(len(self._warnings), 'warning')}")
        self.warnings_button.setVisible(bool(self._warnings))
        self.items.when_empty = "No releases are marked, and no alarm was raised." if run else ""
        self.items.show_rows([(item, self._cells(item)) for item in self._state.items()], self._state.item)

    def _show_warnings(self) -> None:
        tell(self, "\n\n".join(self._warnings))

    def _cells(self, item: Item) -> list[Cell]:
        index, thing = item
        start_ms = span_of(thing)[0]
        when = Cell(local_text(start_ms, _WHEN), start_ms)
        if isinstance(thing, Verdict):
            trial, controller = self._state.part(index).book.trial, self._state.controller
            still_open = controller.recording and is_open(thing, controller.snapshot)
            result, *figures = verdict_cells(thing, trial.site.length_unit, still_open)
            if not still_open and self._state.part(index).was_not_watched(thing):
                result = Cell(summary.NOT_WATCHED, colour=theme.WARNING_INK, bold=True)
            return [Cell(str(thing.number), thing.number), when, result, *figures]
        is_alarm = isinstance(thing, Alarm)
        is_up = isinstance(thing, Alarm) and thing.cleared_ms is None
        result = (
            Cell("unplanned" if is_up else "false alarm", colour=theme.WARNING_INK)
            if is_alarm
            else Cell("period out", colour=theme.MUTED)
        )
        return [Cell(""), when, result, NOTHING, NOTHING, NOTHING]

    def _why(self, item: Item) -> str:
        index, thing = item
        if isinstance(thing, Exclusion):
            return f"Excluded until {local_text(thing.end_ms, _WHEN)}: {thing.reason}"
        part, (start_ms, end_ms) = self._state.part(index), span_of(thing)
        margin_ms = part.method.settings.grace_s * 1000
        notes = [thing.release.notes] if isinstance(thing, Verdict) and thing.release.notes else []
        notes += [
            note.text
            for note in part.book.trial.notes
            if start_ms - margin_ms <= note.time_ms <= end_ms + margin_ms
        ]
        return "\n".join([explain(part, thing), *(f"Note: {text}" for text in notes)])

    def _toggle_exclusion(self) -> None:
        if not self._state.item:
            return
        index, thing = self._state.item
        apply = self._state.editor(index)
        if isinstance(thing, Exclusion):
            apply(lambda campaign, _: campaign.without_exclusion(thing), None, None)
        elif isinstance(thing, Alarm):
            marks.exclude_period(
                self,
                apply,
                thing.raised_ms,
                thing.cleared_ms or self._state.part(index).book.trial.last_ms + 1,
            )
        elif thing.release.excluded:
            apply(
                lambda campaign, now_ms: campaign.with_release_excluded(thing.release, None, now_ms),
                None,
                None,
            )
        else:
            marks.exclude_release(self, apply, thing.release)

    def _correct_release(self) -> None:
        if self._state.item and isinstance(verdict := self._state.item[1], Verdict):
            index = self._state.item[0]
            marks.correct_release(
                self, self._state.editor(index), self._state.part(index).book.trial.site, verdict.release, 0
            )

    def _add_release(self) -> None:
        index, time_ms = self._state.moment
        marks.correct_release(
            self, self._state.editor(index), self._state.part(index).book.trial.site, None, time_ms
        )

    def _exclude_period(self) -> None:
        index, time_ms = self._state.moment
        marks.exclude_period(self, self._state.editor(index), time_ms, time_ms + _USUAL_PERIOD_MS)
