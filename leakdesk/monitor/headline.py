"""The one line that says whether there is gas, and whether the system can be trusted right now."""

import math
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto

from leakdesk.model.trial import Alarm
from leakdesk.model.units import local_text
from leakdesk.monitor.snapshot import LinkState, Snapshot


class Tone(Enum):
    IDLE = auto()
    CALM = auto()
    WARNING = auto()
    ALARM = auto()


@dataclass(frozen=True)
class Headline:
    tone: Tone
    title: str
    detail: str


def headline(snapshot: Snapshot) -> Headline:
    if snapshot.link is LinkState.OFF:
        return Headline(Tone.IDLE, "Not monitoring", snapshot.problem or "No manager is connected.")
    motes = snapshot.motes
    unwatched = Counter(view.state.value for view in motes if view.ppm is None)
    reporting = len(motes) - unwatched.total()
    coverage = f"{reporting} of {len(motes)} motes reporting"
    if unwatched:
        coverage += f" ({', '.join(f'{count} {state}' for state, count in unwatched.items())})"
    if snapshot.link is LinkState.LOST:
        coverage = f"Link lost: {snapshot.link_detail}. Reconnecting; check the cable"
    detail = f"{coverage}. {snapshot.problem}".strip()

    if alarms := snapshot.active_alarms:
        source = next((alarm.position for alarm in alarms if alarm.position), None)
        place = f"source near x {source.x_m:.1f} m, y {source.y_m:.1f} m" if source else "place unknown"
        causes = ", ".join(_cause(alarm, snapshot) for alarm in alarms)
        return Headline(Tone.ALARM, f"GAS ALARM: {place}", f"{causes}. {detail}")
    if not reporting:
        return Headline(Tone.WARNING, "No readings: gas would go unseen", detail)
    if snapshot.problem:
        return Headline(Tone.WARNING, "No gas alarm, but LeakDesk needs attention", detail)
    if not len(snapshot.stages) or math.isnan(snapshot.stages["rank"][-1]):
        armed = f"Only the {snapshot.settings.threshold_lel:g} %LEL alarm is armed."
        return Headline(Tone.WARNING, "Learning clean air", f"{armed} {detail}")
    if unwatched:
        return Headline(Tone.WARNING, "No gas alarm, but part of the site is unwatched", detail)
    return Headline(Tone.CALM, "No gas alarm", detail)


def _cause(alarm: Alarm, snapshot: Snapshot) -> str:
    name = f"{snapshot.settings.threshold_lel:g} %LEL" if alarm.detector == "threshold" else alarm.detector
    return f"{name.capitalize() if name[0].isalpha() else name} since {local_text(alarm.raised_ms)}"
