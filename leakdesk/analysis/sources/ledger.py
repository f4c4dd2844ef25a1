"""One detector's alarms, each with its estimate and the number of its source."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import count

from leakdesk.analysis.localizers.interface import Localizer, Register
from leakdesk.model.estimate import Estimate
from leakdesk.model.site import Site
from leakdesk.model.source import Source
from leakdesk.model.trial import Alarm, ClearReason


@dataclass
class _Open:
    number: int  # that of its source, unless it proves to be a known one
    new_localizer: Callable[[], Localizer]
    locate: Callable[[], Estimate | None] | None = None  # a fit is slow, so it waits until it is asked for
    site: Site | None = None
    estimate: Estimate | None = None  # from its own readings alone
    is_current: bool = True


class Ledger:
    """An alarm that has cleared never changes again. Alarms are referred to by their index."""

    def __init__(self, detector: str, register: Register) -> None:
        self._detector = detector
        self._register = register
        self._alarms: list[Alarm] = []
        self._open: dict[int, _Open] = {}
        self._numbers: set[int] = set()
        self._known_until_ms = 0

    @property
    def alarms(self) -> list[Alarm]:
        self.locate()
        return self._alarms

    def locate(self) -> None:
        for index in self._open:
            self._bring_up_to_date(index)

    def restore(self, sources: Iterable[Source], until_ms: int) -> None:
        """The sources of every alarm that cleared by then, for a run that skips the start of a record."""
        self._known_until_ms = until_ms
        for source in sources:
            self._numbers.add(source.id)
            self._register.restore(source)

    def raise_alarm(self, time_ms: int, raised_by: Iterable[int]) -> int:
        taken = self._numbers | {entry.number for entry in self._open.values()}
        number = next(number for number in count(1) if number not in taken)
        self._open[len(self._alarms)] = _Open(number, self._register.localizer_maker(time_ms))
        self._alarms.append(Alarm(self._detector, time_ms, raised_by=tuple(raised_by)))
        return len(self._alarms) - 1

    def new_localizer(self, index: int) -> Localizer:
        return self._open[index].new_localizer()

    def relocate(self, index: int, site: Site, locate: Callable[[], Estimate | None]) -> None:
        entry = self._open[index]
        entry.site, entry.locate, entry.is_current = site, locate, False

    def clear(self, index: int, time_ms: int, reason: ClearReason | None) -> None:
        try:
            self._bring_up_to_date(index)
        finally:  # a fit that fails must not keep the alarm up
            entry = self._open.pop(index)
            alarm = self._alarms[index] = replace(
                self._alarms[index], cleared_ms=time_ms, clear_reason=reason
            )
        if reason is ClearReason.SENSOR_FAULT:
            self._alarms[index] = replace(
                alarm, source=None, rate_kg_h=None, rate_range_kg_h=None, suspects=()
            )
        elif entry.estimate and alarm.source is not None and time_ms > self._known_until_ms:
            self._numbers.add(alarm.source)
            self._register.keep(alarm, entry.estimate)
            for other in self._open.values():
                other.is_current = False

    def _bring_up_to_date(self, index: int) -> None:
        entry = self._open[index]
        if entry.is_current or entry.site is None:
            return
        locate, entry.locate, entry.is_current = entry.locate, None, True  # a fit that fails is not repeated
        if locate:
            entry.estimate = locate()
        estimate, source = entry.estimate, None
        if estimate and self._register.tells_sources_apart:
            estimate, known = self._register.identify(estimate, entry.site, self._alarms[index].raised_ms)
            source = known or entry.number
        self._alarms[index] = replace(self._alarms[index].located(estimate), source=source)
