"""Judges one sensor's response to test gas."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leakdesk.model.checks import FUNCTION_CHECK
from leakdesk.model.hardware import ReadingUnit
from leakdesk.model.reading import Floats
from leakdesk.model.settings import Settings
from leakdesk.model.units import PPM_PER_PERCENT_VOL

RESPONSE_SHARE = 0.1  # of the test gas; a smaller rise is no response
START_SHARE = 0.05  # the rise is timed from the last reading below this share
FUNCTION_SHARE = 0.5
_LEAST_UNIT_FACTOR = 3.0  # a smaller error may well be one of calibration
_LEAST_RISEN_SHARE = 0.25
_PLATEAU_SHARE = 0.03  # of the response, over three readings
_FEWEST_STEPS = 6


class CurvePoint(NamedTuple):
    time_ms: int
    rise_ppm: float  # above the mote's zero


class Judgement(NamedTuple):
    problem: str  # empty if it passed
    response_ppm: float | None = None
    t50_s: float | None = None
    t90_s: float | None = None


def time_limit_s(kind: str, settings: Settings) -> float:
    """How long the gas must stay on a sensor before it can be failed."""
    if kind == FUNCTION_CHECK:
        return settings.bump_t50_s
    return max(2 * settings.bump_t90_s, _FEWEST_STEPS * settings.step_s)


def judge(
    kind: str, curve: Sequence[CurvePoint], gas_ppm: float, settings: Settings, is_over: bool = False
) -> Judgement | None:
    """The curve starts just before the rise. None means that the test goes on, unless it `is_over`."""
    time_s = np.array([point.time_ms - curve[0].time_ms for point in curve]) / 1000
    rise_ppm = np.array([point.rise_ppm for point in curve])
    is_over = is_over or time_s[-1] >= time_limit_s(kind, settings)
    # One high reading may be a glitch, which must not pass a blind sensor.
    if (rise_ppm >= RESPONSE_SHARE * gas_ppm).sum() < 2:
        return Judgement("too few readings arrived") if is_over else None
    test = _function_check if kind == FUNCTION_CHECK else _response_test
    return test(time_s, rise_ppm, gas_ppm, settings, is_over)


def no_response(settings: Settings) -> Judgement:
    """The verdict on a sensor that did not respond.

    A sensor in %vol whose readings are taken for a smaller unit hardly seems to respond.
    """
    units = {settings.dynament_unit, settings.dynament_v7_unit}
    may_be_unit = units - {ReadingUnit.PERCENT_VOL, ReadingUnit.UNCONFIRMED}
    return Judgement("no response, or the Dynament unit is set wrongly" if may_be_unit else "no response")


def _function_check(
    time_s: Floats, rise_ppm: Floats, gas_ppm: float, settings: Settings, is_over: bool
) -> Judgement | None:
    response_ppm = _held_peak_ppm(rise_ppm)
    if response_ppm > gas_ppm * (1 + settings.bump_tolerance / 100):
        return Judgement(_wrong_reading(response_ppm / gas_ppm, settings), response_ppm)
    if rise_ppm[-1] >= FUNCTION_SHARE * gas_ppm:
        t50_s = _time_to_reach(FUNCTION_SHARE * gas_ppm, time_s, rise_ppm)
        return Judgement("too slow" if t50_s > settings.bump_t50_s else "", float(rise_ppm[-1]), t50_s)
    return (
        Judgement(f"reached only {response_ppm / gas_ppm:.0%} of the gas", response_ppm) if is_over else None
    )


def _response_test(
    time_s: Floats, rise_ppm: Floats, gas_ppm: float, settings: Settings, is_over: bool
) -> Judgement | None:
    tolerance, last_ppm = settings.bump_tolerance / 100, rise_ppm[-3:]
    has_levelled = (
        last_ppm.min() >= gas_ppm * (1 - tolerance) and np.ptp(last_ppm) <= _PLATEAU_SHARE * last_ppm[-1]
    )
    if not (has_levelled or is_over):
        return None
    response_ppm = _held_peak_ppm(rise_ppm)
    t90_s, share = _time_to_reach(0.9 * response_ppm, time_s, rise_ppm), response_ppm / gas_ppm
    if abs(share - 1) > tolerance:
        problem = _wrong_reading(share, settings)
    elif t90_s > settings.bump_t90_s:
        problem = "too slow"
    else:
        problem = "" if has_levelled else "did not level off"
    return Judgement(problem, response_ppm, t90_s=t90_s)


def _wrong_reading(share: float, settings: Settings) -> str:
    """Words for a wrong response. They name a unit that would explain it, even if it was still rising."""
    factors = {
        "per cent of full scale": 100 * PPM_PER_PERCENT_VOL / settings.full_scale_ppm,
        "%LEL": 100 * PPM_PER_PERCENT_VOL / settings.lel_ppm,
        "ppm": PPM_PER_PERCENT_VOL,
    }
    units = [
        unit
        for unit, factor in factors.items()
        if factor > _LEAST_UNIT_FACTOR
        and _LEAST_RISEN_SHARE <= share / factor <= 1 + settings.bump_tolerance / 100
        and share > _LEAST_UNIT_FACTOR
    ]
    if units:
        return f"reads {share:.0f} times the gas: it may be set to {' or '.join(units)}"
    return f"reads {share:.0%} of the gas"


def _held_peak_ppm(rise_ppm: Floats) -> float:
    """The highest level that two readings in a row reached."""
    return max(0.0, float(np.minimum(rise_ppm[:-1], rise_ppm[1:]).max()))


def _time_to_reach(level_ppm: float, time_s: Floats, rise_ppm: Floats) -> float:
    """Interpolated, and not counting a lone reading above the level."""
    is_above = rise_ppm >= level_ppm
    at = max(1, int(np.argmax(is_above & np.append(is_above[1:], True))))
    return round(float(np.interp(level_ppm, rise_ppm[at - 1 : at + 1], time_s[at - 1 : at + 1])), 1)
