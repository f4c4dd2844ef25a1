"""The sign-off checklist: is this site ready for a release?"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

from leakdesk.analysis.power.supply import Supply
from leakdesk.model.hardware import PowerSource
from leakdesk.model.trust import Doubt
from leakdesk.monitor.ingest.mote_states import MoteState, MoteView
from leakdesk.monitor.snapshot import Snapshot

GOOD_NEIGHBOURS = 3
MAX_LOSS_PERCENT = 1.0
MIN_DAYS_LEFT = 1.0
MAX_DELAY_S = 10.0  # or two steps of the analysis, if that is longer
RATE_REMEDY = "Give the motes more bandwidth with the manager's own tools, or raise step_s."
DELAY_REMEDY = "Give the motes more bandwidth, or shorten their path to the manager."
_BANDWIDTH_MARGIN = 1.05
_MIN_PACKETS = 20


class Outcome(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    NOT_RUN = "not run"


@dataclass(frozen=True)
class Check:
    name: str
    requirement: str
    test: Callable[[MoteView, Snapshot], bool | None]  # None: not run
    if_failed: str
    if_not_run: str = "Connect, and let the motes join."
    word: str = ""  # marks a failing mote on the plan, where its state does not show the failure


@dataclass(frozen=True)
class Line:
    check: Check
    failed: tuple[MoteView, ...]
    unknown: tuple[MoteView, ...]
    passed: int

    @property
    def outcome(self) -> Outcome:
        return (
            Outcome.FAIL
            if self.failed
            else Outcome.NOT_RUN
            if self.unknown or not self.passed
            else Outcome.PASS
        )

    @property
    def remedy(self) -> str:
        remedies = {Outcome.FAIL: self.check.if_failed, Outcome.NOT_RUN: self.check.if_not_run}
        return remedies.get(self.outcome, "")

    @property
    def detail(self) -> str:
        groups = (("Failed", self.failed), ("Not run", self.unknown))
        parts = [f"{title}: {names(views)}." for title, views in groups if views]
        return " ".join(parts) or (f"All {self.passed}." if self.passed else "No motes are in service.")


def names(views: tuple[MoteView, ...], limit: int = 8) -> str:
    more = f" and {len(views) - limit} more" if len(views) > limit else ""
    return ", ".join(view.mote.short_label for view in views[:limit]) + more


def battery_ok(view: MoteView, snapshot: Snapshot) -> bool | None:
    if view.days_left is not None and view.days_left < MIN_DAYS_LEFT:
        return False
    voltage_ok = snapshot.supply.voltage_ok(view.battery_v)
    if voltage_ok is None and snapshot.supply.source is PowerSource.REGULATED_BATTERY:
        return None if view.days_left is None else True
    return voltage_ok


def _for_supply(check: Check, supply: Supply) -> Check:
    """The battery check, with the remedies that fit how the motes are powered."""
    if check.test is not battery_ok or supply.source is PowerSource.LITHIUM_CELL:
        return check
    check = replace(check, if_failed="Replace the battery, and enter the date.")
    if supply.doubt:
        return replace(check, if_not_run="Say how the motes are powered (power_source).")
    if supply.source is PowerSource.REGULATED_BATTERY:
        return replace(check, if_not_run="Enter the date on which each battery was fitted.")
    return check


def neighbours_ok(view: MoteView, snapshot: Snapshot) -> bool | None:
    # With the manager, a site of n motes offers each of them n neighbours at most.
    return view.radio.good_neighbours >= min(GOOD_NEIGHBOURS, len(snapshot.motes)) if view.radio else None


def reliable(view: MoteView, snapshot: Snapshot) -> bool | None:
    if view.radio is None or view.radio.packets_received + view.radio.packets_lost < _MIN_PACKETS:
        return None
    return (view.radio.loss_percent or 0) <= MAX_LOSS_PERCENT


def delay_s(view: MoteView) -> float | None:
    """A mote's packet delay as measured, or else by the manager's account."""
    return view.radio.latency_s if view.delay_s is None and view.radio else view.delay_s


def is_prompt(view: MoteView, snapshot: Snapshot) -> bool | None:
    delay = delay_s(view)
    if delay is None or not (delay or view.radio):  # imported readings have no time of arrival
        return None
    return delay <= max(MAX_DELAY_S, 2 * snapshot.settings.step_s)


def has_bandwidth(view: MoteView, snapshot: Snapshot) -> bool | None:
    """Whether the network gives the mote room for one sample in each step of the analysis."""
    if view.radio is None:
        return None
    if view.radio.allowed_period_s is None:  # with no figure, a backlog is the only sign
        return is_prompt(view, snapshot) or None
    needed_s = snapshot.settings.step_s * view.samples_per_packet
    return view.radio.allowed_period_s <= needed_s * _BANDWIDTH_MARGIN


def _warm(view: MoteView, snapshot: Snapshot) -> bool | None:
    return None if view.state in _SILENT else view.state is MoteState.OK


def sensor_problem(view: MoteView) -> str:
    """A sensor's worst doubt in a word, or empty. Bump tests and slow reports have checks of their own."""
    return next((d.value for d in view.doubts if d not in (Doubt.FAILED_BUMP, Doubt.TOO_SLOW)), "")


