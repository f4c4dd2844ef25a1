"""What the plan draws: labels that never overlap, and symbols that tell the truth without them."""

import gc
import io
import weakref
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QRect

from leakdesk.model.estimate import PosteriorMap
from leakdesk.model.geometry import Position
from leakdesk.model.mote import Downtime
from leakdesk.model.trial import Alarm
from leakdesk.model.trust import Doubt
from leakdesk.monitor.ingest.mote_states import MoteState
from leakdesk.monitor.snapshot import LinkState
from leakdesk.ui import theme
from leakdesk.ui.plan.label_layout import Label, LabelLayout, Priority
from leakdesk.ui.plan.layers import Layer, LayerState
from leakdesk.ui.plan.likelihood import contours_m
from leakdesk.ui.plan.mesh_links import links_px
from leakdesk.ui.plan.picture import picture_levels
from tests.ui.plan.scenes import LEAK, NOW_MS, busy_scene, labels, mote_view, posterior, scene_of, stale


@pytest.mark.parametrize("count", [20, 100, 200])
@pytest.mark.parametrize(("size", "text_scale"), [((600, 480), 1), ((880, 480), 1), ((1300, 820), 1.5)])
def test_no_label_overlaps_anything(show, count, size, text_scale):
    view = show(replace(busy_scene(count), text_scale=text_scale, shows_links=True), size)
    view.open_card(1)
    for factor in (0.5, 2, 1.5, 2, 3):
        view.zoom(factor, view.to_px(LEAK))
        assert any("ppm" in text for text in labels(view))
        boxes = [QRect(*box) for _, box in view.drawn.layout.placed]
        others = [QRect(*box) for box in view.drawn.legend.boxes] + [view.card.geometry()]
        for mark in view.drawn.motes.marks:
            reach_px = mark.symbol.reach_px
            at = view.to_px(mark.view.position).toPoint()
            others.append(QRect(at.x() - reach_px, at.y() - reach_px, 2 * reach_px, 2 * reach_px))
        others += [QRect(*box) for box in view.drawn.layout.reserved]
        assert all(view.rect().contains(box) for box in boxes)
        assert not [
            pair for pair in (*combinations(boxes, 2), *product(boxes, others)) if QRect.intersects(*pair)
        ]
        legend = [QRect(*box) for box in view.drawn.legend.boxes]
        assert not [pair for pair in combinations(legend, 2) if QRect.intersects(*pair)]


@pytest.mark.parametrize("count", [20, 100, 200])
def test_the_highest_reading_the_selected_mote_and_the_sources_keep_their_labels(show, count):
    scene = busy_scene(count)
    highest = max(scene.snapshot.motes, key=lambda view: view.ppm or 0)
    texts = labels(show(scene))
    assert {f"{highest.mote.name}: {highest.ppm:.0f} ppm", "Source 1", "Source 2", "Source 3"} <= set(texts)
    assert any(text.startswith("M02: ") for text in texts)


def test_names_and_then_readings_appear_with_zoom(show):
    view, seen = show(busy_scene(200, gas=False)), []
    for factor in (0.8, 1.8, 2):
        view.zoom(factor)
        texts = labels(view)
        seen.append((any(text.startswith("M") for text in texts), "100 ppm" in texts))
    assert seen == [(False, False), (True, False), (True, True)]


def test_the_only_free_place_goes_to_the_higher_priority():
    layout = LabelLayout(40, 20)
    wanted = [Label(priority, priority.name, 20, 2, 1, theme.INK) for priority in reversed(Priority)]
    layout.place(wanted, lambda _: (36, 14))
    assert [label.text for label, _ in layout.placed] == ["GAS"]


def test_with_every_layer_hidden_no_untrusted_mote_looks_like_a_clean_one(show):
    scene = busy_scene(200, gas=False)
    view, clean = show(scene), scene.snapshot.motes[0]
    for layer in Layer:
        view.layers.set_state(layer, LayerState(False))

    def look(mote):
        view.show_scene(
            replace(scene, snapshot=replace(scene.snapshot, motes=(mote, *scene.snapshot.motes[1:])))
        )
        at = view.to_px(mote.position).toPoint()
        image = view.grab(QRect(at.x() - 4, at.y() - 4, 8, 8)).toImage()
        return image, view.drawn.motes.marks

    untrusted = [replace(clean, doubts=(doubt,)) for doubt in Doubt]
    untrusted += [replace(stale(clean), state=state) for state in MoteState if state is not MoteState.OK]
    untrusted += [replace(clean, downtime=Downtime(0, None, "spare"))]
    clean_image, marks = look(clean)
    clean_shape = marks[0].symbol.shape
    for mote in untrusted:
        image, marks = look(mote)
        assert image != clean_image
        assert next(mark for mark in marks if mark.view is mote).symbol.shape is not clean_shape
    view.show_scene(busy_scene(200))
    assert {"Source 2", "Source 3"} <= set(labels(view))
    assert {label.priority for label, _ in view.drawn.layout.placed} >= {Priority.GAS, Priority.DOUBT}


