"""Lists and edits the marked places: equipment, release points, zones and the manager."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLineEdit, QWidget

from leakdesk.model.geometry import Position
from leakdesk.model.site import Mark, MarkKind
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.install.page import EditDialog, Pick, SiteChange
from leakdesk.ui.widgets.basic import STRETCH, button, column, row
from leakdesk.ui.widgets.length_fields import PositionField
from leakdesk.ui.widgets.table import Cell, Table


class MarksPanel(QWidget):
    def __init__(self, controller: AppController, start_pick: Callable[[Pick], None]) -> None:
        super().__init__()
        self._controller = controller
        self._start_pick = start_pick
        self._selected: Mark | None = None
        self.table = Table("Marked places", ["Name", "Kind", "Position"])
        self.table.when_empty = "Nothing is marked. Coverage favours marked equipment."
        self.table.chosen.connect(self._select)
        self.table.opened.connect(self._edit_selected)
        self._on_mark = [button("Edit…", self._edit_selected), button("Remove", self._remove_selected)]
        adders = [button(f"Mark {kind}", partial(self._add_mark, kind)) for kind in MarkKind]
        self.setLayout(column(row(*adders, STRETCH, *self._on_mark), self.table))

    def refresh(self) -> tuple[Position, ...]:
        """Returns the selected mark's points."""
        site = self._controller.snapshot.site
        self._selected = self._selected if self._selected in site.marks else None
        rows = [
            (m, [Cell(m.name), Cell(m.kind.value), Cell(site.place_text(m.position, 2))]) for m in site.marks
        ]
        self.table.show_rows(rows, self._selected)
        for widget in self._on_mark:
            widget.setEnabled(self._selected is not None)
        return self._selected.points if self._selected else ()

    def _select(self, mark: Mark) -> None:
        self._selected = mark
        self._controller.changed.emit()

    def _add_mark(self, kind: MarkKind) -> None:
        def name_it(points: tuple[Position, ...]) -> None:
            number = len(self._controller.snapshot.site.marks_of(kind)) + 1
            self._edit(
                Mark(
                    kind,
                    "Manager" if (kind, number) == (MarkKind.MANAGER, 1) else f"{kind.capitalize()} {number}",
                    points,
                ),
                None,
            )

        if kind is MarkKind.ZONE:
            self._start_pick(
                Pick(("Click each corner of the zone, then the first one again.",), name_it, closes=True)
            )
        else:
            self._start_pick(Pick((f"Click where the {kind} is.",), name_it))

    def _edit_selected(self) -> None:
        if self._selected:
            self._edit(self._selected, self._selected)

    def _remove_selected(self) -> None:
        if mark := self._selected:
            self._controller.edit_site(lambda site, _: site.without_mark(mark))

    def _edit(self, mark: Mark, instead_of: Mark | None) -> None:
        name = QLineEdit(mark.name)
        place = (
            None
            if mark.kind is MarkKind.ZONE
            else PositionField(self._controller.snapshot.site.length_unit, mark.position)
        )

        def read() -> SiteChange:
            edited = Mark(mark.kind, name.text().strip(), (place.position(),) if place else mark.points)
            return lambda site, _: site.with_mark(edited, instead_of)

        fields: dict[str, QWidget] = {"Name": name, "Position": place} if place else {"Name": name}
        EditDialog(self, self._controller, mark.kind.capitalize(), fields, read).open()
