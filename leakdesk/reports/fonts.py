"""A font with as many alphabets as this computer offers."""

from functools import cache
from pathlib import Path

import reportlab
from PIL import ImageFont


@cache
def font_path(bold: bool = False) -> str:
    names = ("DejaVuSans-Bold", "arialbd", "Arial Bold") if bold else ("DejaVuSans", "arial", "Arial")
    for name in names:
        try:
            return str(ImageFont.truetype(f"{name}.ttf").path)
        except OSError:
            continue
    return str(Path(reportlab.__file__).parent / "fonts" / ("VeraBd.ttf" if bold else "Vera.ttf"))
