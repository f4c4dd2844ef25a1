"""The state of each kind of alarm, after ISA-18.2."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum

from leakdesk.analysis.method import LEVELS
from leakdesk.model.errors import InputError

MAX_SHELVED_MIN = 12 * 60


class AlarmState(StrEnum):
    NORMAL = "normal"
    UNACKNOWLEDGED = "unacknowledged"
    ACKNOWLEDGED = "acknowledged"
    CLEARED = "cleared, unacknowledged"
    SHELVED = "shelved"
    OUT_OF_SERVICE = "out of service"
    SILENT = "set not to sound"


@dataclass(frozen=True)
class Condition:
    """What one kind of alarm sees at this moment."""

    name: str
    title: str
    active: bool
    is_gas: bool = False
    sounds: bool = True
    episode: int = 0  # it changes with each new alarm, so that one too brief to be seen active still counts
    provisional: bool = False  # active, but its episode is still to be counted
    mote_ids: frozenset[int] = frozenset()  # of a %LEL level: the motes that are over it


@dataclass(frozen=True)
class Point:
    condition: Condition
    state: AlarmState = AlarmState.NORMAL
    since_ms: int | None = None  # when it last became active
    shelved_until_ms: int | None = None
    reason: str = ""  # for shelving it, or taking it out of service
    logged_ms: int | None = None  # of a gas alarm: its time in the alarm log, once it is there
    acknowledged_episode: int = 0  # a gas alarm that was raised later than this has not been acknowledged
    sounded_mote_ids: frozenset[int] = frozenset()  # since it became active; any other sounds it again

    @property
    def is_alarming(self) -> bool:
        return self.state in (AlarmState.UNACKNOWLEDGED, AlarmState.ACKNOWLEDGED)

    @property
    def wants_acknowledging(self) -> bool:
        return self.state in (AlarmState.UNACKNOWLEDGED, AlarmState.CLEARED)

    @property
    def is_set_aside(self) -> bool:
        return self.state in (AlarmState.SHELVED, AlarmState.OUT_OF_SERVICE)


class Annunciator:
    """Each of the operator's actions returns what it did, in words for the log."""

    def __init__(self, attended: bool = True) -> None:
        self._attended = attended  # with nobody to acknowledge it, an alarm that clears is over
        self._points: dict[str, Point] = {}

    @property
    def points(self) -> tuple[Point, ...]:
        """Every alarm point, with those for gas first."""
        return tuple(sorted(self._points.values(), key=lambda point: not point.condition.is_gas))

    def update(self, conditions: Iterable[Condition], now_ms: int) -> None:
        for condition in conditions:
            point = self._points.get(condition.name) or Point(replace(condition, active=False))
            before = point.condition
            is_new = condition.episode != before.episode and not before.provisional
            has_spread = not condition.mote_ids <= point.sounded_mote_ids
            rose = is_new or has_spread or (condition.active and not before.active)
            sounded_ids = point.sounded_mote_ids | condition.mote_ids if condition.active else frozenset()
            since_ms = now_ms if rose else point.since_ms
            point = replace(point, condition=condition, since_ms=since_ms, sounded_mote_ids=sounded_ids)
            if condition.is_gas and (rose or condition.episode != before.episode):
                point = replace(point, logged_ms=None if condition.provisional else condition.episode or None)
            if point.shelved_until_ms is not None and now_ms >= point.shelved_until_ms:
                point = _restored(point)
            self._points[condition.name] = replace(point, state=self._next_state(point, rose))

    def acknowledge(self, seen: Collection[Point] | None = None) -> str:
        """Acknowledges alarms: only those `seen`, if given, so that one raised since then still sounds."""
        keys = {(point.condition.name, point.since_ms) for point in (self.points if seen is None else seen)}
        due = [p for p in self.points if p.wants_acknowledging and (p.condition.name, p.since_ms) in keys]
        for point in due:
            state = AlarmState.ACKNOWLEDGED if point.condition.active else AlarmState.NORMAL
            episode = point.condition.episode
            self._points[point.condition.name] = replace(point, state=state, acknowledged_episode=episode)
        return f"acknowledged: {', '.join(point.condition.title for point in due)}" if due else ""

    def shelve(self, name: str, minutes: float, reason: str, now_ms: int) -> str:
        if not 0 < minutes <= MAX_SHELVED_MIN:
            raise InputError(f"Shelve it for up to {MAX_SHELVED_MIN} minutes, or take it out of service.")
        title = self._set_aside(name, AlarmState.SHELVED, now_ms + round(minutes * 60_000), reason)
        return f"shelved for {minutes:g} min: {title}. {reason}".strip()

    def take_out(self, name: str, reason: str) -> str:
        if not reason.strip():
            raise InputError("Give a reason. It goes in the logbook.")
        return f"out of service: {self._set_aside(name, AlarmState.OUT_OF_SERVICE, None, reason)}. {reason}"

    def restore(self, name: str) -> str:
        if not (point := self._points[name]).is_set_aside:
            return ""
        self._points[name] = _restored(point)
        return f"back in service: {point.condition.title}"

    def _set_aside(self, name: str, state: AlarmState, until_ms: int | None, reason: str) -> str:
        if name in LEVELS:
            raise InputError(
                "The %LEL levels always sound. If a sensor is at fault, take its mote out of service."
            )
        point = self._points[name]
        self._points[name] = replace(point, state=state, shelved_until_ms=until_ms, reason=reason.strip())
        return point.condition.title

    def _next_state(self, point: Point, rose: bool) -> AlarmState:
        if point.is_set_aside:
            return point.state
        if not point.condition.sounds:
            return AlarmState.SILENT
        if point.condition.active:
            held = point.state is AlarmState.ACKNOWLEDGED and not rose
            return AlarmState.ACKNOWLEDGED if held else AlarmState.UNACKNOWLEDGED
        unseen = self._attended and (rose or point.wants_acknowledging)
        return AlarmState.CLEARED if unseen else AlarmState.NORMAL


def _restored(point: Point) -> Point:
    return replace(point, state=AlarmState.NORMAL, shelved_until_ms=None, reason="")
