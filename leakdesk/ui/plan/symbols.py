"""The plan's symbols and labels, in pixels, so that they keep their size at any zoom.

Motes and labels are stamped from a cache. Each call into Qt may wait its turn behind the analysis thread, and
drawing a hundred motes line by line would stall the window.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetrics, QPainter, QPen, QPixmap, QPolygonF, QTransform

from leakdesk.ui import theme

SELECTION_RING_PX = 5  # beyond the mote's symbol
_DIAMOND_GROWTH = 1.35  # so that it looks as large as a square


class Shape(Enum):
    CIRCLE = auto()
    DIAMOND = auto()
    SQUARE = auto()


class MoteSymbol(NamedTuple):
    shape: Shape
    radius_px: int
    fill: theme.Colour
    edge: theme.Colour
    ink: theme.Colour
    glyph: str = ""

    @property
    def reach_px(self) -> int:
        """The distance from its middle to the outside of its edge."""
        return 1 + round(self.radius_px * (_DIAMOND_GROWTH if self.shape is Shape.DIAMOND else 1))


class Stamp(NamedTuple):
    pixmap: QPixmap
    width_px: int
    height_px: int


class _Look(NamedTuple):
    """All else that a stamp depends on."""

    font: str
    pixel_ratio: float
    theme_shown: theme.Theme


class Symbols:
    def __init__(self, painter: QPainter) -> None:
        self.painter = painter
        self._look = _Look(painter.font().toString(), painter.device().devicePixelRatioF(), theme.current())

    def style(
        self,
        pen: theme.Colour | None,
        fill: theme.Colour | QColor | QBrush | None = None,
        width_px: float = 1,
        dashes: Qt.PenStyle = Qt.PenStyle.SolidLine,
    ) -> None:
        self.painter.setPen(QPen(pen.q(), width_px, dashes) if pen else QPen(Qt.PenStyle.NoPen))
        self.painter.setBrush(
            QBrush(fill.q() if isinstance(fill, theme.Colour) else fill) if fill else QBrush()
        )

    @contextmanager
    def faded(self, opacity: float) -> Iterator[None]:
        self.painter.setOpacity(opacity)
        yield
        self.painter.setOpacity(1)

    def text(self, text: str, colour: theme.Colour, ground: theme.Colour | None = None) -> Stamp:
        return _text_stamp(text, colour, ground, self._look)

    def mote(self, symbol: MoteSymbol, x: float, y: float) -> None:
        stamp = _mote_stamp(symbol, self._look)
        self.painter.drawPixmap(round(x) - stamp.width_px // 2, round(y) - stamp.width_px // 2, stamp.pixmap)

    def polygon(self, at: QPointF, sides: int, radius_px: float) -> None:
        """Standing on a flat side."""
        angles = ((index + 0.5) * math.tau / sides for index in range(sides))
        self.painter.drawPolygon(
            QPolygonF([at + QPointF(math.sin(a), math.cos(a)) * radius_px for a in angles])
        )

    def release(self, at: QPointF, radius_px: float) -> None:
        self.style(theme.PAPER, theme.RELEASE, 1.5)
        self.polygon(at, 3, radius_px)

    def cross(self, at: QPointF, colour: theme.Colour, radius_px: float) -> None:
        for pen, width_px in ((theme.PAPER, radius_px / 3), (colour, radius_px / 6)):
            self.style(pen, None, width_px)
            self.painter.drawEllipse(at, 0.6 * radius_px, 0.6 * radius_px)
            for arm in (QPointF(0.85 * radius_px, 0), QPointF(0, 0.85 * radius_px)):
                self.painter.drawLine(at - arm, at + arm)

    def ring(self, at: QPointF, radius_px: float, colour: theme.Colour) -> None:
        for pen, width_px, dashes in (
            (theme.PAPER, 3.5, Qt.PenStyle.SolidLine),
            (colour, 2, Qt.PenStyle.DashLine),
        ):
            self.style(pen, None, width_px, dashes)
            self.painter.drawEllipse(at, radius_px, radius_px)

    def hatching(self) -> None:
        """Sets the style of ground that no trusted mote watches."""
        self.style(None, QBrush(theme.WARNING_INK.q(150), Qt.BrushStyle.BDiagPattern))

    def arrow(self, at: QPointF, towards_deg: float, colour: theme.Colour) -> None:
        outline = ((0, -17), (8, -4), (3, -4), (3, 15), (-3, 15), (-3, -4), (-8, -4))
        turn = QTransform().translate(at.x(), at.y()).rotate(towards_deg)
        self.style(theme.PAPER, colour)
        self.painter.drawPolygon(turn.map(QPolygonF([QPointF(*xy) for xy in outline])))


def _font_of(look: _Look) -> QFont:
    font = QFont()
    font.fromString(look.font)
    return font


@contextmanager
def _drawing_on(pixmap: QPixmap, look: _Look) -> Iterator[QPainter]:
    pixmap.setDevicePixelRatio(look.pixel_ratio)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(_font_of(look))
        yield painter


@lru_cache(maxsize=4000)
def _text_stamp(text: str, colour: theme.Colour, ground: theme.Colour | None, look: _Look) -> Stamp:
    metrics = QFontMetrics(_font_of(look))
    text = metrics.elidedText(" ".join(text.split()), Qt.TextElideMode.ElideRight, 16 * metrics.height())
    box = QRect(0, 0, metrics.horizontalAdvance(text) + 6, metrics.height())
    with _drawing_on(pixmap := QPixmap(box.size() * look.pixel_ratio), look) as painter:
        Symbols(painter).style(None, ground or theme.PAPER.q(200))
        painter.drawRoundedRect(box, 3, 3)
        painter.setPen(colour.q())
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return Stamp(pixmap, box.width(), box.height())


@lru_cache(maxsize=400)
def _mote_stamp(symbol: MoteSymbol, look: _Look) -> Stamp:
    side_px = 2 * symbol.reach_px
    box = QRectF(1, 1, side_px - 2, side_px - 2)
    with _drawing_on(pixmap := QPixmap(QSize(side_px, side_px) * look.pixel_ratio), look) as painter:
        Symbols(painter).style(symbol.edge, symbol.fill, 1.5 if symbol.glyph else 1)
        if symbol.shape is Shape.CIRCLE:
            painter.drawEllipse(box)
        elif symbol.shape is Shape.SQUARE:
            painter.drawRect(box)
        else:
            corners = (QPointF(*xy) * box.width() / 2 for xy in ((0, -1), (1, 0), (0, 1), (-1, 0)))
            painter.drawPolygon(QPolygonF([box.center() + corner for corner in corners]))
        font = painter.font()
        font.setPixelSize(round(1.5 * symbol.radius_px))
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(symbol.ink.q())
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, symbol.glyph)
    return Stamp(pixmap, side_px, side_px)
