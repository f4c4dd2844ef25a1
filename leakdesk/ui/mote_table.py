"""The table of motes, in step with the selection everywhere else."""

from collections.abc import Callable, Sequence

from leakdesk.monitor.motes import MoteState, MoteView
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui import theme
from leakdesk.ui.desk import Desk
from leakdesk.ui.table import Cell, Table

NOTHING = Cell("\N{EM DASH}", colour=theme.MUTED)


def reading_text(view: MoteView) -> str:
    if view.ppm is None:
        return view.state_text
    return f"{'≥' * (view.state is MoteState.OVER_RANGE)}{round(view.ppm, 2):g} ppm"


def _reading(view: MoteView, snapshot: Snapshot) -> Cell:
    if view.ppm is None:
        return NOTHING
    return Cell(
        reading_text(view), view.ppm, theme.ALARM if view.ppm >= snapshot.settings.threshold_ppm else None
    )


def _position(view: MoteView, snapshot: Snapshot) -> Cell:
    if view.position is None:
        return Cell("not placed", colour=theme.WARNING_INK)
    return Cell(f"{view.position.x_m:.2f}, {view.position.y_m:.2f} m", view.position.x_m)


_COLUMNS: dict[str, Callable[[MoteView, Snapshot], Cell]] = {
    "Mote": lambda view, _: Cell(view.mote.short_label),
    "MAC": lambda view, _: Cell(view.mote.mac) if view.mote.mac else NOTHING,
    "Position": _position,
    "Reading": _reading,
    "State": lambda view, _: Cell(view.state_text, colour=theme.STATE_COLOURS[view.state]),
    "Battery": lambda view, _: Cell(f"{view.battery_v:.2f} V", view.battery_v) if view.battery_v else NOTHING,
}


class MoteTable(Table):
    def __init__(self, desk: Desk, columns: dict[str, int]) -> None:
        """`columns` maps each heading to its width in characters."""
        super().__init__("Motes", list(columns), list(columns.values()))
        self._desk = desk
        self._cells: Sequence[Callable[[MoteView, Snapshot], Cell]] = [_COLUMNS[name] for name in columns]
        self.chosen.connect(desk.select)

    def refresh(self) -> None:
        snapshot = self._desk.snapshot
        rows = [(view.mote.id, [cell(view, snapshot) for cell in self._cells]) for view in snapshot.motes]
        self.show_rows(rows, self._desk.selected_id)
