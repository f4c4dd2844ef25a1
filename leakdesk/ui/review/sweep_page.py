"""Tries many settings, and lets one be adopted once its held-out score has been seen."""

from pathlib import Path

from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from leakdesk.analysis.evaluation.parameter_selection import (
    NO_CLEAR_CHOICE,
    Split,
    best_of,
    best_trade_offs,
    differ_clearly,
    split_by_days,
)
from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.analysis.method import METHOD_PARAMETERS
from leakdesk.analysis.parameters import PARAMETERS, differences, text_of
from leakdesk.logbook.files import replace_file
from leakdesk.logbook.tables.csv_export import table_bytes
from leakdesk.model.errors import InputError
from leakdesk.model.sections import LevelSettings
from leakdesk.monitor.recorder import Recorder
from leakdesk.reports.trial_tables import sweep_table
from leakdesk.review.study import Run
from leakdesk.review.summary import STRAY, one_line, split_text, summary_lines
from leakdesk.review.sweep import SweepRow, combinations, parse_variations, sweep
from leakdesk.ui.dialogs.file_choosers import choose_name
from leakdesk.ui.review.long_job import LongJob
from leakdesk.ui.review.state import ReviewState
from leakdesk.ui.review.trade_off_plot import TradeOffPlot
from leakdesk.ui.widgets.basic import STRETCH, ask, button, choice, column, label, named, row
from leakdesk.ui.widgets.table import Cell, Table

_VARIED_AT_MOST = 4
_FIGURES = {STRAY: "stray_alarm_hours", "Mean delay": "mean_delay_s", "Median error": "median_error_m"}