def test_a_mote_that_raised_the_alarm_is_marked_below_the_fixed_level(show):
    views = [mote_view(0, Position(0, 0), 300), mote_view(1, Position(4, 0), 300)]
    scene = scene_of(views)
    alarm = Alarm(scene.snapshot.detector, 1000, raised_by=(1,))
    view = show(scene_of(views, alarms=(alarm,)))
    assert {mark.view.mote.id: mark.in_alarm for mark in view.drawn.motes.marks} == {0: False, 1: True}


def test_a_replay_shows_the_sources_as_they_stood(show):
    scene = busy_scene(20, gas=False)
    detector = scene.snapshot.detector
    alarms = (
        Alarm(detector, 1000, 2000, Position(10, 35), source=1),
        Alarm(detector, 3000, NOW_MS + 1, Position(55, 12), source=2),
        Alarm(detector, NOW_MS + 1, None, Position(60, 35), source=3),
    )
    view = show(replace(scene, snapshot=replace(scene.snapshot, alarms=alarms, link=LinkState.OFF)))
    colours = {one.text: one.colour for one, _ in view.drawn.layout.placed if one.priority is Priority.SOURCE}
    assert colours == {"Source 1": theme.MUTED, "Source 2": theme.ALARM}


def test_the_contours_hold_their_share_of_the_likelihood():
    """For a normal distribution, the ellipse of share p has the area -2 pi ln(1 - p) sx sy."""
    for share, (line,) in contours_m(posterior(LEAK, 1.5)).items():
        xs_m, ys_m = line.T
        area_m2 = abs(xs_m[:-1] @ ys_m[1:] - xs_m[1:] @ ys_m[:-1]) / 2
        assert area_m2 == pytest.approx(-2 * np.pi * np.log(1 - share) * 3 * 1.5, rel=0.05)
        assert (xs_m.min() + xs_m.max()) / 2 == pytest.approx(LEAK.x_m)


def test_a_likelihood_in_one_cell_at_the_edge_has_closed_contours():
    cells = np.zeros((5, 5))
    cells[0, 4] = 1
    for (line,) in contours_m(PosteriorMap(cells, Position(0, 0), Position(5, 5))).values():
        assert np.array_equal(line[0], line[-1]) and np.abs(line - (4.5, 0.5)).max() < 1


def test_a_link_is_drawn_once_with_its_poorer_quality(show):
    first, second = busy_scene(20).snapshot.motes[:2]
    (path,) = second.radio.paths
    back = path._replace(neighbour_mac=second.mote.mac, quality_percent=12)
    scene = scene_of([replace(first, radio=first.radio._replace(paths=(back,))), second])
    assert list(links_px(scene.snapshot, show(scene).projection).values()) == [12]


def test_in_the_dark_a_drawing_has_light_lines_and_a_photograph_is_only_dimmed(qapp):
    def darkened(ground, *spots):
        picture, encoded = Image.new("RGB", (20, 20), ground), io.BytesIO()
        for at, colour in enumerate(spots):
            picture.paste(colour, (at, 0, at + 1, 1))
        picture.save(encoded, "PNG")
        (image,) = picture_levels(encoded.getvalue(), dark=True)
        return [image.pixelColor(at, 0) for at in range(len(spots) + 1)]

    line, pipe, paper = darkened("white", "black", "#0000c0")
    assert paper.lightness() < 30 and line.lightness() > 180 and pipe.hue() == 240
    shadow, grass = darkened("#609040", "black")
    assert shadow.lightness() < grass.lightness() < 90


def test_an_old_frame_is_freed_without_the_garbage_collector(show):
    """Frames that pile up make a collection long enough to stall the window."""
    view = show(replace(busy_scene(20), shows_links=True))
    frame, layout = weakref.ref(view.drawn), weakref.ref(view.drawn.layout)
    gc.disable()
    try:
        view.grab()
        assert (frame(), layout()) == (None, None)
    finally:
        gc.enable()
