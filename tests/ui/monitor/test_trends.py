"""The trends, worked with the mouse and the keyboard."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from leakdesk.logbook.files import create_logbook
from leakdesk.model.trial import Trial
from leakdesk.simulation.world import grid_site
from leakdesk.ui import theme
from tests.helpers import T0, readings_from
from tests.ui.user import LEFT, count_pixels


@pytest.fixture
def plots(user, tmp_path):
    """M03 has gas for two minutes. The others read 100 ppm for each step of their number."""
    ppm = np.tile([100.0, 200, 300, 400], (200, 1)) + np.arange(200)[:, None] % 2
    ppm[100:124, 2] = 4000
    create_logbook(tmp_path / "a.leakdesk", Trial(grid_site(4, 4.0), readings_from(ppm)))
    user.controller.open(tmp_path / "a.leakdesk")
    plots = user.window.monitor.plots
    user.wait(lambda: legend(plots))
    return plots


def legend(plots):
    return [entry.text()[2:] for entry in plots.legend if entry.text()]


def pixel(plots, step, ppm):
    box = plots.view.panels[0].plot.getViewBox()
    return plots.view.mapFromScene(box.mapViewToScene(QPointF(T0 / 1000 + 5 * step, ppm)))


def test_the_motes_in_gas_and_the_selected_one_are_named_and_coloured(user, plots):
    assert legend(plots) == ["M03 301 ppm"]
    assert count_pixels(plots.view, theme.SERIES[0]) > 100
    assert count_pixels(plots.view, theme.SELECTED) == 0
    QTest.mouseClick(plots.view.viewport(), LEFT, pos=pixel(plots, 112, 100))
    assert user.controller.selected.name == "M01"
    user.wait(lambda: count_pixels(plots.view, theme.SELECTED) > 100)
    assert legend(plots)[0] == "M03 4000 ppm"  # the value under the pointer
    assert legend(plots)[1].startswith("M01 10")


def test_dragging_zooms_and_one_key_or_click_shows_all_again(user, plots):
    view, whole_s = plots.view, plots.view.span_s
    QTest.mousePress(view.viewport(), LEFT, pos=pixel(plots, 10, 1000))
    QTest.mouseRelease(view.viewport(), LEFT, pos=pixel(plots, 60, 1000))
    assert view.span_s == pytest.approx((T0 / 1000 + 50, T0 / 1000 + 300), abs=5)
    assert not any(text.startswith("M03 4000") for text in legend(plots))
    user.click(plots.unzoom)
    assert view.span_s == whole_s
    QTest.keyClick(view, Qt.Key.Key_Plus)
    assert np.ptp(view.span_s) < np.ptp(whole_s) and plots.unzoom.isVisible()
    QTest.keyClick(view, Qt.Key.Key_Home)
    assert view.span_s == whole_s


def test_each_detector_brings_its_own_plots(user, plots):
    workings = user.window.monitor.workings
    user.tab("Detectors", user.window.monitor.pages.tabBar())
    user.wait(lambda: len(workings.view.panels) > 1)
    user.enter(workings.detector, "Two-stage detector")
    assert len(workings.view.panels) == 4
    assert all(len(panel.plot.listDataItems()[0].getData()[0]) for panel in workings.view.panels)


def test_the_history_holds_every_reading_of_the_selected_mote(user, plots):
    user.controller.select(2)
    user.shortcut("Ctrl+H")
    dialog = user.dialog()
    assert dialog.windowTitle() == "History of M03" and dialog.status.text().startswith("200 readings")
    assert count_pixels(dialog.view, theme.SELECTED) > 300
