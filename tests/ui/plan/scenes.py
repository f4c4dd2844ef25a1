"""Made-up scenes for the plan: a 70 m drawing with any number of motes, gas, faults and sources."""

import io
import math
from dataclasses import replace
from functools import cache

import numpy as np
from PIL import Image, ImageDraw

from leakdesk.model.checks import Radio, RadioPath
from leakdesk.model.estimate import PosteriorMap
from leakdesk.model.geometry import Position
from leakdesk.model.mote import Mote, Placement
from leakdesk.model.plan import Plan
from leakdesk.model.site import Mark, MarkKind, Site
from leakdesk.model.trial import Alarm, Wind
from leakdesk.model.trust import Doubt
from leakdesk.monitor.ingest.mote_states import MoteState, MoteView
from leakdesk.monitor.snapshot import LinkState, Snapshot
from leakdesk.ui.plan.scene import Scene

WIDTH_M, HEIGHT_M = 70, 45
LEAK = Position(33, 21)
NOW_MS = 1_000_000


@cache
def drawing():
    picture, encoded = Image.new("RGB", (1400, 900), "white"), io.BytesIO()
    pen = ImageDraw.Draw(picture)
    pen.rectangle((20, 20, 1380, 880), outline="black", width=3)
    for at in range(5):
        pen.ellipse((80 + 260 * at, 80, 240 + 260 * at, 240), outline="black", fill="#eeeeee", width=2)
        pen.line((160 + 260 * at, 240, 160 + 260 * at, 700, 1300, 700), fill="#666666", width=3)
        pen.text((130 + 260 * at, 150), f"TK-{at + 1}", fill="black", font_size=24)
    pen.line((60, 800, 1340, 800), fill="#0040c0", width=4)
    picture.save(encoded, "PNG")
    return Plan(encoded.getvalue(), Position(0, HEIGHT_M), WIDTH_M, HEIGHT_M, to_scale=True)


def mote_view(mote_id, position, ppm=100.0, **changes):
    mote = Mote(mote_id, f"M{mote_id + 1:02d}", f"mac{mote_id}", (Placement(0, position),))
    view = MoteView(mote, position, MoteState.OK, ppm, ppm - 100, None, 1.0, 3.6, 9.0, *[None] * 4, doubts=())
    return replace(view, **changes)


def stale(view):
    return replace(view, state=MoteState.STALE, ppm=None, excess_ppm=None)


def scene_of(views, marks=(), plan=None, **snapshot_fields):
    site = Site(tuple(view.mote for view in views), tuple(marks), plan)
    return Scene(Snapshot(NOW_MS, site, link=LinkState.UP, motes=tuple(views), **snapshot_fields))


def posterior(at, spread_m=1.5):
    offsets_m = (np.arange(40) + 0.5) * 0.5 - 10
    cells = np.exp(-(offsets_m**2 / 4 + offsets_m[:, None] ** 2) / (2 * spread_m**2))
    return PosteriorMap(
        cells / cells.sum(), Position(at.x_m - 10, at.y_m - 10), Position(at.x_m + 10, at.y_m + 10)
    )


def busy_scene(count, gas=True):
    """Twenty motes stand 4 m apart in the middle of the drawing. More of them fill it."""
    rng, columns = np.random.default_rng(count), math.ceil(math.sqrt(count * 1.5))
    spacing_m = min(4.0, 62 / columns) if count <= 20 else 62 / columns
    corner = complex(WIDTH_M - (columns - 1) * spacing_m, HEIGHT_M - (count - 1) // columns * spacing_m) / 2
    views = []
    for index in range(count):
        at = (
            corner
            + spacing_m * complex(index % columns, index // columns)
            + complex(*rng.uniform(-0.4, 0.4, 2))
        )
        downwind = at - complex(LEAK) - 4
        excess_ppm = 5000 * gas * math.exp(-((downwind.real / 6) ** 2) - (downwind.imag / 3.5) ** 2)
        others = (index - 1 if index % columns else -1, index - columns)
        qualities = rng.choice([95, 70, 40], 2, p=[0.85, 0.1, 0.05]).tolist()
        paths = tuple(RadioPath(f"mac{n}", q, -60) for n, q in zip(others, qualities, strict=True) if n >= 0)
        view = mote_view(index, Position.at(at), 100 + round(excess_ppm, -2), radio=Radio(3, 1, 99, 0, paths))
        if gas and index % 17 == 3:
            view = replace(view, doubts=(Doubt.STUCK,))
        views.append(stale(view) if gas and index % 23 == 5 else view)
    marks = [Mark(MarkKind.EQUIPMENT, f"Valve {n + 1}", (Position(12 + 7 * n, 24.5),)) for n in range(7)]
    marks += [
        Mark(MarkKind.ZONE, "Zone 1", (Position(5, 5), Position(20, 5), Position(20, 15), Position(5, 15)))
    ]
    scene = scene_of(views, marks, drawing(), wind=Wind(NOW_MS, 2.4, 270))
    if not gas:
        return scene
    detector = scene.snapshot.detector
    alarms = (
        Alarm(detector, 1000, 2000, Position(15, 35), 2.0, source=1),
        Alarm(detector, 3000, None, LEAK, 4.0, posterior=posterior(LEAK), source=2),
        Alarm(detector, 4000, None, Position(55, 12), 3.0, source=3),
    )
    return replace(
        scene,
        snapshot=replace(scene.snapshot, alarms=alarms),
        selected_id=1,
        caption="The wind is light, so the place of the source is uncertain.",
        source=Position(32, 20),
        estimate=LEAK,
        alarm=alarms[1],
    )


def labels(view):
    """The texts of the labels on a fresh frame."""
    view.grab()
    return [label.text for label, _ in view.drawn.layout.placed]


def legend_text(view):
    view.grab()
    return " ".join(view.drawn.legend.texts)
