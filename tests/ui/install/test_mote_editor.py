"""What is typed about a mote is never lost."""

import pytest

from leakdesk.logbook.files import create_logbook
from leakdesk.model.trial import Trial
from leakdesk.simulation.world import grid_site
from tests.helpers import stored


@pytest.fixture
def editor(user, tmp_path):
    create_logbook(tmp_path / "a.leakdesk", Trial(grid_site(3, 4.0)))
    user.controller.open(tmp_path / "a.leakdesk")
    user.settle()
    user.tab("Install")
    user.click_row(user.window.install.motes, 0)
    editor = user.window.install.motes_page.editor
    user.type(editor.name, "Gate")
    user.type(editor.notes, "on the post")
    return editor


@pytest.mark.parametrize("leave", ["another row", "another workspace", "closing"])
def test_leaving_saves_what_was_typed(user, editor, leave):
    before = user.controller.snapshot.site.motes
    if leave == "another row":
        user.click_row(user.window.install.motes, 1)
        assert editor.name.text() == "M02"
    elif leave == "another workspace":
        user.tab("Monitor")
    else:
        user.window.close_without_asking()
    first, *others = stored(user.controller.path, "site").motes
    assert (first.name, first.notes, first.placements) == ("Gate", "on the post", before[0].placements)
    assert tuple(others) == before[1:]


@pytest.mark.parametrize(("field", "text"), [("mac", "nonsense"), ("name", "M03")])
def test_what_cannot_be_saved_is_there_again_on_return(user, editor, field, text):
    user.type(getattr(editor, field), text)
    user.click_row(user.window.install.motes, 1)
    assert user.message().startswith("M01 was not saved.")
    user.click_row(user.window.install.motes, 0)
    assert (getattr(editor, field).text(), editor.notes.text()) == (text, "on the post")


def test_dragging_the_mote_keeps_what_is_being_typed(user, editor):
    user.drag_plan((0, 0), (1, 2))
    assert (editor.name.text(), editor.place.position().y_m) == ("Gate", pytest.approx(2, abs=0.2))
