"""Works out which alarms the logbook has yet to hear about."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from leakdesk.model.trial import Alarm


class AlarmLog:
    """The logbook holds the alarms that the operator was shown, not those that a replay finds."""

    def __init__(self, stored: Sequence[Alarm]) -> None:
        self._last_cleared_ms = max((alarm.cleared_ms or 0 for alarm in stored), default=0)
        self._open = {_key(alarm): alarm for alarm in stored if alarm.cleared_ms is None}
        self._settled: set[tuple[str, int]] = set()
        self._first_shown_ms: dict[tuple[str, int], int] = {}

    def last_alarm_ms(self, now_ms: int) -> int:
        """The last moment at which one was up; 0 if never."""
        return now_ms if self._open else self._last_cleared_ms

    @property
    def open_keys(self) -> set[tuple[str, int]]:
        return set(self._open)

    def after_replay(self, alarms: Sequence[Alarm], now_ms: int) -> None:
        self._settled = {_key(alarm) for alarm in alarms if alarm.cleared_ms is not None}
        new_keys = {_key(alarm) for alarm in alarms} - self._settled - self._open.keys()
        self._first_shown_ms |= dict.fromkeys(new_keys, now_ms)

    def changes(self, alarms: Iterable[Alarm], now_ms: int) -> list[Alarm]:
        current = {_key(alarm): alarm for alarm in alarms}
        # New settings may no longer raise an alarm that was open.
        changed = [
            replace(alarm, cleared_ms=now_ms) for key, alarm in self._open.items() if key not in current
        ]
        changed += [
            alarm
            for key, alarm in current.items()
            if alarm != self._open.get(key) and (key in self._open or key not in self._settled)
        ]
        self._settled = {key for key, alarm in current.items() if alarm.cleared_ms is not None}
        self._last_cleared_ms = max([self._last_cleared_ms, *(alarm.cleared_ms or 0 for alarm in changed)])
        self._open = {key: alarm for key, alarm in current.items() if alarm.cleared_ms is None}
        return [replace(a, raised_ms=self._first_shown_ms.get(_key(a), a.raised_ms)) for a in changed]


def _key(alarm: Alarm) -> tuple[str, int]:
    return alarm.detector, alarm.raised_ms
