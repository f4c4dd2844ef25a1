"""The strip of releases, alarms and outages. Clicking or dragging on it scrubs."""

from collections.abc import Iterator
from datetime import timedelta

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QWheelEvent
from PySide6.QtWidgets import QWidget

from leakdesk.model.units import local_text, to_datetime
from leakdesk.review.timeline import Band, bands
from leakdesk.ui import theme
from leakdesk.ui.review.state import ReviewState

_LANES = ("Releases", "Alarms", "Outages")
_LANE_PX, _NAMES_PX, _LABELS_EVERY_PX = 15, 62, 115
_KEY_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_PageUp: -60, Qt.Key.Key_PageDown: 60}
_STEPS_PER_NOTCH = 6
# The lane, the colour, and the share of the lane's height.
_LOOKS = {
    Band.EXCLUDED: (0, theme.TRACE, 0.3),
    Band.RELEASE: (0, theme.MUTED, 0.6),
    Band.FOUND: (0, theme.RELEASE, 0.6),
    Band.MISSED: (0, theme.ALARM, 0.6),
    Band.ALARM: (1, theme.MUTED, 0.6),
    Band.FALSE_ALARM: (1, theme.ALARM, 0.6),
    Band.OUTAGE: (2, theme.WARNING_INK, 0.6),
}


class TimelineBar(QWidget):
    def __init__(self, state: ReviewState) -> None:
        super().__init__()
        self._state = state
        self._picture: tuple[object, QPixmap] = (None, QPixmap())
        self.setAccessibleName("Timeline")
        self.setToolTip(
            "Drag to scrub; the wheel and the arrow keys step. A cross marks a miss or a false alarm."
        )
        self.setFixedHeight((len(_LANES) + 1) * _LANE_PX)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def to_px(self, offset_ms: float) -> float:
        return _NAMES_PX + offset_ms / max(self._state.timeline.length_ms, 1) * (self.width() - _NAMES_PX - 4)

    def paintEvent(self, event: QPaintEvent) -> None:
        grounds = (self._state.run, self._state.overview, self.size(), theme.current())
        if grounds != self._picture[0]:
            self._picture = (grounds, self._draw())
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture[1])
            if self._state.timeline.stretches:
                x = self.to_px(self._state.offset_ms)
                painter.setPen(QPen(theme.SELECTED.q(), 4 if self.hasFocus() else 2))
                painter.drawLine(QPointF(x, 0), QPointF(x, self.height()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._state.seek(self._to_offset_ms(event.position().x()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._step(-_STEPS_PER_NOTCH * event.angleDelta().y() / 120)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if steps := next((steps for key, steps in _KEY_STEPS.items() if key == event.key()), 0):
            self._step(steps)
        elif event.key() in (Qt.Key.Key_Home, Qt.Key.Key_End):
            self._state.seek(0 if event.key() == Qt.Key.Key_Home else self._state.timeline.length_ms)
        else:
            super().keyPressEvent(event)

    def _step(self, steps: float) -> None:
        if run := self._state.run:
            self._state.seek(self._state.offset_ms + steps * run.method.settings.step_ms)

    def _to_offset_ms(self, x: float) -> float:
        return (x - _NAMES_PX) / (self.width() - _NAMES_PX - 4) * self._state.timeline.length_ms

    def _draw(self) -> QPixmap:
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(theme.PAPER.q())
        timeline, bottom = self._state.timeline, len(_LANES) * _LANE_PX
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(self.font())
            painter.setPen(theme.MUTED.q())
            for lane, name in enumerate(_LANES):
                painter.drawText(QPointF(3, (lane + 0.8) * _LANE_PX), name)
            for x, when in self._ticks():
                painter.drawLine(QPointF(x, bottom), QPointF(x, bottom + 6))
                if x + 3 + self.fontMetrics().horizontalAdvance(when) < self.width():
                    painter.drawText(QPointF(x + 3, self.height() - 3), when)
            painter.setPen(QPen(theme.MUTED.q(), 1, Qt.PenStyle.DotLine))
            for stretch in timeline.stretches[1:]:
                at_px = self.to_px(stretch.offset_ms)
                painter.drawLine(QPointF(at_px, 0), QPointF(at_px, bottom))
            for band, box in self._boxes():
                colour = _LOOKS[band][1].q()
                painter.fillRect(
                    box, QBrush(colour, Qt.BrushStyle.Dense3Pattern) if band is Band.OUTAGE else colour
                )
                if band in (Band.MISSED, Band.FALSE_ALARM):
                    painter.setPen(QPen(colour, 2))
                    for lean in (QPointF(5, 5), QPointF(5, -5)):
                        painter.drawLine(box.center() - lean, box.center() + lean)
        return picture

    def _ticks(self) -> list[tuple[float, str]]:
        """The position and label of each tick, at round local times."""
        if not (timeline := self._state.timeline).stretches:
            return []
        utc_offset = to_datetime(timeline.stretches[0].start_ms).astimezone().utcoffset() or timedelta()
        most = max(1, (self.width() - _NAMES_PX) // _LABELS_EVERY_PX)
        ticks = timeline.ticks(most, utc_offset // timedelta(milliseconds=1))
        pattern = "%d %b %H:%M" + ":%S" * any(time_ms % 60_000 for time_ms in ticks.values())
        return [(self.to_px(offset_ms), local_text(time_ms, pattern)) for offset_ms, time_ms in ticks.items()]

    def _boxes(self) -> Iterator[tuple[Band, QRectF]]:
        state = self._state
        unscored = state.overview.bands(state.timeline) if state.overview else {}
        for band, spans in (bands(state.run, state.timeline) if state.run else unscored).items():
            lane, _, share = _LOOKS[band]
            for start_ms, end_ms in spans:
                left, top = self.to_px(start_ms), (lane + (1 - share) / 2) * _LANE_PX
                yield band, QRectF(left, top, max(2, self.to_px(end_ms) - left), share * _LANE_PX)
