"""Each release so far, with its verdict, and the notes."""

from PySide6.QtWidgets import QWidget

from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.model.campaign import Release
from leakdesk.model.units import local_text
from leakdesk.monitor.releases.release_status import is_open
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.marks import correct_release
from leakdesk.ui.widgets.basic import button, column, row
from leakdesk.ui.widgets.table import Cell, Table
from leakdesk.ui.widgets.verdict_rows import HEADINGS, verdict_cells

_SHOWN = 3  # the last column is a yardstick for engineers, and is left to Review


class ResultsPage(QWidget):
    def __init__(self, controller: AppController) -> None:
        super().__init__()
        self._controller = controller
        self._selected: Release | None = None
        self.releases = Table("Releases made", ["No.", "Start", *HEADINGS[:_SHOWN]], [3, 13, 12, 9, 8])
        self.releases.when_empty = "No release has been made yet."
        self.releases.chosen.connect(self._select)
        self.notes = Table("Notes", ["Time", "Note"], [8, 20])
        self.notes.when_empty = "F7 takes a note."
        self._correct = button("Correct…", lambda: self._open(self._selected))
        layout = column(
            self.releases,
            row(self._correct, button("Add an unmarked one…", lambda: self._open(None))),
            self.notes,
        )
        layout.setStretch(0, 2)
        layout.setStretch(2, 1)
        self.setLayout(layout)

    def refresh(self, score: Score) -> None:
        snapshot = self._controller.snapshot
        rows = [
            (
                v.release,
                [
                    Cell(str(v.number), v.release.start_ms),
                    Cell(local_text(v.release.start_ms, "%d %b %H:%M"), v.release.start_ms),
                    *verdict_cells(v, snapshot.site.length_unit, is_open(v, snapshot))[:_SHOWN],
                ],
            )
            for v in reversed(score.all_verdicts)
        ]
        self.releases.show_rows(rows, self._selected)
        notes = reversed(snapshot.campaign.notes)
        self.notes.show_rows(
            [(note, [Cell(local_text(note.time_ms), note.time_ms), Cell(note.text)]) for note in notes], ()
        )
        self._correct.setEnabled(self._selected in snapshot.releases)
        self.setEnabled(self._controller.path is not None)

    def _select(self, release: Release) -> None:
        self._selected = release
        self._controller.changed.emit()

    def _open(self, release: Release | None) -> None:
        snapshot = self._controller.snapshot
        correct_release(self, self._controller.edit_campaign, snapshot.site, release, snapshot.time_ms)
