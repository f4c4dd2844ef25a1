"""A plot drawn elsewhere, shown as large as fits."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget


class Picture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._image = QImage()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_image(self, image: QImage) -> None:
        self._image = image
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._image.isNull():
            size = self._image.size().scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio)
            fitted = self._image.scaled(
                size * self.devicePixelRatioF(), mode=Qt.TransformationMode.SmoothTransformation
            )
            with QPainter(self) as painter:
                painter.drawImage(QRectF(0, 0, size.width(), size.height()), fitted)
