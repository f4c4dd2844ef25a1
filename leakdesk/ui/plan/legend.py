"""What stands around the edge of the plan: the caption, notices, key, scale bar, north arrow and wind."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QColor, QLinearGradient, QPolygonF

from leakdesk.analysis.method import Method
from leakdesk.model.site import Site
from leakdesk.monitor.snapshot import LinkState, Snapshot
from leakdesk.ui import theme
from leakdesk.ui.plan.heat import Overlay
from leakdesk.ui.plan.label_layout import Box
from leakdesk.ui.plan.symbols import Symbols

_EDGE_PX = 4
_SCALE_BAR_PX = 90
_SIDE_LINES = 3.6  # the width of the column for north, wind and the buttons, in heights of a line of text
_ONE_ROW_FROM_LINES = 50  # a plan narrower than this leaves room for two rows of the key


class KeyEntry(NamedTuple):
    text: str
    draw_sample: Callable[[QPointF], object]  # around the point given
    sample_px: int = 16


def site_area(size: QSize, line_px: int) -> QRectF:
    """What the legend leaves free. It does not depend on what is shown, so the site never jumps."""
    key_rows = 1 if size.width() >= _ONE_ROW_FROM_LINES * line_px else 2
    top_px, bottom_px = 2 * line_px + _EDGE_PX, key_rows * (line_px + _EDGE_PX) + _EDGE_PX
    return QRectF(QPointF(), size).adjusted(_EDGE_PX, top_px, -_SIDE_LINES * line_px, -bottom_px)


class Legend:
    def __init__(self, symbols: Symbols, size: QSize) -> None:
        self._symbols, self._painter = symbols, symbols.painter
        self._width_px, self._height_px = size.width(), size.height()
        self._line_px = self._painter.fontMetrics().height()
        self._side_px = round(_SIDE_LINES * self._line_px)
        self._next_top_px = 2
        self.key_top_px = self._height_px
        self.boxes: list[Box] = []
        self.texts: list[str] = []

    def note(self, text: str, is_warning: bool = False) -> None:
        """Draws a note at the top left, under any note that is there already."""
        room = QRect(2 * _EDGE_PX, self._next_top_px + 1, self._width_px - self._side_px - 4 * _EDGE_PX, 0)
        flags = Qt.TextFlag.TextWordWrap
        lines = self._painter.boundingRect(room, flags, text)
        box = lines.adjusted(-_EDGE_PX, -1, _EDGE_PX, 1)
        self._symbols.style(None, theme.WARNING if is_warning else theme.CALM_GROUND)
        self._painter.drawRoundedRect(box, theme.RADIUS_PX, theme.RADIUS_PX)
        self._symbols.style(theme.BLACK if is_warning else theme.INK)
        self._painter.drawText(lines.adjusted(0, 0, 1, 0), flags, text)
        self.boxes.append(Box(box.x(), box.y(), box.width(), box.height()))
        self.texts.append(text)
        self._next_top_px = box.bottom() + 3

    def key(self, entries: Sequence[KeyEntry]) -> None:
        """Along the bottom, in as many rows as it needs."""
        row_px = self._line_px + _EDGE_PX
        left, top, right = 0, self._height_px - row_px, self._width_px
        for entry in entries:
            stamp = self._symbols.text(entry.text, theme.MUTED, theme.PAPER)
            width_px = 2 * _EDGE_PX + entry.sample_px + stamp.width_px + 2
            if left and left + width_px > right:
                left, top, right = 0, top - row_px, self._width_px - self._side_px  # clear of the buttons
            self._painter.fillRect(left, top, width_px, row_px, theme.PAPER.q())
            entry.draw_sample(QPointF(left + 2 * _EDGE_PX + entry.sample_px / 2, top + row_px / 2))
            self._painter.drawPixmap(left + width_px - stamp.width_px, top + _EDGE_PX // 2, stamp.pixmap)
            self.boxes.append(Box(left, top, width_px, row_px))
            self.texts.append(entry.text)
            left += width_px
        self.key_top_px = top

    def scale_bar(self, site: Site, px_per_m: float) -> KeyEntry:
        unit = site.length_unit
        length_m = unit.round_length_m(_SCALE_BAR_PX / px_per_m)
        half, tick = QPointF(length_m * px_per_m / 2, 0), QPointF(0, 3)

        def draw(at: QPointF) -> None:
            self._symbols.style(theme.INK, None, 1.5)
            corners = [at - half - tick, at - half + tick, at + half + tick, at + half - tick]
            self._painter.drawPolyline(QPolygonF(corners))

        doubt = ", scale not set" if site.plan and not site.plan.to_scale else ""
        return KeyEntry(f"{unit.from_m(length_m):g} {unit}{doubt}", draw, round(2 * half.x()))

    def colour_bar(self, overlay: Overlay) -> KeyEntry:
        def draw(at: QPointF) -> None:
            bar = QRectF(at.x() - 24, at.y() - 5, 48, 10)
            gradient = QLinearGradient(bar.topLeft(), bar.topRight())
            for index, rgba in enumerate(overlay.colours):
                gradient.setColorAt(index / (len(overlay.colours) - 1), QColor(*rgba))
            self._symbols.style(theme.LINE, QBrush(gradient))
            self._painter.drawRect(bar)

        return KeyEntry(overlay.legend, draw, 48)

    def north_and_wind(self, snapshot: Snapshot) -> None:
        """Down the right side, from the top."""
        x, top = self._width_px - self._side_px // 2, self._side_text("N", 2, theme.MUTED)
        self._symbols.style(theme.PAPER, theme.MUTED)
        outline = ((0, 0), (6, 18), (0, 14), (-6, 18))
        self._painter.drawPolygon(QPolygonF([QPointF(x + across, top + down) for across, down in outline]))
        self.boxes.append(Box(x - 7, top, 14, 19))
        top += 28
        if wind := snapshot.wind:
            self._symbols.arrow(QPointF(x, top + 18), wind.from_deg + 180, theme.INK)
            self.boxes.append(Box(x - 18, top, 36, 36))
            self._side_text(f"{wind.speed_m_s:.1f} m/s", top + 36, theme.INK)
        elif snapshot.link is not LinkState.OFF and Method.live(snapshot.settings).localizer_type.uses_wind:
            self._side_text("no wind", top, theme.MUTED)

    def _side_text(self, text: str, top: int, colour: theme.Colour) -> int:
        """Returns the pixel row below the text."""
        pixmap, width_px, height_px = self._symbols.text(text, colour)
        left = self._width_px - max((self._side_px + width_px) // 2, width_px)
        self._painter.drawPixmap(left, top, pixmap)
        self.boxes.append(Box(left, top, width_px, height_px))
        self.texts.append(text)
        return top + height_px
