"""The drawing and the grid. They seldom change, so they are drawn once and kept."""

import math
from collections.abc import Iterator, Mapping, Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize
from PySide6.QtGui import QImage, QPainter, QPixmap

from leakdesk.model.plan import Plan
from leakdesk.model.site import Site
from leakdesk.model.units import LengthUnit
from leakdesk.ui import theme
from leakdesk.ui.plan.layers import Layer
from leakdesk.ui.plan.projection import Projection

_WIDEST_GRID_PX = 150


def grid_lines(
    projection: Projection, size: QSize, unit: LengthUnit
) -> tuple[dict[int, str], dict[int, str]]:
    """The pixel and the coordinate of each line of constant x, and of each line of constant y."""
    step_m = unit.round_length_m(_WIDEST_GRID_PX / projection.px_per_m)

    def lines(start_m: float, length_px: int, sign: int) -> Iterator[tuple[int, str]]:
        first = math.ceil(start_m / step_m)
        for index in range(first, math.floor((start_m + length_px / projection.px_per_m) / step_m) + 1):
            at_px = round((index * step_m - start_m) * projection.px_per_m)
            yield at_px, f"{round(unit.from_m(sign * index * step_m), 2):z.12g}"

    return dict(lines(projection.left_m, size.width(), 1)), dict(lines(-projection.top_m, size.height(), -1))


class Background:
    def __init__(self) -> None:
        self._levels: Sequence[QImage] = ()
        self._drawn_for: object = None
        self._pixmap = QPixmap()

    def set_picture(self, levels: Sequence[QImage]) -> None:
        self._levels, self._drawn_for = levels, None

    def pixmap(
        self, site: Site, projection: Projection, size: QSize, ratio: float, opacities: Mapping[Layer, float]
    ) -> QPixmap:
        drawing, grid = opacities[Layer.DRAWING], opacities[Layer.GRID]
        wanted = (site.plan, site.length_unit, projection, size, ratio, drawing, grid, theme.current())
        if wanted != self._drawn_for:
            self._drawn_for, self._pixmap = wanted, QPixmap(size * ratio)
            self._pixmap.setDevicePixelRatio(ratio)
            self._pixmap.fill(theme.PAPER.q())
            with QPainter(self._pixmap) as painter:
                if site.plan and self._levels and drawing:
                    self._draw_picture(painter, site.plan, projection, drawing)
                xs, ys = grid_lines(projection, size, site.length_unit)
                painter.setPen(theme.TRACE.q(round(40 * grid)))
                painter.drawLines(
                    [QLineF(x, 0, x, size.height()) for x in xs] + [QLineF(0, y, size.width(), y) for y in ys]
                )
        return self._pixmap

    def _draw_picture(self, painter: QPainter, plan: Plan, projection: Projection, opacity: float) -> None:
        target = QRectF(QPointF(), QPointF(plan.width_m, plan.height_m) * projection.px_per_m)
        needed_px = target.width() * painter.device().devicePixelRatioF()
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        painter.translate(projection.to_px(plan.top_left))
        painter.rotate(-plan.turn_deg)
        painter.setOpacity(opacity)
        painter.drawImage(
            target, next((one for one in self._levels if one.width() >= needed_px), self._levels[-1])
        )
        painter.setPen(theme.LINE.q())
        painter.drawRect(target)
        painter.restore()
