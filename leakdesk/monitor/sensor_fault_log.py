"""Keeps suspected sensor faults in the logbook's events, so that a replay of its end does not forget them."""

from collections.abc import Sequence

from leakdesk.logbook.reader import Event
from leakdesk.model.sensor_fault import SensorFault
from leakdesk.model.site import Site

_BEGAN, _ENDED = "sensor fault", "sensor fault ended"


class SensorFaultLog:
    """An event names its mote by MAC, so a mote that was replaced does not inherit the fault."""

    def __init__(self, events: Sequence[Event], site: Site, replayed_from_ms: int) -> None:
        """The detector cannot be trusted to find again a fault from before `replayed_from_ms`."""
        self._logged: dict[int, SensorFault] = {}  # those that have not ended, by mote
        for event in events:
            mac, _, kind = event.detail.partition(": ")
            if event.kind in (_BEGAN, _ENDED) and (mote := site.by_mac.get(mac)):
                self._logged.pop(mote.id, None)
                if event.kind == _BEGAN:
                    self._logged[mote.id] = SensorFault(mote.id, event.time_ms, event.time_ms, kind)
        self._earlier = [fault for fault in self._logged.values() if fault.judged_ms < replayed_from_ms]

    def with_earlier(self, found: Sequence[SensorFault]) -> list[SensorFault]:
        """The detector's faults, and the earlier ones of the motes in which it has found none."""
        motes = {fault.mote_id for fault in found}
        return [*(fault for fault in self._earlier if fault.mote_id not in motes), *found]

    def changes(self, found: Sequence[SensorFault], site: Site, now_ms: int) -> list[Event]:
        """The events that the logbook has yet to hear about."""
        before = self._logged
        self._logged = {fault.mote_id: fault for fault in self.with_earlier(found) if fault.until_ms is None}
        changed = [(now_ms, _ENDED, fault) for at, fault in before.items() if at not in self._logged]
        changed += [
            (fault.judged_ms, _BEGAN, fault)
            for at, fault in self._logged.items()
            if at not in before or before[at].judged_ms != fault.judged_ms
        ]
        macs = {mote.id: mote.mac for mote in site.motes} if changed else {}
        return [
            Event(time_ms, kind, f"{mac}: {fault.kind}")
            for time_ms, kind, fault in changed
            if (mac := macs.get(fault.mote_id))
        ]

    def log_again(self) -> None:
        """Makes every fault a change again, for a new file that lacks the earlier events."""
        self._logged = {}
