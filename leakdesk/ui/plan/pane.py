"""The plan, with a second one beside it when a scene asks for that."""

from functools import partial

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from leakdesk.model.site import Site
from leakdesk.ui import theme
from leakdesk.ui.plan.layers import Layers
from leakdesk.ui.plan.picture import picture_levels
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.plan.view import PlanView
from leakdesk.ui.tasks import Tasks
from leakdesk.ui.widgets.basic import row


class PlanPane(QWidget):
    def __init__(self, tasks: Tasks) -> None:
        super().__init__()
        self._tasks = tasks
        self._picture_for: tuple[bytes | None, bool] = (None, False)  # the image, and whether it is dark
        layers = Layers()
        self.plan, self.beside = PlanView(layers), PlanView(layers)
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
            self.fit(scene.snapshot.site)
        image = plan.image if (plan := scene.snapshot.site.plan) else None
        dark = theme.current() is theme.Theme.DARK
        if (wanted := (image, dark)) != self._picture_for:
            self._picture_for = wanted
            self._set_picture(wanted, [])
            if image:
                self._tasks.run("", lambda: picture_levels(image, dark), partial(self._set_picture, wanted))

    def _set_picture(self, made_for: tuple[bytes | None, bool], levels: list[QImage]) -> None:
        if made_for == self._picture_for:
            for view in (self.plan, self.beside):
                view.set_picture(levels)
