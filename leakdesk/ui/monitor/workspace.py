"""For the release crew: is there gas, where, and can the system be trusted?"""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QTabWidget, QWidget

from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.model.geometry import Position
from leakdesk.model.site import MarkKind
from leakdesk.model.units import local_text
from leakdesk.monitor.alarms.source_text import source_text
from leakdesk.monitor.releases.release_status import Tally, live_score, tally
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui import theme
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.monitor.alarms_page import AlarmsPage
from leakdesk.ui.monitor.detector_strip import DetectorStrip
from leakdesk.ui.monitor.queue_page import QueuePage
from leakdesk.ui.monitor.release_panel import ReleasePanel
from leakdesk.ui.monitor.results_page import ResultsPage
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.sound import Sounder
from leakdesk.ui.widgets.basic import column, label, row
from leakdesk.ui.widgets.mote_table import MoteTable
from leakdesk.ui.widgets.plots import Plots
from leakdesk.ui.workspace import Workspace

_LAST_ALARM_SHOWN_MS = 600_000
_PLOTS_LATER_MS = 80  # after the rest is drawn, so that a key press can get in between
_SNAP_M = 0.5  # to a marked release point


class MonitorWorkspace(Workspace):
    def __init__(self, controller: AppController, sounder: Sounder) -> None:
        super().__init__(controller)
        self._scored: tuple[object, Score] = (None, Score())
        self.detectors = DetectorStrip()
        self.plots = Plots()
        self.queue = QueuePage(controller)
        self.results = ResultsPage(controller)
        self.alarms = AlarmsPage(controller, sounder)
        self.pages = QTabWidget(documentMode=True)
        self.pages.setProperty("large", True)
        pages: dict[str, QWidget] = {
            "Plots": self.plots,
            "Queue": self.queue,
            "Results": self.results,
            "Alarms": self.alarms,
        }
        for name, page in pages.items():
            self.pages.addTab(page, name)
        self.release = ReleasePanel(controller, sounder)
        self.motes = MoteTable(controller, {"Mote": 8, "Reading": 11, "State": 11, "Battery": 6})
        self.motes.setMinimumHeight(60)
        side = QWidget()
        self._basis = label(role="hint")
        side_layout = column(self.motes, self._basis, self.release)
        side_layout.setStretch(0, 1)
        side.setLayout(side_layout)
        side.setFixedWidth(44 * self.fontMetrics().horizontalAdvance("0"))
        self.setLayout(row(column(self.detectors, self.pages), side))
        place = self.release.form.place
        for signal in (place.x_field.textEdited, place.y_field.textEdited, self.pages.currentChanged):
            signal.connect(controller.changed)

    def refresh(self) -> Scene:
        snapshot, page = self.controller.snapshot, self.pages.currentWidget()
        if page is self.plots:
            self.plots.follow_theme()
            QTimer.singleShot(_PLOTS_LATER_MS, self, self._show_plots)
        elif page is self.queue:
            self.queue.refresh(self.release.form.flow.chosen_unit)
        elif page is self.results:
            self.results.refresh(self._score())
        else:
            self.alarms.refresh()
        self.detectors.refresh(snapshot)
        self.release.refresh(self.tally())
        self.motes.refresh()
        self._basis.setText(f"{snapshot.settings.lel_basis}.")
        return self.scene()

    def tally(self) -> Tally:
        return tally(self._score(), self.controller.snapshot)

    def scene(self) -> Scene:
        snapshot = self.controller.snapshot
        since_ms = snapshot.time_ms - _LAST_ALARM_SHOWN_MS
        recent = [
            a for a in snapshot.alarms if (a.cleared_ms or 0) > since_ms and snapshot.goes_by(a.detector)
        ]
        recent.sort(key=lambda alarm: alarm.detector == snapshot.detector)
        active = snapshot.active_alarms if self.controller.recording else []
        alarm = next((a for a in active or recent[::-1] if a.position), None)
        return Scene(
            snapshot,
            self.controller.selected_id,
            (source_text(alarm, snapshot.site) if alarm and active else "") or self._advice(snapshot),
            alarm=alarm,
            source=self.release.point(),
            source_text="Releasing" if snapshot.running_release else "Next release",
            estimate=alarm.position if alarm else None,
            estimate_text=f"Last alarm {local_text(alarm.raised_ms)}"
            if alarm and not active
            else "Estimated source",
            estimate_colour=None if active else theme.MUTED,
        )

    def ground_clicked(self, position: Position) -> None:
        if self.release.upcoming:
            super().ground_clicked(position)
            return
        marked = (mark.position for mark in self.controller.snapshot.site.marks_of(MarkKind.RELEASE_POINT))
        if near := next((point for point in marked if point.distance_m(position) < _SNAP_M), None):
            self.release.form.place.set_position(near)
        else:
            self.release.form.place.set_ground(position)
        self.controller.changed.emit()

    def _show_plots(self) -> None:
        self.plots.show_snapshot(
            self.controller.snapshot, self.controller.selected_id, live=self.controller.recording
        )

    def _score(self) -> Score:
        snapshot = self.controller.snapshot
        grounds = (
            snapshot.campaign,
            snapshot.alarms,
            snapshot.settings,
            snapshot.site,
            snapshot.active_alarms and snapshot.time_ms,
        )
        if grounds != self._scored[0]:
            self._scored = (grounds, live_score(snapshot))
        return self._scored[1]

    def _advice(self, snapshot: Snapshot) -> str:
        if not self.controller.recording:
            return "Plug the manager in and press Connect." if self.controller.tasks.idle else "One moment…"
        if unplaced := sum(view.is_in_tray for view in snapshot.motes):
            return f"Not on the plan: {unplaced} of {len(snapshot.motes)} motes. Place them under Install."
        return (
            snapshot.wind_problem
            if snapshot.motes
            else "Waiting for motes to join. Check that they are powered."
        )
