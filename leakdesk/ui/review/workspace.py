"""For the engineer at a desk: what was found, missed and falsely called, and what else would have done."""

from PySide6.QtWidgets import QComboBox, QTabWidget, QWidget

from leakdesk.monitor.snapshot import Snapshot
from leakdesk.review.replay import alarm_at, release_at, snapshot_at
from leakdesk.review.summary import method_text
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import LOGBOOKS, choose_files
from leakdesk.ui.dialogs.settings import RerunDialog
from leakdesk.ui.plan.heat import baseline_overlay
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.review.battery_page import BatteryPage
from leakdesk.ui.review.compare_page import ComparePage
from leakdesk.ui.review.evaluation_page import EvaluationPage
from leakdesk.ui.review.replay_page import ReplayPage
from leakdesk.ui.review.state import ReviewState
from leakdesk.ui.review.sweep_page import SweepPage
from leakdesk.ui.review.transport import Transport
from leakdesk.ui.widgets.basic import button, column, named, row
from leakdesk.ui.workspace import Workspace


class ReviewWorkspace(Workspace):
    manual_page = "docs/review.md"

    def __init__(self, controller: AppController) -> None:
        super().__init__(controller)
        self.state = state = ReviewState(self, controller)
        self._moment: tuple[object, Snapshot] = (None, Snapshot())
        self.transport = Transport(state)
        self.replay, self.compare = ReplayPage(state), ComparePage(state)
        self.evaluation, self.sweep = EvaluationPage(state), SweepPage(state)
        self.battery = BatteryPage(state)
        self.pages = QTabWidget(documentMode=True)
        self.pages.setProperty("large", True)
        pages = {
            "Replay": self.replay,
            "Compare": self.compare,
            "Evaluation": self.evaluation,
            "Sweep": self.sweep,
            "Battery": self.battery,
        }
        for name, page in pages.items():
            self.pages.addTab(page, name)
        self.pages.currentChanged.connect(controller.changed)
        self.run_choice = named(QComboBox(), "Run on show")
        self.run_choice.setFixedWidth(200)
        self.run_choice.view().setMinimumWidth(480)
        self.run_choice.activated.connect(lambda at: state.show_run(state.runs[at]))
        self._rerun, self._update = button("Rerun…", self.rerun), button("Update", state.load)
        self._update.setToolTip("Take in what has been recorded or changed since this was scored")
        corner = QWidget()
        corner.setLayout(row(self.run_choice, self._rerun, self._update))
        self.pages.setCornerWidget(corner)
        self.setLayout(column(self.pages))
        state.scored.connect(self._list_runs)
        controller.opened.connect(lambda: self.enter() if self.isVisible() else None)

    @property
    def shows_plan(self) -> bool:
        return self.pages.currentWidget() is self.replay

    def enter(self) -> None:
        if self.state.is_stale:
            self.state.load()

    def rerun(self) -> None:
        if run := self.state.run:
            RerunDialog(self, self.controller, run.method, self.state.add_run).open()

    def add_logbooks(self) -> None:
        choose_files(self, "Add logbooks to this review", LOGBOOKS, self.state.add_books)

    def refresh(self) -> Scene:
        self._rerun.setEnabled(self.state.run is not None)
        self._update.setEnabled(self.controller.path is not None and self.state.is_stale)
        if isinstance(
            page := self.pages.currentWidget(), ComparePage | EvaluationPage | SweepPage | BatteryPage
        ):
            page.refresh()
            return Scene()
        scene = self._scene()
        self.replay.refresh(scene.snapshot)
        self.transport.refresh()
        return scene

    def _scene(self) -> Scene:
        state, selected_id = self.state, self.controller.selected_id
        if state.run is None:
            waiting = "Scoring…" if self.controller.path else "Open a logbook (File > Open) to see its score."
            return Scene(caption=state.failure or waiting)
        if not state.timeline.stretches:
            return Scene(
                self.controller.snapshot,
                caption="This logbook holds no valid readings, so there is nothing to score.",
            )
        index, time_ms = state.moment
        part = state.part(index)
        if self._moment[0] != (part, time_ms):
            self._moment = ((part, time_ms), snapshot_at(part, time_ms))
        snapshot, verdict, alarm = self._moment[1], release_at(part, time_ms), alarm_at(part, time_ms)
        events = [f"Release {verdict.number}: {verdict.outcome}"] if verdict else []
        events += ["False alarm" if alarm in part.score.false_alarms else "In alarm"] if alarm else []
        events += [] if any(view.watching for view in snapshot.motes) else ["No readings"]
        beside = None
        if self.transport.baseline.isChecked():
            overlay = baseline_overlay(snapshot.motes)
            beside = Scene(
                snapshot,
                selected_id,
                "Baseline" if overlay else "No baseline yet",
                overlay=overlay,
                shows_baselines=True,
            )
        return Scene(
            snapshot,
            selected_id,
            ". ".join(["Replay", *events]),
            verdict.release.position if verdict else None,
            "True source",
            alarm.position if alarm else verdict.estimate if verdict else None,
            "Final estimate",
            alarm=alarm or (verdict.longest if verdict else None),
            beside=beside,
        )

    def _list_runs(self) -> None:
        runs = self.state.runs
        self.run_choice.clear()
        for number, run in enumerate(runs, start=1):
            self.run_choice.addItem(f"Run {number}: {method_text(run.method, runs[0].method.settings)}")
        if self.state.run:
            self.run_choice.setCurrentIndex(runs.index(self.state.run))
