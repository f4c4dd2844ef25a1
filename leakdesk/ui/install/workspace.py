"""For the technician: which motes are heard, placed, warm and healthy, and what is left to do."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QTabWidget, QWidget

from leakdesk.model.geometry import Position
from leakdesk.ui.app_controller import NO_LOGBOOK, AppController
from leakdesk.ui.install.coverage_page import CoveragePage
from leakdesk.ui.install.motes_page import MotesPage
from leakdesk.ui.install.network_page import NetworkPage
from leakdesk.ui.install.page import Page, Pick
from leakdesk.ui.install.plan_page import PlanPage
from leakdesk.ui.install.sensors_page import SensorsPage
from leakdesk.ui.install.sign_off_page import SignOffPage
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets.basic import column, label
from leakdesk.ui.widgets.mote_table import MoteTable
from leakdesk.ui.workspace import Workspace

_COLUMN_WIDTHS = {
    "Mote": 8,
    "MAC": 22,
    "Position": 19,
    "Reading": 10,
    "State": 12,
    "Heard": 6,
    "Loss": 6,
    "Signal": 7,
    "Good links": 9,
    "Hops": 4,
    "Delay": 5,
    "Allowed": 8,
    "Battery": 7,
    "Days left": 8,
    "Baseline": 20,
    "Bump test": 24,
}
_CLOSING_SHARE = 0.12  # of an outline's size: a click this near its first corner closes it


class InstallWorkspace(Workspace):
    manual_page = "docs/install.md"
    pick_started = Signal()

    def __init__(self, controller: AppController) -> None:
        super().__init__(controller)
        self._pick: Pick | None = None
        self.plan_page = PlanPage(controller, self._set_pick)
        self.motes_page = MotesPage(controller, self._set_pick)
        self.sensors_page = SensorsPage(controller, self._set_pick)
        self.network_page = NetworkPage(controller, self._set_pick)
        self.coverage_page = CoveragePage(controller, self._set_pick)
        self.sign_off_page = SignOffPage(controller, self._set_pick)
        self._pages = (
            self.plan_page,
            self.motes_page,
            self.sensors_page,
            self.network_page,
            self.coverage_page,
            self.sign_off_page,
        )
        self.pages = QTabWidget()
        for page in self._pages:
            self.pages.addTab(page, page.title)
        self.motes = MoteTable(controller, _COLUMN_WIDTHS)
        self.motes.setDragEnabled(True)
        self._footnote = label(role="hint")
        layout = column(self.pages, self.motes, self._footnote)
        layout.setStretchFactor(self.motes, 1)
        layout.setSpacing(3)
        self.setLayout(layout)
        self._fit_page()
        self.pages.currentChanged.connect(self._turn_page)
        controller.opened.connect(self._turn_to_the_work)
        self._cancel_pick = QShortcut(Qt.Key.Key_Escape, self)
        self._cancel_pick.activated.connect(lambda: self._set_pick(None))

    @property
    def page(self) -> Page:
        return self._pages[self.pages.currentIndex()]

    @property
    def moves_motes(self) -> bool:
        return self._pick is None and self.page.moves_motes

    def enter(self) -> None:
        self._pick = None
        self.page.enter()

    def focus_target(self) -> QWidget | None:
        return self.motes_page.finder if self.page is self.motes_page else super().focus_target()

    def refresh(self) -> Scene:
        snapshot = self.controller.snapshot
        self.pages.setEnabled(self.controller.path is not None)
        self._cancel_pick.setEnabled(self._pick is not None)  # Esc has other uses
        self.motes.show_only(self.page.columns)
        self.motes.refresh()
        estimate = " Days left is an estimate, and an upper bound." * ("Days left" in self.page.columns)
        self._footnote.setText(f"{snapshot.settings.lel_basis}.{estimate}")
        scene = Scene(
            snapshot,
            self.controller.selected_id,
            self.motes_page.advice(),
            estimate=alarm.position if (alarm := snapshot.located_alarm) else None,
            shows_concerns=True,
        )
        scene = self.page.refresh(scene)
        if pick := self._pick:
            prompt = pick.prompts[min(len(pick.points), len(pick.prompts) - 1)]
            return replace(scene, caption=f"{prompt} Esc cancels.", picked=pick.points)
        return scene if self.controller.path else replace(scene, caption=NO_LOGBOOK)

    def ground_clicked(self, position: Position) -> None:
        if not (pick := self._pick):
            if self.page is self.motes_page:
                self.motes_page.ground_clicked(position)
            return
        points = (*pick.points, position)
        if pick.closes:
            size_m = max(points[0].distance_m(point) for point in points)
            done = len(points) > 3 and points[0].distance_m(position) <= _CLOSING_SHARE * size_m
        else:
            done = len(points) == len(pick.prompts)
        self._set_pick(None if done else replace(pick, points=points))
        if done:
            pick.then(pick.points if pick.closes else points)

    def mote_clicked(self, mote_id: int) -> None:
        if self._pick and (position := self.controller.snapshot.site.by_id[mote_id].position):
            self.ground_clicked(position)
        elif self.page is self.motes_page:
            self.motes_page.mote_clicked(mote_id)
        else:
            self.controller.select(mote_id)

    def _set_pick(self, pick: Pick | None) -> None:
        self._pick = pick
        self.controller.changed.emit()
        if pick and not pick.points:
            self.pick_started.emit()

    def _fit_page(self) -> None:
        wanted_px = self.page.height_lines * self.fontMetrics().height()
        self.pages.setFixedHeight(max(self.pages.minimumSizeHint().height(), wanted_px))

    def _turn_page(self) -> None:
        self._fit_page()
        self.enter()
        self.controller.changed.emit()

    def _turn_to_the_work(self) -> None:
        self._pick = None
        site = self.controller.snapshot.site
        self.pages.setCurrentWidget(self.motes_page if site.plan or site.motes else self.plan_page)
