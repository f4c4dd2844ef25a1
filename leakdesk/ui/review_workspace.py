"""For the engineer at a desk: what was found, missed and falsely called."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QFormLayout, QLabel, QWidget

from leakdesk.analysis.pipeline import DETECTORS
from leakdesk.analysis.scoring import Verdict
from leakdesk.logbook.reader import Logbook
from leakdesk.model.trial import Alarm
from leakdesk.model.units import local_text
from leakdesk.monitor.review import Review, summary_lines
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui import theme
from leakdesk.ui.desk import Desk
from leakdesk.ui.mote_table import NOTHING
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.plots import Plots
from leakdesk.ui.table import Cell, Row, Table
from leakdesk.ui.widgets import STRETCH, button, column, label, named, row
from leakdesk.ui.workspace import Workspace

_AS_PRINTED = "two-stage, whole record"
_WHEN = "%d %b %H:%M:%S"


class ReviewWorkspace(Workspace):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.review: Review | None = None
        self._moment = Snapshot()
        self._item: Verdict | Alarm | None = None
        self.plots = Plots()
        self.detector = named(QComboBox(), "Detector")
        self.detector.addItems([*DETECTORS, _AS_PRINTED])
        self.detector.activated.connect(self.enter)
        self.summary: dict[str, QLabel] = {}
        self._form = QFormLayout()
        self._form.setVerticalSpacing(2)
        self.items = Table("Releases and false alarms", ["When", "Result", "Delay", "Error"], [14, 10, 6, 5])
        self.items.chosen.connect(self._choose)
        side = QWidget()
        heading = row(label("Score", "heading"), STRETCH, self.detector, button("Update", self.enter))
        side.setLayout(column(heading, self._form, self.items))
        side.setFixedWidth(44 * self.fontMetrics().horizontalAdvance("0"))
        self.setLayout(row(self.plots, side))
        desk.opened.connect(self._forget)

    def enter(self) -> None:
        if path := self.desk.path:
            detector = self.detector.currentText()
            self.desk.tasks.run("Scoring the trial", lambda: (path, _review(path, detector)), self._show)

    def refresh(self) -> Scene:
        item, selected_id = self._item, self.desk.selected_id
        self.plots.show_snapshot(self._moment, selected_id, live=False)
        if self.review is None:
            advice = "Scoring…" if self.desk.path else "Open a logbook (File > Open) to see its score."
            return Scene(caption=advice)
        when = local_text(self._moment.time_ms, _WHEN)
        if isinstance(item, Verdict):
            caption = f"Review of {when}: release {item.outcome}"
            return Scene(
                self._moment, selected_id, caption, item.release.position, "True source", item.estimate
            )
        if item:
            return Scene(self._moment, selected_id, f"Review of {when}: false alarm", estimate=item.position)
        if self.review.trial.has_valid_readings:
            return Scene(
                self._moment,
                selected_id,
                f"Review of {when}. No releases are marked, and this detector raised no alarm.",
            )
        return Scene(
            self._moment, selected_id, "This logbook holds no valid readings, so there is nothing to score."
        )

    def _forget(self) -> None:
        self.review, self._item, self._moment = None, None, Snapshot()
        self.items.show_rows([])
        for widget in self.summary.values():
            widget.clear()
        if self.isVisible():
            self.enter()

    def _show(self, result: tuple[Path, Review]) -> None:
        path, review = result
        if path != self.desk.path:
            return
        self.review = review
        for name, text in [*summary_lines(review.score), ("%LEL alarms", str(review.threshold_alarms))]:
            if name not in self.summary:
                self.summary[name] = label(wrap=True)
                self._form.addRow(name, self.summary[name])
            self.summary[name].setText(text)
        rows = [*map(_verdict_row, review.score.verdicts), *map(_false_alarm_row, review.score.false_alarms)]
        rows.sort(key=lambda item: item[1][0].order or 0)
        first = rows[0][0] if rows else None
        self.items.show_rows(rows, first)
        self._choose(first if isinstance(first, Verdict | Alarm) else None)

    def _choose(self, item: Verdict | Alarm | None) -> None:
        if review := self.review:
            self.desk.tasks.run("", lambda: (item, review.moment_of(item)), self._show_moment)

    def _show_moment(self, result: tuple[Verdict | Alarm | None, Snapshot]) -> None:
        self._item, self._moment = result
        self.desk.changed.emit()


def _review(path: Path, detector: str) -> Review:
    with Logbook(path) as logbook:
        trial = logbook.trial()
    if detector == _AS_PRINTED:
        return Review(replace(trial, settings=replace(trial.settings, whole_record=True)))
    return Review(trial, detector)


def _verdict_row(verdict: Verdict) -> Row:
    start_ms, delay_s, error_m = verdict.release.start_ms, verdict.delay_s, verdict.error_m
    return verdict, [
        Cell(local_text(start_ms, _WHEN), start_ms),
        Cell(verdict.outcome, colour=theme.ALARM if verdict.outcome == "missed" else None),
        NOTHING if delay_s is None else Cell(f"{delay_s:.0f} s", delay_s),
        NOTHING if error_m is None else Cell(f"{error_m:.1f} m", error_m),
    ]


def _false_alarm_row(alarm: Alarm) -> Row:
    when = Cell(local_text(alarm.raised_ms, _WHEN), alarm.raised_ms)
    return alarm, [when, Cell("false alarm", colour=theme.WARNING_INK), NOTHING, NOTHING]
