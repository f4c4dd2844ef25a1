"""The alarms that the operator was shown, and which of them the logbook has yet to hear about."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from leakdesk.analysis.method import sounds
from leakdesk.model.errors import InputError
from leakdesk.model.settings import Settings
from leakdesk.model.trial import CLOSING_REASONS, Alarm

_Key = tuple[str, int]


class AlarmLog:
    """The logbook holds the alarms that the operator was shown, not those that a replay finds."""

    def __init__(self, stored: Sequence[Alarm]) -> None:
        self._shown = {alarm.key: alarm for alarm in stored}
        self._open = {
            alarm.key: replace(alarm, closed_as="", silent=False)
            for alarm in stored
            if alarm.cleared_ms is None
        }
        self._settled: set[_Key] = set()
        self._first_shown_ms: dict[_Key, int] = {}

    @property
    def shown(self) -> tuple[Alarm, ...]:
        return tuple(self._shown.values())

    @property
    def open_keys(self) -> set[_Key]:
        return set(self._open)

    def last_alarm_ms(self, now_ms: int) -> int:
        """The last moment at which one was up; 0 if never."""
        return max((alarm.cleared_ms or now_ms for alarm in self.shown), default=0)

    def after_replay(self, alarms: Sequence[Alarm], now_ms: int) -> None:
        self._settled = {alarm.key for alarm in alarms if alarm.cleared_ms is not None}
        new_keys = {alarm.key for alarm in alarms} - self._settled - self._open.keys()
        # An alarm is known by its detector and its time, so two of one detector must differ.
        for key in sorted(new_keys):
            self._first_shown_ms[key] = now_ms + sum(other[0] == key[0] and other < key for other in new_keys)

    def changes(self, alarms: Iterable[Alarm], now_ms: int, settings: Settings) -> list[Alarm]:
        current = {alarm.key: alarm for alarm in alarms}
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
        self._open = {key: alarm for key, alarm in current.items() if alarm.cleared_ms is None}
        changed = [replace(a, raised_ms=self._first_shown_ms.get(a.key, a.raised_ms)) for a in changed]
        return self._keep([self._as_shown(alarm, settings) for alarm in changed])

    def close(self, key: _Key, reason: str) -> list[Alarm]:
        """Closes an alarm, and the finished alarms that other detectors raised for the same cloud.

        Another alarm of the same detector is another leak, and stays open.
        """
        if reason not in CLOSING_REASONS or key not in self._shown:
            raise InputError(f"Select an alarm, and close it as one of: {', '.join(CLOSING_REASONS)}.")
        chosen = self._shown[key]
        together = [
            alarm
            for alarm in self.shown
            if alarm is chosen
            or (
                alarm.detector != chosen.detector
                and alarm.raised_ms <= (chosen.cleared_ms or math.inf)
                and chosen.raised_ms <= (alarm.cleared_ms or -math.inf)
                and alarm.closed_as in ("", chosen.closed_as)
            )
        ]
        return self._keep([replace(alarm, closed_as=reason) for alarm in together])

    def _as_shown(self, alarm: Alarm, settings: Settings) -> Alarm:
        """The alarm with its closing reason. It is silent only if it has never sounded."""
        before = self._shown.get(alarm.key) or replace(alarm, silent=True)
        return replace(
            alarm, closed_as=before.closed_as, silent=before.silent and not sounds(alarm.detector, settings)
        )

    def _keep(self, alarms: list[Alarm]) -> list[Alarm]:
        self._shown |= {alarm.key: alarm for alarm in alarms}
        return alarms
