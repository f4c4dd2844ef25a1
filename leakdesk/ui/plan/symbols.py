"""The plan's symbols and labels, in pixels, so that they keep their size at any zoom."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen, QPolygonF, QTransform

from leakdesk.monitor.motes import MoteState, MoteView
from leakdesk.ui import theme

MOTE_RADIUS_PX = 8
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


class Symbols:
    def __init__(self, painter: QPainter) -> None:
        self._painter = painter
        self._taken: list[QRectF] = []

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
        text, box = self._fitted(text)
        box.moveCenter(at + QPointF(box.width() / 2 * from_left, 0))
        self._taken.append(box)
        self.style(None, ground or theme.PAPER.q(200))
        self._painter.drawRoundedRect(box, 3, 3)
        self.style(colour)
        self._painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def name(self, text: str, of: QPointF, colour: theme.Colour) -> None:
        """On whichever side of a symbol it covers least of what has been drawn."""
        box = self._fitted(text)[1]
        across, down = box.width() / 2 + 8, box.height() / 2 + 8
        sides = [of + QPointF(x * across, y * down) for x, y in _SIDES]

        def covered(centre: QPointF) -> float:
            box.moveCenter(centre)
            return sum((both := box & other).width() * both.height() for other in self._taken)

        self.text(text, min(sides, key=covered), colour)

    def _fitted(self, text: str) -> tuple[str, QRectF]:
        metrics = self._painter.fontMetrics()
        text = metrics.elidedText(" ".join(text.split()), Qt.TextElideMode.ElideRight, 16 * metrics.height())
        return text, QRectF(0, 0, metrics.horizontalAdvance(text) + 6, metrics.height())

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
        box = QRectF(at.x() - radius, at.y() - radius, 2 * radius, 2 * radius)
        self._taken.append(box)
        if view.watching:
            self.style(theme.PAPER, colour if high else theme.MUTED, 1.5)
            painter.drawEllipse(box)
        else:
            self.style(colour, theme.PAPER if colour == theme.MUTED else theme.WARNING, 1.5)
            painter.drawRect(box)
        self.style(theme.PAPER if view.watching else colour if colour == theme.MUTED else theme.BLACK)
        glyph = "\N{EN DASH}" if view.downtime else _GLYPHS.get(view.state, "")
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, glyph)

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
