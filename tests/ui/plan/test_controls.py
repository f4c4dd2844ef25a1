"""Layers, zoom and the mote's card, worked with the mouse and the keyboard."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from leakdesk.model.geometry import Position
from leakdesk.ui import preferences, theme
from leakdesk.ui.plan.layers import Layer, Layers, LayerState
from tests.ui.plan.scenes import LEAK, busy_scene, labels, legend_text, mote_view, scene_of
from tests.ui.user import LEFT, count_pixels

Key = Qt.Key


def press(view, *keys):
    for key in keys:
        QTest.keyClick(view.focusWidget(), key)


def test_layers_are_switched_and_faded_by_keyboard_and_remembered(show, qtbot):
    view = show(busy_scene(100))
    view.activateWindow()
    qtbot.waitUntil(view.isActiveWindow)
    view.setFocus()
    assert "gas layer" not in legend_text(view)
    press(view, Key.Key_L, *[Key.Key_Tab] * 5, Key.Key_Home)
    assert "The gas layer is faded." in legend_text(view)
    press(view, Key.Key_Backtab, Key.Key_Space, Key.Key_Escape)
    assert view.layer_panel.isHidden()
    assert "The gas layer is hidden." in legend_text(view) and "over baseline" not in legend_text(view)
    assert count_pixels(view, theme.ALARM_GROUND) > 300

    again = show(busy_scene(100))
    assert again.layers.state(Layer.GAS) == LayerState(False, 20)
    QTest.mouseClick(again.layers_button, LEFT)
    QTest.mouseClick(again.layer_panel.reset, LEFT)
    assert "gas layer" not in legend_text(again) and again.layer_panel.switches[Layer.GAS].isChecked()


@pytest.mark.parametrize("layer", Layer)
def test_every_layer_changes_the_picture_when_switched_or_faded(show, layer):
    scene = busy_scene(20)
    view = show(scene, (1500, 1000))
    view.set_picture([view.grab().toImage()])
    pictures = []
    for state in (LayerState(True), LayerState(True, 70), LayerState(False)):
        view.layers.set_state(layer, state)
        pictures.append(view.grab().toImage())
    assert pictures[0] != pictures[1] != pictures[2] != pictures[0]


@pytest.mark.parametrize("stored", ["", "hidden", "shown -5", "off 50", "hidden ²"])
def test_a_damaged_preference_leaves_the_gas_shown(stored):
    preferences.remember_text("PlanLayers/gas", stored)
    assert Layers().state(Layer.GAS) == LayerState(True, 100)


def test_the_plan_refits_with_its_size_until_it_is_zoomed(show):
    view = show(busy_scene(20), (600, 400))
    small = view.projection.px_per_m
    view.resize(1200, 800)
    fitted = view.projection
    assert fitted.px_per_m > 2 * small
    QTest.mouseClick(view.zoom_in_button, LEFT)
    middle, zoomed = view.to_position(view.middle_px), view.projection.px_per_m
    view.resize(600, 400)
    assert view.projection.px_per_m == zoomed > fitted.px_per_m
    assert view.to_position(view.middle_px).distance_m(middle) < 0.02
    QTest.mouseClick(view.fit_button, LEFT)
    assert view.projection.px_per_m == small


def test_the_wheel_zooms_about_the_pointer_and_a_drag_pans(show):
    view = show(busy_scene(20))
    clicks, before, at = [], view.projection.px_per_m, view.to_px(LEAK)
    view.ground_clicked.connect(clicks.append)
    keys = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    wheel = QWheelEvent(at, at, QPoint(), QPoint(0, 240), *keys, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(view.viewport(), wheel)
    assert view.projection.px_per_m > before and view.to_position(at) == LEAK
    QTest.mousePress(view.viewport(), LEFT, pos=QPoint(100, 100))
    QTest.mouseMove(view.viewport(), QPoint(130, 120))
    QTest.mouseRelease(view.viewport(), LEFT, pos=QPoint(130, 120))
    assert view.to_position(at + QPointF(30, 20)) == LEAK and not clicks


def test_gas_and_faults_that_are_out_of_view_are_counted(show):
    view = show(busy_scene(20))
    assert "Out of view" not in legend_text(view)
    view.zoom(10, view.to_px(Position(5, 40)))
    in_gas = sum((mote.excess_ppm or 0) >= 300 for mote in view.shown.snapshot.motes)
    # The stuck mote is in gas too, and is counted once. The stale one is the problem.
    assert f"Out of view: {in_gas} motes in gas, 1 mote with a problem." in legend_text(view)


@pytest.mark.parametrize("factor", [1e-30, 1e30])
def test_the_furthest_zoom_still_draws(show, factor):
    view = show(replace(busy_scene(20), shows_links=True))
    view.zoom(factor, view.to_px(LEAK))
    assert " m" in legend_text(view)
    QTest.mouseClick(view.viewport(), LEFT, pos=QPoint(5, 100))


def test_one_mote_far_from_the_origin_is_fitted(show):
    view = show(scene_of([mote_view(0, Position(500_000, 5_600_000))]))
    assert {"M01", "100 ppm"} <= set(labels(view))


def test_a_click_on_a_mote_opens_its_card_while_it_is_selected(show):
    scene = busy_scene(20)
    view, stuck = show(scene), scene.snapshot.motes[3]
    view.mote_clicked.connect(lambda mote_id: view.show_scene(replace(scene, selected_id=mote_id)))
    at = view.to_px(stuck.position).toPoint()
    QTest.mouseClick(view.viewport(), LEFT, pos=at)
    shown = {name: value.text() for name, value in view.card.values.items()}
    assert view.card.isVisible() and view.card.title.text() == "M04" and not view.card.geometry().contains(at)
    assert (shown["Reading"], shown["Doubts"], shown["Battery"]) == (
        f"{stuck.ppm:.0f} ppm",
        "stuck",
        "3.60 V",
    )
    QTest.mouseClick(view.card.close_button, LEFT)
    assert view.card.isHidden()
    QTest.mouseClick(view.viewport(), LEFT, pos=at)
    view.show_scene(replace(scene, selected_id=None))
    assert view.card.isHidden()
