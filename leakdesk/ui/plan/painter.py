"""Draws a scene, layer by layer."""

from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QLinearGradient, QPainter, QPolygonF

from leakdesk.analysis.heat_map import spacing_m
from leakdesk.analysis.method import Method
from leakdesk.model.geometry import Position
from leakdesk.model.plan import Plan
from leakdesk.model.site import Mark, MarkKind
from leakdesk.monitor.commissioning import readiness
from leakdesk.monitor.ingest.manager_states import LinkState
from leakdesk.monitor.ingest.mote_facts import reading
from leakdesk.monitor.ingest.mote_states import MoteView
from leakdesk.ui import theme
from leakdesk.ui.plan.heat import Overlay, chance_overlay, heat_overlay
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.plan.symbols import MOTE_RADIUS_PX, Symbols

_NAMES_FROM_PX, _READINGS_FROM_PX = 36, 60  # of space between motes
_SCALE_BAR_PX = 110
_DIMMED = 0.45  # a white drawing would dazzle in the dark
_SIDES = {MarkKind.EQUIPMENT: 4, MarkKind.RELEASE_POINT: 3, MarkKind.MANAGER: 6}
# The least quality in per cent, and how such a link is drawn.
_LINK_STYLES = (
    (80, theme.TRACE, 1.2, Qt.PenStyle.SolidLine),
    (51, theme.WARNING_INK, 2.0, Qt.PenStyle.DashLine),
    (0, theme.ALARM, 2.5, Qt.PenStyle.DotLine),
)


