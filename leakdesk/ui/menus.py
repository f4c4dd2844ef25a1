"""The menus beside File, and with them every shortcut."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QWidget

from leakdesk import __version__
from leakdesk.monitor.site_history import SiteHistory
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.dialogs.bench import BenchDialog
from leakdesk.ui.dialogs.feed import toggle_feed
from leakdesk.ui.dialogs.managers import ManagersDialog
from leakdesk.ui.dialogs.manual import Manual
from leakdesk.ui.dialogs.network_check import NetworkCheckDialog
from leakdesk.ui.dialogs.packet_inspector import InspectorDialog
from leakdesk.ui.dialogs.settings import SettingsDialog
from leakdesk.ui.dialogs.wind import WindDialog
from leakdesk.ui.monitor.workspace import MonitorWorkspace
from leakdesk.ui.plan.view import PlanView
from leakdesk.ui.review.period_dialog import choose_period
from leakdesk.ui.review.workspace import ReviewWorkspace
from leakdesk.ui.saving import save_status_report, save_support_bundle
from leakdesk.ui.widgets.banner import Banner
from leakdesk.ui.widgets.focus import note_keys
from leakdesk.ui.workspace import Workspace

_Do = Callable[[], object]


class Parts(Protocol):
    """What the menus work, of the window that holds them."""

    controller: AppController
    monitor: MonitorWorkspace
    review: ReviewWorkspace
    workspaces: dict[str, Workspace]
    workspace: Workspace
    plan: PlanView
    banner: Banner

    def show_workspace(self, workspace: Workspace) -> None: ...
    def focus_page(self) -> None: ...
    def fit_plan(self) -> None: ...
    def toggle_full_screen(self) -> None: ...
    def toggle_theme(self) -> None: ...
    def toggle_link(self) -> None: ...


class Menus:
    def __init__(self, window: QMainWindow, parts: Parts) -> None:
        self.urgent_actions: list[QAction] = []  # those that must work from a dialog too
        self._window, self._parts = window, parts
        self._conditions: list[tuple[QAction, Callable[[], bool]]] = []
        self._menu = QMenu()
        self._manual: Manual | None = None
        self._edit_and_view()
        self._release_and_alarms()
        self._review_and_tools()
        self._begin("&Help")
        self._add("&Manual", "F1", self._show_help)
        self._add(f"&About LeakDesk {__version__}", "", lambda: self._show_manual("README.md"))
        self._add("Save a &support bundle…", "", lambda: save_support_bundle(window, self._parts.controller))

    def refresh(self) -> None:
        for action, is_possible in self._conditions:
            action.setEnabled(is_possible())

    def _edit_and_view(self) -> None:
        controller = self._parts.controller

        def step(change: Callable[[SiteHistory], None]) -> None:
            controller.act(lambda recorder: recorder.change_history(change))

        self._begin("&Edit")
        keys = QKeySequence.StandardKey
        self._add(
            "&Undo site change",
            keys.Undo,
            partial(step, SiteHistory.undo),
            lambda: controller.snapshot.can_undo,
        )
        self._add(
            "&Redo site change",
            keys.Redo,
            partial(step, SiteHistory.redo),
            lambda: controller.snapshot.can_redo,
        )
        self._begin("&View")
        for number, (name, workspace) in enumerate(self._parts.workspaces.items(), start=1):
            self._add(f"&{name}", f"Ctrl+{number}", partial(self._go_to, workspace))
        self._add("&Next page", "Ctrl+Tab", partial(self._turn_page, 1))
        self._add("&Previous page", "Ctrl+Shift+Tab", partial(self._turn_page, -1))
        self._menu.addSeparator()
        self._add("&Fit the plan", "Ctrl+0", self._parts.fit_plan)
        self._add("&Go to the plan", "Ctrl+G", self._parts.plan.take_keys)
        self._add(
            "&History of the selected mote…",
            "Ctrl+H",
            self._parts.monitor.show_history,
            lambda: bool(controller.selected),
        )
        self._add("Full &screen", "F11", self._parts.toggle_full_screen)
        self._add("Sunlight or &dark theme", "Ctrl+T", self._parts.toggle_theme)

    def _release_and_alarms(self) -> None:
        monitor = self._parts.monitor
        control = monitor.release.control
        self._begin("Re&lease")
        # These two check for themselves, since their state changes between refreshes.
        self._add("&Start or stop", "F5", control.press, anywhere=True)
        self._add("&Abort, or undo the abort", "F6", control.abort, anywhere=True)
        self._add("Take a &note…", "F7", control.note, self._has_logbook)
        self._add(
            "Add to the &queue…",
            "Ctrl+L",
            self._on_page(monitor, monitor.queue, monitor.queue.add),
            self._has_logbook,
        )
        self._begin("&Alarms")
        self._add("&Acknowledge", "F8", self._parts.controller.acknowledge, anywhere=True)
        self._add("&Details of the banner", "Ctrl+I", self._parts.banner.toggle_details)
        self._add("&Shelve, close or silence…", "F9", self._on_page(monitor, monitor.alarms))
        self._add("&Test the sound", "Ctrl+F8", monitor.alarms.test_sound)

    def _review_and_tools(self) -> None:
        window, controller, review = self._window, self._parts.controller, self._parts.review
        transport = review.transport

        def on(page: QWidget, action: _Do) -> tuple[_Do, Callable[[], bool]]:
            return self._on_page(review, page, action), lambda: review.state.run is not None

        self._begin("&Review")
        self._add("&Play or pause", "F4", *on(review.replay, transport.toggle))
        self._add("&Next miss or false alarm", "F3", *on(review.replay, partial(transport.jump, 1)))
        self._add(
            "Pre&vious miss or false alarm", "Shift+F3", *on(review.replay, partial(transport.jump, -1))
        )
        self._add("&Baseline map", "Ctrl+B", *on(review.replay, transport.baseline.toggle))
        self._menu.addSeparator()
        self._add("&Add logbooks…", "Ctrl+Shift+O", *on(review.replay, review.add_logbooks))
        self._add("&Only the open logbook", "", *on(review.replay, lambda: review.state.load([])))
        self._add("A p&eriod…", "", *on(review.replay, lambda: choose_period(review, review.state)))
        self._add("&Rerun…", "Ctrl+R", *on(review.compare, review.rerun))
        self._add("&Save the trial report…", "Ctrl+P", *on(review.evaluation, review.evaluation.save_report))
        self._begin("&Tools")
        self._add("&Connect or disconnect…", "Ctrl+K", self._parts.toggle_link)
        self._add("Check the &network…", "", lambda: NetworkCheckDialog(window, controller).open())
        self._add(
            "&Managers…",
            "Ctrl+M",
            lambda: ManagersDialog(window, controller).show(),
            lambda: controller.recording,
        )
        self._add(
            "&Wind…", "Ctrl+D", lambda: WindDialog(window, controller).open(), lambda: controller.recording
        )
        self._add("Plant &feed…", "", lambda: toggle_feed(window, controller), self._has_logbook)
        self._add(
            "Save a status &report…", "", lambda: save_status_report(window, controller), self._has_logbook
        )
        self._add("&Settings…", "Ctrl+,", self._edit_settings, self._has_logbook)
        self._add(
            "&Packet inspector…", "", lambda: InspectorDialog(window, controller).show(), self._has_logbook
        )
        self._add("&Bench tool…", "", lambda: BenchDialog(window).show())

    def _begin(self, title: str) -> None:
        self._menu = self._window.menuBar().addMenu(title)

    def _add(
        self,
        text: str,
        keys: str | QKeySequence.StandardKey,
        action: _Do,
        is_possible: Callable[[], bool] | None = None,
        anywhere: bool = False,
    ) -> None:
        """Adds a menu item. One that works `anywhere` does so from a dialog too."""
        item = self._menu.addAction(text, QKeySequence(keys), action)
        item.setAutoRepeat(False)
        self._window.addAction(item)  # so that it works while the menus are hidden
        if is_possible:
            self._conditions.append((item, is_possible))
        if anywhere:
            self.urgent_actions.append(item)

    def _on_page(
        self, workspace: MonitorWorkspace | ReviewWorkspace, page: QWidget, action: _Do | None = None
    ) -> _Do:
        def go() -> None:
            if not page.isVisible():
                self._parts.show_workspace(workspace)
                workspace.pages.setCurrentWidget(page)
                self._focus_page()
            if action:
                action()

        return go

    def _turn_page(self, step: int) -> None:
        self._parts.workspace.turn_page(step)
        self._focus_page()

    def _go_to(self, workspace: Workspace) -> None:
        self._parts.show_workspace(workspace)
        self._focus_page()

    def _focus_page(self) -> None:
        note_keys(self._window)
        self._parts.focus_page()

    def _show_help(self) -> None:
        self._show_manual(self._parts.workspace.manual_page if self._has_logbook() else "docs/tutorial.md")

    def _show_manual(self, page: str) -> None:
        self._manual = self._manual or Manual(self._window)
        self._manual.open_at(page)

    def _has_logbook(self) -> bool:
        return self._parts.controller.path is not None

    def _edit_settings(self) -> None:
        dialog = SettingsDialog(self._window, self._parts.controller)
        dialog.accepted.connect(lambda: self._parts.workspace.enter())
        dialog.open()
