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

    def __init__(self, first: Snapshot, earlier: Fields) -> None:
        """`earlier` is the last run's `progress`, so that events which that run missed are still told."""
        crashed_run_ms = earlier.get("running_since_ms")
        # Finished alarms are history, unless they fell in a run that crashed. One that is still up is news.
        self._history = {
            alarm.key: (alarm.cleared_ms, alarm.closed_as)
            for alarm in first.shown_alarms
            if alarm.cleared_ms is not None and (crashed_run_ms is None or alarm.raised_ms < crashed_run_ms)
        }
        self._told: dict[tuple[str, int], tuple[int | None, str]] = {
            (detector, raised_ms): (cleared_ms, closed_as)
            for detector, raised_ms, cleared_ms, closed_as in earlier.get("alarms", ())
        }
        # Each fault with its manager, if it is a link.
        self._faults: set[tuple[str, str]] = {(name, port) for name, port in earlier.get("faults", ())}
        self._running_since_ms = first.time_ms if crashed_run_ms is None else crashed_run_ms

    def progress(self, is_running: bool) -> Fields:
        """What the plant has been told, as JSON. After a clean stop, only what is still up matters."""
        return {
            "running_since_ms": self._running_since_ms if is_running else None,
            "alarms": [[*key, *told] for key, told in self._told.items() if is_running or told[0] is None],
            "faults": [list(fault) for fault in sorted(self._faults)],
        }

    def events(self, snapshot: Snapshot) -> Iterator[Message]:
        for alarm in snapshot.shown_alarms:
            told = self._told.get(alarm.key) or self._history.get(alarm.key)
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
    sources = [
        {
            **source.to_json(),
            "place": snapshot.site.place_in_words(source.position, snapshot.time_ms, source.radius_m),
        }
        for source in snapshot.sources
    ]
    return Message("positions", {"alarms": up, "sources": sources, **_stamp(snapshot)})


def motes(snapshot: Snapshot) -> Message:
    rows = [
        {
            "name": view.mote.label,
            "mac": view.mote.mac,
            "state": view.state_word,
            "trusted": view.trusted,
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
        "trusted": sum(view.trusted for view in snapshot.motes),
        "managers": len(snapshot.managers),
        "managers_up": sum(manager.state is LinkState.UP for manager in snapshot.managers),
        "version": __version__,
    }
    return Message("heartbeat", fields | _stamp(snapshot))


def _stamp(snapshot: Snapshot) -> Fields:
    return {"time": iso_utc(snapshot.time_ms), "site": snapshot.site.name, "simulated": snapshot.simulated}


def _alarm(alarm: Alarm, snapshot: Snapshot) -> Fields:
    place = alarm.position and snapshot.site.place_in_words(alarm.position, alarm.raised_ms, alarm.radius_m)
    return {
        "id": f"{alarm.detector}/{iso_utc(alarm.raised_ms)}",
        "detector": alarm.detector,
        **alarm.to_json(snapshot.site),
        "place": place,
        "closed_as": alarm.closed_as or None,
        **_stamp(snapshot),
    }
