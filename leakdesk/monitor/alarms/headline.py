"""The one line that says whether there is gas, and whether the system can be trusted right now."""

from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto

from leakdesk.analysis.method import HIGH_LEVEL, THRESHOLD, Method
from leakdesk.model.units import MS_PER_HOUR, local_text
from leakdesk.monitor.alarms.annunciator import AlarmState, Point
from leakdesk.monitor.alarms.conditions import motes_over
from leakdesk.monitor.commissioning.network_notes import network_notes, network_summary
from leakdesk.monitor.commissioning.round_text import round_notice
from leakdesk.monitor.ingest.mote_states import MoteView
from leakdesk.monitor.snapshot import LinkState, Snapshot

_MOST_DELAY_S = 60.0  # an older reading says too little about the air now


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
    technical: str = ""  # how the detail begins, if that is which detectors see gas, and since when


def headline(snapshot: Snapshot) -> Headline:
    if snapshot.link is LinkState.OFF:
        idle = " ".join(["No manager is connected.", *(note.text for note in network_notes(snapshot))])
        return Headline(Tone.IDLE, "Not monitoring", snapshot.problem or idle)
    motes = [view for view in snapshot.motes if not view.mote.shelved_at(snapshot.time_ms)]
    coverage = "The state of the motes is not known" if snapshot.stalled else _coverage(motes)
    if lost := snapshot.lost_managers:
        which = f" to {', '.join(manager.port for manager in lost)}" * (len(snapshot.managers) > 1)
        others = f". {coverage}" * (snapshot.link is LinkState.UP)
        advice = "; check the cable" * (". " not in lost[0].detail)  # unless it gives its own
        coverage = f"Link lost{which}: {lost[0].detail}. Reconnecting{advice}{others}"
    if ignoring := [view.mote.short_label for view in motes if view.ignores_commands]:
        coverage += f". Ignoring commands: {', '.join(ignoring[:3])}"
    aside = [f"{p.condition.title} is {p.state}." for p in snapshot.points if p.is_set_aside]
    detail = " ".join(filter(None, [f"{coverage}.", *aside, network_summary(snapshot), snapshot.problem]))
    if bump_round := snapshot.checks.running_round:
        detail = f"{round_notice(bump_round)} {detail}"

    in_gas = [
        p
        for p in snapshot.points
        if p.condition.is_gas and p.condition.active and snapshot.goes_by(p.condition.name)
    ]
    technical = f"{', '.join(_since(point, snapshot) for point in in_gas)}. " * bool(in_gas)
    detail = technical + detail
    if alarming := [point.condition.name for point in in_gas if point.is_alarming]:
        return Headline(
            Tone.ALARM,
            f"{'HIGH ' * (HIGH_LEVEL in alarming)}GAS ALARM: {_place(snapshot)}",
            detail,
            technical,
        )
    if in_gas:
        return Headline(Tone.WARNING, f"Gas suspected, not sounding: {_place(snapshot)}", detail, technical)
    if snapshot.stalled:
        return Headline(Tone.WARNING, "Analysis stalled: a small leak would go unseen", detail)
    if not any(view.watching for view in motes) and not (bump_round and bump_round.capped_id is not None):
        return Headline(Tone.WARNING, "No readings: gas would go unseen", detail)
    if not any(view.trusted for view in motes) and not bump_round:
        return Headline(Tone.WARNING, "No sensor can be trusted: gas could go unseen", detail)
    if snapshot.problem:
        return Headline(Tone.WARNING, "No gas alarm, but LeakDesk needs attention", detail)
    if errors := [point.condition.title for point in snapshot.points if point.is_alarming]:
        return Headline(Tone.WARNING, f"{errors[0]}: gas could go unseen", detail)
    if cleared := [point for point in snapshot.points if point.state is AlarmState.CLEARED]:
        kind = "A gas alarm" if any(point.condition.is_gas for point in cleared) else "A fault"
        raised = ", ".join(_since(point, snapshot, "at") for point in cleared)
        return Headline(Tone.WARNING, f"{kind} has cleared, unacknowledged", f"{raised}. {detail}")
    if bump_round:
        return Headline(Tone.WARNING, "Bump round in progress", detail)
    is_learning = Method.live(snapshot.settings).detector in snapshot.learning
    if is_learning and any(view.is_slow for view in motes):
        detail = f"Reporting slowly: only the wake level and the %LEL alarms are armed. {detail}"
    elif is_learning:
        return Headline(Tone.WARNING, "Learning clean air", f"Only the %LEL alarms are armed. {detail}")
    # Taking a mote out of service is a decision already made; a day of amber would hide the next fault.
    if any(not (view.trusted or view.out_of_service or view.is_resting) for view in motes):
        return Headline(Tone.WARNING, "No gas alarm, but part of the site is unwatched", detail)
    if any(view.watching and (view.delay_s or 0) > _MOST_DELAY_S for view in motes):
        return Headline(Tone.WARNING, "No gas alarm, but the readings are out of date", detail)
    return Headline(Tone.CALM, "No gas alarm", detail)


def _coverage(views: list[MoteView]) -> str:
    motes = [view for view in views if not view.is_planned]
    unwatched = Counter(view.state_word for view in motes if not view.watching)
    text = f"{len(motes) - unwatched.total()} of {len(motes)} motes reporting"
    if unwatched:
        text += f" ({', '.join(f'{count} {state}' for state, count in unwatched.items())})"
    if doubted := [f"{v.mote.short_label} {v.doubts[0]}" for v in motes if v.watching and v.doubts]:
        text += f", {len(doubted)} not trusted ({', '.join(doubted[:3])}{' and more' * (len(doubted) > 3)})"
    if planned := len(views) - len(motes):
        text += f". {planned} planned {'position has' if planned == 1 else 'positions have'} no mote yet"
    return text


def _place(snapshot: Snapshot) -> str:
    if (alarm := snapshot.located_alarm) and alarm.position:
        place = snapshot.site.place_in_words(alarm.position, snapshot.time_ms, alarm.radius_m)
        leaks = {up.source or up.key for up in snapshot.active_alarms if up.detector == alarm.detector}
        return f"{len(leaks)} leaks, the newest {place}" if len(leaks) > 1 else place
    high = [view.mote.short_label for view in motes_over(THRESHOLD, snapshot)]
    return f"at {', '.join(high[:3])}" if high else "place unknown"


def _since(point: Point, snapshot: Snapshot, word: str = "since") -> str:
    """An alarm's title with its time in the log. A %LEL alarm sounds up to one step before that."""
    since_ms = point.logged_ms or point.since_ms or snapshot.time_ms
    if point.condition.provisional and snapshot.time_ms - since_ms <= snapshot.settings.step_ms:
        return f"{point.condition.title} just now"
    pattern = "%H:%M:%S" if snapshot.time_ms - since_ms < 6 * MS_PER_HOUR else "%d %b %H:%M"
    return f"{point.condition.title} {word} {local_text(since_ms, pattern)}"
