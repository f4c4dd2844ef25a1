"""For the release crew: is there gas, where, and can the system be trusted?"""

from PySide6.QtWidgets import QWidget

from leakdesk.model.geometry import Position
from leakdesk.model.site import MarkKind
from leakdesk.model.units import local_text
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui import theme
from leakdesk.ui.desk import Desk
from leakdesk.ui.mote_table import MoteTable
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.plots import Plots
from leakdesk.ui.release_panel import ReleasePanel
from leakdesk.ui.widgets import column, label, row
from leakdesk.ui.workspace import Workspace

_LAST_ALARM_SHOWN_MS = 600_000
_SNAP_M = 0.5  # to a marked release point


class MonitorWorkspace(Workspace):
    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.plots = Plots()
        self.release = ReleasePanel(desk)
        self.motes = MoteTable(desk, {"Mote": 8, "Reading": 11, "State": 11, "Battery": 6})
        side = QWidget()
        self._basis = label(role="hint")
        side.setLayout(column(self.release, self.motes, self._basis))
        side.setFixedWidth(44 * self.fontMetrics().horizontalAdvance("0"))
        self.setLayout(row(self.plots, side))
        for field in (self.release.place.x_field, self.release.place.y_field):
            field.textEdited.connect(desk.changed)

    def refresh(self) -> Scene:
        snapshot, selected_id = self.desk.snapshot, self.desk.selected_id
        self.plots.show_snapshot(snapshot, selected_id, live=self.desk.recording)
        self.release.refresh()
        self.motes.refresh()
        self._basis.setText(
            f"Alarm level {snapshot.settings.threshold_lel:g} %LEL. {snapshot.settings.lel_basis}."
        )
        running = snapshot.running_release
        recent = [a for a in snapshot.alarms if (a.cleared_ms or 0) > snapshot.time_ms - _LAST_ALARM_SHOWN_MS]
        active = snapshot.active_alarms if self.desk.recording else []
        alarm = next((a for a in active or recent[::-1] if a.position), None)
        return Scene(
            snapshot,
            selected_id,
            self._advice(snapshot),
            source=running.position if running else self.release.point(),
            source_text="Releasing" if running else "Next release",
            estimate=alarm.position if alarm else None,
            estimate_text=f"Last alarm {local_text(alarm.raised_ms)}"
            if alarm and not active
            else "Estimated source",
            estimate_colour=None if active else theme.MUTED,
        )

    def ground_clicked(self, position: Position) -> None:
        if not self.desk.snapshot.running_release:
            marked = (mark.position for mark in self.desk.snapshot.site.marks_of(MarkKind.RELEASE_POINT))
            if near := next((point for point in marked if point.distance_m(position) < _SNAP_M), None):
                self.release.place.set_position(near)
            else:
                self.release.place.set_ground(position)
            self.desk.changed.emit()

    def _advice(self, snapshot: Snapshot) -> str:
        if not self.desk.recording:
            return "Plug the manager in and press Connect." if self.desk.tasks.idle else "One moment…"
        if unplaced := sum(view.is_in_tray for view in snapshot.motes):
            return f"Not on the plan: {unplaced} of {len(snapshot.motes)} motes. Place them under Install."
        return "" if snapshot.motes else "Waiting for motes to join. Check that they are powered."
