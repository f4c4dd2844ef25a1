"""Draws the release point, the estimate of the source with its likelihood, and every numbered source."""

from collections.abc import Mapping

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPolygonF

from leakdesk.model.estimate import PosteriorMap
from leakdesk.model.geometry import Position
from leakdesk.model.source import sources_of
from leakdesk.model.trial import Alarm
from leakdesk.ui import theme
from leakdesk.ui.plan.label_layout import Box, Label, LabelLayout, Priority
from leakdesk.ui.plan.layers import Layer
from leakdesk.ui.plan.legend import KeyEntry
from leakdesk.ui.plan.likelihood import SHARES, contours_m
from leakdesk.ui.plan.projection import Projection
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.plan.symbols import Symbols

_RELEASE_PX, _ESTIMATE_PX, _EARLIER_PX, _SAMPLE_PX = 9, 15, 8, 8  # radii
_MOST_WORDED = 5  # with more earlier sources than this, each has only its number
_CONTOUR_WIDTHS_PX = dict(zip(SHARES, (2.0, 1.2), strict=True))


class SourcePainter:
    """Draws the sources of one frame. It leaves its `labels` and `key` for the caller to place."""

    def __init__(
        self,
        symbols: Symbols,
        projection: Projection,
        scene: Scene,
        opacities: Mapping[Layer, float],
        layout: LabelLayout,
    ) -> None:
        self._symbols, self._projection, self._scene = symbols, projection, scene
        self._opacities, self._layout = opacities, layout
        self._colour = scene.estimate_colour or theme.ALARM
        self._others = _other_sources(scene)
        self.labels: list[Label] = []
        self.key: list[KeyEntry] = []

    def draw_areas(self) -> None:
        scene = self._scene
        shown = [(alarm, alarm.position, theme.ALARM) for alarm in self._others if alarm.cleared_ms is None]
        shown += [(scene.alarm, scene.estimate, self._colour)] if scene.alarm else []
        posteriors = [
            alarm.posterior for alarm, _, colour in shown if alarm.posterior and colour != theme.MUTED
        ]
        if posteriors and (opacity := self._opacities[Layer.LIKELIHOOD]):
            with self._symbols.faded(opacity):
                for posterior in posteriors:
                    self._contours(posterior)
            self.key.append(
                KeyEntry(f"{SHARES[0] * 100:g} and {SHARES[1] * 100:g} % likely", self._contour_sample)
            )
        for alarm, position, colour in shown:
            if position and alarm.radius_m:
                radius_px = alarm.radius_m * self._projection.px_per_m
                self._symbols.ring(self._projection.to_px(position), radius_px, colour)

    def draw_symbols(self) -> None:
        scene, symbols = self._scene, self._symbols
        earlier = [alarm for alarm in self._others if alarm.cleared_ms is not None]
        if earlier and (opacity := self._opacities[Layer.EARLIER_SOURCES]):
            word = "Source " if len(earlier) <= _MOST_WORDED else "#"
            with symbols.faded(opacity):
                for alarm in earlier:
                    self._source(alarm.position, alarm.source, theme.MUTED, _EARLIER_PX, word, opacity)
            self.key.append(KeyEntry("Earlier source", lambda at: symbols.cross(at, theme.MUTED, _SAMPLE_PX)))
        for alarm in self._others:
            if alarm.cleared_ms is None:
                self._source(alarm.position, alarm.source, theme.ALARM, _ESTIMATE_PX)
        if scene.estimate:
            self._source(scene.estimate, _estimated_number(scene), self._colour, _ESTIMATE_PX)
            text = scene.estimate_text + " (ring: 90 %)" * bool(scene.alarm and scene.alarm.radius_m)
            self.key.insert(0, KeyEntry(text, lambda at: symbols.cross(at, self._colour, _SAMPLE_PX)))
        if scene.source:  # on top, or a good estimate would hide it
            symbols.release(self._reserved(scene.source, _RELEASE_PX), _RELEASE_PX)
            self.key.insert(0, KeyEntry(scene.source_text, lambda at: symbols.release(at, _SAMPLE_PX)))
        self.labels.reverse()  # those in alarm take their places first

    def _source(
        self,
        position: Position | None,
        number: int | None,
        colour: theme.Colour,
        radius_px: int,
        word: str = "Source ",
        opacity: float = 1.0,
    ) -> None:
        assert position
        at = self._reserved(position, radius_px)
        self._symbols.cross(at, colour, radius_px)
        if number is not None:
            place = (at.x(), at.y(), radius_px)
            self.labels.append(
                Label(Priority.SOURCE, f"{word}{number}", *place, colour, has_leader=True, opacity=opacity)
            )

    def _reserved(self, position: Position, radius_px: int) -> QPointF:
        at = self._projection.to_px(position)
        self._layout.reserve(Box.around(at.x(), at.y(), radius_px))
        return at

    def _contours(self, posterior: PosteriorMap) -> None:
        for share, lines in contours_m(posterior).items():
            for line in lines:
                points = self._projection.transform.map(QPolygonF([QPointF(*xy_m) for xy_m in line.tolist()]))
                for colour, extra_px in ((theme.PAPER, 1.5), (theme.SELECTED, 0)):
                    self._symbols.style(colour, None, _CONTOUR_WIDTHS_PX[share] + extra_px)
                    self._symbols.painter.drawPolyline(points)

    def _contour_sample(self, at: QPointF) -> None:
        for scale, width_px in enumerate(_CONTOUR_WIDTHS_PX.values(), start=1):
            self._symbols.style(theme.SELECTED, None, width_px)
            self._symbols.painter.drawEllipse(at, 4 * scale, 3 * scale)


def _estimated_number(scene: Scene) -> int | None:
    alarms = [scene.alarm] if scene.alarm else [a for a in scene.alarms if a.position == scene.estimate]
    return alarms[-1].source if alarms and scene.estimate else None


def _other_sources(scene: Scene) -> list[Alarm]:
    """The alarm that places each source, but for the one behind the scene's own estimate."""
    if scene.overlay or scene.shows_baselines:
        return []  # such a map is not about leaks
    alarms = [alarm for alarm in scene.alarms if alarm.detector == scene.snapshot.detector]
    found = [source.latest if source.in_alarm else source.placed_by for source in sources_of(alarms)]
    # The centroid gives its alarms no number, and several of them can be up at once.
    found += [a for a in alarms if a.source is None and a.position and a.cleared_ms is None]
    number = _estimated_number(scene)
    return [a for a in found if a.position != scene.estimate and (number is None or a.source != number)]
