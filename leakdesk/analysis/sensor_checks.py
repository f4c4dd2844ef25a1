"""Judges sensors from their readings: zero and noise in clean air, and response to test gas."""

from collections.abc import Iterator

import numpy as np

from leakdesk.analysis.grid import runs
from leakdesk.model.checks import BumpTest, CleanAir
from leakdesk.model.hardware import ReadingUnit
from leakdesk.model.reading import Floats, Readings, gas_ppm
from leakdesk.model.settings import Settings
from leakdesk.model.units import PPM_PER_PERCENT_VOL

BUMP_LIMIT_S = 90.0
_MIN_CLEAN_READINGS = 5
_LEAST_UNIT_FACTOR = 3.0  # a smaller error may well be one of calibration
_ONSET_SHARE = 0.05
_PLATEAU_SHARE = 0.03  # of the response, over three readings
_WAFT_NOISE_WIDTHS = 10.0


def series(readings: Readings, mote_id: int, settings: Settings) -> tuple[Floats, Floats]:
    """One mote's valid readings in order, as (ms, ppm)."""
    own = readings[readings["mote_id"] == mote_id]
    own = own[np.argsort(own["time_ms"], kind="stable")]
    ppm = gas_ppm(own, settings.full_scale_ppm)
    return own["time_ms"][~np.isnan(ppm)].astype(float), ppm[~np.isnan(ppm)]


def _each_series(readings: Readings, settings: Settings) -> Iterator[tuple[int, Floats, Floats]]:
    """The `series` of every mote that has one, after its id."""
    ppm = gas_ppm(readings, settings.full_scale_ppm)
    valid = np.flatnonzero(~np.isnan(ppm))
    order = valid[np.lexsort((readings["time_ms"][valid], readings["mote_id"][valid]))]
    ids, time_ms, ppm = readings["mote_id"][order], readings["time_ms"][order].astype(float), ppm[order]
    for start, stop in runs(ids[1:] != ids[:-1]) if len(ids) else ():
        yield int(ids[start]), time_ms[start:stop], ppm[start:stop]


def measure_clean_air(readings: Readings, time_ms: int, settings: Settings) -> list[CleanAir]:
    """For each mote with enough readings."""
    return [
        CleanAir(time_ms, mote_id, float(ppm.mean()), float(ppm.std(ddof=1)))
        for mote_id, _, ppm in _each_series(readings, settings)
        if len(ppm) >= _MIN_CLEAN_READINGS
    ]


def judge_bump(
    readings: Readings, mote_id: int, started_ms: int, now_ms: int, test_ppm: float, settings: Settings
) -> BumpTest | None:
    """None until the reading has levelled off near the test gas, or time is up."""
    time_ms, ppm = series(readings, mote_id, settings)
    before = ppm[time_ms <= started_ms][-12:]
    during = (time_ms > started_ms) & (time_ms <= started_ms + BUMP_LIMIT_S * 1000)
    zero_ppm = float(np.median(before)) if len(before) else 0.0
    time_s = np.concatenate([[0.0], (time_ms[during] - started_ms) / 1000])
    rise_ppm = np.concatenate([[0.0], ppm[during] - zero_ppm])
    tolerance = settings.bump_tolerance / 100
    levelled = (
        len(rise_ppm) > 3
        and rise_ppm[-3:].min() >= test_ppm * (1 - tolerance)
        and np.ptp(rise_ppm[-3:]) <= _PLATEAU_SHARE * rise_ppm[-1]
    )
    if not levelled and now_ms < started_ms + BUMP_LIMIT_S * 1000:
        return None
    if len(rise_ppm) <= 3:
        return BumpTest(now_ms, mote_id, test_ppm, None, None, "too few readings arrived")
    # The highest level held for two readings, so that one glitch cannot pass a blind sensor.
    held_ppm = np.minimum(rise_ppm[:-1], rise_ppm[1:])
    response_ppm = max(0.0, float(held_ppm.max()))
    share = response_ppm / test_ppm
    if share < 0.1:
        return BumpTest(now_ms, mote_id, test_ppm, response_ppm, None, _no_response(share, settings))
    # Timed from the last reading before the rise, since nobody opens a valve the instant they click.
    above = int(np.argmax(held_ppm >= 0.9 * response_ppm))
    onset = int(np.flatnonzero(rise_ppm[:above] <= _ONSET_SHARE * response_ppm)[-1])
    crossed_s = np.interp(0.9 * response_ppm, rise_ppm[above - 1 : above + 1], time_s[above - 1 : above + 1])
    t90_s = round(float(crossed_s - time_s[onset]), 1)
    if abs(share - 1) > tolerance:
        problem = _unit_mistake(share, settings) or f"reads {share:.0%} of the gas"
    else:
        problem = "too slow" if t90_s > settings.bump_t90_s else ""
    return BumpTest(now_ms, mote_id, test_ppm, response_ppm, t90_s, problem)


def _unit_mistake(share: float, settings: Settings) -> str:
    """In words, if the response is too large by the factor between %vol and another unit."""
    factors = {
        "per cent of full scale": 100 * PPM_PER_PERCENT_VOL / settings.full_scale_ppm,
        "%LEL": 100 * PPM_PER_PERCENT_VOL / settings.lel_ppm,
        "ppm": PPM_PER_PERCENT_VOL,
    }
    units = [
        unit
        for unit, factor in factors.items()
        if factor > _LEAST_UNIT_FACTOR and abs(share / factor - 1) <= settings.bump_tolerance / 100
    ]
    return f"reads {share:.0f} times the gas: it may be set to {' or '.join(units)}" if units else ""


def _no_response(share: float, settings: Settings) -> str:
    """A sensor in %vol whose readings are taken for a smaller unit hardly seems to respond."""
    units = {settings.dynament_unit, settings.dynament_v7_unit}
    may_be_unit = share > 0 and units - {ReadingUnit.PERCENT_VOL, ReadingUnit.UNCONFIRMED}
    return "no response, or the Dynament unit is set wrongly" if may_be_unit else "no response"


def responder(readings: Readings, since_ms: int, settings: Settings) -> int | None:
    """The one mote whose last two readings have clearly risen since gas was wafted at it."""
    rises = []
    for mote_id, time_ms, ppm in _each_series(readings, settings):
        before, after = ppm[time_ms <= since_ms][-3:], ppm[time_ms > since_ms][-2:]
        if len(before) and len(after) == 2:
            rises.append((float(after.min() - before.max()), mote_id))
    (top_ppm, top_id), (second_ppm, _) = [*sorted(rises, reverse=True), (0.0, -1), (0.0, -1)][:2]
    clear = top_ppm > max(_WAFT_NOISE_WIDTHS * settings.sensor_models.noise_ppm, 2 * second_ppm)
    return top_id if clear else None
