"""Says why motes are missing or late, and what to do, for the window and for `record`."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from leakdesk.monitor.commissioning import readiness
from leakdesk.monitor.commissioning.readiness import names
from leakdesk.monitor.ingest.mote_states import MoteView
from leakdesk.monitor.network_status import JoinAttempt
from leakdesk.monitor.snapshot import LinkState, Snapshot

_REJOIN_SHOWN_MS = 10 * 60_000
SET_UP_REMEDY = "Press Set up motes under Install > Network, or record with --set-up-motes."


class Note(NamedTuple):
    key: str  # it stays the same while the figures in the text change
    problem: str
    remedy: str

    @property
    def text(self) -> str:
        return f"{self.problem} {self.remedy}"


def network_notes(snapshot: Snapshot) -> list[Note]:
    if snapshot.link is LinkState.OFF:
        return list(_not_woken(snapshot))
    return [
        *join_notes(snapshot),
        *payload_notes(snapshot),
        *rate_notes(snapshot),
        *delay_notes(snapshot),
        *_rejoins(snapshot),
    ]


def network_summary(snapshot: Snapshot) -> str:
    """The few words about the network that belong on the banner. It is empty if all is well."""
    parts = []
    if refused := len(snapshot.network.join_attempts):
        parts.append(f"{refused} {'mote' if refused == 1 else 'motes'} cannot join (see Install > Network).")
    late = [v for v in snapshot.motes if v.watching and readiness.is_prompt(v, snapshot) is False]
    if late:
        parts.append(f"Readings arrive up to {worst_delay_s(late):.0f} s late.")
    return " ".join(parts)


def set_up_summary(snapshot: Snapshot) -> str:
    """How many motes are ready. It is empty until set-up is asked for."""
    if (set_up := snapshot.network.set_up) is None:
        return ""
    done, failed = sum(one.step.is_final for one in set_up), sum(bool(one.problem) for one in set_up)
    return f"{done} of {len(set_up)} motes are ready" + f"; {failed} failed" * bool(failed)


def join_notes(snapshot: Snapshot) -> list[Note]:
    return [_join_note(attempt, snapshot) for attempt in snapshot.network.join_attempts]


def _join_note(attempt: JoinAttempt, snapshot: Snapshot) -> Note:
    mote, failure = snapshot.site.by_mac.get(attempt.mac), attempt.failure
    name = f"{mote.name} ({attempt.mac})" if mote and mote.name else attempt.mac
    detail = f'; the manager says "{attempt.detail}"' if attempt.detail else ""
    tries = "1 try" if attempt.tries == 1 else f"{attempt.tries} tries"
    problem = f"{name} cannot join: {failure.reason} ({tries}{detail})."
    return Note(f"{attempt.mac} {failure.name}", problem, failure.remedy)


def payload_notes(snapshot: Snapshot) -> Iterator[Note]:
    views = [view for view in snapshot.motes if not view.out_of_service]
    if snapshot.network.set_up is None and (stock := tuple(view for view in views if view.needs_set_up)):
        problem = f"Stock firmware is sending no gas readings, so its input is off: {names(stock)}."
        yield Note("set-up", problem, SET_UP_REMEDY)
    for progress in snapshot.network.set_up or ():
        if progress.problem and (view := snapshot.view_of(progress.mote_id)):
            problem = f"Set-up of {view.mote.short_label} failed:"
            yield Note(f"{problem} {progress.problem}", problem, progress.problem)
    if astray := tuple(view for view in views if view.addresses_another_host):
        problem = f"Packets are addressed to another host, and cannot be read: {names(astray)}."
        yield Note(problem, problem, "Make the firmware send to the manager's address, ff02::2.")


def rate_notes(snapshot: Snapshot) -> Iterator[Note]:
    views = [view for view in snapshot.motes if not view.out_of_service]
    if narrow := tuple(view for view in views if readiness.has_bandwidth(view, snapshot) is False):
        allowed_s = max(view.radio.allowed_period_s or 0 for view in narrow if view.radio)
        problem = (
            f"The network cannot carry a reading every {snapshot.settings.step_s:g} s. "
            f"It allows as little as one packet in {allowed_s:g} s to {names(narrow)}."
        )
        is_surveyed = all(view.radio for view in views if view.is_joined)
        yield Note(f"rate {is_surveyed}", problem, readiness.RATE_REMEDY)


def delay_notes(snapshot: Snapshot) -> Iterator[Note]:
    views = [view for view in snapshot.motes if not view.out_of_service]
    if late := tuple(view for view in views if readiness.is_prompt(view, snapshot) is False):
        problem = f"Packets arrive up to {worst_delay_s(late):.0f} s late from {names(late)}."
        yield Note("delay", f"{problem} Alarms will be as late.", readiness.DELAY_REMEDY)


def worst_delay_s(views: Iterable[MoteView]) -> float:
    return max(readiness.delay_s(view) or 0 for view in views)


def _rejoins(snapshot: Snapshot) -> Iterator[Note]:
    for view in snapshot.motes:
        if view.rejoined_ms and snapshot.time_ms - view.rejoined_ms < _REJOIN_SHOWN_MS:
            problem = f"{view.mote.short_label} has joined again, after a reset or a loss of contact."
            remedy = "If that was not planned, check its battery and its links."
            yield Note(f"{view.mote.id} rejoined {view.rejoined_ms}", problem, remedy)


def _not_woken(snapshot: Snapshot) -> Iterator[Note]:
    if views := tuple(view for view in snapshot.motes if view.mote.id in snapshot.network.not_woken):
        problem = f"These motes did not confirm that they are back at full rate: {names(views)}."
        yield Note(
            "not woken", problem, "Continue this logbook and set the motes up again, which wakes them."
        )
