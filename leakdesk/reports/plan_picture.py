"""The site plan as a picture for a report, north up."""

import io
from collections.abc import Collection

from PIL import Image, ImageDraw, ImageFont

from leakdesk.model.geometry import Position
from leakdesk.model.plan import Plan
from leakdesk.model.site import MarkKind
from leakdesk.monitor.snapshot import Snapshot
from leakdesk.reports.fonts import font_path

_SIZE_PX = (2000, 1150)
_MARGIN_PX = 90
_INK, _MUTED, _BAD = "#1c2024", "#5b636b", "#b71c1c"


class _Sheet:
    def __init__(self, points: list[Position]) -> None:
        xs_m, ys_m = [p.x_m for p in points], [p.y_m for p in points]
        spans_m = (max(xs_m) - min(xs_m), max(ys_m) - min(ys_m))
        self._centre_m = complex(max(xs_m) + min(xs_m), max(ys_m) + min(ys_m)) / 2
        self.px_per_m = min(
            (size - 2 * _MARGIN_PX) / max(span_m, 1.0) for size, span_m in zip(_SIZE_PX, spans_m, strict=True)
        )
        self.image = Image.new("RGB", _SIZE_PX, "white")
        self.draw = ImageDraw.Draw(self.image)
        self._font = ImageFont.truetype(font_path(), 26)

    def px(self, position: Position) -> tuple[float, float]:
        offset = (complex(position) - self._centre_m) * self.px_per_m
        return _SIZE_PX[0] / 2 + offset.real, _SIZE_PX[1] / 2 - offset.imag

    def text(self, x: float, y: float, text: str, colour: str = _INK) -> None:
        line = " ".join(text.split())[:30]
        self.draw.text((x, y), line, colour, self._font, "mm", stroke_width=3, stroke_fill="white")

    def lay(self, plan: Plan) -> None:
        size = (max(1, round(plan.width_m * self.px_per_m)), max(1, round(plan.height_m * self.px_per_m)))
        try:
            with Image.open(io.BytesIO(plan.image), formats=("PNG", "JPEG")) as picture:
                scaled = picture.convert("RGB").resize(size, Image.Resampling.LANCZOS)
        except (OSError, Image.DecompressionBombError):
            self.text(_SIZE_PX[0] / 2, 30, "The plan's picture is damaged", _BAD)
            return
        turned = scaled.rotate(plan.turn_deg, Image.Resampling.BICUBIC, expand=True, fillcolor="white")
        x, y = self.px(Position.at(sum(map(complex, plan.corners)) / 4))
        self.image.paste(turned, (round(x - turned.width / 2), round(y - turned.height / 2)))


def plan_png(snapshot: Snapshot, failed_ids: Collection[int]) -> bytes | None:
    """None if there is nothing to draw."""
    site = snapshot.site
    if not (points := site.points + (site.plan.corners if site.plan else [])):
        return None
    sheet = _Sheet(points)
    draw = sheet.draw
    if site.plan:
        sheet.lay(site.plan)
    for mark in site.marks:
        x, y = sheet.px(mark.position)
        if mark.kind is MarkKind.ZONE:
            draw.polygon([sheet.px(point) for point in mark.points], outline=_MUTED, width=3)
        else:
            sides = {MarkKind.EQUIPMENT: 4, MarkKind.RELEASE_POINT: 3, MarkKind.MANAGER: 6}[mark.kind]
            draw.regular_polygon((x, y, 14), sides, fill="white", outline=_MUTED, width=3)
        sheet.text(x, y + 32, mark.name, _MUTED)
    for view in snapshot.motes:
        if view.position:
            x, y = sheet.px(view.position)
            colour = _BAD if view.mote.id in failed_ids else _INK
            if colour == _BAD:
                for lean in (-14, 14):
                    draw.line((x - 14, y - lean, x + 14, y + lean), colour, 8)
            else:
                draw.ellipse(
                    (x - 13, y - 13, x + 13, y + 13), "white" if view.out_of_service else colour, colour, 3
                )
            sheet.text(x, y - 33, view.mote.short_label, colour)

    bar_m = site.length_unit.round_length_m(320 / sheet.px_per_m)
    left, bottom, right = 30, _SIZE_PX[1] - 20, 30 + bar_m * sheet.px_per_m
    draw.line([(left, bottom - 12), (left, bottom), (right, bottom), (right, bottom - 12)], _INK, 4)
    sheet.text((left + right) / 2, bottom - 22, f"{site.length_unit.from_m(bar_m):g} {site.length_unit}")
    draw.polygon([(50, 50), (36, 110), (50, 96), (64, 110)], _INK)
    sheet.text(50, 28, "N")
    encoded = io.BytesIO()
    sheet.image.save(encoded, "PNG")
    return encoded.getvalue()
