"""The site from above, north up: its drawing, marks and motes, and where gas was released."""

import io
from collections.abc import Collection, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator
from PIL import Image

from leakdesk.analysis.evaluation.scoring import Verdict
from leakdesk.model.geometry import Position
from leakdesk.model.plan import Plan
from leakdesk.model.site import MarkKind, Site
from leakdesk.reports.charts.chart import BLUE, GREY, ORANGE, Chart, add_key, sheet
from leakdesk.reports.charts.labels import Label, add_labels
from leakdesk.reports.document import BAD, INK, MUTED

_TITLE = "Site plan"
_PICTURE_SIDE_PX = 1600
_MARK_SYMBOLS = {MarkKind.EQUIPMENT: "s", MarkKind.RELEASE_POINT: "^", MarkKind.MANAGER: "h"}
_SYMBOL_PT = 7


def site_plan(
    site: Site, height_in: float, failed_ids: Collection[int] = (), verdicts: Sequence[Verdict] = ()
) -> Chart:
    """Motes that failed a check are marked. Each release is drawn with its estimate."""
    points = [*site.points, *(site.plan.corners if site.plan else ())]
    if not points:
        return Chart("site", _TITLE, "No mote has been placed, and there is no drawing.", None)
    figure, (axes,) = sheet(height_in)
    axes.grid(False)
    axes.spines[["top", "right"]].set_visible(True)
    notes = [] if not site.plan or _draw_picture(axes, site.plan) else ["The drawing is damaged."]
    labels = sorted([*_draw_motes(axes, site, failed_ids), *_draw_marks(axes, site)], key=_is_ordinary)
    gas = _draw_releases(axes, verdicts)
    _frame(axes, site, [*points, *gas])
    if left_out := add_labels(axes, labels, _SYMBOL_PT / 2 + 0.5, gas):
        notes.append(f"There is no room for {len(left_out)} of the names.")
    add_key(figure, [axes])
    if site.plan and not site.plan.to_scale:
        notes.append("The drawing's scale has not been set.")
    if origin := site.origin:
        notes.append(f"The origin is at {origin.latitude_deg:.6f}, {origin.longitude_deg:.6f}.")
    joined = ["A line joins each release to its estimate."] * any(v.estimate for v in verdicts)
    return Chart("site", _TITLE, " ".join(["North is up.", *joined, *notes]), figure)


def _is_ordinary(label: Label) -> bool:
    return label.colour != BAD


def _dots(axes: Axes, points: Sequence[Position], symbol: str, name: str, **look: Any) -> None:
    if points:
        xs_m, ys_m = zip(*((point.x_m, point.y_m) for point in points), strict=True)
        axes.plot(xs_m, ys_m, symbol, label=name, **{"markersize": _SYMBOL_PT, **look})


def _draw_picture(axes: Axes, plan: Plan) -> bool:
    try:
        with Image.open(io.BytesIO(plan.image), formats=("PNG", "JPEG")) as stored:
            scale = _PICTURE_SIDE_PX / max(plan.width_m, plan.height_m)
            size = (max(1, round(plan.width_m * scale)), max(1, round(plan.height_m * scale)))
            picture = stored.convert("RGB").resize(size, Image.Resampling.LANCZOS)
    except (OSError, Image.DecompressionBombError):
        return False
    turned = picture.rotate(plan.turn_deg, Image.Resampling.BICUBIC, expand=True, fillcolor="white")
    xs_m, ys_m = [corner.x_m for corner in plan.corners], [corner.y_m for corner in plan.corners]
    axes.imshow(turned, extent=(min(xs_m), max(xs_m), min(ys_m), max(ys_m)), alpha=0.6)
    return True


def _draw_motes(axes: Axes, site: Site, failed_ids: Collection[int]) -> list[Label]:
    working, failed, out = list[Label](), list[Label](), list[Label]()
    for mote in site.motes:
        if mote.position:
            is_out = any(downtime.until_ms is None for downtime in mote.downtime)
            group = failed if mote.id in failed_ids else out if is_out else working
            group.append(Label(mote.short_label, mote.position, BAD if group is failed else INK))
    _dots(axes, [label.position for label in working], "o", "Mote", color=INK, markersize=6, zorder=3)
    _dots(axes, [label.position for label in failed], "X", "Failed a check", color=BAD, zorder=3)
    _dots(axes, [label.position for label in out], "o", "Out of service", color=INK, mfc="white", zorder=3)
    return [*working, *failed, *out]


def _draw_marks(axes: Axes, site: Site) -> list[Label]:
    for zone in site.marks_of(MarkKind.ZONE):
        _dots(axes, [*zone.points, zone.points[0]], "--", "Zone", color=MUTED, linewidth=1)
    for kind, symbol in _MARK_SYMBOLS.items():
        places = [mark.position for mark in site.marks_of(kind)]
        _dots(axes, places, symbol, kind.capitalize(), color=MUTED, mfc="white")
    return [Label(mark.name, mark.position, MUTED) for mark in site.marks]


def _draw_releases(axes: Axes, verdicts: Sequence[Verdict]) -> list[Position]:
    """Draws the releases and their estimates, and returns the places that it marked."""
    pairs = [(v.release.position, v.estimate) for v in verdicts if v.estimate]
    gap = float("nan")
    xs_m = [x_m for source, estimate in pairs for x_m in (source.x_m, estimate.x_m, gap)]
    ys_m = [y_m for source, estimate in pairs for y_m in (source.y_m, estimate.y_m, gap)]
    axes.plot(xs_m, ys_m, color=GREY, linewidth=0.6)
    _dots(axes, [v.release.position for v in verdicts if v.alarms], "v", "Release found", color=BLUE)
    missed = [v.release.position for v in verdicts if not v.alarms]
    _dots(axes, missed, "x", "Release missed", color=ORANGE, markeredgewidth=2.2, zorder=4)
    _dots(axes, [estimate for _, estimate in pairs], ".", "Estimate", color=GREY, markersize=5)
    return [verdict.release.position for verdict in verdicts] + [estimate for _, estimate in pairs]


def _frame(axes: Axes, site: Site, points: Sequence[Position]) -> None:
    """Sets one scale for both axes, in the site's own unit, with a margin for the names."""
    xs_m, ys_m = [point.x_m for point in points], [point.y_m for point in points]
    width_px, height_px = axes.bbox.size
    m_per_px = 1.16 * max((max(xs_m) - min(xs_m)) / width_px, max(max(ys_m) - min(ys_m), 2.0) / height_px)
    unit = site.length_unit
    axes.set_aspect("auto")
    for axis, values_m, size_px in ((axes.xaxis, xs_m, width_px), (axes.yaxis, ys_m, height_px)):
        middle_m, half_m = (max(values_m) + min(values_m)) / 2, m_per_px * size_px / 2
        (axes.set_xlim if axis is axes.xaxis else axes.set_ylim)(middle_m - half_m, middle_m + half_m)
        axis.set_major_locator(MultipleLocator(unit.round_length_m(m_per_px * width_px / 4)))
        axis.set_major_formatter(FuncFormatter(lambda value_m, _: f"{round(unit.from_m(value_m), 3):z.10g}"))
    axes.set(xlabel=f"East ({unit})", ylabel=f"North ({unit})")
