"""The window's frame: workspace tabs, the banner, the plan, and the logbook's path."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QCloseEvent, QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QMainWindow,
    QSizePolicy,
    QSplitter,
    QStackedWidget,
    QTabBar,
    QWidget,
)

from leakdesk.model.errors import LeakDeskError
from leakdesk.monitor.alarms.headline import headline
from leakdesk.ui import preferences, theme
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.connect import ConnectDialog
from leakdesk.ui.file_menu import FileMenu
from leakdesk.ui.install.workspace import InstallWorkspace
from leakdesk.ui.menus import Menus
from leakdesk.ui.monitor.big_view import BigView
from leakdesk.ui.monitor.workspace import MonitorWorkspace
from leakdesk.ui.plan.pane import PlanPane
from leakdesk.ui.recovery import Recovery
from leakdesk.ui.review.workspace import ReviewWorkspace
from leakdesk.ui.sound import Sounder, tune_for
from leakdesk.ui.widgets.banner import Banner
from leakdesk.ui.widgets.basic import STRETCH, ask, button, column, label, row, tell
from leakdesk.ui.workspace import Workspace


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("LeakDesk")
        self.resize(1340, 690)
        self.controller = controller = AppController(self)
        self.sounder = Sounder(self)
        self.urgent_actions: list[QAction] = []
        self._may_close = False

        self.banner = Banner(controller.acknowledge)
        self.plans = PlanPane(controller.tasks)
        self.plan = self.plans.plan
        self.install = InstallWorkspace(controller)
        self.monitor = MonitorWorkspace(controller, self.sounder)
        self.review = ReviewWorkspace(controller)
        self.big_view = BigView(self.monitor, self.toggle_full_screen)
        self.workspaces = {"Install": self.install, "Monitor": self.monitor, "Review": self.review}
        self.workspace: Workspace = self.install
        self.tabs = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        self.tabs.setObjectName("workspaces")
        self._stack = QStackedWidget()
        for name, workspace in self.workspaces.items():
            self.tabs.addTab(name)
            self._stack.addWidget(workspace)
        self._stack.addWidget(self.big_view)
        self.simulated = label("SIMULATED DATA", "badge")
        self.link_button = button("Connect…", self.toggle_link, large=True)
        file_menu = self._file_menu = FileMenu(self, controller, lambda: self.show_workspace(self.review))
        self.switch_button = button("Switch to another file…", file_menu.switch_file, large=True)
        self.recovery = Recovery(self, controller)
        self._lay_out()
        self.menuBar().addMenu(file_menu)
        self._menus = Menus(self)

        self.tabs.currentChanged.connect(lambda at: self.show_workspace(list(self.workspaces.values())[at]))
        self.plan.ground_clicked.connect(lambda position: self.workspace.ground_clicked(position))
        for view in (self.plan, self.plans.beside):
            view.mote_clicked.connect(lambda mote_id: self.workspace.mote_clicked(mote_id))
        self.plan.mote_dropped.connect(self.install.motes_page.mote_dropped)
        controller.changed.connect(self._refresh)
        controller.fit_wanted.connect(self.fit_plan)
        controller.opened.connect(self._on_opened)
        for signal in (controller.announced, self.sounder.failed):
            signal.connect(self._activity.setText)
        controller.tasks.busy.connect(lambda doing: self._activity.setText(doing and f"{doing}…"))
        controller.tasks.failed.connect(lambda text: tell(self, text))
        self._application.focusChanged.connect(self._lend_urgent_keys)
        self.show_workspace(self.monitor)

    @property
    def _application(self) -> QApplication:
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        return application

    def show_workspace(self, workspace: Workspace) -> None:
        if workspace is self.workspace:
            return
        was_big, is_big = self.workspace is self.big_view, workspace is self.big_view
        self.workspace = workspace
        self._stack.setCurrentWidget(workspace)
        if not is_big:
            self.tabs.setCurrentIndex(self._stack.indexOf(workspace))
        if is_big != was_big:
            for widget in (self.menuBar(), self.tabs, self.link_button):
                widget.setVisible(not is_big)
            self._refresh()  # first, or the large letters would keep the window large
            state, full = self.windowState(), Qt.WindowState.WindowFullScreen
            self.setWindowState(state | full if is_big else state & ~full)
            self.fit_plan()
        workspace.enter()
        self._refresh()

    def toggle_full_screen(self) -> None:
        self.show_workspace(self.monitor if self.workspace is self.big_view else self.big_view)

    def toggle_theme(self) -> None:
        chosen = next(other for other in theme.Theme if other is not theme.current())
        theme.apply_theme(self._application, chosen)
        preferences.remember(chosen)
        self._refresh()

    def toggle_link(self) -> None:
        if self.controller.recording:
            ask(
                self,
                "Disconnecting stops the recording and its alarms.",
                {"Disconnect": self.controller.stop_recording},
            )
        else:
            ConnectDialog(self, self.controller).open()

    def fit_plan(self) -> None:
        shown = self.plan.shown.snapshot.site  # in Review, it may be another logbook's
        self.plans.fit(
            shown if self.workspace is self.review and shown.motes else self.controller.snapshot.site
        )

    def close_without_asking(self) -> None:
        self._may_close = True
        self.close()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.workspace is self.big_view:
            self.toggle_full_screen()
        else:
            super().keyPressEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self._may_close or self.controller.demo) and self._file_menu.ask_before_leaving(
            "Closing", "Stop and close", self.close_without_asking
        ):
            event.ignore()
            return
        self.sounder.close()
        try:
            self.controller.close()
        except LeakDeskError as error:
            tell(self, f"The last data could not be saved. {error}").exec()

    def _lay_out(self) -> None:
        top = row(self.tabs, STRETCH, self.simulated, self.switch_button, self.link_button)
        top.setContentsMargins(6, 0, 6, 0)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(self.plans)
        splitter.addWidget(self._stack)
        splitter.setSizes([590, 750])
        splitter.setStretchFactor(0, 1)
        self._stack.setContentsMargins(4, 0, 6, 0)
        layout = column(top, self.banner, splitter, self.review.transport)
        layout.setStretchFactor(splitter, 1)
        layout.setSpacing(4)
        central = QWidget()
        central.setLayout(layout)
        self.setCentralWidget(central)

        self.path_label, self._activity, self._counts = label(), label(), label()
        self.path_label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.path_label.setMinimumWidth(1)
        self._activity.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._activity.setMinimumWidth(400)
        self._activity.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.statusBar().addWidget(self.path_label)
        self.statusBar().addPermanentWidget(self._activity, 1)
        self.statusBar().addPermanentWidget(self._counts)

    def _lend_urgent_keys(self, _: QWidget | None, focused: QWidget | None) -> None:
        """An open dialog blocks the window's shortcuts, but must not keep a release from being stopped."""
        if focused and isinstance(dialog := focused.window(), QDialog):
            dialog.addActions([action for action in self.urgent_actions if action not in dialog.actions()])

    def _on_opened(self) -> None:
        self.setWindowTitle(f"{self.controller.path.name} - LeakDesk" if self.controller.path else "LeakDesk")
        self.plans.fit(self.controller.snapshot.site)

    def _refresh(self) -> None:
        controller, snapshot, workspace = self.controller, self.controller.snapshot, self.workspace
        if (tune := tune_for(snapshot.points)) and not self.sounder.repeating:
            QApplication.alert(self)
        self.sounder.repeat(tune)
        unacknowledged = any(point.wants_acknowledging for point in snapshot.points)
        self.banner.show_headline(headline(snapshot), unacknowledged, large=workspace is self.big_view)
        self.link_button.setText("Disconnect" if controller.recording else "Connect…")
        self.switch_button.setVisible(bool(snapshot.disk_problem))
        verb = "Recording to" if controller.recording else "Logbook:"
        self.path_label.setText(f" {verb} {controller.path}" if controller.path else " No logbook is open")
        undecoded = f", {snapshot.undecoded} packets not understood (Tools > Packet inspector)" * bool(
            snapshot.undecoded
        )
        feed = f"Plant feed: {controller.feed.problem or 'connected'}. " if controller.feed else ""
        self._counts.setText(f"{feed}{snapshot.readings} readings{undecoded}" if controller.path else "")
        self._menus.refresh()
        scene = workspace.refresh()
        reviewed = self.review.state.run if workspace is self.review else None
        self.simulated.setVisible(snapshot.simulated or bool(reviewed and reviewed.simulated))
        self.review.transport.setVisible(workspace is self.review and workspace.shows_plan)
        self.plans.setVisible(workspace.shows_plan)
        if workspace.shows_plan:
            self.plans.show_scene(scene)
        self.plan.editable = workspace.moves_motes
