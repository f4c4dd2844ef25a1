"""Chooses each mote's symbol and labels. The symbol alone says whether the mote vouches for clean air."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from leakdesk.analysis.heat_map import spacing_m
from leakdesk.monitor.commissioning import readiness
from leakdesk.monitor.ingest.mote_facts import reading
from leakdesk.monitor.ingest.mote_states import MoteState, MoteView
from leakdesk.ui import theme
from leakdesk.ui.plan.heat import heat_range_ppm
from leakdesk.ui.plan.label_layout import ABOVE, BELOW, LEFT, RIGHT, Label, Priority
from leakdesk.ui.plan.layers import Layer
from leakdesk.ui.plan.projection import Projection
from leakdesk.ui.plan.scene import Scene
from leakdesk.ui.plan.symbols import SELECTION_RING_PX, MoteSymbol, Shape

# The space between motes from which each kind of label is drawn.
_NAMES_FROM_PX, _READINGS_FROM_PX = 30, 56
# Where motes are crowded, only this many get a label. More would cover the gas.
_CROWDED_LABELS = {Priority.GAS: 3, Priority.SELECTED: 1, Priority.DOUBT: 8}
_LONE_SPACINGS = 1.5  # a mote this far from all others has room of its own
_LEAST_RADIUS_PX, _LEAST_URGENT_RADIUS_PX, _MOST_RADIUS_PX = 3, 6, 8
_CALM = theme.Colour(theme.MUTED.sunlight, theme.TRACE.dark)
_GLYPHS = {
    MoteState.WAITING: "?",
    MoteState.WARMING: "W",
    MoteState.ASLEEP: "z",
    MoteState.WAKING: "W",
    MoteState.STALE: "?",
    MoteState.FAULT: "!",
    MoteState.LOST: "\N{MULTIPLICATION SIGN}",
    MoteState.OVER_RANGE: "+",
}


class MoteMark(NamedTuple):
    view: MoteView
    x: float
    y: float
    room_px: float  # the site's usual spacing, or more if it stands alone
    symbol: MoteSymbol
    priority: Priority
    in_alarm: bool
    concerns: str


class MoteMarks:
    def __init__(self, scene: Scene, projection: Projection) -> None:
        self._scene = scene
        snapshot = scene.snapshot
        placed = [(view, view.position) for view in snapshot.motes if view.position]
        usual_m, rooms_m = _rooms_m(tuple((at.x_m, at.y_m) for _, at in placed))
        self.spacing_px = usual_m * projection.px_per_m
        self._radius_px = round(
            min(max(self.spacing_px / 7, _LEAST_RADIUS_PX), _MOST_RADIUS_PX * scene.text_scale)
        )
        self._raisers = {id_ for alarm in scene.alarms if alarm.cleared_ms is None for id_ in alarm.raised_by}
        self._least_gas_ppm = heat_range_ppm(snapshot.settings)[0]
        marks = (
            self._mark(view, *projection.xy_px(at), room_m * projection.px_per_m)
            for (view, at), room_m in zip(placed, rooms_m, strict=True)
        )
        # The most urgent first.
        self.marks = sorted(marks, key=lambda m: (m.priority, not m.in_alarm, m.view.trusted))

    def labels(self, shown: list[MoteMark], opacities: Mapping[Layer, float]) -> Iterator[Label]:
        crowded: Counter[Priority] = Counter()
        in_gas = [mark for mark in shown if mark.priority is Priority.GAS]
        in_gas.sort(key=lambda mark: (not mark.in_alarm, -(mark.view.ppm or 0)))
        for mark in in_gas + [mark for mark in shown if mark.priority is not Priority.GAS]:
            room_px = mark.room_px / self._scene.text_scale
            is_selected = mark.view.mote.id == self._scene.selected_id
            priority = min(mark.priority, Priority.SELECTED) if is_selected else mark.priority
            if priority <= Priority.DOUBT and room_px < _READINGS_FROM_PX:
                crowded[priority] += 1
                if crowded[priority] <= _CROWDED_LABELS[priority] or is_selected:
                    value = self._value(mark, priority)
                    yield value._replace(text=f"{mark.view.mote.short_label}: {value.text}", has_leader=True)
                    continue
            elif priority <= Priority.DOUBT:
                yield self._value(mark, priority)._replace(has_leader=mark.in_alarm or is_selected)
                yield self._name(mark, priority, 1.0)
                continue
            if room_px >= _NAMES_FROM_PX and opacities[Layer.NAMES]:
                yield self._name(mark, Priority.NAME, opacities[Layer.NAMES])
            if room_px >= _READINGS_FROM_PX and (opacity := opacities[Layer.READINGS]):
                yield self._value(mark, Priority.READING)._replace(sides=(BELOW,), opacity=opacity)

    def reach_px(self, mark: MoteMark) -> int:
        """Half the side of the square that its symbol takes."""
        return mark.symbol.reach_px + SELECTION_RING_PX * (mark.view.mote.id == self._scene.selected_id)

    def _mark(self, view: MoteView, x: float, y: float, room_px: float) -> MoteMark:
        scene, snapshot = self._scene, self._scene.snapshot
        shows_gas = view.watching and not scene.shows_baselines
        is_high = (view.ppm or 0) >= snapshot.settings.threshold_ppm or view.state is MoteState.OVER_RANGE
        in_alarm = shows_gas and (is_high or view.mote.id in self._raisers)
        concerns = readiness.concerns(view, snapshot) if scene.shows_concerns and not view.downtime else []
        is_doubtful = theme.state_colour(view) not in (theme.INK, theme.MUTED) or bool(concerns)
        if in_alarm or (shows_gas and (view.excess_ppm or 0) >= self._least_gas_ppm):
            priority = Priority.GAS
        else:
            priority = Priority.DOUBT if is_doubtful else Priority.READING
        symbol = _symbol(view, in_alarm, is_doubtful, self._radius_px)
        return MoteMark(view, x, y, room_px, symbol, priority, in_alarm, ", ".join(concerns))

    def _name(self, mark: MoteMark, priority: Priority, opacity: float) -> Label:
        at = (mark.x, mark.y, self.reach_px(mark))
        # Between close neighbours, a name at the side could belong to either.
        is_roomy = mark.room_px / self._scene.text_scale >= _READINGS_FROM_PX
        sides = (ABOVE, RIGHT, LEFT) if is_roomy else (ABOVE,)
        return Label(priority, mark.view.mote.short_label, *at, theme.INK, sides=sides, opacity=opacity)

    def _value(self, mark: MoteMark, priority: Priority) -> Label:
        view, at = mark.view, (mark.x, mark.y, self.reach_px(mark))
        if self._scene.shows_baselines and view.zero_ppm is not None:
            return Label(priority, f"{float(f'{view.zero_ppm:.2g}'):zg}", *at, theme.INK)
        if mark.in_alarm:
            return Label(
                priority, reading(view, self._scene.snapshot).text, *at, theme.WHITE, theme.ALARM_GROUND
            )
        if mark.concerns:
            return Label(priority, f"! {mark.concerns}", *at, theme.BLACK, theme.WARNING)
        if not view.trusted or view.ignores_commands:
            return Label(priority, view.state_text, *at, theme.state_colour(view))
        text = "no baseline" if self._scene.shows_baselines else reading(view, self._scene.snapshot).text
        return Label(priority, text, *at, theme.MUTED if priority is Priority.READING else theme.INK)


def _symbol(view: MoteView, in_alarm: bool, is_doubtful: bool, radius_px: int) -> MoteSymbol:
    """Round only while the mote is trusted."""
    shape = Shape.CIRCLE if view.trusted else Shape.DIAMOND if view.watching else Shape.SQUARE
    glyph = "\N{EN DASH}" if view.downtime else _GLYPHS.get(view.state, "?" * (not view.trusted))
    urgent_px = max(radius_px, _LEAST_URGENT_RADIUS_PX)
    if in_alarm:
        return MoteSymbol(shape, urgent_px, theme.ALARM_GROUND, theme.WHITE, theme.WHITE, glyph or "!")
    if is_doubtful:
        edge = theme.ALARM if theme.state_colour(view) == theme.ALARM else theme.BLACK
        return MoteSymbol(shape, urgent_px, theme.WARNING, edge, theme.BLACK, glyph or "!")
    if view.trusted:
        return MoteSymbol(shape, round(0.85 * radius_px), _CALM, theme.PAPER, theme.PAPER)
    glyph *= radius_px >= _LEAST_URGENT_RADIUS_PX
    return MoteSymbol(
        shape, max(radius_px, _LEAST_RADIUS_PX + 1), theme.PAPER, theme.MUTED, theme.MUTED, glyph
    )


@lru_cache(maxsize=2)
def _rooms_m(points: tuple[tuple[float, float], ...]) -> tuple[float, list[float]]:
    """The site's usual spacing, and the room around each mote."""
    points_m = np.array(points).reshape(-1, 2)
    usual_m = spacing_m(points_m)
    apart_m = np.linalg.norm(points_m[:, None] - points_m, axis=-1)
    nearest_m = np.where(apart_m > 0, apart_m, np.inf).min(axis=1, initial=np.inf)
    return usual_m, np.where(nearest_m > _LONE_SPACINGS * usual_m, nearest_m, usual_m).tolist()
