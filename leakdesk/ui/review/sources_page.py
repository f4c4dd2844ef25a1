"""The leaks that a run found, beside the site's calibration."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from leakdesk.model.source import sources_of
from leakdesk.review.source_table import SOURCE_COLUMNS, source_row
from leakdesk.review.study import Run
from leakdesk.ui.review.calibration_panel import CalibrationPanel
from leakdesk.ui.review.state import ReviewState
from leakdesk.ui.widgets.basic import STRETCH, button, column, label, row
from leakdesk.ui.widgets.table import Cell, Table

_Key = tuple[int, int]  # a book's index, and when the source's latest alarm was raised


class SourcesPage(QWidget):
    def __init__(self, state: ReviewState, show_plan: Callable[[], object]) -> None:
        super().__init__()
        self._state, self._show_plan = state, show_plan
        self._run: Run | None = None
        self._chosen: _Key | None = None
        self.table = Table("Sources", list(SOURCE_COLUMNS), [6, 26, 7, 22, 6, 12, 15])
        self.table.when_empty = "This run found no source. Only the plume localizer tells sources apart."
        self.table.chosen.connect(self._choose)
        self._show = button("Show on the plan", self._go_to_source)
        self.calibration = CalibrationPanel(state)
        hint = label("A source is one leak, over all the alarms that it caused.", "hint")
        self.setLayout(row(column(self.table, row(self._show, STRETCH), hint), self.calibration))

    def refresh(self) -> None:
        if (run := self._state.run) is not self._run:
            self._run, self._chosen = run, None
            rows = []
            for index, part in enumerate(run.parts if run else ()):
                for source in sources_of(part.alarms):
                    texts = source_row(source, part.book.trial.site)
                    first_ms, last = source.alarms[0].raised_ms, source.latest
                    orders = (
                        source.id,
                        None,
                        source.radius_m,
                        source.rate_kg_h or 0,
                        len(source.alarms),
                        first_ms,
                        None,
                    )
                    rows.append(((index, last.raised_ms), list(map(Cell, texts, orders))))
            self.table.show_rows(rows)
        self._show.setEnabled(self._chosen is not None)
        self.calibration.refresh()

    def _choose(self, key: _Key | None) -> None:
        self._chosen = key
        self.refresh()

    def _go_to_source(self) -> None:
        if self._chosen:
            self._state.seek(self._state.timeline.offset_of(*self._chosen))
            self._show_plan()
