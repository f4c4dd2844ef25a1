"""The table of motes, in step with the selection everywhere else."""

from collections.abc import Callable, Collection

from leakdesk.monitor.ingest.mote_facts import FACTS, UNKNOWN
from leakdesk.monitor.ingest.mote_states import MoteView
from leakdesk.ui import theme
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.widgets.table import NOTHING, Cell, Table


class MoteTable(Table):
    def __init__(
        self,
        controller: AppController,
        columns: dict[str, int],
        include: Callable[[MoteView], bool] = lambda _: True,
    ) -> None:
        """`columns` maps each heading to its width in characters."""
        super().__init__("Motes", list(columns), list(columns.values()))
        self._controller = controller
        self._names = list(columns)
        self._include = include
        self.when_empty = "Connect to hear motes, or plan them under Install > Motes."
        self.chosen.connect(controller.select)

    def show_only(self, names: Collection[str]) -> None:
        for index, name in enumerate(self._names):
            self.setColumnHidden(index, name not in names)

    def refresh(self) -> None:
        views = filter(self._include, self._controller.snapshot.motes)
        self.show_rows(
            [(v.mote.id, [self._cell(name, v) for name in self._names]) for v in views],
            self._controller.selected_id,
        )

    def _cell(self, name: str, view: MoteView) -> Cell:
        fact = FACTS[name](view, self._controller.snapshot)
        if fact is UNKNOWN:
            return NOTHING
        if name == "State":
            return Cell(fact.text, colour=theme.state_colour(view))
        return Cell(fact.text, fact.order, theme.ALARM if fact.is_bad else None, bold=fact.is_bad)
