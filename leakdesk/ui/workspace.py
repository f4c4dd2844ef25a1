"""What the main window needs from each workspace."""

from PySide6.QtWidgets import QStackedWidget, QTabWidget, QWidget

from leakdesk.model.geometry import Position
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.plan.scene import Scene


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

    def enter(self) -> None:
        """Called when the workspace has been brought to the front."""

    def turn_page(self, step: int) -> None:
        for pages in self.children():
            if isinstance(pages, QTabWidget | QStackedWidget):
                pages.setCurrentIndex((pages.currentIndex() + step) % pages.count())

    def refresh(self) -> Scene:
        """Bring the pane up to date, and say what the plan should show."""
        raise NotImplementedError

    def ground_clicked(self, position: Position) -> None:
        self.controller.select(None)

    def mote_clicked(self, mote_id: int) -> None:
        self.controller.select(mote_id)
