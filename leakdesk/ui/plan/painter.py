"""Draws a scene. Symbols keep their size on screen at any zoom."""

import math
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QLinearGradient, QPainter, QPen, QPolygonF

from leakdesk.analysis.heat import spacing_m
from leakdesk.model.site import Position
from leakdesk.monitor.motes import MoteState, MoteView
from leakdesk.ui import theme
from leakdesk.ui.mote_table import reading_text
from leakdesk.ui.plan.heat import HEAT_RGBA, Overlay, heat_overlay, heat_range_ppm
from leakdesk.ui.plan.scene import Scene

MOTE_RADIUS_PX = 8
_LABELS_FROM_PX = 58  # of space between motes
_GLYPHS = {
    MoteState.WAITING: "?",
    MoteState.WARMING: "W",
    MoteState.STALE: "?",
    MoteState.FAULT: "!",
    MoteState.LOST: "\N{MULTIPLICATION SIGN}",
    MoteState.OVER_RANGE: "+",
}


class PlanPainter:
    def __init__(self, painter: QPainter, frame: QRectF, to_px: Callable[[Position], QPointF]) -> None:
        self._painter = painter
        self._frame = frame
        self._to_px = to_px
        self._px_per_m = to_px(Position(1, 0)).x() - to_px(Position(0, 0)).x()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)

    def draw(self, scene: Scene, picture: QImage | None) -> None:
        snapshot = scene.snapshot
        if picture and (plan := snapshot.site.plan):
            corner = self._to_px(Position(plan.west_m, plan.south_m + plan.height_m))
            size = (plan.width_m * self._px_per_m, plan.height_m * self._px_per_m)
            self._painter.drawImage(QRectF(corner.x(), corner.y(), *size), picture)
        if heat := heat_overlay(snapshot.motes, snapshot.settings):
            self._overlay(heat)
        placed = [(view, view.position) for view in snapshot.motes if view.position]
        spacing_px = spacing_m(np.array([(p.x_m, p.y_m) for _, p in placed]).reshape(-1, 2)) * self._px_per_m
        if any(view.ppm is not None for view, _ in placed):
            self._hatch([self._to_px(p) for view, p in placed if view.ppm is None], spacing_px / 2)
        for item in snapshot.site.equipment:
            self._equipment(item.name, self._to_px(item.position))
        for view, position in placed:
            selected = view.mote.id == scene.selected_id
            high = (view.ppm or 0) >= snapshot.settings.threshold_ppm
            self._mote(view, self._to_px(position), selected, high, spacing_px >= _LABELS_FROM_PX)
        # Their labels go on the sides that face away from each other.
        down = -1 if scene.source and scene.estimate and scene.source.y_m > scene.estimate.y_m else 1
        if scene.source:
            self._source(self._to_px(scene.source), scene.source_text, down)
        if scene.estimate:
            colour = theme.ALARM if scene.estimate_is_current else theme.MUTED
            self._estimate(self._to_px(scene.estimate), scene.estimate_text, colour, -down)
        if heat:
            self._legend(*heat_range_ppm(snapshot.settings))
        if scene.caption:
            self._caption(scene.caption)

    def _overlay(self, overlay: Overlay) -> None:
        painter = self._painter
        painter.save()
        painter.translate(self._to_px(Position(0, 0)))
        painter.scale(self._px_per_m, -self._px_per_m)
        painter.drawImage(overlay.extent_m, overlay.image)
        painter.restore()

    def _hatch(self, centres: list[QPointF], radius_px: float) -> None:
        """Ground that nobody is watching must not look like clean air."""
        self._style(None, QBrush(theme.tint(theme.WARNING_INK, 150), Qt.BrushStyle.BDiagPattern))
        for centre in centres:
            self._painter.drawEllipse(centre, radius_px, radius_px)

    def _equipment(self, name: str, at: QPointF) -> None:
        self._style(theme.MUTED, theme.PAPER)
        self._painter.drawRect(QRectF(at.x() - 4, at.y() - 4, 8, 8))
        self._text(name, at + QPointF(0, 15), theme.MUTED)

    def _mote(self, view: MoteView, at: QPointF, selected: bool, high: bool, labelled: bool) -> None:
        painter, radius = self._painter, MOTE_RADIUS_PX
        colour = theme.ALARM if high else theme.STATE_COLOURS[view.state]
        if selected:
            self._style(theme.SELECTED, theme.tint(theme.SELECTED, 50), 3)
            painter.drawEllipse(at, radius + 6, radius + 6)
        box = QRectF(at.x() - radius, at.y() - radius, 2 * radius, 2 * radius)
        if view.ppm is None:
            self._style(colour, theme.PAPER if view.state is MoteState.WAITING else theme.WARNING, 1.5)
            painter.drawRect(box)
        else:
            self._style(theme.PAPER, colour if high else theme.MUTED, 1.5)
            painter.drawEllipse(box)
        self._style(colour if view.ppm is None else theme.PAPER, None)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, _GLYPHS.get(view.state, ""))
        if labelled or selected:
            self._text(view.mote.short_label, at - QPointF(0, radius + 10), theme.INK)
        if labelled or selected or high:
            self._text(reading_text(view), at + QPointF(0, radius + 10), colour)

    def _source(self, at: QPointF, text: str, down: int) -> None:
        self._style(theme.PAPER, theme.RELEASE, 1.5)
        corners = (QPointF(math.sin(i * math.tau / 3), -math.cos(i * math.tau / 3)) for i in range(3))
        self._painter.drawPolygon(QPolygonF([at + corner * 12 for corner in corners]))
        self._text(text, at + QPointF(0, 19 * down - 2), theme.PAPER, QColor(theme.RELEASE))

    def _estimate(self, at: QPointF, text: str, colour: str, down: int) -> None:
        for pen, width in ((theme.PAPER, 6), (colour, 3)):
            self._style(pen, None, width)
            self._painter.drawEllipse(at, 13, 13)
            for arm in (QPointF(20, 0), QPointF(0, 20)):
                self._painter.drawLine(at - arm, at + arm)
        self._text(text, at + QPointF(0, 32 * down), theme.PAPER, QColor(colour))

    def _legend(self, low_ppm: float, high_ppm: float) -> None:
        bar = QRectF(self._frame.right() - 190, self._frame.bottom() - 16, 180, 9)
        gradient = QLinearGradient(bar.topLeft(), bar.topRight())
        for index, rgba in enumerate(HEAT_RGBA):
            gradient.setColorAt(index / (len(HEAT_RGBA) - 1), QColor(*rgba))
        self._style(theme.LINE, QBrush(gradient))
        self._painter.drawRect(bar)
        self._text(
            f"{low_ppm:g} to {high_ppm:g} ppm over baseline", bar.center() - QPointF(8, 15), theme.MUTED
        )

    def _caption(self, text: str) -> None:
        flags = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
        box = self._painter.boundingRect(self._frame.adjusted(20, 10, -20, 0), flags, text)
        self._style(None, theme.tint(theme.INK, 215))
        self._painter.drawRoundedRect(box.adjusted(-8, -4, 8, 4), 4, 4)
        self._style(theme.PAPER, None)
        self._painter.drawText(box.adjusted(-1, 0, 1, 0), flags, text)

    def _text(self, text: str, centre: QPointF, colour: str, ground: QColor | None = None) -> None:
        metrics = self._painter.fontMetrics()
        text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, 220)
        box = QRectF(0, 0, metrics.horizontalAdvance(text) + 6, metrics.height())
        box.moveCenter(centre)
        self._style(None, ground or theme.tint(theme.PAPER, 190))
        self._painter.drawRoundedRect(box, 3, 3)
        self._style(colour, None)
        self._painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _style(self, pen: str | None, fill: str | QColor | QBrush | None, width_px: float = 1) -> None:
        self._painter.setPen(QPen(QColor(pen), width_px) if pen else QPen(Qt.PenStyle.NoPen))
        self._painter.setBrush(QBrush(QColor(fill) if isinstance(fill, str) else fill) if fill else QBrush())