def _steady(view: MoteView, snapshot: Snapshot) -> bool | None:
    if sensor_problem(view):
        return False
    # Two minutes on one output step may be a quiet sensor or a stuck one: its bump test will tell.
    return True if view.clean_air and (view.clean_air.noise_ppm or view.bump) else None


def _placed(view: MoteView, snapshot: Snapshot) -> bool | None:
    plan = snapshot.site.plan
    return False if view.position is None else None if plan and not plan.to_scale else True


_SILENT = (MoteState.WAITING, MoteState.STALE, MoteState.LOST)
_CHECKS = (
    Check(
        "Placed",
        "Every mote has a position",
        _placed,
        "Place it, or take a spare out of service.",
        "Add motes, and set the picture's scale under Plan.",
    ),
    Check(
        "Reporting",
        "Every mote is sending readings, often enough",
        lambda view, _: view.state not in _SILENT and Doubt.TOO_SLOW not in view.doubts,
        "Check its power and reporting period; bind a planned one to a mote.",
    ),
    Check(
        "Warm",
        "Every sensor is past warm-up, in range, with no fault",
        _warm,
        "Wait a minute, then check the sensor's wiring.",
    ),
    Check(
        "Clean-air baseline",
        "Zero within its limit; not stuck, noisy or drifting",
        _steady,
        "Zero it on the bench, or replace it.",
        "Measure clean air, then bump-test, under Sensors.",
        "sensor",
    ),
    Check(
        "Bump-tested",
        "Every sensor answered test gas",
        lambda view, _: view.bump.passed if view.bump else None,
        "Span it, replace it or take it out of service.",
        "Bump-test each mote, under Sensors.",
        "bump",
    ),
    Check(
        "Battery",
        "Voltage above its limit, and an estimated day or more left",
        battery_ok,
        "Replace the cell, and enter the date.",
        "Ping the motes, under Network.",
        "battery",
    ),
    Check(
        "Neighbours",
        "Three good neighbours each",
        neighbours_ok,
        "Raise the mote, or add another nearby.",
        word="link",
    ),
    Check(
        "Reliability",
        f"At most {MAX_LOSS_PERCENT:g} % of each mote's packets lost",
        reliable,
        "Give the mote a clear line to its neighbours.",
        "Let the network run for a few minutes.",
        "link",
    ),
    Check("Rate", "The network has room for every reading", has_bandwidth, RATE_REMEDY, word="rate"),
    Check(
        "Delay",
        f"Packets arrive within {MAX_DELAY_S:g} s, or two steps",
        is_prompt,
        DELAY_REMEDY,
        word="late",
    ),
)


def checklist(snapshot: Snapshot) -> list[Line]:
    """Motes that are out of service are left out."""
    views = [view for view in snapshot.motes if not view.out_of_service]
    lines = []
    for check in _CHECKS:
        results = [(view, check.test(view, snapshot)) for view in views]
        failed, unknown = (
            tuple(view for view, result in results if result is kind) for kind in (False, None)
        )
        lines.append(
            Line(
                _for_supply(check, snapshot.supply), failed, unknown, len(views) - len(failed) - len(unknown)
            )
        )
    return lines


def concerns(view: MoteView, snapshot: Snapshot) -> list[str]:
    return list(dict.fromkeys(c.word for c in _CHECKS if c.word and c.test(view, snapshot) is False))


def verdict(lines: list[Line]) -> str:
    failed, not_run = (
        sum(line.outcome is kind for line in lines) for kind in (Outcome.FAIL, Outcome.NOT_RUN)
    )
    if not failed and not not_run:
        return f"Ready: all {len(lines)} checks pass"
    return f"Not ready: of {len(lines)} checks, {failed} failed and {not_run} not run"
