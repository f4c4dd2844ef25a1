"""Which part of the site the plan shows, and how metres turn into pixels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QTransform

from leakdesk.model.geometry import Position
from leakdesk.model.site import Site

_LIMIT_M = 9e6
_LEAST_PX_PER_M, _MOST_PX_PER_M = 1e-5, 1000.0
_LEAST_SPAN_M = 10.0  # shown around a single mote
_EMPTY_SITE = (-2 - 4j, 18 + 16j)


@dataclass(frozen=True)
class Projection:
    """North is up. `left_m` and `top_m` are the site's coordinates at pixel (0, 0)."""

    left_m: float = 0.0
    top_m: float = 0.0
    px_per_m: float = 1.0

    def xy_px(self, position: Position) -> tuple[float, float]:
        return (position.x_m - self.left_m) * self.px_per_m, (self.top_m - position.y_m) * self.px_per_m

    def to_px(self, position: Position) -> QPointF:
        return QPointF(*self.xy_px(position))

    @property
    def transform(self) -> QTransform:
        """The transform from metres to pixels."""
        return QTransform.fromScale(self.px_per_m, -self.px_per_m).translate(-self.left_m, -self.top_m)

    def to_position(self, px: QPointF) -> Position:
        """The place at that pixel, to the nearest centimetre."""
        x_m, y_m = self.left_m + px.x() / self.px_per_m, self.top_m - px.y() / self.px_per_m
        return Position(*(round(min(max(value_m, -_LIMIT_M), _LIMIT_M), 2) for value_m in (x_m, y_m)))

    def panned(self, by_px: QPointF) -> Projection:
        left_m, top_m = self.left_m - by_px.x() / self.px_per_m, self.top_m + by_px.y() / self.px_per_m
        return Projection(left_m, top_m, self.px_per_m)

    def zoomed(self, factor: float, about_px: QPointF) -> Projection:
        """The ground under `about_px` stays where it is."""
        corner = self.panned(-about_px)
        return Projection(corner.left_m, corner.top_m, _allowed(self.px_per_m * factor)).panned(about_px)


def fitted(site: Site, area: QRectF, label_room_px: float) -> Projection:
    """The largest view that has the drawing inside `area`, and room for labels around the motes and marks."""
    points = [complex(point) for point in site.points]
    corners = [complex(corner) for corner in site.plan.corners] if site.plan else []
    if not corners and len(set(points)) < 2:
        half_m = _LEAST_SPAN_M * (1 + 1j)
        corners = [points[0] - half_m, points[0] + half_m] if points else list(_EMPTY_SITE)
    px_per_m = _largest_scale(points + corners, area)
    for _ in range(4):  # the labels' room in metres depends on the scale, which depends on that room
        room_m = min(label_room_px, area.width() / 6, area.height() / 6) / px_per_m * (1 + 1j)
        shown = corners + [point + side * room_m for point in points for side in (-1, 1)]
        px_per_m = _largest_scale(shown, area)
    middle = sum(_bounds(shown)) / 2
    return Projection(middle.real, middle.imag, px_per_m).panned(area.center())


def _bounds(points: Sequence[complex]) -> tuple[complex, complex]:
    xs_m, ys_m = [point.real for point in points], [point.imag for point in points]
    return complex(min(xs_m), min(ys_m)), complex(max(xs_m), max(ys_m))


def _largest_scale(points: Sequence[complex], area: QRectF) -> float:
    south_west, north_east = _bounds(points)
    size_m = north_east - south_west
    m_per_px = max(size_m.real / max(area.width(), 1), size_m.imag / max(area.height(), 1))
    return _allowed(1 / m_per_px) if m_per_px else _MOST_PX_PER_M


def _allowed(px_per_m: float) -> float:
    return min(max(px_per_m, _LEAST_PX_PER_M), _MOST_PX_PER_M)
