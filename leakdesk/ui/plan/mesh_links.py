"""The radio links, as coloured arcs. A drawing's pipes are straight, so the two are not confused."""

from collections.abc import Mapping
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainterPath

from leakdesk.model.geometry import Position
from leakdesk.model.site import MarkKind
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui import theme
from leakdesk.ui.plan.projection import Projection
from leakdesk.ui.plan.symbols import Symbols

_BOW = 0.2  # how far the arc's control point stands off, as a share of its length
_RADIO = theme.Colour("#2f7fd0", "#5d9fe0")


class LinkStyle(NamedTuple):
    name: str
    least_quality_percent: int
    colour: theme.Colour
    width_px: float
    dashes: Qt.PenStyle


LINK_STYLES = (
    LinkStyle("Good link", 80, _RADIO, 1.0, Qt.PenStyle.SolidLine),
    LinkStyle("Fair", 51, theme.WARNING_INK, 1.6, Qt.PenStyle.DashLine),
    LinkStyle("Poor", 0, theme.ALARM, 2.4, Qt.PenStyle.DotLine),
)
Link = tuple[tuple[float, float], tuple[float, float]]


def links_px(snapshot: Snapshot, projection: Projection) -> dict[Link, int]:
    """Each link once, with the lower of the qualities that its two ends report."""
    ends: dict[str | None, Position | None] = {v.mote.mac: v.position for v in snapshot.motes if v.mote.mac}
    ends[None] = next((mark.position for mark in snapshot.site.marks_of(MarkKind.MANAGER)), None)
    qualities: dict[Link, int] = {}
    for view in snapshot.motes:
        for path in view.radio.paths if view.radio else ():
            if view.position and (end := ends.get(path.neighbour_mac or None)):
                first, second = sorted((projection.xy_px(view.position), projection.xy_px(end)))
                qualities[first, second] = min(path.quality_percent, qualities.get((first, second), 100))
    return qualities


def draw_links(symbols: Symbols, qualities: Mapping[Link, int]) -> None:
    """The poorest are drawn last, on top."""
    in_use = None
    for ((x0, y0), (x1, y1)), quality in sorted(qualities.items(), key=lambda item: -item[1]):
        style = next((s for s in LINK_STYLES if quality >= s.least_quality_percent), LINK_STYLES[-1])
        if style is not in_use:
            in_use = style
            symbols.style(style.colour, None, style.width_px, style.dashes)
        arc = QPainterPath()
        arc.moveTo(x0, y0)
        arc.quadTo((x0 + x1) / 2 + _BOW * (y1 - y0), (y0 + y1) / 2 - _BOW * (x1 - x0), x1, y1)
        symbols.painter.drawPath(arc)
