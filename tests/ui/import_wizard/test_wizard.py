import warnings

from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from leakdesk.logbook.files import create_logbook
from leakdesk.logbook.reader import Logbook
from leakdesk.model.site import Site
from leakdesk.model.trial import Trial
from leakdesk.ui import theme
from leakdesk.ui.import_wizard.wizard import ImportWizard
from tests.logbook.tables.helpers import AT, AT_MS, HYDROGEN, values
from tests.ui.user import count_pixels

RUN = "Seconds,Probe,E,N,Dry\n0,<b>A</b>,0,0,2000\n0,B,5,5,2100\n1,<b>A</b>,0,0,9000\n1,B,5,5,2200\n"


def drop(user, widget, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    how = (Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # the only form in older Qt
        QApplication.sendEvent(widget, QDragEnterEvent(QPointF(9, 9).toPoint(), *how))
    QApplication.sendEvent(widget, QDropEvent(QPointF(9, 9), *how))
    user.settle()


def open_wizard(user):
    user.menu("Import…")
    return user.dialog(ImportWizard)


def test_a_table_goes_from_a_drop_to_an_open_logbook(user, tmp_path):
    (tmp_path / "run.csv").write_text(RUN)
    drop(user, user.window, tmp_path / "run.csv")
    wizard = user.dialog(ImportWizard)
    grid, form = wizard.columns.grid, wizard.columns.form
    assert [box.currentText() for box in grid.meaning_boxes][:3] == ["Time", "Mote?", "Position east (x)?"]
    user.click(wizard.next)
    assert ("no column ppm" in wizard.problem.text(), "--" in wizard.problem.text()) == (True, False)
    user.enter(grid.meaning_boxes[4], "Gas reading")
    assert grid.unit_boxes[4].currentText() == "ppm? (not stated)"
    user.enter(grid.unit_boxes[4], "ppb")
    user.type(form.boxes["start"].lineEdit(), "2026-04-02 11:00")
    user.type(form.boxes["timezone"].lineEdit(), "+02:00")
    user.click(wizard.next)

    check = wizard.check
    assert check.summary.text().startswith("2 motes, 4 readings")
    assert (check.mote.currentText(), count_pixels(check.plots, theme.SELECTED) > 50) == ("<b>A</b>", True)
    assert "'E', 'N' were read as m" in check.warnings.toPlainText()
    assert wizard.size().expandedTo(wizard.minimumSizeHint()).height() <= 690
    user.click(wizard.next)
    assert "measured or simulated" in wizard.problem.text()
    user.click(check.simulated)
    assert "--column ppm=Dry:ppb" in check.command.toPlainText()
    assert check.command.toPlainText().endswith("--simulated")
    user.click(wizard.next)
    user.choose_path(tmp_path / "run.csv")  # refused, and nothing is lost
    assert "already exists" in wizard.problem.text()
    user.click(wizard.next)
    user.choose_path(tmp_path / "a.leakdesk")
    user.wait(lambda: user.controller.snapshot.readings == 4)
    with Logbook(tmp_path / "a.leakdesk") as logbook:
        trial = logbook.trial()
    assert (values(trial)["B"], trial.last_ms, trial.simulated) == ([2.1, 2.2], AT_MS + 1000, True)


def test_the_users_own_profile_sets_what_a_unit_means_and_a_bad_one_changes_nothing(user, tmp_path):
    (tmp_path / "t.csv").write_text(f"time,mote,%LEL\n{AT},A,1\n")
    (tmp_path / "h2.toml").write_text(HYDROGEN, encoding="utf-8")
    (tmp_path / "bad.toml").write_text(f"{HYDROGEN}lel_pmm = 3\n", encoding="utf-8")
    drop(user, user.window, tmp_path / "t.csv")
    wizard = user.dialog(ImportWizard)
    user.click(wizard.next)
    for name, is_refused in (("h2.toml", False), ("bad.toml", True)):
        user.click(wizard.check.own_profile)
        user.choose_path(tmp_path / name)
        assert ("lel_pmm" in wizard.problem.text(), wizard.check.profile.currentText()) == (
            is_refused,
            "h2.toml",
        )
    user.click(wizard.check.measured)
    user.click(wizard.next)
    user.choose_path(tmp_path / "a.leakdesk")
    user.wait(lambda: user.controller.snapshot.readings == 1)
    with Logbook(tmp_path / "a.leakdesk") as logbook:
        assert (values(logbook.trial()), logbook.settings().profile) == ({"A": [400]}, "h2")

    (tmp_path / "bad.toml").replace(tmp_path / "h2.toml")  # the remembered profile gains a mistake
    drop(user, user.window, tmp_path / "t.csv")
    wizard = user.dialog(ImportWizard)
    assert "last profile" in wizard.problem.text() and "lel_pmm" in wizard.problem.text()
    user.click(wizard.next)
    assert wizard.check.profile.currentData() == "propane"
    user.press("Cancel", wizard)


def test_a_file_that_cannot_be_read_leaves_the_wizard_usable(user, tmp_path):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    (tmp_path / "t.csv").write_bytes("time,mote,ppm\n1773151405,Юго-запад,1\n".encode("cp1251"))
    wizard = open_wizard(user)
    assert not wizard.next.isEnabled()
    drop(user, wizard, tmp_path / "old.xls")
    assert "Save it as .xlsx or CSV" in wizard.problem.text()
    drop(user, wizard, tmp_path / "t.csv")
    assert "Fill in 'Encoding'" in wizard.problem.text()
    user.type(wizard.columns.form.boxes["encoding"].lineEdit(), "Cyrillic")
    user.click(wizard.next)
    user.click(wizard.next)
    assert wizard.check.mote.currentText() == "Юго-запад"
    user.press("Cancel", wizard)


def test_a_dropped_logbook_opens_even_when_it_lands_on_the_plan(user, tmp_path):
    for name in ("a.leakdesk", "b.leakdesk"):
        create_logbook(tmp_path / name, Trial(Site()))
    drop(user, user.window, tmp_path / "a.leakdesk")
    user.wait(lambda: user.controller.path == tmp_path / "a.leakdesk", 20)
    drop(user, user.window.plan.viewport(), tmp_path / "b.leakdesk")
    user.wait(lambda: user.controller.path == tmp_path / "b.leakdesk", 20)
