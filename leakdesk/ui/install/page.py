"""What the Install workspace's pages share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from PySide6.QtWidgets import QLayout, QWidget

from leakdesk.model.geometry import Position
from leakdesk.model.site import Site
from leakdesk.ui.app_controller import AppController
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.widgets.basic import ChangeDialog

SiteChange = Callable[[Site, int], Site]


@dataclass(frozen=True)
class Pick:
    """A tool that is waiting for clicks on the plan."""

    prompts: Sequence[str]  # one for each click
    then: Callable[[tuple[Position, ...]], object]
    closes: bool = False  # it takes any number, until the first is clicked again
    points: tuple[Position, ...] = ()


class Page(QWidget):
    title: str
    moves_motes = False
    height_lines = 19
    columns: Sequence[str]  # of the table of motes beneath it

    def __init__(self, controller: AppController, start_pick: Callable[[Pick], None]) -> None:
        super().__init__()
        self.controller = controller
        self.start_pick = start_pick

    @property
    def site(self) -> Site:
        return self.controller.snapshot.site

    def lay_out(self, layout: QLayout) -> None:
        layout.setContentsMargins(8, 8, 8, 8)
        self.setLayout(layout)

    def enter(self) -> None:
        """Called when the page has been brought to the front."""

    def refresh(self, scene: Scene) -> Scene:
        """Bring the page up to date, and add its own layers to the plan."""
        return scene


class EditDialog(ChangeDialog[SiteChange]):
    def __init__(
        self,
        parent: QWidget,
        controller: AppController,
        title: str,
        fields: Mapping[str, QWidget],
        read: Callable[[], SiteChange],
        intro: str = "",
    ) -> None:
        super().__init__(parent, title, fields, read, controller.edit_site, intro)
