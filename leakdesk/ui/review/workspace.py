"""For the engineer at a desk: what was found, missed and falsely called, and what else would have done."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox, QProgressBar, QStackedWidget, QTabBar, QWidget

from leakdesk.monitor.snapshot import Snapshot
from leakdesk.review.overview import Overview
from leakdesk.review.replay import alarm_at, release_at, snapshot_at
from leakdesk.review.summary import NOT_WATCHED, method_text
from leakdesk.ui import theme
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.file_choosers import LOGBOOKS, choose_files
from leakdesk.ui.dialogs.settings import RerunDialog
from leakdesk.ui.plan.heat import baseline_overlay
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.review.battery_page import BatteryPage
from leakdesk.ui.review.compare_page import ComparePage
from leakdesk.ui.review.evaluation_page import EvaluationPage
from leakdesk.ui.review.replay_page import ReplayPage
from leakdesk.ui.review.sources_page import SourcesPage
from leakdesk.ui.review.state import ReviewState
from leakdesk.ui.review.sweep_page import SweepPage
from leakdesk.ui.review.transport import Transport
from leakdesk.ui.widgets.basic import STRETCH, button, column, named, row
from leakdesk.ui.workspace import Workspace

_PROGRESS_MS = 200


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
        self.sources = SourcesPage(state, lambda: self.pages.setCurrentWidget(self.replay))
        self.tabs, self.pages = QTabBar(drawBase=False, expanding=False), QStackedWidget()
        pages = {
            "Replay": self.replay,
            "Sources": self.sources,
            "Compare": self.compare,
            "Evaluation": self.evaluation,
            "Sweep": self.sweep,
            "Battery": self.battery,
        }
        for name, page in pages.items():
            self.tabs.addTab(name)
            self.pages.addWidget(page)
        self.tabs.currentChanged.connect(self.pages.setCurrentIndex)
        self.pages.currentChanged.connect(self.tabs.setCurrentIndex)
        self.pages.currentChanged.connect(controller.changed)
        self.run_choice = named(QComboBox(), "Run on show")
        self.run_choice.setFixedWidth(240)
        self.run_choice.view().setMinimumWidth(480)
        self.run_choice.activated.connect(lambda at: state.show_run(state.runs[at]))
        self._rerun, self._update = button("Rerun…", self.rerun), button("Update", state.load)
        self._update.setToolTip("Take in what has been recorded or changed since this was scored")
        self.progress = named(QProgressBar(format="Scoring: %p %"), "Progress")
        self.progress.setFixedWidth(220)
        self._progress_timer = QTimer(self, interval=_PROGRESS_MS)
        self._progress_timer.timeout.connect(self._show_progress)
        controller.tasks.busy.connect(self._follow_progress)
        # The window puts this above the plan, which only one page shows, so that the tabs never move.
        self.page_bar = QWidget()
        self.page_bar.setLayout(
            bar := row(self.tabs, STRETCH, self.progress, self.run_choice, self._rerun, self._update)
        )
        bar.setContentsMargins(0, 0, theme.MARGIN_PX, 0)
        self._show_progress()
        self.setLayout(column(self.pages))
        state.scored.connect(self._list_runs)
        for signal in (state.scored, state.previewed):
            signal.connect(self._show_progress)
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
            page := self.pages.currentWidget(),
            SourcesPage | ComparePage | EvaluationPage | SweepPage | BatteryPage,
        ):
            page.refresh()
            return Scene()
        scene = self._scene()
        self.replay.refresh(scene.snapshot)
        self.transport.refresh()
        return scene

    def _scene(self) -> Scene:
        state, selected_id = self.state, self.controller.selected_id
        if state.overview:
            return self._overview_scene(state.overview)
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
        events = []
        if verdict:
            outcome = NOT_WATCHED if part.was_not_watched(verdict) else verdict.outcome
            events.append(f"Release {verdict.number}: {outcome}")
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

    def _overview_scene(self, overview: Overview) -> Scene:
        time_ms = self.state.moment[1]
        release, alarm = overview.release_at(time_ms), overview.alarm_at(time_ms)
        return Scene(
            overview.snapshot_at(time_ms),
            self.controller.selected_id,
            "Scoring… Until then, the alarms shown are those that were recorded.",
            release.position if release else None,
            "True source",
            alarm.position if alarm else None,
            "Recorded estimate",
            alarm=alarm,
        )

    def _follow_progress(self, doing: str) -> None:
        if doing:
            self._progress_timer.start()
        else:
            self._progress_timer.stop()
        self._show_progress()

    def _show_progress(self) -> None:
        """Updates the progress bar. While the logbook is only being read, it moves with no figure."""
        share = self.state.progress
        self.progress.setVisible(share is not None or self.state.overview is not None)
        self.progress.setMaximum(100 if share else 0)
        self.progress.setValue(round(100 * (share or 0)))

    def _list_runs(self) -> None:
        runs = self.state.runs
        self.run_choice.clear()
        for number, run in enumerate(runs, start=1):
            self.run_choice.addItem(f"Run {number}: {method_text(run.method, runs[0].method.settings)}")
        if self.state.run:
            self.run_choice.setCurrentIndex(runs.index(self.state.run))
