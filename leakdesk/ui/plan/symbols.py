"""The plan's symbols and labels, in pixels, so that they keep their size at any zoom.

Motes and labels are stamped from a cache. Each call into Qt may wait its turn behind the analysis thread, and
drawing a hundred motes line by line would stall the window.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetrics, QPainter, QPen, QPixmap, QPolygonF, QTransform

from leakdesk.monitor.ingest.mote_states import MoteState, MoteView
from leakdesk.ui import theme

MOTE_RADIUS_PX = 8
_EDGE_PX = 1
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
_GLYPHS = {
    MoteState.WAITING: "?",
    MoteState.WARMING: "W",
    MoteState.ASLEEP: "z",
    MoteState.WAKING: "W",
    MoteState.STALE: "?",
    MoteState.FAULT: "!",
    MoteState.LOST: "\N{MULTIPLICATION SIGN}",
    MoteState.OVER_RANGE: "+",
}


class _Look(NamedTuple):
    """All else that a stamp depends on."""

    font: str
    pixel_ratio: float
    theme_shown: theme.Theme


class Symbols:
    def __init__(self, painter: QPainter) -> None:
        self._painter = painter
        self._taken: list[QRectF] = []
        self._look = _Look(painter.font().toString(), painter.device().devicePixelRatioF(), theme.current())

    def style(
        self,
        pen: theme.Colour | None,
        fill: theme.Colour | QColor | QBrush | None = None,
        width_px: float = 1,
        dashes: Qt.PenStyle = Qt.PenStyle.SolidLine,
    ) -> None:
        self._painter.setPen(QPen(pen.q(), width_px, dashes) if pen else QPen(Qt.PenStyle.NoPen))
        self._painter.setBrush(
            QBrush(fill.q() if isinstance(fill, theme.Colour) else fill) if fill else QBrush()
        )

    def text(
        self,
        text: str,
        at: QPointF,
        colour: theme.Colour,
        ground: theme.Colour | None = None,
        from_left: bool = False,
    ) -> None:
        stamp = self._label(text, colour, ground)
        size = stamp.deviceIndependentSize()
        self._stamp(
            stamp,
            QRectF(
                at.x() - size.width() / 2 * (not from_left),
                at.y() - size.height() / 2,
                size.width(),
                size.height(),
            ),
        )

    def name(self, text: str, of: QPointF, colour: theme.Colour) -> None:
        """On whichever side of a symbol it covers least of what has been drawn."""
        box = QRectF(QPointF(), self._label(text, colour, None).deviceIndependentSize())
        across, down = box.width() / 2 + 8, box.height() / 2 + 8
        sides = [of + QPointF(x * across, y * down) for x, y in _SIDES]

        def covered(centre: QPointF) -> float:
            box.moveCenter(centre)
            return sum((both := box & other).width() * both.height() for other in self._taken)

        self.text(text, min(sides, key=covered), colour)

    def _label(self, text: str, colour: theme.Colour, ground: theme.Colour | None) -> QPixmap:
        return _label_stamp(text, colour, ground, self._look)

    def _stamp(self, stamp: QPixmap, box: QRectF) -> None:
        self._taken.append(box)
        self._painter.drawPixmap(round(box.x()), round(box.y()), stamp)

    def polygon(self, at: QPointF, sides: int, radius_px: float) -> None:
        """Standing on a flat side."""
        angles = ((index + 0.5) * math.tau / sides for index in range(sides))
        self._painter.drawPolygon(
            QPolygonF([at + QPointF(math.sin(a), math.cos(a)) * radius_px for a in angles])
        )

    def mote(self, view: MoteView, at: QPointF, selected: bool, high: bool) -> None:
        """Round only while it is watching."""
        painter, radius = self._painter, MOTE_RADIUS_PX
        colour = theme.ALARM if high else theme.state_colour(view)
        if selected:
            self.style(theme.SELECTED, theme.SELECTED.q(50), 3)
            painter.drawEllipse(at, radius + 6, radius + 6)
        glyph = "\N{EN DASH}" if view.downtime else _GLYPHS.get(view.state, "")
        side_px = 2 * (radius + _EDGE_PX)
        box = QRectF(at.x() - side_px / 2, at.y() - side_px / 2, side_px, side_px)
        self._stamp(_mote_stamp(glyph, colour, view.watching, high, self._look), box)

    def source(self, at: QPointF, size: float = 1) -> None:
        self.style(theme.PAPER, theme.RELEASE, 1.5)
        self.polygon(at, 3, 12 * size)

    def cross(self, at: QPointF, colour: theme.Colour, size: float = 1) -> None:
        for pen, width_px in ((theme.PAPER, 6), (colour, 3)):
            self.style(pen, None, width_px * size)
            self._painter.drawEllipse(at, 12 * size, 12 * size)
            for arm in (QPointF(19, 0), QPointF(0, 19)):
                self._painter.drawLine(at - arm * size, at + arm * size)

    def ring(self, at: QPointF, radius_px: float, colour: theme.Colour) -> None:
        for pen, width_px, dashes in (
            (theme.PAPER, 4, Qt.PenStyle.SolidLine),
            (colour, 2, Qt.PenStyle.DashLine),
        ):
            self.style(pen, None, width_px, dashes)
            self._painter.drawEllipse(at, radius_px, radius_px)

    def arrow(self, at: QPointF, towards_deg: float, colour: theme.Colour) -> None:
        outline = ((0, -19), (9, -4), (3, -4), (3, 17), (-3, 17), (-3, -4), (-9, -4))
        turn = QTransform().translate(at.x(), at.y()).rotate(towards_deg)
        self.style(theme.PAPER, colour)
        self._painter.drawPolygon(turn.map(QPolygonF([QPointF(*xy) for xy in outline])))


def _font_of(look: _Look) -> QFont:
    font = QFont()
    font.fromString(look.font)
    return font


@contextmanager
def _drawing_on(stamp: QPixmap, look: _Look) -> Iterator[QPainter]:
    stamp.setDevicePixelRatio(look.pixel_ratio)
    stamp.fill(Qt.GlobalColor.transparent)
    with QPainter(stamp) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(_font_of(look))
        yield painter


@lru_cache(maxsize=4000)
def _label_stamp(text: str, colour: theme.Colour, ground: theme.Colour | None, look: _Look) -> QPixmap:
    metrics = QFontMetrics(_font_of(look))
    text = metrics.elidedText(" ".join(text.split()), Qt.TextElideMode.ElideRight, 16 * metrics.height())
    box = QRect(0, 0, metrics.horizontalAdvance(text) + 6, metrics.height())
    with _drawing_on(stamp := QPixmap(box.size() * look.pixel_ratio), look) as painter:
        Symbols(painter).style(None, ground or theme.PAPER.q(200))
        painter.drawRoundedRect(box, 3, 3)
        painter.setPen(colour.q())
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return stamp


@lru_cache(maxsize=200)
def _mote_stamp(glyph: str, colour: theme.Colour, watching: bool, high: bool, look: _Look) -> QPixmap:
    box = QRect(_EDGE_PX, _EDGE_PX, 2 * MOTE_RADIUS_PX, 2 * MOTE_RADIUS_PX)
    size = box.size() + QSize(2 * _EDGE_PX, 2 * _EDGE_PX)
    with _drawing_on(stamp := QPixmap(size * look.pixel_ratio), look) as painter:
        if watching:
            Symbols(painter).style(theme.PAPER, colour if high else theme.MUTED, 1.5)
            painter.drawEllipse(box)
        else:
            Symbols(painter).style(colour, theme.PAPER if colour == theme.MUTED else theme.WARNING, 1.5)
            painter.drawRect(box)
        painter.setPen((theme.PAPER if watching else colour if colour == theme.MUTED else theme.BLACK).q())
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, glyph)
    return stamp
