"""The window's frame: workspace tabs, the banner, the plan, and the logbook's path."""

import tempfile
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QCloseEvent, QKeyEvent, QResizeEvent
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
from leakdesk.ui import preferences, theme
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.connect import ConnectDialog
from leakdesk.ui.file_menu import FileMenu
from leakdesk.ui.install.round_sounds import RoundSounds
from leakdesk.ui.install.workspace import InstallWorkspace
from leakdesk.ui.menus import Menus
from leakdesk.ui.monitor.big_view import BigView
from leakdesk.ui.monitor.workspace import MonitorWorkspace
from leakdesk.ui.plan.pane import PlanPane
from leakdesk.ui.recovery import Recovery
from leakdesk.ui.review.workspace import ReviewWorkspace
from leakdesk.ui.sound import Sounder, tune_for
from leakdesk.ui.start_screen import Start, StartScreen
from leakdesk.ui.status_bar import StatusBar
from leakdesk.ui.widgets.banner import Banner
from leakdesk.ui.widgets.basic import STRETCH, ask, button, column, label, row, tell
from leakdesk.ui.widgets.focus import FocusKeeper, is_on_tabs, uses_keys
from leakdesk.ui.workspace import Workspace

_SMALL_SCREEN_PX = 1366


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("LeakDesk")
        self.resize(1340, 690)
        self.controller = controller = AppController(self)
        self.sounder = Sounder(self)
        self._may_close = False
        self._pane_widths_px: dict[Workspace, int] = {}  # as the user has dragged them
        self._demo_folder: tempfile.TemporaryDirectory[str] | None = None

        self.banner = Banner(controller.acknowledge)
        self.plans = PlanPane(controller.tasks)
        self.plan = self.plans.plan
        self.install = InstallWorkspace(controller)
        self.monitor = MonitorWorkspace(controller, self.sounder)
        self.review = ReviewWorkspace(controller)
        self.big_view = BigView(self.monitor, self.toggle_full_screen)
        self.workspaces: dict[str, Workspace] = {
            "Install": self.install,
            "Monitor": self.monitor,
            "Review": self.review,
        }
        self.workspace: Workspace = self.install
        self.tabs = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        self.tabs.setObjectName("workspaces")
        self._stack = QStackedWidget()
        for name, workspace in self.workspaces.items():
            self.tabs.addTab(name)
            self._stack.addWidget(workspace)
        self._stack.addWidget(self.big_view)
        theme.set_tab_icons(self.tabs, ["map-marker-plus-outline", "gauge", "chart-line"])
        self.tabs.setIconSize(QSize(20, 20))
        self.simulated = label("SIMULATED DATA", "badge")
        self.link_button = button("Connect…", self.toggle_link, large=True, icon="usb-port")
        file_menu = self._file_menu = FileMenu(self, controller, self.open_for_review)
        self.switch_button = button("Switch to another file…", file_menu.switch_file, large=True)
        RoundSounds(controller, self.sounder)
        self.recovery = Recovery(self, controller)
        self.status = StatusBar(controller)
        self.start_screen = self._make_start_screen()
        self._lay_out()
        self.menuBar().addMenu(file_menu)
        self._menus = Menus(self, self)

        self.tabs.currentChanged.connect(lambda at: self.show_workspace(list(self.workspaces.values())[at]))
        self.plan.ground_clicked.connect(lambda position: self.workspace.ground_clicked(position))
        for view in (self.plan, self.plans.beside):
            view.mote_clicked.connect(lambda mote_id: self.workspace.mote_clicked(mote_id))
        self.plan.mote_dropped.connect(self.install.motes_page.mote_dropped)
        controller.changed.connect(self._refresh)
        controller.fit_wanted.connect(self.fit_plan)
        controller.opened.connect(self._on_opened)
        self.review.state.previewed.connect(self._on_previewed)
        self.sounder.failed.connect(self.status.activity.setText)
        self.review.replay.plots.mote_chosen.connect(controller.select)
        controller.tasks.failed.connect(lambda text: tell(self, text))
        self.install.pick_started.connect(lambda: self.plan.take_keys() if uses_keys(self) else None)
        self._application.focusChanged.connect(self._lend_urgent_keys)
        FocusKeeper(self, self._application)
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
        keeps_focus = self.tabs.hasFocus() and is_on_tabs(self) and not is_big
        self.workspace = workspace
        self._stack.setCurrentWidget(workspace)
        self.plan.close_card()
        for other in (*self.workspaces.values(), self.big_view):  # or the widest would set the width of all
            policy = QSizePolicy.Policy.Preferred if other is workspace else QSizePolicy.Policy.Ignored
            other.setSizePolicy(policy, policy)
        self._splitter.updateGeometry()  # now, or Review's bars would add to the last workspace's height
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
        self._share_width()
        if not keeps_focus:
            self.focus_page()

    def focus_page(self) -> None:
        if self._work.isVisible():
            (self.workspace.focus_target() or self.plan).setFocus()

    def open_for_review(self, path: Path) -> None:
        self.review.state.open(path, lambda: self.show_workspace(self.review))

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

    def start_demo(self, speed: float = 1.0, path: Path | None = None) -> None:
        """Opens the demo. With no path, its logbook is deleted when the window closes."""
        if path is None:
            self._demo_folder = tempfile.TemporaryDirectory(prefix="leakdesk-", ignore_cleanup_errors=True)
            path = Path(self._demo_folder.name, "demo.leakdesk")
        self.controller.start_demo(path.absolute(), speed)

    def fit_plan(self) -> None:
        shown = self.plan.shown.snapshot.site  # in Review, it may be another logbook's
        self.plans.fit(
            shown if self.workspace is self.review and shown.motes else self.controller.snapshot.site
        )

    def close_without_asking(self) -> None:
        self._may_close = True
        self.close()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.banner.details.isVisible():
            self.banner.toggle_details()
        elif event.key() == Qt.Key.Key_Escape and self.workspace is self.big_view:
            self.toggle_full_screen()
        else:
            super().keyPressEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self._may_close or self.controller.demo) and self._file_menu.ask_before_leaving(
            "Closing", "Stop and close", self.close_without_asking
        ):
            event.ignore()
            return
        self.install.hide()  # which saves what has been typed there
        self.sounder.close()
        try:
            self.controller.close()
        except LeakDeskError as error:
            tell(self, f"The last data could not be saved. {error}").exec()
        if self._demo_folder:
            self._demo_folder.cleanup()

    def _make_start_screen(self) -> StartScreen:
        files = self._file_menu

        def new_site() -> None:
            self.show_workspace(self.install)
            files.new_site()

        screen = StartScreen(
            [
                Start("Connect…", "usb-port", "Watch a site through its manager.", self.toggle_link),
                Start("New site…", "map-plus", "Plan the motes before you go out.", new_site),
                Start("Open…", "folder-open-outline", "Review or continue a logbook.", files.open_logbook),
                Start(
                    "Import…",
                    "table-arrow-right",
                    "Read a trial from CSV or Excel files.",
                    files.import_tables,
                ),
                Start("Demo", "play-circle-outline", "Try it on a simulated site.", self.start_demo),
            ]
        )
        screen.logbook_chosen.connect(lambda path: self.review.state.open(path, self._show_what_it_holds))
        return screen

    def _show_what_it_holds(self) -> None:
        self.show_workspace(self.review if self.controller.snapshot.readings else self.install)

    def _lay_out(self) -> None:
        top = row(self.tabs, STRETCH, self.simulated, self.switch_button, self.link_button)
        top.setContentsMargins(0, 0, theme.MARGIN_PX, 0)
        self._plan_side = QWidget()
        self._plan_side.setLayout(column(self.plans, self.monitor.strip))
        self._splitter = splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(self._plan_side)
        splitter.addWidget(self._stack)
        splitter.setStretchFactor(0, 1)
        splitter.splitterMoved.connect(
            lambda: self._pane_widths_px.update({self.workspace: splitter.sizes()[1]})
        )
        self._stack.setContentsMargins(4, 0, theme.MARGIN_PX, 0)
        layout = column(top, self.banner, self.review.page_bar, splitter, self.review.transport)
        layout.setStretchFactor(splitter, 1)
        layout.setSpacing(4)
        self._work = QWidget()
        self._work.setLayout(layout)
        self._screens = QStackedWidget()
        self._screens.addWidget(self.start_screen)
        self._screens.addWidget(self._work)
        self.setCentralWidget(self._screens)
        self.setStatusBar(self.status)

    def _share_width(self) -> None:
        """Sets the pane's width. On a large screen it grows a little, and the plan takes most of the gain."""
        spare_px = max(0, self.width() - _SMALL_SCREEN_PX)
        pane_px = self._pane_widths_px.get(self.workspace, self.workspace.pane_width_px + spare_px // 4)
        self._splitter.setSizes([self.width() - pane_px, pane_px])

    def _lend_urgent_keys(self, _: QWidget | None, focused: QWidget | None) -> None:
        """Gives an open dialog the urgent shortcuts, so that it cannot keep a release from being stopped."""
        if focused and isinstance(dialog := focused.window(), QDialog):
            dialog.addActions(
                [action for action in self._menus.urgent_actions if action not in dialog.actions()]
            )

    def _on_previewed(self) -> None:
        if (overview := self.review.state.overview) and overview.book.path != self.controller.path:
            self._screens.setCurrentWidget(self._work)
            self.show_workspace(self.review)
            self._share_width()
            self.plans.fit(overview.book.trial.site)
        elif not self.controller.path:  # it could not be opened after all
            self._screens.setCurrentWidget(self.start_screen)

    def _on_opened(self) -> None:
        self.setWindowTitle(f"{self.controller.path.name} - LeakDesk" if self.controller.path else "LeakDesk")
        if self.controller.path and not self.controller.demo:
            preferences.note_logbook(self.controller.path)
        self._screens.setCurrentWidget(self._work)
        self._share_width()
        self.plans.fit(self.controller.snapshot.site)
        self.controller.later(self.focus_page)

    def _refresh(self) -> None:
        controller, snapshot, workspace = self.controller, self.controller.snapshot, self.workspace
        if (tune := tune_for(snapshot.points)) and not self.sounder.repeating:
            QApplication.alert(self)
        self.sounder.repeat(tune)
        self.banner.show_snapshot(snapshot, large=workspace is self.big_view)
        self.link_button.setText("Disconnect" if controller.recording else "Connect…")
        self.switch_button.setVisible(bool(snapshot.disk_problem))
        self.status.refresh()
        self._menus.refresh()
        scene = workspace.refresh()
        reviewed = self.review.state.run if workspace is self.review else None
        is_simulated = snapshot.simulated or scene.snapshot.simulated
        self.simulated.setVisible(is_simulated or bool(reviewed and reviewed.simulated))
        self.review.page_bar.setVisible(workspace is self.review)
        self.review.transport.setVisible(workspace is self.review and workspace.shows_plan)
        self._plan_side.setVisible(workspace.shows_plan)
        self.monitor.strip.setVisible(
            workspace is self.monitor or bool(snapshot.running_release and controller.recording)
        )
        if not self.monitor.strip.isHidden():
            self.monitor.show_strip()
        if workspace.shows_plan:
            self.plans.show_scene(scene)
        self.plan.editable = workspace.moves_motes
