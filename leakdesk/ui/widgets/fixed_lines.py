"""A label whose size does not depend on its text."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy


class FixedLines(QLabel):
    """Plain text in a set number of lines. What does not fit ends in an ellipsis."""

    def __init__(self, lines: int, name: str) -> None:
        super().__init__()
        self._lines = lines
        self.setObjectName(name)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(0, self._lines * self.fontMetrics().height())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        metrics, rest = self.fontMetrics(), self.text().split()
        with QPainter(self) as painter:
            for at in range(self._lines):
                count = len(rest)
                while at < self._lines - 1 and count > 1:
                    if metrics.horizontalAdvance(" ".join(rest[:count])) <= self.width():
                        break
                    count -= 1
                line = metrics.elidedText(" ".join(rest[:count]), Qt.TextElideMode.ElideRight, self.width())
                painter.drawText(0, at * metrics.height() + metrics.ascent(), line)
                rest = rest[count:]
