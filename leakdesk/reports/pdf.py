"""A document as a PDF."""

import io
from collections.abc import Sequence
from typing import Any

from PIL.Image import Image
from reportlab import platypus, rl_config
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.utils import ImageReader

from leakdesk.reports import document as parts
from leakdesk.reports.document import BAD, INK, MUTED, NOTICE, RULE, SHADE, Block, Document
from leakdesk.reports.fonts import one_line
from leakdesk.reports.logo import intact
from leakdesk.reports.pdf_text import font_name, paragraph

_MARGIN_PT, _FRAME_PADDING_PT = 34, 6
_LEFT_PT = _MARGIN_PT + _FRAME_PADDING_PT
_WIDTH_PT = A4[0] - 2 * _LEFT_PT
_PICTURE_HEIGHT_PT = 430
_ROOM_FOR_HEADING_PT = 110  # with the first lines of what follows it
_LOGO_PT = (140, 44)
_SIGNATURE_HEIGHT_PT = 42

rl_config.useA85 = 0  # pictures stay binary: coding them as text is slow, and makes them larger


def to_pdf(document: Document) -> bytes:
    def footer(canvas: Any, template: Any) -> None:
        text = paragraph(document.footer, 7.5, colour=MUTED)
        text.drawOn(canvas, _LEFT_PT, 28 - text.wrap(_WIDTH_PT - 50, _MARGIN_PT)[1])
        canvas.setFont(font_name(False), 7.5)
        canvas.drawRightString(_LEFT_PT + _WIDTH_PT, 20.5, f"Page {template.page}")

    output = io.BytesIO()
    margins: dict[str, Any] = {f"{side}Margin": _MARGIN_PT for side in ("left", "right", "top", "bottom")}
    template = platypus.SimpleDocTemplate(output, pagesize=A4, title=one_line(document.title), **margins)
    template.build([_title(document), *_flowables(document.blocks)], onFirstPage=footer, onLaterPages=footer)
    return output.getvalue()


def _title(document: Document) -> platypus.Flowable:
    logo = intact(document.logo)
    picture = platypus.Image(io.BytesIO(logo), *_LOGO_PT, kind="proportional") if logo else ""
    logo_pt = _LOGO_PT[0] + 10 if logo else 1
    style = [
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        ("ALIGN", (1, 0), (1, 0), "RIGHT"),
        ("LINEBELOW", (0, 0), (-1, -1), 1.2, HexColor(INK)),
        *_padding(LEFT=0, RIGHT=0, BOTTOM=7),
    ]
    cells = [[paragraph(document.title, 18, bold=True), picture]]
    return _table(cells, [_WIDTH_PT - logo_pt, logo_pt], style, spaceAfter=6)


def _flowables(blocks: Sequence[Block], may_break: bool = True) -> list[platypus.Flowable]:
    story: list[platypus.Flowable] = []
    for block in blocks:
        match block:
            case parts.Section(text):
                story += [platypus.PageBreak(), paragraph(text, 16, bold=True, spaceAfter=6)]
            case parts.Heading(text):
                story += [platypus.CondPageBreak(_ROOM_FOR_HEADING_PT)] * may_break
                story.append(paragraph(text, 12, bold=True, spaceBefore=12, spaceAfter=5))
            case parts.Text(text, prominent):
                story.append(paragraph(text, 12 if prominent else 9, prominent, spaceBefore=5, spaceAfter=4))
            case parts.Notice(lines):
                style = [("BACKGROUND", (0, 0), (-1, -1), HexColor(NOTICE))]
                cells = [[paragraph(line, 9)] for line in lines]
                story.append(_table(cells, [_WIDTH_PT], style, spaceBefore=5, spaceAfter=5))
            case parts.Picture(image, _):
                story.append(_Picture(image))
            case parts.Figure():
                inner = _flowables(block.parts, False)
                story += [platypus.KeepTogether(inner)] if may_break else inner
            case parts.OnePage(inside):
                story.append(platypus.KeepInFrame(0, 0, _flowables(inside, False), mode="shrink"))
            case parts.Grid():
                story.append(_grid(block))
            case parts.Facts():
                story.append(_facts(block))
            case parts.Signatures(names):
                story.append(_signatures(names))
    return story


class _Picture(platypus.Flowable):
    """A centred picture, as large as fits. ReportLab's own kind takes only a file, which it has to unpack."""

    def __init__(self, image: Image) -> None:
        super().__init__()
        self._image, self.hAlign = image, "CENTER"
        pt_per_px = min(_WIDTH_PT / image.width, _PICTURE_HEIGHT_PT / image.height)
        self.width, self.height = image.width * pt_per_px, image.height * pt_per_px

    def draw(self) -> None:
        self.canv.drawImage(ImageReader(self._image), 0, 0, self.width, self.height)


def _grid(grid: parts.Grid) -> platypus.Flowable:
    cells = [[paragraph(heading, 8, bold=True) for heading in grid.columns]] * grid.has_header
    cells += [[paragraph(e.text, 8, e.is_bad, BAD if e.is_bad else INK) for e in row] for row in grid.rows]
    style = [
        *[("BACKGROUND", (0, 0), (-1, 0), HexColor(SHADE))] * grid.has_header,
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, HexColor(RULE)),
        *_padding(LEFT=4, RIGHT=1),
    ]
    widths_pt = [_WIDTH_PT * width / sum(grid.columns.values()) for width in grid.columns.values()]
    return _table(cells, widths_pt, style, repeatRows=int(grid.has_header))


def _facts(facts: parts.Facts) -> platypus.Flowable:
    cells: list[Any] = [
        [paragraph(label, 7.5, colour=MUTED), paragraph(value, 14 if facts.large else 9.5, facts.large)]
        for label, value in facts.values.items()
    ]
    cells += [""] * (-len(cells) % facts.per_row)
    tiles = [
        ("BACKGROUND", (0, 0), (-1, -1), HexColor(SHADE)),
        ("INNERGRID", (0, 0), (-1, -1), 4, HexColor("#ffffff")),
        *_padding(LEFT=8, RIGHT=2, TOP=6, BOTTOM=6),
    ]
    rows = [cells[first : first + facts.per_row] for first in range(0, len(cells), facts.per_row)]
    widths_pt = [_WIDTH_PT / facts.per_row] * facts.per_row
    return _table(rows, widths_pt, tiles if facts.large else _padding(LEFT=0), spaceBefore=3, spaceAfter=3)


def _signatures(names: Any) -> platypus.Flowable:
    cells = [
        [
            [paragraph(role, 7.5, colour=MUTED), paragraph(name, 9.5)],
            paragraph("Signature", 7.5, colour=MUTED),
            paragraph("Date", 7.5, colour=MUTED),
        ]
        for role, name in names.items()
    ]
    style = [("GRID", (0, 0), (-1, -1), 0.6, HexColor(MUTED))]
    widths_pt = [_WIDTH_PT * share for share in (0.38, 0.42, 0.2)]
    return _table(cells, widths_pt, style, minRowHeights=[_SIGNATURE_HEIGHT_PT] * len(cells))


def _table(cells: Any, widths_pt: list[float], style: Sequence[Any], **options: Any) -> platypus.Flowable:
    commands = [("VALIGN", (0, 0), (-1, -1), "TOP"), *style]
    return platypus.Table(cells, widths_pt, style=commands, splitInRow=1, **options)


def _padding(**sides_pt: float) -> list[Any]:
    return [(f"{side}PADDING", (0, 0), (-1, -1), size_pt) for side, size_pt in sides_pt.items()]
