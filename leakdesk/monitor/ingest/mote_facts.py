"""Each fact about a mote in words, for the window's tables and for reports."""

from collections.abc import Callable
from typing import NamedTuple

from leakdesk.monitor.commissioning import readiness
from leakdesk.monitor.commissioning.round_text import result_text
from leakdesk.monitor.ingest.mote_states import MoteState, MoteView
from leakdesk.monitor.snapshot import Snapshot


class Fact(NamedTuple):
    text: str
    order: float | None = None  # for sorting
    is_bad: bool = False


UNKNOWN = Fact("\N{EM DASH}")


def gas_text(ppm: float, snapshot: Snapshot) -> str:
    return snapshot.site.gas_unit.text(ppm, snapshot.settings.lel_ppm)


def reading(view: MoteView, snapshot: Snapshot) -> Fact:
    if view.ppm is None:
        return UNKNOWN
    text = "≥" * (view.state is MoteState.OVER_RANGE) + gas_text(view.ppm, snapshot)
    return Fact(text, view.ppm, view.ppm >= snapshot.settings.threshold_ppm)


def _position(view: MoteView, snapshot: Snapshot) -> Fact:
    if not (position := view.position):
        return Fact("not placed", is_bad=True)
    unit = snapshot.site.length_unit
    values = (value for value in (position.x_m, position.y_m, position.z_m) if value is not None)
    return Fact(
        f"{', '.join(f'{round(unit.from_m(value), 2):z.12g}' for value in values)} {unit}", position.x_m
    )


def _heard(view: MoteView, snapshot: Snapshot) -> Fact:
    if (seconds := view.silent_s) is None:
        return Fact("never")
    units = ((2 * 86_400, 86_400, "d"), (7200, 3600, "h"), (120, 60, "min"), (0, 1, "s"))
    _, length_s, unit = next(item for item in units if seconds >= item[0])
    return Fact(
        f"{seconds / length_s:.0f} {unit}",
        seconds,
        seconds > snapshot.settings.hold_s and not (view.is_slow or view.is_resting),
    )


def _measure(value: float | None, pattern: str, ok: bool | None = None) -> Fact:
    return UNKNOWN if value is None else Fact(pattern.format(value), value, ok is False)


def _baseline(view: MoteView, snapshot: Snapshot) -> Fact:
    problem = readiness.sensor_problem(view)
    if not (check := view.clean_air):
        return Fact(problem, is_bad=True) if problem else UNKNOWN
    decimals = 0 if snapshot.settings.sensor_models.noise_ppm >= 10 else 2
    text = f"{check.zero_ppm:z.{decimals}f} ± {check.noise_ppm:.{decimals}f} ppm"
    return Fact(f"{problem}: {text}" if problem else text, check.zero_ppm, bool(problem))


def _bump(view: MoteView, snapshot: Snapshot) -> Fact:
    if not (bump := view.bump):
        return UNKNOWN
    share = (bump.response_ppm or 0) / bump.gas_ppm
    return Fact(f"{'pass' if bump.passed else 'fail'}: {result_text(bump)}", share, not bump.passed)


FACTS: dict[str, Callable[[MoteView, Snapshot], Fact]] = {
    "Mote": lambda v, _: Fact(v.mote.short_label),
    "MAC": lambda v, _: Fact(v.mote.mac) if v.mote.mac else UNKNOWN,
    "Position": _position,
    "Reading": reading,
    "State": lambda v, _: Fact(
        v.state_text,
        is_bad=v.ignores_commands
        or bool(v.doubts)
        or not (v.is_resting or v.state in (MoteState.OK, MoteState.WAITING)),
    ),
    "Heard": _heard,
    "Loss": lambda v, s: _measure(v.radio and v.radio.loss_percent, "{:.1f} %", readiness.reliable(v, s)),
    "Signal": lambda v, _: _measure(v.radio and v.radio.signal_dbm, "{} dBm"),
    "Good links": lambda v, s: _measure(
        v.radio and v.radio.good_neighbours, "{}", readiness.neighbours_ok(v, s)
    ),
    "Hops": lambda v, _: _measure(v.radio and v.radio.hops, "{:.1f}"),
    "Delay": lambda v, s: _measure(readiness.delay_s(v), "{:.0f} s", readiness.is_prompt(v, s)),
    "Allowed": lambda v, s: _measure(
        v.radio and v.radio.allowed_period_s, "1 in {:.3g} s", readiness.has_bandwidth(v, s)
    ),
    "Battery": lambda v, s: _measure(v.battery_v, "{:.2f} V", s.supply.voltage_ok(v.battery_v)),
    "Days left": lambda v, _: _measure(
        v.days_left, "≤{:.1f} d", (v.days_left or 0) >= readiness.MIN_DAYS_LEFT
    ),
    "Baseline": _baseline,
    "Bump test": _bump,
}
