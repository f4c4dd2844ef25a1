"""For the release crew: is there gas, where, and can the system be trusted?"""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QTabWidget, QWidget

from leakdesk.analysis.evaluation.scoring import Score
from leakdesk.model.geometry import Position
from leakdesk.model.site import MarkKind
from leakdesk.model.units import local_text
from leakdesk.monitor.releases.release_status import Tally, live_score, tally
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui import theme
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.mote_history import MoteHistory
from leakdesk.ui.monitor.alarms_page import AlarmsPage
from leakdesk.ui.monitor.detector_strip import DetectorStrip
from leakdesk.ui.monitor.queue_page import QueuePage
from leakdesk.ui.monitor.release_panel import ReleasePanel
from leakdesk.ui.monitor.release_strip import ReleaseStrip
from leakdesk.ui.monitor.results_page import ResultsPage
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.sound import Sounder
from leakdesk.ui.widgets.basic import button, column
from leakdesk.ui.widgets.mote_table import MoteTable
from leakdesk.ui.widgets.plots import Plots
from leakdesk.ui.workspace import Workspace

_LAST_ALARM_SHOWN_MS = 600_000
_PLOTS_LATER_MS = 80  # after the rest is drawn, so that a key press can get in between
_SNAP_M = 0.5  # to a marked release point


class MonitorWorkspace(Workspace):
    pane_width_px = 470

    def __init__(self, controller: AppController, sounder: Sounder) -> None:
        super().__init__(controller)
        self._scored: tuple[object, Score] = (None, Score())
        self.detectors = DetectorStrip()
        self.plots, self.workings = Plots(workings=False), Plots()
        self.plots.detector.hide()
        self._history = button("History…", self.show_history, icon="history")
        self.plots.tools.insertWidget(0, self._history)
        self.motes = MoteTable(controller, {"Mote": 10, "Reading": 11, "State": 18, "Battery": 7})
        self.queue = QueuePage(controller)
        self.results = ResultsPage(controller)
        self.alarms = AlarmsPage(controller, sounder)
        self._detector_page = QWidget()
        self._detector_page.setLayout(column(self.detectors, self.workings))
        self.pages = QTabWidget()
        pages: dict[str, QWidget] = {
            "Trends": self.plots,
            "Motes": self.motes,
            "Queue": self.queue,
            "Results": self.results,
            "Alarms": self.alarms,
            "Detectors": self._detector_page,
        }
        for name, page in pages.items():
            page.setContentsMargins(0, theme.GAP_PX * (page is not self.motes), 0, 0)
            self.pages.addTab(page, name)
        self.release, self.strip = ReleasePanel(controller, sounder), ReleaseStrip()
        self.setLayout(column(self.pages, self.release))
        self.release.control.changed.connect(self.show_strip)
        for plots in (self.plots, self.workings):
            plots.mote_chosen.connect(controller.select)
        place = self.release.form.place
        for signal in (place.x_field.textEdited, place.y_field.textEdited, self.pages.currentChanged):
            signal.connect(controller.changed)

    def refresh(self) -> Scene:
        snapshot, page = self.controller.snapshot, self.pages.currentWidget()
        if page in (self.plots, self._detector_page):
            self._shown_plots().follow_theme()
            self.detectors.refresh(snapshot)
            QTimer.singleShot(_PLOTS_LATER_MS, self, self._show_plots)
        elif page is self.motes:
            self.motes.refresh()
        elif page is self.queue:
            self.queue.refresh(self.release.form.flow.chosen_unit)
        elif page is self.results:
            self.results.refresh(self._score())
        else:
            self.alarms.refresh()
        selected = self.controller.selected
        self._history.setEnabled(selected is not None)
        name = selected.short_label.replace("&", "&&") if selected else ""
        self._history.setText(f"History of {name}…" if selected else "Select a mote for its history")
        self.release.refresh(with_next=page not in (self.alarms, self._detector_page))
        return self.scene()

    def show_strip(self) -> None:
        self.strip.show_release(self.controller.snapshot, self.release.control.sequence, self.tally())

    def show_history(self) -> None:
        if (mote := self.controller.selected) and (path := self.controller.path):
            MoteHistory(self, self.controller, path, mote).show()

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
            (alarm.caveat if alarm and active else "") or self._advice(snapshot),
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

    def _shown_plots(self) -> Plots:
        return self.workings if self.pages.currentWidget() is self._detector_page else self.plots

    def _show_plots(self) -> None:
        self._shown_plots().show_snapshot(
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
