"""What the release crew is told: whether to go, and how each release went."""

import math
from collections import Counter
from dataclasses import dataclass

from leakdesk.analysis.baseline import GAS_NOISE_WIDTHS
from leakdesk.analysis.evaluation.scoring import Score, Scorer, Verdict
from leakdesk.analysis.method import Method, detector_title
from leakdesk.model.campaign import ABORTED
from leakdesk.model.trial import Alarm
from leakdesk.model.units import LengthUnit, span_text
from leakdesk.monitor.commissioning import readiness
from leakdesk.monitor.snapshot import LinkState, Snapshot


def reasons_to_wait(snapshot: Snapshot) -> list[str]:
    """Why not to release now. There is no reason if it would be recorded, seen and scored on its own."""
    if snapshot.link is not LinkState.UP:
        return ["the link is lost" if snapshot.link is LinkState.LOST else "no manager is connected"]
    settings, reasons = snapshot.settings, []
    if snapshot.lost_managers:
        reasons.append("a manager is lost")
    if snapshot.checks.running_round:
        reasons.append("a bump round is running")
    if snapshot.disk_problem:
        reasons.append("the logbook is not being saved")
    if snapshot.stalled or snapshot.program_problem:
        reasons.append(
            "the analysis has stalled" if snapshot.stalled else "LeakDesk has met an internal error"
        )
    if not any(view.watching for view in snapshot.motes):
        reasons.append("no mote is warm and reporting")
    elif unready := tuple(
        v for v in snapshot.motes if not (v.watching or v.out_of_service or v.is_planned or v.is_resting)
    ):
        reasons.append(f"not warm or not reporting: {readiness.names(unready, 3)}")
    if doubted := tuple(view for view in snapshot.motes if view.watching and not view.trusted):
        reasons.append(f"not trusted: {readiness.names(doubted, 3)}")
    gas_ppm = GAS_NOISE_WIDTHS * settings.sensor_models.noise_ppm
    if in_gas := tuple(v for v in snapshot.motes if v.watching and (v.excess_ppm or 0) > gas_ppm):
        reasons.append(f"the air is above baseline at {readiness.names(in_gas, 3)}")
    if snapshot.active_alarms:
        reasons.append("an alarm is still up")
    elif Method.live(settings).detector in snapshot.learning:
        reasons.append("the detector is learning clean air")
    if snapshot.wind_problem and not snapshot.wind:
        reasons.append("the anemometer gives no wind")
    if (left_s := snapshot.grace_left_s) > 0:
        reasons.append(f"an alarm could count for the last release for {span_text(left_s)} more")
    return reasons


def go_line(snapshot: Snapshot, limit: int = 2) -> tuple[bool, str]:
    """Whether the site is ready, and that in words; none while a release runs."""
    if snapshot.running_release:
        return True, ""
    if not (reasons := reasons_to_wait(snapshot)):
        return True, "Ready: link up, motes warm, air at baseline"
    more = f"; and {len(reasons) - limit} more" * (len(reasons) > limit)
    return False, f"Wait: {'; '.join(reasons[:limit])}{more}"


def release_heading(snapshot: Snapshot) -> str:
    """Which release is running, or comes next."""
    campaign = snapshot.campaign
    of = f" of {campaign.next_number - 1 + len(campaign.queue)}" * bool(campaign.queue)
    if campaign.running:
        unsaved = " (NOT ON DISK)" * bool(snapshot.disk_problem)
        return f"Release {campaign.next_number - 1}{of} is running{unsaved}"
    return f"Next: release {campaign.next_number}{of}"


@dataclass(frozen=True)
class Tally:
    latest: str  # the verdict on the latest release
    total: str


def live_score(snapshot: Snapshot) -> Score:
    detector = Method.live(snapshot.settings).detector
    alarms = [alarm for alarm in snapshot.alarms if alarm.detector == detector]
    score = Scorer(snapshot.campaign, snapshot.site, snapshot.time_ms).score(
        alarms, snapshot.settings.grace_s
    )
    return score.between(snapshot.alarms_known_from_ms, math.inf)


def tally(score: Score, snapshot: Snapshot) -> Tally:
    """The results so far, in words. A release is not called missed until its grace time is over."""
    if not (verdicts := score.all_verdicts):
        return Tally("", "")
    decided = [verdict for verdict in score.verdicts if not is_open(verdict, snapshot)]
    name = detector_title(Method.live(snapshot.settings).detector, snapshot.settings)
    others = Counter(kind_of_unmarked(alarm, snapshot) for alarm in score.false_alarms)
    total = f"{name}: {len(score.found)} of {len(decided)} found, {others.pop('false', 0)} false"
    total += "".join(f", {count} {kind}" for kind, count in sorted(others.items()))
    total += " lately; see Review" * (len(verdicts) < len(snapshot.releases))
    latest = verdicts[-1]
    if latest.excluded == ABORTED:
        return Tally(f"Release {latest.number}: aborted", total)
    outcome = "no alarm yet" if is_open(latest, snapshot) else verdict_text(latest, snapshot.site.length_unit)
    return Tally(f"Release {latest.number}: {outcome}", total)


def kind_of_unmarked(alarm: Alarm, snapshot: Snapshot) -> str:
    """What to call an alarm outside every release. It may be a real leak, so it is unplanned until closed."""
    reasons = (
        shown.closed_as
        for shown in snapshot.shown_alarms
        # By overlap, because a change of settings can move the time at which an alarm is raised.
        if shown.detector == alarm.detector
        and (shown.is_up_at(alarm.raised_ms) or alarm.is_up_at(shown.raised_ms))
    )
    return next(filter(None, reasons), "unplanned")


def verdict_text(verdict: Verdict, unit: LengthUnit) -> str:
    if verdict.excluded:
        return f"not scored ({verdict.excluded})"
    if verdict.delay_s is None:
        return verdict.outcome
    found = f"found in {span_text(verdict.delay_s)}"
    if verdict.error_m is None:
        return f"{found}, not located"
    return f"{found}, {unit.text(verdict.error_m)} off"


def is_open(verdict: Verdict, snapshot: Snapshot) -> bool:
    """Whether it may yet be found."""
    if verdict.alarms or verdict.excluded:
        return False
    # An alarm is raised as its step ends, and is known a moment later.
    wait_ms = snapshot.settings.grace_s * 1000 + snapshot.settings.step_ms
    return verdict.release.end_ms is None or snapshot.time_ms <= verdict.end_ms + wait_ms
