"""The window's frame: workspace tabs, the banner, the plan, and the logbook's path."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QKeySequence
from PySide6.QtWidgets import QMainWindow, QSizePolicy, QSplitter, QStackedWidget, QTabBar, QWidget

from leakdesk.model.errors import LeakDeskError
from leakdesk.monitor.headline import headline
from leakdesk.monitor.site_history import SiteHistory
from leakdesk.ui.banner import Banner
from leakdesk.ui.bench_dialog import BenchDialog
from leakdesk.ui.connect_dialog import ConnectDialog
from leakdesk.ui.desk import Desk
from leakdesk.ui.file_menu import FileMenu
from leakdesk.ui.inspector_dialog import InspectorDialog
from leakdesk.ui.install.workspace import InstallWorkspace
from leakdesk.ui.monitor_workspace import MonitorWorkspace
from leakdesk.ui.plan.picture import picture_levels
from leakdesk.ui.plan.view import PlanView
from leakdesk.ui.review_workspace import ReviewWorkspace
from leakdesk.ui.settings_dialog import SettingsDialog
from leakdesk.ui.widgets import STRETCH, ask, button, column, label, row, tell
from leakdesk.ui.workspace import Workspace


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("LeakDesk")
        self.resize(1340, 690)
        self.desk = desk = Desk(self)
        self._picture_shown: bytes | None = None
        self._may_close = False

        self.banner = Banner()
        self.plan = PlanView()
        self.install = InstallWorkspace(desk)
        self.monitor = MonitorWorkspace(desk)
        self.review = ReviewWorkspace(desk)
        self._workspaces = {"Install": self.install, "Monitor": self.monitor, "Review": self.review}
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setObjectName("workspaces")
        self._stack = QStackedWidget()
        for name, workspace in self._workspaces.items():
            self.tabs.addTab(name)
            self._stack.addWidget(workspace)
        self.simulated = label("SIMULATED DATA", "badge")
        self.link_button = button("Connect…", self._toggle_link, large=True)
        self._lay_out()
        self._add_menus()

        self.tabs.currentChanged.connect(self._switch)
        self.plan.ground_clicked.connect(lambda position: self.workspace.ground_clicked(position))
        self.plan.mote_clicked.connect(lambda mote_id: self.workspace.mote_clicked(mote_id))
        self.plan.mote_dropped.connect(self.install.motes_page.mote_dropped)
        desk.changed.connect(self._refresh)
        desk.fit_wanted.connect(self._fit)
        desk.opened.connect(self._on_opened)
        desk.announced.connect(self._activity.setText)
        desk.tasks.busy.connect(lambda doing: self._activity.setText(doing and f"{doing}…"))
        desk.tasks.failed.connect(lambda text: tell(self, text))
        self.show_workspace(self.monitor)

    @property
    def workspace(self) -> Workspace:
        return list(self._workspaces.values())[self.tabs.currentIndex()]

    def show_workspace(self, workspace: Workspace) -> None:
        self.tabs.setCurrentIndex(self._stack.indexOf(workspace))

    def close_without_asking(self) -> None:
        self._may_close = True
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.desk.recording and not (self._may_close or self.desk.demo):
            event.ignore()
            ask(
                self,
                "Closing stops the recording and its alarms.",
                {"Stop and close": self.close_without_asking},
            )
            return
        try:
            self.desk.close()
        except LeakDeskError as error:
            tell(self, f"The last data could not be saved. {error}").exec()

    def _lay_out(self) -> None:
        top = row(self.tabs, STRETCH, self.simulated, self.link_button)
        top.setContentsMargins(6, 0, 6, 0)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(self.plan)
        splitter.addWidget(self._stack)
        splitter.setSizes([600, 740])
        splitter.setStretchFactor(0, 1)
        self._stack.setContentsMargins(0, 0, 6, 0)
        layout = column(top, self.banner, splitter)
        layout.setStretchFactor(splitter, 1)
        layout.setSpacing(4)
        central = QWidget()
        central.setLayout(layout)
        self.setCentralWidget(central)

        self.path_label, self._activity, self._counts = label(), label(), label()
        self.path_label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.path_label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.statusBar().addWidget(self.path_label, 1)
        self.statusBar().addPermanentWidget(self._activity)
        self.statusBar().addPermanentWidget(self._counts)

    def _add_menus(self) -> None:
        self.menuBar().addMenu(FileMenu(self, self.desk, lambda: self.show_workspace(self.review)))
        edit, keys = self.menuBar().addMenu("&Edit"), QKeySequence.StandardKey
        self._undo = edit.addAction("&Undo site change", keys.Undo, partial(self._step, SiteHistory.undo))
        self._redo = edit.addAction("&Redo site change", keys.Redo, partial(self._step, SiteHistory.redo))
        view = self.menuBar().addMenu("&View")
        for number, (name, workspace) in enumerate(self._workspaces.items(), start=1):
            view.addAction(
                f"&{name}", QKeySequence(f"Ctrl+{number}"), partial(self.show_workspace, workspace)
            )
        view.addSeparator()
        view.addAction("&Fit the plan", QKeySequence("Ctrl+0"), self._fit)
        tools = self.menuBar().addMenu("&Tools")
        tools.addAction("&Connect or disconnect…", QKeySequence("Ctrl+K"), self._toggle_link)
        self._settings = tools.addAction("&Settings…", QKeySequence("Ctrl+,"), self._edit_settings)
        self._inspector = tools.addAction(
            "&Packet inspector…", lambda: InspectorDialog(self, self.desk).show()
        )
        tools.addAction("&Bench tool…", lambda: BenchDialog(self).show())

    def _step(self, step: Callable[[SiteHistory], None]) -> None:
        self.desk.act(lambda recorder: recorder.change_history(step))

    def _switch(self, index: int) -> None:
        self._stack.setCurrentIndex(index)
        self.workspace.enter()
        self._refresh()

    def _toggle_link(self) -> None:
        if self.desk.recording:
            ask(
                self,
                "Disconnecting stops the recording and its alarms.",
                {"Disconnect": self.desk.stop_recording},
            )
        else:
            ConnectDialog(self, self.desk).open()

    def _edit_settings(self) -> None:
        dialog = SettingsDialog(self, self.desk)
        dialog.accepted.connect(lambda: self.workspace.enter())
        dialog.open()

    def _on_opened(self) -> None:
        self.setWindowTitle(f"{self.desk.path.name} - LeakDesk" if self.desk.path else "LeakDesk")
        self._fit()

    def _fit(self) -> None:
        self.plan.fit(self.desk.snapshot.site)

    def _refresh(self) -> None:
        desk, snapshot = self.desk, self.desk.snapshot
        self.banner.show_headline(headline(snapshot))
        self.simulated.setVisible(snapshot.simulated)
        self.link_button.setText("Disconnect" if desk.recording else "Connect…")
        for action in (self._settings, self._inspector):
            action.setEnabled(desk.path is not None)
        verb = "Recording to" if desk.recording else "Logbook:"
        self.path_label.setText(f" {verb} {desk.path}" if desk.path else " No logbook is open")
        undecoded = (
            f", {snapshot.undecoded} packets not understood (Tools > Packet inspector)"
            if snapshot.undecoded
            else ""
        )
        self._counts.setText(f"{snapshot.readings} readings{undecoded}" if desk.path else "")
        self.plan.show_scene(self.workspace.refresh())
        self.plan.editable = self.workspace.moves_motes
        self._undo.setEnabled(snapshot.can_undo)
        self._redo.setEnabled(snapshot.can_redo)
        image = snapshot.site.plan.image if snapshot.site.plan else None
        if image is not self._picture_shown:
            self._picture_shown = image
            self.plan.set_picture([])
            desk.tasks.run("", lambda: picture_levels(image) if image else [], self.plan.set_picture)