class PlanPainter:
    def __init__(
        self, painter: QPainter, frame: QRectF, to_px: Callable[[Position], QPointF], scene: Scene
    ) -> None:
        self._painter = painter
        self._symbols = Symbols(painter)
        self._frame = frame
        self._to_px = to_px
        self._scene = scene
        self._px_per_m = to_px(Position(1, 0)).x() - to_px(Position(0, 0)).x()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)

    def draw(self, picture_levels: Sequence[QImage]) -> None:
        scene, snapshot = self._scene, self._scene.snapshot
        if self._px_per_m <= 0:
            return  # not laid out yet
        if picture_levels and snapshot.site.plan:
            self._picture(snapshot.site.plan, picture_levels)
        overlay = scene.overlay or (
            None if scene.shows_baselines else heat_overlay(snapshot.motes, snapshot.settings)
        )
        posterior = chance_overlay(scene.alarm.posterior) if scene.alarm and scene.alarm.posterior else None
        for shown in filter(None, (overlay, posterior)):
            self._overlay(shown)
        placed = [(view, self._to_px(view.position)) for view in snapshot.motes if view.position]
        spacing_px = spacing_m(np.array([(at.x(), at.y()) for _, at in placed])) if len(placed) > 1 else 80.0
        if not scene.overlay and (snapshot.link is not LinkState.OFF or any(v.watching for v, _ in placed)):
            # Ground that nobody is watching must not look like clean air.
            self._symbols.style(None, QBrush(theme.WARNING_INK.q(150), Qt.BrushStyle.BDiagPattern))
            for at in (at for view, at in placed if not (view.trusted or view.is_resting)):
                self._painter.drawEllipse(at, spacing_px / 2, spacing_px / 2)
        if scene.shows_links:
            self._links(placed)
        if scene.estimate and scene.alarm and scene.alarm.radius_m:  # under the labels
            radius_px = scene.alarm.radius_m * self._px_per_m
            self._symbols.ring(self._to_px(scene.estimate), radius_px, scene.estimate_colour or theme.ALARM)
        for mark in snapshot.site.marks:
            self._mark(mark)
        for view, at in placed:
            self._mote(view, at, spacing_px)
        for mark in (mark for mark in snapshot.site.marks if mark.kind is not MarkKind.ZONE):
            self._symbols.name(mark.name, self._to_px(mark.position), theme.MUTED)
        self._picked()
        self._pointers()
        self._scale_bar()
        if scene.cursor:
            self._symbols.cross(self._to_px(scene.cursor), theme.SELECTED, 0.7)
        self._wind()
        for at_line, shown in enumerate(filter(None, (overlay, posterior))):
            self._legend(shown, at_line)
        if scene.caption:
            self._caption()

    def _picture(self, plan: Plan, levels: Sequence[QImage]) -> None:
        painter = self._painter
        target = QRectF(0, 0, plan.width_m * self._px_per_m, plan.height_m * self._px_per_m)
        needed_px = target.width() * painter.device().devicePixelRatioF()
        painter.save()
        painter.translate(self._to_px(plan.top_left))
        painter.rotate(-plan.turn_deg)
        painter.setOpacity(_DIMMED if theme.current() is theme.Theme.DARK else 1.0)
        painter.drawImage(target, next((level for level in levels if level.width() >= needed_px), levels[-1]))
        self._symbols.style(theme.LINE)
        painter.drawRect(target)
        painter.restore()

    def _overlay(self, overlay: Overlay) -> None:
        painter = self._painter
        painter.save()
        painter.translate(self._to_px(Position(0, 0)))
        painter.scale(self._px_per_m, -self._px_per_m)
        painter.drawImage(overlay.extent_m, overlay.image)
        painter.restore()

    def _links(self, placed: list[tuple[MoteView, QPointF]]) -> None:
        ends = {view.mote.mac: at for view, at in placed if view.mote.mac}
        managers = [
            self._to_px(mark.position) for mark in self._scene.snapshot.site.marks_of(MarkKind.MANAGER)
        ]
        for view, at in placed:
            for path in view.radio.paths if view.radio else ():
                end = ends.get(path.neighbour_mac) if path.neighbour_mac else next(iter(managers), None)
                if end is not None:
                    _, colour, width_px, dashes = next(
                        s for s in _LINK_STYLES if path.quality_percent >= s[0]
                    )
                    self._symbols.style(colour, None, width_px, dashes)
                    self._painter.drawLine(at, end)

    def _mark(self, mark: Mark) -> None:
        if mark.kind is MarkKind.ZONE:
            outline = QPolygonF([self._to_px(point) for point in mark.points])
            self._symbols.style(theme.MUTED, theme.MUTED.q(18), 1.5, Qt.PenStyle.DashLine)
            self._painter.drawPolygon(outline)
            self._symbols.text(
                mark.name, min(outline.toList(), key=QPointF.y) + QPointF(0, -9), theme.MUTED, from_left=True
            )
            return
        at = self._to_px(mark.position)
        self._symbols.style(theme.MUTED, theme.PAPER, 1.5)
        self._symbols.polygon(at, _SIDES[mark.kind], 7)

    def _mote(self, view: MoteView, at: QPointF, spacing_px: float) -> None:
        snapshot, symbols = self._scene.snapshot, self._symbols
        selected = view.mote.id == self._scene.selected_id
        value = reading(view, snapshot)
        high = view.watching and value.is_bad and not self._scene.shows_baselines
        symbols.mote(view, at, selected, high)
        offset = QPointF(0, MOTE_RADIUS_PX + 10 * self._scene.text_scale)
        spacing_px /= self._scene.text_scale
        if selected or spacing_px >= _NAMES_FROM_PX:
            symbols.text(view.mote.short_label, at - offset, theme.INK)
        concerns = (
            readiness.concerns(view, snapshot) if self._scene.shows_concerns and not view.downtime else []
        )
        if self._scene.shows_baselines:
            if (selected or spacing_px >= _NAMES_FROM_PX) and view.zero_ppm is not None:
                symbols.text(f"{float(f'{view.zero_ppm:.2g}'):zg}", at + offset, theme.INK)
        elif concerns and not high:
            symbols.text(f"! {', '.join(concerns)}", at + offset, theme.BLACK, theme.WARNING)
        elif selected or high or spacing_px >= _READINGS_FROM_PX:
            text = value.text if view.trusted or high else view.state_text
            if high and not selected and spacing_px < _READINGS_FROM_PX:
                text = text.rpartition(" ")[0]  # no room for the unit
            symbols.text(text, at + offset, theme.ALARM if high else theme.state_colour(view))

    def _picked(self) -> None:
        points = [self._to_px(point) for point in self._scene.picked]
        self._symbols.style(theme.SELECTED, None, 2)
        self._painter.drawPolyline(QPolygonF(points))
        for at in points:
            self._symbols.cross(at, theme.SELECTED, 0.5)

    def _pointers(self) -> None:
        """Named in a key, since labels would hide the very readings that matter."""
        scene, symbols = self._scene, self._symbols
        key = self._frame.bottomLeft() + QPointF(18, -30 - 14 * scene.text_scale)
        if scene.source:
            symbols.source(self._to_px(scene.source))
            symbols.source(key, 0.7)
            symbols.text(scene.source_text, key + QPointF(12, 0), theme.RELEASE, from_left=True)
            key -= QPointF(0, 21 * scene.text_scale)
        if scene.estimate:
            colour = scene.estimate_colour or theme.ALARM
            radius_m = scene.alarm and scene.alarm.radius_m
            symbols.cross(self._to_px(scene.estimate), colour, 0.55 if radius_m else 1)
            symbols.cross(key, colour, 0.5)
            symbols.text(
                scene.estimate_text + " (ring: 90 %)" * bool(radius_m),
                key + QPointF(12, 0),
                colour,
                from_left=True,
            )

    def _scale_bar(self) -> None:
        site = self._scene.snapshot.site
        length_m = site.length_unit.round_length_m(_SCALE_BAR_PX / self._px_per_m)
        left, tick = self._frame.bottomLeft() + QPointF(10, -9), QPointF(0, 5)
        right = left + QPointF(length_m * self._px_per_m, 0)
        self._symbols.style(theme.INK, None, 2)
        self._painter.drawPolyline(QPolygonF([left - tick, left, right, right - tick]))
        text = f"{site.length_unit.from_m(length_m):g} {site.length_unit}"
        guessed = site.plan and not site.plan.to_scale
        self._symbols.text(
            f"{text}, scale not set" if guessed else text, left - QPointF(-3, 14), theme.INK, from_left=True
        )
        north = self._frame.topRight() + QPointF(-16, 30)
        self._symbols.style(theme.PAPER, theme.INK)
        self._painter.drawPolygon(
            QPolygonF([north + QPointF(*xy) for xy in ((0, -8), (6, 12), (0, 8), (-6, 12))])
        )
        self._symbols.text("N", north - QPointF(0, 17), theme.INK)

    def _wind(self) -> None:
        snapshot, at = (
            self._scene.snapshot,
            self._frame.topRight() + QPointF(-30 * self._scene.text_scale, 76),
        )
        if wind := snapshot.wind:
            self._symbols.arrow(at, wind.from_deg + 180, theme.SELECTED)
            self._symbols.text(f"{wind.speed_m_s:.1f} m/s", at + QPointF(-4, 30), theme.SELECTED)
        elif snapshot.link is not LinkState.OFF and Method.live(snapshot.settings).localizer_type.uses_wind:
            self._symbols.text("no wind", at - QPointF(4, 14), theme.MUTED)

    def _legend(self, overlay: Overlay, at_line: int) -> None:
        width_px = self._painter.fontMetrics().horizontalAdvance(overlay.legend) + 6
        rise_px = at_line * (self._painter.fontMetrics().height() + 20)
        bar = QRectF(self._frame.right() - width_px - 8, self._frame.bottom() - 16 - rise_px, width_px, 9)
        if bar.left() < self._frame.left() + _SCALE_BAR_PX + 20:
            bar.moveTopLeft(self._frame.topLeft() + QPointF(8, 72 + rise_px))
        gradient = QLinearGradient(bar.topLeft(), bar.topRight())
        for index, rgba in enumerate(overlay.colours):
            gradient.setColorAt(index / (len(overlay.colours) - 1), QColor(*rgba))
        self._symbols.style(theme.LINE, QBrush(gradient))
        self._painter.drawRect(bar)
        self._symbols.text(overlay.legend, bar.center() - QPointF(0, 15), theme.MUTED)

    def _caption(self) -> None:
        flags, text = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap, self._scene.caption
        box = self._painter.boundingRect(self._frame.adjusted(20, 10, -40, 0), flags, text)
        self._symbols.style(None, theme.INK.q(215))
        self._painter.drawRoundedRect(box.adjusted(-8, -4, 8, 4), 4, 4)
        self._symbols.style(theme.PAPER)
        self._painter.drawText(box.adjusted(-1, 0, 1, 0), flags, text)
