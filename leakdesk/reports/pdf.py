"""A document as a PDF."""

import io
from html import escape
from typing import Any

from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from leakdesk.reports.document import Block, Document, Figure, Grid, Heading, Picture, Text
from leakdesk.reports.fonts import font_path

_MARGIN_PT, _FRAME_PADDING_PT = 34, 6
_PICTURE_HEIGHT_PT = 430
_PLAIN, _BOLD = "LeakDesk", "LeakDesk-Bold"


def to_pdf(document: Document) -> bytes:
    pdfmetrics.registerFont(TTFont(_PLAIN, font_path()))
    pdfmetrics.registerFont(TTFont(_BOLD, font_path(bold=True)))
    page_pt = A4 if document.upright else landscape(A4)
    width_pt = page_pt[0] - 2 * (_MARGIN_PT + _FRAME_PADDING_PT)

    def footer(canvas: Any, template: Any) -> None:
        canvas.setFont(_PLAIN, 7.5)
        canvas.drawString(_MARGIN_PT + _FRAME_PADDING_PT, 18, document.footer)
        canvas.drawRightString(page_pt[0] - _MARGIN_PT - _FRAME_PADDING_PT, 18, f"Page {template.page}")

    output = io.BytesIO()
    margins: dict[str, Any] = dict.fromkeys(
        ("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN_PT
    )
    template = platypus.SimpleDocTemplate(output, pagesize=page_pt, title=document.title, **margins)
    story = [
        _text(document.title, 18, bold=True, spaceAfter=6),
        *(_block(block, width_pt) for block in document.blocks),
    ]
    template.build(story, onFirstPage=footer, onLaterPages=footer)
    return output.getvalue()


def _text(text: str, size_pt: float, bold: bool = False, **style: Any) -> platypus.Flowable:
    font = _BOLD if bold else _PLAIN
    # A paragraph reads markup, so the text is escaped.
    return platypus.Paragraph(
        escape(text), ParagraphStyle("", fontName=font, fontSize=size_pt, leading=1.25 * size_pt, **style)
    )


def _block(block: Block, width_pt: float) -> platypus.Flowable:
    match block:
        case Heading(text):
            return _text(text, 12.5, bold=True, spaceBefore=12, spaceAfter=5, keepWithNext=True)
        case Text(text, prominent):
            return _text(text, 12 if prominent else 9, prominent, spaceBefore=4, spaceAfter=3)
        case Picture(png, _):
            return platypus.Image(io.BytesIO(png), width_pt, _PICTURE_HEIGHT_PT, kind="proportional")
        case Figure():
            return platypus.KeepTogether([_block(part, width_pt) for part in block.parts])
        case Grid(columns, rows):
            cells = [[_text(heading, 8, bold=True) for heading in columns]] * block.has_header
            cells += [
                [
                    _text(e.text, 8, e.is_bad, textColor=HexColor("#b71c1c" if e.is_bad else "#1c2024"))
                    for e in row
                ]
                for row in rows
            ]
            style: list[Any] = [
                ("BACKGROUND", (0, 0), (-1, 0), HexColor("#eceef0" if block.has_header else "#ffffff")),
                ("LINEBELOW", (0, 0), (-1, -1), 0.4, HexColor("#c3c8cd")),
                ("VALIGN", (0, 0), (-1, -1), "TOP"),
                ("RIGHTPADDING", (0, 0), (-1, -1), 1),
            ]
            widths_pt = [width_pt * width / sum(columns.values()) for width in columns.values()]
            return platypus.Table(
                cells, widths_pt, repeatRows=int(block.has_header), style=style, splitInRow=1
            )
