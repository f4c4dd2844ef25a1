"""The one line that says whether there is gas, and whether the system can be trusted right now."""

import math
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto

from leakdesk.model.trial import Alarm
from leakdesk.model.units import MS_PER_HOUR, local_text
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
    motes = [view for view in snapshot.motes if not view.mote.shelved_at(snapshot.time_ms)]
    unwatched = Counter(view.state_word for view in motes if not view.watching)
    reporting = len(motes) - unwatched.total()
    coverage = f"{reporting} of {len(motes)} motes reporting"
    if unwatched:
        coverage += f" ({', '.join(f'{count} {state}' for state, count in unwatched.items())})"
    if snapshot.link is LinkState.LOST:
        coverage = f"Link lost: {snapshot.link_detail}. Reconnecting; check the cable"
    detail = f"{coverage}. {snapshot.problem}".strip()

    if alarms := snapshot.active_alarms:
        source = snapshot.estimate
        place = f"source near {snapshot.site.place_text(source)}" if source else "place unknown"
        causes = ", ".join(_cause(alarm, snapshot) for alarm in alarms)
        return Headline(Tone.ALARM, f"GAS ALARM: {place}", f"{causes}. {detail}")
    # The threshold detector waits for its step to end; the operator should not.
    if high := [
        v.mote.short_label for v in motes if v.watching and (v.ppm or 0) >= snapshot.settings.threshold_ppm
    ]:
        level = f"{snapshot.settings.threshold_lel:g} %LEL"
        return Headline(Tone.ALARM, f"GAS ALARM: {level} at {', '.join(high[:3])}", detail)
    if not reporting:
        return Headline(Tone.WARNING, "No readings: gas would go unseen", detail)
    if snapshot.problem:
        return Headline(Tone.WARNING, "No gas alarm, but LeakDesk needs attention", detail)
    if not len(snapshot.stages) or math.isnan(snapshot.stages["rank"][-1]):
        armed = f"Only the {snapshot.settings.threshold_lel:g} %LEL alarm is armed."
        return Headline(Tone.WARNING, "Learning clean air", f"{armed} {detail}")
    # Taking a mote out of service is a decision already made; a day of amber would hide the next fault.
    if any(not (view.watching or view.out_of_service) for view in motes):
        return Headline(Tone.WARNING, "No gas alarm, but part of the site is unwatched", detail)
    return Headline(Tone.CALM, "No gas alarm", detail)


def _cause(alarm: Alarm, snapshot: Snapshot) -> str:
    name = f"{snapshot.settings.threshold_lel:g} %LEL" if alarm.detector == "threshold" else alarm.detector
    pattern = "%H:%M:%S" if snapshot.time_ms - alarm.raised_ms < 6 * MS_PER_HOUR else "%d %b %H:%M"
    return f"{name[0].upper()}{name[1:]} since {local_text(alarm.raised_ms, pattern)}"
