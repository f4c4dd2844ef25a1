"""What the plant is told. docs/plant.md lists the topics and their keys."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from leakdesk import __version__
from leakdesk.model.trial import Alarm
from leakdesk.model.units import iso_utc
from leakdesk.monitor.alarms.headline import headline
from leakdesk.monitor.snapshot import LinkState, Snapshot

Fields = dict[str, Any]


class Message(NamedTuple):
    topic: str
    fields: Fields


class Changes:
    """Turns one snapshot after another into the events between them."""

    def __init__(self, first: Snapshot) -> None:
        # An alarm that is still up is news to a plant that has just been connected.
        self._told: dict[tuple[str, int], tuple[int | None, str]] = {
            a.key: (a.cleared_ms, a.closed_as) for a in first.shown_alarms if a.cleared_ms is not None
        }
        self._faults: set[tuple[str, str]] = set()  # each with its manager, if it is a link

    def events(self, snapshot: Snapshot) -> Iterator[Message]:
        for alarm in snapshot.shown_alarms:
            told = self._told.get(alarm.key)
            if alarm.silent or told == (alarm.cleared_ms, alarm.closed_as):
                continue
            self._told[alarm.key] = (alarm.cleared_ms, alarm.closed_as)
            cleared_ms, closed_as = told or (None, "")
            changes = {
                "raised": told is None,
                "cleared": alarm.cleared_ms != cleared_ms,
                "closed": alarm.closed_as != closed_as,
            }
            for event in (name for name, happened in changes.items() if happened):
                # An alarm also clears, in the end, when the motes that saw the gas have fallen silent.
                silent = [view.mote.label for view in snapshot.expected_motes if not view.watching]
                yield Message("alarms", {"event": event, "not_reporting": silent, **_alarm(alarm, snapshot)})
        active = (p.condition.name for p in snapshot.points if p.condition.active and not p.condition.is_gas)
        faults = {(name, "") for name in active if name != "link"}
        faults |= {("link", manager.port) for manager in snapshot.lost_managers}
        for name, port in sorted(faults ^ self._faults):
            event = "raised" if (name, port) in faults else "cleared"
            yield Message(
                "faults", {"event": event, "fault": name, "manager": port or None, **_stamp(snapshot)}
            )
        self._faults = faults


def positions(snapshot: Snapshot) -> Message:
    up = [
        _alarm(alarm, snapshot) for alarm in snapshot.shown_alarms if not (alarm.cleared_ms or alarm.silent)
    ]
    return Message("positions", {"alarms": up, **_stamp(snapshot)})


def motes(snapshot: Snapshot) -> Message:
    rows = [
        {
            "name": view.mote.label,
            "mac": view.mote.mac,
            "state": view.state_word,
            "ppm": view.ppm if view.watching else None,
            "battery_v": view.battery_v,
            "x_m": view.position and view.position.x_m,
            "y_m": view.position and view.position.y_m,
        }
        for view in snapshot.motes
    ]
    return Message("motes", {"motes": rows, **_stamp(snapshot)})


def heartbeat(snapshot: Snapshot) -> Message:
    line = headline(snapshot)
    fields = {
        "state": line.tone.name.lower(),
        "headline": line.title,
        "motes": len(snapshot.motes),
        "reporting": sum(view.watching for view in snapshot.motes),
        "managers": len(snapshot.managers),
        "managers_up": sum(manager.state is LinkState.UP for manager in snapshot.managers),
        "version": __version__,
    }
    return Message("heartbeat", fields | _stamp(snapshot))


def _stamp(snapshot: Snapshot) -> Fields:
    return {"time": iso_utc(snapshot.time_ms), "site": snapshot.site.name, "simulated": snapshot.simulated}


def _alarm(alarm: Alarm, snapshot: Snapshot) -> Fields:
    place = alarm.position and snapshot.site.place_in_words(alarm.position, alarm.raised_ms)
    return {
        "id": f"{alarm.detector}/{iso_utc(alarm.raised_ms)}",
        "detector": alarm.detector,
        **alarm.to_json(snapshot.site),
        "place": place,
        "closed_as": alarm.closed_as or None,
        **_stamp(snapshot),
    }
