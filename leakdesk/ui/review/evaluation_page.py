"""The paper's plots for the run on show, and saving them. The plotting library is loaded on first use."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QListWidget, QWidget

from leakdesk.analysis.evaluation.ideal_sensors import HOW
from leakdesk.reports.output import write_report
from leakdesk.review.evaluation import Evaluation, evaluate
from leakdesk.review.study import Run
from leakdesk.review.summary import watched_text, with_intervals
from leakdesk.review.sweep import Progress
from leakdesk.ui.dialogs.file_choosers import REPORTS, choose_folder, choose_name
from leakdesk.ui.dialogs.report_details import edit_report_details
from leakdesk.ui.review.long_job import LongJob
from leakdesk.ui.review.picture import Picture
from leakdesk.ui.review.state import ReviewState
from leakdesk.ui.widgets.basic import STRETCH, button, column, label, named, row
from leakdesk.ui.widgets.table import Cell, Table

if TYPE_CHECKING:
    from leakdesk.reports.charts.catalogue import Charts


@dataclass(frozen=True, eq=False)
class _Drawn:
    evaluation: Evaluation
    charts: "Charts"
    images: list[QImage]


class EvaluationPage(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state = state
        self._drawn: _Drawn | None = None
        self._shown: tuple[object, ...] = ()
        self.job = LongJob(state.controller)
        self._buttons = [
            button("Draw the plots", lambda: self._with_plots(lambda _: None)),
            button("Report details…", lambda: edit_report_details(self, state.controller)),
            button("Save report…", self.save_report),
            button("Save plots and tables…", self._save_plots),
        ]
        self.titles = named(QListWidget(), "Plots")
        self.titles.setWordWrap(True)
        self.titles.setFixedWidth(230)
        self.titles.setSpacing(2)
        self.titles.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.titles.currentRowChanged.connect(self._show_chart)
        self.score = Table("Score", ["Measure", "Result", "95 % interval"])
        self.picture, self.caption = Picture(), label(wrap=True)
        self.setLayout(
            column(
                row(*self._buttons, self.job, STRETCH),
                row(self.titles, column(self.caption, self.score, self.picture)),
            )
        )

    def refresh(self) -> None:
        run = self._state.run
        for widget in self._buttons:
            widget.setEnabled(run is not None and not self.job.running)
        self._drawn = self._drawn_for(run)
        if (run, self._drawn) != self._shown:
            self._shown = (run, self._drawn)
            lines = [*with_intervals(run.score), ("Watched", watched_text(run.parts), "")] if run else []
            self.score.show_rows([(line[0], list(map(Cell, line))) for line in lines])
            self.titles.clear()
            self.titles.addItems(
                ["Score", *(chart.title for chart in (self._drawn.charts.all if self._drawn else ()))]
            )
            self.titles.setCurrentRow(1 if self._drawn else 0)

    def save_report(self) -> None:
        site = self._state.controller.snapshot.site  # its details may be newer than the run

        def write(drawn: _Drawn, path: Path) -> str:
            from leakdesk.reports.trial import trial_report

            evaluation = replace(drawn.evaluation, run=drawn.evaluation.run.with_details_of(site))
            write_report(trial_report(evaluation, drawn.charts), path)
            return f"Saved {path.name}"

        if run := self._state.run:
            name = f"{run.books[0].path.stem}-trial.pdf"
            choose_name(
                self,
                "Save the trial report",
                REPORTS,
                name,
                lambda path: self._save(write, path),
            )

    def _save_plots(self) -> None:
        def write(drawn: _Drawn, folder: Path) -> str:
            from leakdesk.reports.trial import write_plots_and_tables

            return f"Saved {write_plots_and_tables(drawn.evaluation, drawn.charts, folder)} files in {folder}"

        choose_folder(self, "Save PNG, SVG and CSV files in", lambda folder: self._save(write, folder))

    def _save(self, write: Callable[[_Drawn, Path], str], path: Path) -> None:
        self._with_plots(
            lambda drawn: self.job.start(lambda _: write(drawn, path), self._state.controller.announce)
        )

    def _with_plots(self, then: Callable[[_Drawn], object]) -> None:
        def done(drawn: _Drawn) -> None:
            self._drawn = drawn
            self.refresh()
            then(drawn)

        if run := self._state.run:
            if drawn := self._drawn_for(run):
                then(drawn)
            else:
                # It may wait its turn behind a job that draws the same.
                self.job.start(lambda progress: self._drawn_for(run) or _draw(run, progress), done)

    def _drawn_for(self, run: Run | None) -> _Drawn | None:
        drawn = self._drawn
        return drawn if drawn and drawn.evaluation.run is run else None

    def _show_chart(self, at: int) -> None:
        drawn = self._drawn if at > 0 else None
        self.score.setVisible(drawn is None)
        self.picture.setVisible(drawn is not None)
        if drawn:
            self.picture.show_image(drawn.images[at - 1])
            self.caption.setText(drawn.charts.all[at - 1].caption)
        else:
            self.caption.setText(
                HOW
                if self._drawn
                else "The plots take about ten times as long as the score: they try 125 settings."
            )


def _draw(run: Run, progress: Progress) -> _Drawn:
    from leakdesk.reports.charts.catalogue import Charts, own_charts, published_charts

    evaluation = evaluate(run, progress)
    progress(0, 0)
    charts = Charts(own_charts(run), published_charts(evaluation))
    return _Drawn(
        evaluation, charts, [QImage.fromData(chart.png) if chart.figure else QImage() for chart in charts.all]
    )
