import re

import pytest
from PySide6.QtCore import QUrl

from leakdesk.logbook.files import create_logbook
from leakdesk.model.site import Site
from leakdesk.model.trial import Trial
from leakdesk.ui.dialogs.manual import Manual, anchor_of, contents
from tests.helpers import ROOT


def test_every_page_is_in_the_contents():
    assert set(contents().values()) == {ROOT / "README.md", *ROOT.glob("docs/*.md")}


@pytest.mark.parametrize("page", contents().values(), ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.is_file()
        if anchor:
            assert anchor in map(anchor_of, re.findall(r"(?m)^#+ (.+)", target.read_text(encoding="utf-8")))


def test_f1_on_the_start_screen_opens_the_tutorial_and_tables_show_their_bars(user):
    user.shortcut("F1")
    manual = user.dialog(Manual)
    assert manual.titles.currentItem().text() == "Tutorial"
    manual.text.anchorClicked.emit(QUrl("commands.md"))
    assert "[--zero|--span PERCENT_VOL]" in manual.text.toPlainText()


def test_f1_opens_the_page_of_the_workspace_and_links_and_search_work(user, tmp_path):
    create_logbook(path := tmp_path / "a.leakdesk", Trial(Site()))
    user.controller.open(path)
    user.settle()
    user.tab("Install")
    user.shortcut("F1")
    manual = user.dialog(Manual)
    assert (manual.text.toPlainText()[:17], manual.isModal()) == ("Installing a site", False)
    manual.text.anchorClicked.emit(QUrl("hardware.md#troubleshooting"))
    assert manual.titles.currentItem().text() == "Connecting hardware"
    assert manual.text.verticalScrollBar().value() > 500
    user.type(manual.search, "last will", enter=True)
    assert (manual.titles.currentItem().text(), manual.text.textCursor().selectedText()) == (
        "A plant gateway",
        "last will",
    )
    user.type(manual.search, "zebra", enter=True)
    assert manual.titles.currentItem().text() == "A plant gateway"
