"""The first-contact list: from the port to the wind, each line passes or gives its remedy."""

from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

from leakdesk.links.link import HandshakeError
from leakdesk.model.errors import InputError
from leakdesk.model.units import local_text
from leakdesk.monitor.clock_check import check_clock
from leakdesk.monitor.commissioning import network_notes, readiness
from leakdesk.monitor.commissioning.network_notes import Note
from leakdesk.monitor.commissioning.readiness import Outcome, names
from leakdesk.monitor.ingest.mote_states import MoteState, MoteView
from leakdesk.monitor.snapshot import Snapshot

LINES = ("port", "handshake", "clock", "motes", "joins", "payloads", "rate", "delay", "power", "wind")
_EARLY_LIMIT_MS = 3000
_WAIT = "Listen for longer."
_Views = tuple[MoteView, ...]


class Finding(NamedTuple):
    name: str
    outcome: Outcome
    detail: str
    remedy: str = ""


def findings_without_link(port: str, error: InputError) -> list[Finding]:
    problem, _, remedy = str(error).partition(". ")
    name = "handshake" if isinstance(error, HandshakeError) else "port"
    found = [Finding("port", Outcome.PASS, f"Opened {port}.")] * (name == "handshake")
    found.append(Finding(name, Outcome.FAIL, f"{problem.rstrip('.')}.", remedy))
    return found + [Finding(name, Outcome.NOT_RUN, "It needs a manager.") for name in LINES[len(found) :]]


def findings(snapshot: Snapshot, has_anemometer: bool) -> list[Finding]:
    views = tuple(view for view in snapshot.motes if not (view.out_of_service or view.is_planned))
    joined = tuple(view for view in views if view.is_joined)
    ports = ", ".join(manager.port for manager in snapshot.managers)
    return [
        Finding("port", Outcome.PASS, f"Opened {ports}."),
        _handshake(snapshot),
        _clock(snapshot),
        _motes(views, joined),
        _from_notes("joins", network_notes.join_notes(snapshot))
        or Finding("joins", Outcome.PASS, "The manager has reported no failed join."),
        _payloads(snapshot, joined),
        _rate(snapshot, joined),
        _delay(snapshot, joined),
        _power(snapshot, joined),
        _wind(snapshot, has_anemometer),
    ]


def verdict(found: list[Finding]) -> str:
    counts = ((outcome, sum(finding.outcome is outcome for finding in found)) for outcome in Outcome)
    words = {Outcome.PASS: "passed", Outcome.FAIL: "failed", Outcome.NOT_RUN: "not run"}
    return ", ".join(f"{count} {words[outcome]}" for outcome, count in counts if count)


def _from_notes(name: str, notes: Iterable[Note]) -> Finding | None:
    if not (notes := list(notes)):
        return None
    remedies = dict.fromkeys(note.remedy for note in notes)
    return Finding(name, Outcome.FAIL, " ".join(note.problem for note in notes), " ".join(remedies))


def _handshake(snapshot: Snapshot) -> Finding:
    remedy = "Check the cable and the manager's power."
    if lost := snapshot.lost_managers:
        return Finding("handshake", Outcome.FAIL, f"The link was lost: {lost[0].detail}.", remedy)
    if snapshot.link_losses:
        return Finding("handshake", Outcome.FAIL, "The manager answers, but the link has dropped.", remedy)
    return Finding("handshake", Outcome.PASS, f"The {'emulated ' * snapshot.simulated}manager answers.")


def _clock(snapshot: Snapshot) -> Finding:
    laptop = check_clock(None)
    if laptop.laptop_is_wrong:
        problem, _, remedy = laptop.warning.partition(". ")
        return Finding("clock", Outcome.FAIL, f"{problem}.", remedy)
    if any(manager.offset_ms is None for manager in snapshot.managers):
        return Finding("clock", Outcome.NOT_RUN, "The manager has not given its time.", _WAIT)
    early_ms = [(one.packet.time_ms or 0) - one.packet.received_ms for one in snapshot.packets]
    if early_ms and median(early_ms) > _EARLY_LIMIT_MS:
        detail = f"Packets are dated {median(early_ms) / 1000:.0f} s after they arrive."
        return Finding("clock", Outcome.FAIL, detail, "Restart the manager. If that fails, save a capture.")
    now = local_text(laptop.laptop_ms, "%d %b %Y %H:%M:%S")
    return Finding(
        "clock", Outcome.PASS, f"Readings are dated by this computer's clock. Check that it is now {now}."
    )


