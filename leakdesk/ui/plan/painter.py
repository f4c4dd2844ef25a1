"""Draws a scene over the background: areas and lines, then symbols, the legend, and last the labels."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPolygonF

from leakdesk.model.site import MarkKind
from leakdesk.monitor.snapshot import LinkState
from leakdesk.ui import theme
from leakdesk.ui.plan.background import grid_lines
from leakdesk.ui.plan.heat import heat_overlay
from leakdesk.ui.plan.label_layout import ABOVE, RIGHT, Box, Label, LabelLayout, Priority
from leakdesk.ui.plan.layers import Layer
from leakdesk.ui.plan.legend import KeyEntry, Legend
from leakdesk.ui.plan.mesh_links import LINK_STYLES, Link, draw_links, links_px
from leakdesk.ui.plan.mote_marks import MoteMark, MoteMarks
from leakdesk.ui.plan.projection import Projection
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.plan.source_painter import SourcePainter
from leakdesk.ui.plan.symbols import Symbols

_SIDES = {MarkKind.EQUIPMENT: 4, MarkKind.RELEASE_POINT: 3, MarkKind.MANAGER: 6}
_MARK_RADIUS_PX = 7
_LEAST_HATCH_RADIUS_PX = 12
_FAINT_GAS = 0.6  # below this opacity, a small leak is easy to miss


class PlanPainter:
    """Draws one frame. Afterwards `layout` and `legend` hold what was drawn, and where."""

    def __init__(
        self,
        painter: QPainter,
        size: QSize,
        projection: Projection,
        scene: Scene,
        opacities: Mapping[Layer, float],
    ) -> None:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        self._painter, self._symbols = painter, Symbols(painter)
        self._size, self._projection, self._scene, self._opacities = size, projection, scene, opacities
        self.motes = MoteMarks(scene, projection)
        self.layout = LabelLayout(size.width(), size.height())
        self.legend = Legend(self._symbols, size)
        self._labels: list[Label] = []
        self._key = [self.legend.scale_bar(scene.snapshot.site, projection.px_per_m)]

    def draw(self, panels: Sequence[Box]) -> None:
        """Draws everything. `panels` are the widgets that stand on the plan."""
        sources = SourcePainter(self._symbols, self._projection, self._scene, self._opacities, self.layout)
        self._overlay()
        self._unwatched_ground()
        self._links()
        sources.draw_areas()
        self._marks()
        sources.draw_symbols()
        self._motes()
        self._tool_points()
        self.legend.key(self._key[:1] + sources.key + self._key[1:])
        # The samples refer back to the painters, and that cycle would keep every old frame in memory.
        self._key.clear()
        sources.key.clear()
        self.legend.north_and_wind(self._scene.snapshot)
        if self._scene.caption:
            self.legend.note(self._scene.caption)
        covers = [*panels, *self.legend.boxes]
        in_view = [mark for mark in self.motes.marks if self.layout.frame.holds(mark.x, mark.y)]
        self._notices(covers)
        for box in (*panels, *self.legend.boxes):
            self.layout.reserve(box)
        self._labels += self.motes.labels(in_view, self._opacities)
        self._draw_labels([*sources.labels, *self._labels, *self._grid_labels()])

    def _overlay(self) -> None:
        scene, opacity = self._scene, 1.0 if self._scene.overlay else self._opacities[Layer.GAS]
        overlay = scene.overlay
        if opacity and self._shows_gas:
            overlay = heat_overlay(scene.snapshot.motes, scene.snapshot.settings)
        if not overlay:
            return
        self._painter.save()
        self._painter.setOpacity(opacity)
        self._painter.setTransform(self._projection.transform, combine=True)
        self._painter.drawImage(overlay.extent_m, overlay.image)
        self._painter.restore()
        self._key.append(self.legend.colour_bar(overlay))

    @property
    def _shows_gas(self) -> bool:
        return not (self._scene.overlay or self._scene.shows_baselines)

    @property
    def _is_watched(self) -> bool:
        """False for a site that is only being planned, where no mote is expected to report."""
        snapshot = self._scene.snapshot
        return snapshot.link is not LinkState.OFF or any(view.watching for view in snapshot.motes)

    def _unwatched_ground(self) -> None:
        """Ground that nobody is watching must not look like clean air."""
        marks = [mark for mark in self.motes.marks if not (mark.view.trusted or mark.view.is_resting)]
        if self._scene.overlay or not marks or not self._is_watched:
            return
        radius_px = max(self.motes.spacing_px / 2, _LEAST_HATCH_RADIUS_PX)
        self._symbols.hatching()
        for mark in marks:
            self._painter.drawEllipse(QPointF(mark.x, mark.y), radius_px, radius_px)

        def sample(at: QPointF) -> None:
            self._symbols.hatching()
            self._painter.drawRect(QRectF(at.x() - 8, at.y() - 7, 16, 14))

        self._key.append(KeyEntry("Not watched", sample))

    def _links(self) -> None:
        opacity = self._opacities[Layer.LINKS]
        if not (opacity and (links := links_px(self._scene.snapshot, self._projection))):
            return
        with self._symbols.faded(opacity):
            draw_links(self._symbols, links)

        def sample(quality_percent: int, at: QPointF) -> None:
            link: Link = ((at.x() - 11, at.y() + 2), (at.x() + 11, at.y() + 2))
            draw_links(self._symbols, {link: quality_percent})

        self._key += [KeyEntry(s.name, partial(sample, s.least_quality_percent), 22) for s in LINK_STYLES]

    def _marks(self) -> None:
        if not (opacity := self._opacities[Layer.EQUIPMENT]):
            return
        with self._symbols.faded(opacity):
            for mark in self._scene.snapshot.site.marks:
                if mark.kind is MarkKind.ZONE:
                    corners = [self._projection.to_px(point) for point in mark.points]
                    self._symbols.style(theme.MUTED, theme.MUTED.q(18), 1.5, Qt.PenStyle.DashLine)
                    self._painter.drawPolygon(QPolygonF(corners))
                    at, radius_px = min(corners, key=QPointF.y), 0
                else:
                    at, radius_px = self._projection.to_px(mark.position), _MARK_RADIUS_PX
                    self._symbols.style(theme.TRACE, theme.CALM_GROUND, 1.5)
                    self._symbols.polygon(at, _SIDES[mark.kind], radius_px - 1)
                    self.layout.reserve(Box.around(at.x(), at.y(), radius_px))
                self._labels.append(
                    Label(
                        Priority.EQUIPMENT, mark.name, at.x(), at.y(), radius_px, theme.MUTED, opacity=opacity
                    )
                )

    def _motes(self) -> None:
        for mark in reversed(self.motes.marks):  # the most urgent on top
            reach_px = self.motes.reach_px(mark)
            if mark.view.mote.id == self._scene.selected_id:
                self._symbols.style(theme.SELECTED, theme.SELECTED.q(50), 2.5)
                self._painter.drawEllipse(
                    QPointF(round(mark.x), round(mark.y)), reach_px - 1.5, reach_px - 1.5
                )
            if -reach_px < mark.x < self.layout.frame.width + reach_px and abs(mark.y) < 2**15:
                self._symbols.mote(mark.symbol, mark.x, mark.y)
                self.layout.reserve(Box.around(mark.x, mark.y, reach_px))

    def _tool_points(self) -> None:
        points = [self._projection.to_px(point) for point in self._scene.picked]
        self._symbols.style(theme.SELECTED, None, 2)
        self._painter.drawPolyline(QPolygonF(points))
        crosses = [(at, 10) for at in points]
        crosses += [(self._projection.to_px(self._scene.cursor), 14)] if self._scene.cursor else []
        for at, radius_px in crosses:
            self._symbols.cross(at, theme.SELECTED, radius_px)
            self.layout.reserve(Box.around(at.x(), at.y(), radius_px))

    def _notices(self, covers: Sequence[Box]) -> None:
        """Says whatever could make the plan look calmer than the site is."""

        def is_unseen(mark: MoteMark) -> bool:
            return not self.layout.frame.holds(mark.x, mark.y) or any(b.holds(mark.x, mark.y) for b in covers)

        notices = []
        if self._shows_gas and (opacity := self._opacities[Layer.GAS]) < _FAINT_GAS:
            notices.append(f"The gas layer is {'faded' if opacity else 'hidden'}.")
        unseen = [mark for mark in self.motes.marks if mark.priority <= Priority.DOUBT and is_unseen(mark)]
        in_gas = sum(mark.priority is Priority.GAS for mark in unseen)
        counts = ((in_gas, "in gas"), (len(unseen) - in_gas, "with a problem"))
        if parts := [f"{count} mote{'s' * (count > 1)} {what}" for count, what in counts if count]:
            notices.append(f"Out of view: {', '.join(parts)}.")
        if notices:
            self.legend.note(" ".join(notices), is_warning=True)

    def _grid_labels(self) -> list[Label]:
        if not (opacity := self._opacities[Layer.GRID]):
            return []
        xs, ys = grid_lines(self._projection, self._size, self._scene.snapshot.site.length_unit)
        places = [(text, x, self.legend.key_top_px, ABOVE) for x, text in xs.items()]
        places += [(text, 0, y, RIGHT) for y, text in ys.items()]
        return [
            Label(Priority.GRID, text, x, y, 0, theme.TRACE, sides=(side,), opacity=opacity)
            for text, x, y, side in places
        ]

    def _draw_labels(self, labels: Sequence[Label]) -> None:
        text = self._symbols.text
        self.layout.place(labels, lambda label: text(label.text, label.colour, label.ground)[1:])
        self._symbols.style(theme.INK)
        self._painter.drawLines([_leader(*placed) for placed in self.layout.placed if placed[0].has_leader])
        for opacity, group in groupby(self.layout.placed, lambda placed: placed[0].opacity):
            with self._symbols.faded(opacity):
                for label, box in group:
                    self._painter.drawPixmap(
                        box.left, box.top, text(label.text, label.colour, label.ground).pixmap
                    )


def _leader(label: Label, box: Box) -> QLineF:
    """The line from the edge of the symbol to the nearest point of its label."""
    x = min(max(label.x, box.left), box.left + box.width)
    y = min(max(label.y, box.top), box.top + box.height)
    line = QLineF(x, y, label.x, label.y)
    line.setLength(max(line.length() - label.radius_px + 1, 0))
    return line
