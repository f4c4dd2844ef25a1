"""What each detector can say about the air just now, in a word or two."""

from leakdesk.analysis.method import LEVELS
from leakdesk.monitor.alarms.annunciator import AlarmState, Point
from leakdesk.monitor.alarms.headline import Tone
from leakdesk.monitor.snapshot import LinkState, Snapshot

_SET_ASIDE = {AlarmState.SHELVED: "shelved", AlarmState.OUT_OF_SERVICE: "out", AlarmState.SILENT: "silent"}


def detector_state(detector: str, snapshot: Snapshot) -> tuple[str, Tone]:
    point = next((point for point in snapshot.points if point.condition.name == detector), None)
    if point is None or snapshot.link is LinkState.OFF:
        return "off", Tone.IDLE
    if point.is_alarming:
        return "ALARM", Tone.ALARM
    caution = _caution(point, snapshot)
    word = caution or "clear"
    if point.state in _SET_ASIDE:
        word += f", {_SET_ASIDE[point.state]}"
    return word, Tone.WARNING if caution else Tone.CALM


def _caution(point: Point, snapshot: Snapshot) -> str:
    """Why the detector cannot call the air clear; empty if it can."""
    detector = point.condition.name
    if point.condition.active:
        return "GAS"
    if detector not in LEVELS and (snapshot.stalled or snapshot.program_problem):
        return "stalled" if snapshot.stalled else "in doubt"
    if not any(view.watching for view in snapshot.motes):
        return "no data"
    if not any(view.trusted for view in snapshot.motes):
        return "in doubt"
    return "learning" if detector in snapshot.learning else ""