def _motes(views: _Views, joined: _Views) -> Finding:
    remedy = "Power the motes, and allow some minutes. Their network id must be the manager's."
    if not joined:
        return Finding("motes", Outcome.FAIL, "No mote has joined.", remedy)
    if missing := tuple(view for view in views if not view.is_joined):
        return Finding("motes", Outcome.FAIL, f"{len(joined)} joined. Missing: {names(missing)}.", remedy)
    return Finding("motes", Outcome.PASS, f"{len(joined)} joined.")


def _payloads(snapshot: Snapshot, joined: _Views) -> Finding:
    notes = list(network_notes.payload_notes(snapshot))
    if unread := [packet for packet in snapshot.packets if packet.problem]:
        problem = f"{len(unread)} of the last {len(snapshot.packets)} packets were not understood"
        notes.append(Note("", f"{problem}: {unread[-1].problem}.", "Open Tools > Packet inspector."))
    if faulty := tuple(view for view in joined if view.state is MoteState.FAULT):
        notes.append(
            Note(
                "",
                f"The sensor reports a fault: {names(faulty)}.",
                "Check its power, its wiring and analog_divider.",
            )
        )
    silent = tuple(view for view in joined if view.state in (MoteState.WAITING, MoteState.STALE))
    return (
        _from_notes("payloads", notes)
        or _unmeasured("payloads", "No recent reading", silent, joined)
        or Finding("payloads", Outcome.PASS, f"All {len(joined)} motes give gas readings.")
    )


def _rate(snapshot: Snapshot, joined: _Views) -> Finding:
    unknown = tuple(view for view in joined if readiness.has_bandwidth(view, snapshot) is None)
    detail = f"The network has room for a reading every {snapshot.settings.step_s:g} s."
    return (
        _from_notes("rate", network_notes.rate_notes(snapshot))
        or _unmeasured("rate", "Not surveyed yet", unknown, joined)
        or Finding("rate", Outcome.PASS, detail)
    )


def _delay(snapshot: Snapshot, joined: _Views) -> Finding:
    unknown = tuple(view for view in joined if readiness.is_prompt(view, snapshot) is None)
    return (
        _from_notes("delay", network_notes.delay_notes(snapshot))
        or _unmeasured("delay", "Not measured yet", unknown, joined)
        or Finding("delay", Outcome.PASS, f"At most {network_notes.worst_delay_s(joined):.1f} s.")
    )


def _power(snapshot: Snapshot, joined: _Views) -> Finding:
    line = next(line for line in readiness.checklist(snapshot) if line.check.test is readiness.battery_ok)
    volts = sorted(view.battery_v for view in joined if view.battery_v is not None)
    if line.failed:
        return Finding("power", Outcome.FAIL, f"Low: {names(line.failed)}.", line.remedy)
    if line.outcome is Outcome.PASS:
        detail = f"{volts[0]:.2f} to {volts[-1]:.2f} V" if volts else "No voltage was read"
        return Finding("power", Outcome.PASS, f"{detail}. {snapshot.supply.requirement}")
    unread = tuple(view for view in joined if view.battery_v is None)
    return _unmeasured("power", "No voltage yet", unread, joined) or Finding(
        "power", Outcome.NOT_RUN, snapshot.supply.doubt or line.detail, line.remedy
    )


def _wind(snapshot: Snapshot, has_anemometer: bool) -> Finding:
    if not has_anemometer:
        remedy = "If you have one, connect it under Tools > Wind, or give --wind-port."
        return Finding("wind", Outcome.NOT_RUN, "No anemometer is connected.", remedy)
    if snapshot.wind_problem or not (wind := snapshot.wind):
        problem, _, remedy = (snapshot.wind_problem or "No wind has arrived.").partition(". ")
        return Finding(
            "wind", Outcome.FAIL, f"{problem.rstrip('.')}.", remedy or "Check its cable and baud rate."
        )
    return Finding("wind", Outcome.PASS, f"{wind.speed_m_s:.1f} m/s from {wind.from_deg:.0f} degrees.")


def _unmeasured(name: str, what: str, unknown: _Views, joined: _Views) -> Finding | None:
    if not joined:
        return Finding(name, Outcome.NOT_RUN, "It needs a mote.")
    return Finding(name, Outcome.NOT_RUN, f"{what}: {names(unknown)}.", _WAIT) if unknown else None
