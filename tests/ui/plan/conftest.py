import pytest

from leakdesk.ui import theme
from leakdesk.ui.plan.view import PlanView


@pytest.fixture
def show(qapp, qtbot):
    """Opens a plan of a scene, and draws it."""
    theme.apply_theme(qapp)

    def show_scene(scene, size=(880, 480)):
        view = PlanView()
        qtbot.addWidget(view)
        view.resize(*size)
        view.show()
        qtbot.waitExposed(view)
        view.show_scene(scene)
        view.fit(scene.snapshot.site)
        view.grab()
        return view

    return show_scene
