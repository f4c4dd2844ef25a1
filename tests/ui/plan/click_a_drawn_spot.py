"""Finds a spot of the plan's picture among the screen's pixels, clicks it, and prints the metres."""

import io

import numpy as np
from PIL import Image
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from leakdesk.model.geometry import Position
from leakdesk.model.plan import Plan
from leakdesk.model.site import Site
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.ui.plan.picture import picture_levels
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.plan.view import PlanView


def main():
    app = QApplication([])
    picture, encoded = Image.new("RGB", (1000, 1000), "white"), io.BytesIO()
    picture.paste("#ff00ff", (730, 730, 770, 770))
    picture.save(encoded, "PNG")
    site = Site(plan=Plan(encoded.getvalue(), Position(0, 10), 10, 10))
    view = PlanView()
    view.resize(600, 500)
    view.show()
    view.show_scene(Scene(Snapshot(site=site)))
    view.set_picture(picture_levels(site.plan.image))
    view.fit(site)
    app.processEvents()
    screen = view.viewport().grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(screen.constBits(), np.uint32).reshape(screen.height(), -1)
    y_px, x_px = (np.argwhere(pixels == 0xFFFF00FF).mean(axis=0) + 0.5) / screen.devicePixelRatio()
    view.ground_clicked.connect(lambda at: print(screen.devicePixelRatio(), at.x_m, at.y_m))
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=QPointF(x_px, y_px).toPoint())


if __name__ == "__main__":
    main()
