"""A bump round in words, for its screen and for the banner."""

from enum import Enum, auto
from typing import NamedTuple

from leakdesk.model.checks import BumpTest
from leakdesk.model.units import local_text
from leakdesk.monitor.commissioning.round_status import RoundStatus
from leakdesk.monitor.snapshot import Snapshot

_NAMED = 6


class Look(Enum):
    WAITING = auto()
    TESTING = auto()
    PASSED = auto()
    FAILED = auto()


class RoundDisplay(NamedTuple):
    look: Look
    title: str  # short enough for large letters
    instruction: str
    mote_id: int | None = None  # whose curve to show


def result_text(result: BumpTest) -> str:
    """What was measured, or why it failed."""
    if not result.passed:
        return result.problem
    if result.t50_s is not None:
        return f"half of the gas in {result.t50_s:.0f} s"
    t90 = "" if result.t90_s is None else f", T90 {result.t90_s:.0f} s"
    return f"{(result.response_ppm or 0) / result.gas_ppm:.0%}{t90}"


def round_notice(status: RoundStatus) -> str:
    """The banner's line while a round runs. It states the limit that could hide a leak."""
    tested, total = len(status.verdicts), len(status.mote_ids)
    return (
        f"Bump round, {tested} of {total} tested, until {local_text(status.ends_ms, '%H:%M')} at the latest. "
        "Gas on one mote alone raises no alarm unless it stays."
    )


def round_display(snapshot: Snapshot) -> RoundDisplay:
    if not (status := snapshot.checks.bump_round):
        how = "Start the round. Then put the cap on one mote after another, and listen for each verdict."
        return RoundDisplay(Look.WAITING, "Not started", how)
    shown = next((r for r in reversed(status.results) if r.mote_id in status.curves), None)
    shown_id = shown.mote_id if shown else None
    if status.interruption:
        return RoundDisplay(
            Look.FAILED, "Round stopped", f"{status.interruption} All motes raise alarms again."
        )
    if not status.is_running:
        return _summary(status, snapshot)._replace(mote_id=shown_id)
    if status.capped_id is not None:
        share = status.curves[status.capped_id][-1].rise_ppm / status.cylinder.ppm
        title = f"{_names([status.capped_id], snapshot)}  {share:.0%}"
        return RoundDisplay(Look.TESTING, title, "Keep the gas flowing.", status.capped_id)
    upcoming = _names(status.upcoming_ids[:1], snapshot)
    if shown is None:
        return RoundDisplay(Look.WAITING, "Waiting for gas", f"Put the cap on any mote, such as {upcoming}.")
    return RoundDisplay(
        Look.PASSED if shown.passed else Look.FAILED,
        f"{_names([shown.mote_id], snapshot)}  {'PASS' if shown.passed else 'FAIL'}",
        f"{_sentence(result_text(shown))} Take the cap off. Next: {upcoming}.",
        shown_id,
    )


def _summary(status: RoundStatus, snapshot: Snapshot) -> RoundDisplay:
    verdicts = status.verdicts
    failed = [result for result in verdicts.values() if not result.passed]
    parts = [f"{_names([one.mote_id], snapshot)}: {one.problem}." for one in failed[:2]]
    parts += [f"Also failed: {_names([one.mote_id for one in failed[2:]], snapshot)}."] * bool(failed[2:])
    parts += [f"Not tested: {_names(status.untested_ids, snapshot)}."] * bool(status.untested_ids)
    return RoundDisplay(
        Look.FAILED if failed else Look.WAITING if status.untested_ids else Look.PASSED,
        f"{len(verdicts) - len(failed)} passed" + f", {len(failed)} failed" * bool(failed),
        " ".join(["The round is over. Shut the gas.", *parts]),
    )


def _names(mote_ids: list[int], snapshot: Snapshot) -> str:
    labels = [mote.short_label for mote in map(snapshot.site.by_id.get, mote_ids) if mote]
    return ", ".join(labels[:_NAMED]) + f" and {len(labels) - _NAMED} more" * (len(labels) > _NAMED)


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."
