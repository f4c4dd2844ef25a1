"""The plan's picture: read from the user's file, and decoded for the screen. Both are slow."""

from functools import reduce
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from leakdesk.logbook import plan_image
from leakdesk.model.errors import InputError
from leakdesk.model.plan import Plan

_SMALLEST_PX = 400
_MAX_SVG_MIB = 50
_PAPER_FROM = 200  # of 255: a picture that is mostly lighter than this is a drawing on paper
_DARK_GROUND, _BRIGHTEST_LINE, _BRIGHTEST_PHOTO = 23, 200, 165
_LINE_GAMMA = 0.75  # lifts faint lines, which are harder to see on a dark ground


def load_plan(path: Path, page_number: int = 1) -> Plan:
    kind = plan_image.file_kind(path)
    if kind == "pdf":
        return plan_image.plan_from_pdf(path, page_number)
    return _from_svg(path) if kind == "svg" else plan_image.plan_from_photo(path)


def _from_svg(path: Path) -> Plan:
    if path.stat().st_size > _MAX_SVG_MIB * 2**20:
        raise InputError(
            f"{path.name} is over the limit of {_MAX_SVG_MIB} MiB for an SVG. Export it as PDF or PNG."
        )
    renderer = QSvgRenderer()
    renderer.setAnimationEnabled(False)
    side_px = plan_image.STORED_SIDE_PX
    renderer.load(QByteArray(path.read_bytes()))
    size = renderer.viewBoxF().size().scaled(side_px, side_px, Qt.AspectRatioMode.KeepAspectRatio).toSize()
    if not renderer.isValid() or renderer.viewBoxF().isEmpty() or size.isEmpty():
        raise InputError(f"{path.name} cannot be read as SVG. Export the plan again, or as PDF or PNG.")
    image = QImage(size, QImage.Format.Format_RGBX8888)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        renderer.render(painter)
    pixels = Image.frombytes("RGB", (image.width(), image.height()), bytes(image.constBits()), "raw", "RGBX")
    return plan_image.plan_from_image(pixels, "PNG")


def picture_levels(encoded: bytes, dark: bool = False) -> list[QImage]:
    """The picture from small to full size. Thin lines vanish if a large one is shrunk as it is drawn."""
    image = QImage.fromData(encoded)
    if image.isNull():
        raise InputError("The plan's picture is damaged. Load it again under Install > Plan.")
    levels = [image.convertToFormat(QImage.Format.Format_RGB32)]
    if dark:
        _darken(levels[0])
    while levels[0].width() > 2 * _SMALLEST_PX:
        levels.insert(
            0, levels[0].scaledToWidth(levels[0].width() // 2, Qt.TransformationMode.SmoothTransformation)
        )
    return levels


def _darken(image: QImage) -> None:
    """For the dark theme, makes a drawing light on dark in the same hues, and only dims a photograph."""
    pixels = np.frombuffer(image.bits(), np.uint8).reshape(image.height(), image.width(), 4)
    channels = [pixels[..., at] for at in range(3)]
    lightest, darkest = reduce(np.maximum, channels), reduce(np.minimum, channels)
    shares = np.linspace(0, 1, 256)
    is_drawing = np.median(darkest[::4, ::4]) >= _PAPER_FROM
    if is_drawing:
        tones = _DARK_GROUND + (_BRIGHTEST_LINE - _DARK_GROUND) * shares**_LINE_GAMMA
    else:
        tones = _BRIGHTEST_PHOTO * shares
    table = tones.round().astype(np.uint8)
    for channel in channels:
        channel[:] = table[(channel - darkest) + (255 - lightest) if is_drawing else channel]
