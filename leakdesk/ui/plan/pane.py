"""The plan, with a second one beside it when a scene asks for that."""

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from leakdesk.model.site import Site
from leakdesk.ui.plan.picture import picture_levels
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.plan.view import PlanView
from leakdesk.ui.tasks import Tasks
from leakdesk.ui.widgets.basic import row


class PlanPane(QWidget):
    def __init__(self, tasks: Tasks) -> None:
        super().__init__()
        self._tasks = tasks
        self._picture_shown: bytes | None = None
        self.plan, self.beside = PlanView(), PlanView()
        self.beside.setAccessibleName("Baseline map")
        self.beside.hide()
        layout = row(self.plan, self.beside)
        layout.setSpacing(2)
        self.setLayout(layout)

    def fit(self, site: Site) -> None:
        for view in (self.plan, self.beside):
            view.fit(site)

    def show_scene(self, scene: Scene) -> None:
        self.plan.show_scene(scene)
        if scene.beside:
            self.beside.show_scene(scene.beside)
        if self.beside.isHidden() == bool(scene.beside):
            self.beside.setVisible(bool(scene.beside))
            for view in (self.plan, self.beside):
                view.show_axes(not scene.beside)
            self.fit(scene.snapshot.site)
        image = plan.image if (plan := scene.snapshot.site.plan) else None
        if image != self._picture_shown:
            self._picture_shown = image
            self._set_picture([])
            self._tasks.run("", lambda: picture_levels(image) if image else [], self._set_picture)

    def _set_picture(self, levels: list[QImage]) -> None:
        for view in (self.plan, self.beside):
            view.set_picture(levels)