class SweepPage(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state = state
        self._suggested_for: object = None
        self._swept: Run | None = None
        self._rows: list[SweepRow] = []
        self._split: Split | None = None
        self._selected: int | None = None
        names = ["", *METHOD_PARAMETERS, *LevelSettings.parameters(), "sensor_lag_s"]
        self.fields = [
            (named(choice(names), "Parameter"), named(QLineEdit(), "Values")) for _ in range(_VARIED_AT_MOST)
        ]
        grid = QGridLayout()
        for at, (name, values) in enumerate(self.fields):
            values.setPlaceholderText("Values, with commas between")
            grid.addWidget(name, at, 0)
            grid.addWidget(values, at, 1)
        self.job = LongJob(state.controller)
        self.start_button = button("Sweep", self._start)
        self._plot = TradeOffPlot()
        self._plot.chosen.connect(self._select)
        self.table = Table("Settings tried", [""])
        self.table.when_empty = "Choose values and press Sweep. The run on show gives every other setting."
        self.table.chosen.connect(self._select)
        self.split_note, self.held_out = label(role="hint"), label(role="heading", wrap=True)
        self._on_row = [
            button("Adopt for live use…", self._ask_to_adopt),
            button("Add as a run", self._add_run),
            button("Save CSV…", self._choose_csv),
        ]
        left = QWidget()
        left.setLayout(column(grid, row(self.start_button, self.job), self._plot))
        left.setFixedWidth(420)
        self.setLayout(
            row(left, column(self.split_note, self.table, self.held_out, row(*self._on_row, STRETCH)))
        )

    def refresh(self) -> None:
        run = self._state.run
        if self._swept and not (run and run.books == self._swept.books):  # its data or marks have changed
            self._show(None, [])
        suggested = run.method.detector_type.usual_variations(run.method.settings) if run else {}
        if run and self._suggested_for != suggested and not self._rows:
            self._suggested_for = suggested
            for (name_field, values_field), name in zip(
                self.fields, [*suggested, *[""] * _VARIED_AT_MOST], strict=False
            ):
                name_field.setCurrentText(name)
                values_field.setText(", ".join(f"{value:g}" for value in suggested.get(name, ())))
        self.start_button.setEnabled(run is not None and not self.job.running)
        for widget in self._on_row:
            widget.setEnabled(self._selected is not None)
        self._plot.restyle()

    def _start(self) -> None:
        if not (run := self._state.run):
            return
        try:
            texts = [
                f"{name.currentText()}={values.text()}" for name, values in self.fields if name.currentText()
            ]
            if not (variations := parse_variations(texts)):
                raise InputError("Choose a parameter to vary, and list its values.")
            combinations(run.method, variations)
        except InputError as error:
            self._state.controller.complain(error)
            return
        trials = [book.trial_in_period for book in run.books]
        self.job.start(
            lambda progress: sweep(trials, run.method, variations, progress),
            lambda rows: self._show(run, rows),
        )

    def _show(self, run: Run | None, rows: list[SweepRow]) -> None:
        """The table leaves the held-out data out, so that a choice made by eye is judged fairly too."""
        self._swept, self._rows = run, rows
        self._split = split = split_by_days(rows[0].score) if rows else None
        scores = [split.chosen_on(one.score) if split else one.score for one in rows]
        marks = best_trade_offs(scores)
        self.split_note.setText(
            f"{rows[0].method.detector.capitalize()} and {rows[0].method.localizer}. {split_text(split)}"
            + " The table and the plot leave them out." * bool(split)
            + f" {NO_CLEAR_CHOICE}" * (not differ_clearly(scores))
            if rows
            else ""
        )
        self.table.set_headings(
            [*rows[0].params, "Found", "False alarms", *_FIGURES, "Trade-off"] if rows else [""]
        )
        self.table.show_rows([(at, _cells(one, scores[at], marks[at])) for at, one in enumerate(rows)])
        self._plot.show_scores(scores, marks)
        self._select(best_of(scores) if rows else None)

    def _select(self, at: int | None) -> None:
        self._selected = at
        self.table.select(at)
        self._plot.select(at)
        held_out = self._split.held_out(self._rows[at].score) if self._split and at is not None else None
        values = (
            ", ".join(f"{name}={value:g}" for name, value in self._rows[at].params.items())
            if at is not None
            else ""
        )
        self.held_out.setText(f"Held out: {one_line(held_out)}, with {values}." if held_out else values)
        for index in self.table.selectedIndexes()[:1]:
            self.table.scrollTo(index)
        self._state.controller.changed.emit()

    def _ask_to_adopt(self) -> None:
        if self._selected is None:
            return
        chosen, controller = self._rows[self._selected], self._state.controller
        before = controller.snapshot.settings
        try:
            changes = differences(chosen.method.adopted_into(before, chosen.params), before)
        except InputError as error:
            controller.complain(error)
            return
        if not changes:
            controller.announce("These settings are already in live use.")
            return
        lines = [f"{PARAMETERS[n].label} ({n}): from {text_of(before, n)} to {v}" for n, v in changes.items()]
        when = (
            "The live alarms change at once." if controller.recording else "They apply to the next recording."
        )
        question = "\n".join(["Use these settings for live alarms in this logbook?", "", *lines, "", when])
        ask(self, question, {"Adopt": lambda: self._adopt(chosen, changes)})

    def _adopt(self, chosen: SweepRow, changes: dict[str, str]) -> None:
        def adopt(recorder: Recorder) -> None:
            recorder.change_settings(chosen.method.adopted_into(recorder.settings, chosen.params))

        def done() -> None:
            adopted = ", ".join(f"{name}={text}" for name, text in changes.items())
            self.held_out.setText(f"{self.held_out.text().splitlines()[0]}\nAdopted: {adopted}.")
            self._state.rescore()

        self._state.controller.act(adopt, done)

    def _add_run(self) -> None:
        if self._selected is not None:
            self._state.add_run(self._rows[self._selected].method)

    def _choose_csv(self) -> None:
        rows, controller = self._rows, self._state.controller

        def write(path: Path) -> None:
            content = table_bytes(*sweep_table(rows))
            controller.tasks.run(
                "Saving",
                lambda: replace_file(path, content),
                lambda _: controller.announce(f"Saved {path.name}, scored on all the data"),
            )

        choose_name(self, "Save the sweep", "Tables (*.csv)", "sweep.csv", write)


def _cells(one: SweepRow, score: Score, is_best: bool) -> list[Cell]:
    lines, values = dict(summary_lines(score)), score.summary()
    return [
        *(Cell(text_of(one.method.settings, name), float(value)) for name, value in one.params.items()),
        Cell(f"{len(score.found)} of {len(score.verdicts)}", len(score.found)),
        Cell(str(len(score.false_alarms)), len(score.false_alarms)),
        *(Cell(lines[name], values[key]) for name, key in _FIGURES.items()),
        Cell("best" * is_best, -is_best, bold=True),
    ]
