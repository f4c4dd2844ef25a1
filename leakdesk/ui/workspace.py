"""What the main window needs from each workspace."""

from PySide6.QtWidgets import QStackedWidget, QTabBar, QTabWidget, QWidget

from leakdesk.model.geometry import Position
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets.focus import is_view, tab_stops


class Workspace(QWidget):
    """The pane beside the plan. Only the one on show is refreshed."""

    manual_page = "docs/trial.md"
    pane_width_px = 750  # at first; the plan has the rest

    def __init__(self, controller: AppController) -> None:
        super().__init__()
        self.controller = controller

    @property
    def moves_motes(self) -> bool:
        return False

    @property
    def shows_plan(self) -> bool:
        return True

    @property
    def _page_stack(self) -> QTabWidget | QStackedWidget | None:
        return next((c for c in self.children() if isinstance(c, QTabWidget | QStackedWidget)), None)

    def enter(self) -> None:
        """Called when the workspace has been brought to the front."""

    def turn_page(self, step: int) -> None:
        if pages := self._page_stack:
            pages.setCurrentIndex((pages.currentIndex() + step) % pages.count())

    def focus_target(self) -> QWidget | None:
        """Where the keyboard starts on the page on show. Never a button, which a stray key would press."""
        if not ((pages := self._page_stack) and (page := pages.currentWidget())):
            return None
        views = filter(is_view, tab_stops(page))
        return next(views, None) or pages.findChild(QTabBar)

    def refresh(self) -> Scene:
        """Bring the pane up to date, and say what the plan should show."""
        raise NotImplementedError

    def ground_clicked(self, position: Position) -> None:
        self.controller.select(None)

    def mote_clicked(self, mote_id: int) -> None:
        self.controller.select(mote_id)
