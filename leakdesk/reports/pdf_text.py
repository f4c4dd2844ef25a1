"""A paragraph of plain text for a PDF, in any script."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from html import escape
from typing import Any

from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from leakdesk.reports import fonts
from leakdesk.reports.document import INK, with_direction_marks


@cache
def font_name(bold: bool) -> str:
    name = "LeakDesk" + "-Bold" * bold
    pdfmetrics.registerFont(TTFont(name, fonts.base_font_path(bold)))
    return name


def paragraph(text: str, size_pt: float, bold: bool = False, colour: str = INK, **spacing: Any) -> Any:
    text = fonts.one_line(text)
    style = _style(size_pt, bold, colour, **spacing)
    if fonts.is_simple(text):
        return platypus.Paragraph(escape(text), style)  # a paragraph reads markup
    return _Outlines(with_direction_marks(text), style, bold)


@cache
def _style(size_pt: float, bold: bool, colour: str, **spacing: Any) -> ParagraphStyle:
    look: dict[str, Any] = {"fontName": font_name(bold), "fontSize": size_pt, "textColor": HexColor(colour)}
    return ParagraphStyle("", leading=1.28 * size_pt, **look, **spacing)


class _Outlines(platypus.Flowable):
    """Text that ReportLab cannot set. Matplotlib orders and joins its letters, which are drawn as shapes."""

    def __init__(self, text: str, style: ParagraphStyle, bold: bool) -> None:
        super().__init__()
        self._text, self.style = text, style
        self._font = FontProperties(family=fonts.families_for(text), size=style.fontSize)
        self._bold = bold
        self._lines: list[str] = []

    def wrap(self, width_pt: float, height_pt: float) -> tuple[float, float]:
        self._lines = list(self._broken(fonts.printable(self._text), width_pt))
        self.width, self.height = width_pt, len(self._lines) * self.style.leading
        return self.width, self.height

    def split(self, width_pt: float, height_pt: float) -> list[platypus.Flowable]:
        self.wrap(width_pt, height_pt)
        if not 0 < (fit := int(height_pt / self.style.leading)) < len(self._lines):
            return []
        halves = (self._lines[:fit], self._lines[fit:])
        return [_Outlines("".join(lines), self.style, self._bold) for lines in halves]

    def draw(self) -> None:
        canvas, style = self.canv, self.style
        canvas.setFillColor(style.textColor)
        canvas.setStrokeColor(style.textColor)
        canvas.setLineWidth(style.fontSize / 25)  # a fallback font may have no bold of its own
        for number, line in enumerate(self._lines):
            bottom_pt = self.height - style.fontSize - number * style.leading
            canvas.drawPath(self._shape(line.strip(), bottom_pt), stroke=int(self._bold), fill=1, fillMode=1)
        # Shapes cannot be searched or copied, so the text goes with them unseen.
        canvas.addLiteral(f"/Span <</ActualText <FEFF{self._text.encode('utf-16-be').hex()}>>> BDC")
        canvas.setFont(font_name(False), style.fontSize)
        canvas.saveState()
        canvas.drawString(0, self.height - style.fontSize, "_", mode=3)
        canvas.restoreState()
        canvas.addLiteral("EMC")

    def _shape(self, line: str, bottom_pt: float) -> Any:
        shape, scale = self.canv.beginPath(), self.style.fontSize / text_to_path.FONT_SCALE
        vertices, codes = text_to_path.get_text_path(self._font, line)
        segments: Any = Path(vertices, codes).iter_bezier() if len(vertices) else ()
        for curve, code in segments:
            points = curve.control_points * scale + (0, bottom_pt)
            if code == Path.MOVETO:
                shape.moveTo(*points[-1])
            elif code == Path.CURVE3:
                shape.curveTo(*(points[0] + 2 * points[1]) / 3, *(points[2] + 2 * points[1]) / 3, *points[2])
            elif code == Path.CURVE4:
                shape.curveTo(*points[1:].ravel())
            else:
                shape.lineTo(*points[-1])
        return shape

    def _broken(self, text: str, width_pt: float) -> Iterator[str]:
        """The text's lines, broken at spaces, or between letters where a word is too long for a line."""
        line, line_pt, font = "", 0.0, self._font
        for word in re.findall(r"\s*\S+", text):
            for piece in [word] if _width_pt(word, font) <= width_pt else word:
                is_mark = unicodedata.category(piece[0]).startswith("M")
                if line and not is_mark and line_pt + _width_pt(piece, font) > width_pt:
                    yield line
                    line, line_pt = "", 0.0
                line, line_pt = line + piece, line_pt + _width_pt(piece, font)
        yield line


@lru_cache(4096)
def _width_pt(text: str, font: FontProperties) -> float:
    """A text's width with the room before and after its ink, so that the pieces of a line add up."""

    def ink_pt(line: str) -> float:
        return text_to_path.get_text_width_height_descent(line, font, False)[0]

    return ink_pt(f"|{text}|") - ink_pt("||")
