"""The releases still to be made."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from leakdesk.logbook.tables.campaign_csv import read_queue
from leakdesk.model.campaign import Campaign, PlannedRelease
from leakdesk.model.errors import InputError
from leakdesk.model.units import FlowUnit
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import TABLES, choose_file
from leakdesk.ui.dialogs.import_files import run_import
from leakdesk.ui.dialogs.marks import CampaignChange
from leakdesk.ui.widgets.basic import ChangeDialog, button, column, row
from leakdesk.ui.widgets.release_form import ReleaseForm, amounts_of, place_of
from leakdesk.ui.widgets.table import Cell, Table

_Queue = list[PlannedRelease]


class QueuePage(QWidget):
    def __init__(self, controller: AppController) -> None:
        super().__init__()
        self._controller = controller
        self._queue: tuple[PlannedRelease, ...] = ()
        self._selected: int | None = None
        self.table = Table("Queue", ["No.", "Place", "Flow", "Nozzle", "For", "Notes"], [3, 12, 9, 7, 5, 5])
        self.table.when_empty = (
            "Add releases here, or import a CSV with the headings point (or x_m and "
            "y_m), height, flow (lb/h), "
            "nozzle, duration and notes."
        )
        self.table.chosen.connect(self._select)
        self.table.opened.connect(self._edit)
        self._on_row = [
            button("Edit…", self._edit),
            button("Up", lambda: self._move(-1)),
            button("Down", lambda: self._move(1)),
            button("Remove", self._remove),
        ]
        self.setLayout(
            column(
                row(button("Add…", self.add), button("Import CSV…", self._choose)),
                self.table,
                row(*self._on_row),
            )
        )

    def refresh(self, unit: FlowUnit) -> None:
        snapshot = self._controller.snapshot
        self._queue, first = snapshot.campaign.queue, snapshot.campaign.next_number
        rows = [
            (
                at,
                [
                    Cell(str(first + at), at),
                    *map(Cell, (place_of(p.position, snapshot.site), *amounts_of(p, unit), p.notes)),
                ],
            )
            for at, p in enumerate(self._queue)
        ]
        self.table.show_rows(rows, self._selected)
        self.setEnabled(self._controller.path is not None)
        for widget in self._on_row:
            widget.setEnabled(self._selected in range(len(self._queue)))

    def add(self) -> None:
        """Asks for a new release, starting from the last, since a campaign mostly changes one thing."""
        queue = self._controller.snapshot.campaign.queue
        last = replace(queue[-1], notes="") if queue else None
        self._ask("Add to the queue", last, lambda planned: _appending([planned]))

    def _edit(self) -> None:
        seen = self._queue
        if (at := self._selected) is not None and at < len(seen):
            self._ask(
                "Edit a queued release",
                seen[at],
                lambda new: _replacing(seen, [*seen[:at], new, *seen[at + 1 :]]),
            )

    def _ask(
        self, title: str, planned: PlannedRelease | None, change: Callable[[PlannedRelease], CampaignChange]
    ) -> None:
        site = self._controller.snapshot.site
        form = ReleaseForm(site, planned)
        ChangeDialog(
            self,
            title,
            form.dialog_fields(site),
            lambda: change(form.planned()),
            self._controller.edit_campaign,
        ).open()

    def _select(self, at: int | None) -> None:
        self._selected = at
        self._controller.changed.emit()

    def _move(self, step: int) -> None:
        queue = list(self._queue)
        if (at := self._selected) is not None and 0 <= (to := at + step) < len(queue):
            queue.insert(to, queue.pop(at))
            self._controller.edit_campaign(_replacing(self._queue, queue), lambda: self._select(to))

    def _remove(self) -> None:
        kept = [planned for at, planned in enumerate(self._queue) if at != self._selected]
        self._controller.edit_campaign(_replacing(self._queue, kept))
        self._select(None)  # or a second press would remove the next one too

    def _choose(self) -> None:
        def read(path: Path) -> None:
            site = self._controller.snapshot.site
            run_import(
                self,
                self._controller,
                lambda options: read_queue(path, options, site),
                lambda queue: self._controller.edit_campaign(_appending(list(queue))),
            )

        choose_file(self, "Add releases to the queue", TABLES, read)


def _appending(more: _Queue) -> CampaignChange:
    return lambda campaign, _: campaign.with_queue([*campaign.queue, *more])


def _replacing(seen: tuple[PlannedRelease, ...], queue: _Queue) -> CampaignChange:
    def change(campaign: Campaign, _: int) -> Campaign:
        if campaign.queue != seen:
            raise InputError("The queue has moved on meanwhile. Select the release again.")
        return campaign.with_queue(queue)

    return change
