"""Boils an alarm down to a fixed number of samples: the gas at each mote, and where that air had been."""

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.grid import nan_as_zero
from leakdesk.analysis.localizers.plume.layout import Layout
from leakdesk.analysis.localizers.plume.traces import Traces, memory
from leakdesk.analysis.wind import STIR_M_S, AirPath, Points
from leakdesk.model.reading import Bools, Floats, Ints
from leakdesk.model.settings import Settings

_MAX_VALUES = 256
_MAX_SAMPLES = 24  # of a brief release; a long one gets twice as many
_PUFFS = 14
_PUFF_RATIO = 1.19
_CAPPED_FROM = 0.9
_LEAST_GAS_WITH_WIND = 0.25
_BRIEF_CROSSINGS = 100
_LONGEST_BRIEF_STEP_S = 30.0
_STEPS_TO_REZERO = 80
_DRIFT_WIDTHS = 3.0
_MEANDER = 0.55
_KNEE_WIDTHS = 4.0
_HIGH_WIDTHS = 8.0
_STEPS_TO_SHOW_LAG = 20
_MOST_KEPT = 0.85


@dataclass(frozen=True, eq=False)
class Samples:
    """A row for each sample, and a column for each mote or for each age of puff."""

    ppm: Floats  # with the sensor's lag undone
    noise_ppm: Floats
    valid: Bools
    capped: Bools  # the truth is at least `ppm`
    steps: Floats  # how many each sample averages
    trust: Floats  # from 0 to 1; the model is poorest while the wind drops
    mean_over_typical: float  # a long alarm's `ppm` are typical values, but a rate goes by the mean

    drift_m: Points  # from the source to the puff
    drift_change_m: Points  # had the sample been taken a step later
    travel_m: Floats
    smear_m2: Floats  # widens each puff
    puff_s: Floats  # how much of the release the puff stands for
    emitted_s: Floats
    blur_s: Floats  # how loosely `emitted_s` is known

    release_s: tuple[float, float] | None  # first guesses; None: taken to run throughout
    crossing_s: float  # for air to pass from one mote to the next
    gas_steps: float  # how many of the strongest step all the gas amounts to
    speed_m_s: float
    heading: complex  # where the gas mostly went, of length 1 or 0
    wind_is_fixed: bool


def gather(traces: Traces, wind_m_s: Points, layout: Layout, settings: Settings) -> Samples | None:
    """An alarm's samples, or None if too little of the gas came while the wind was known."""
    time_s, ids, step_s = traces.time_s, layout.mote_ids, settings.step_s
    # Softened, so that a weak start still counts beside a strong middle.
    gas = (traces.gas_ppm[:, ids] ** 0.7).sum(axis=1)
    has_wind = np.isfinite(wind_m_s)
    if gas[has_wind].sum() < _LEAST_GAS_WITH_WIND * gas.sum():
        return None
    wind_m_s = np.asarray(np.interp(time_s, time_s[has_wind], wind_m_s[has_wind]), np.complex128)
    gas = gas * has_wind
    speed_m_s = float(np.average(np.abs(wind_m_s), weights=gas))
    crossing_s = layout.spacing_m / (speed_m_s + STIR_M_S)

    first_s, last_s = _span_s(time_s, gas)
    margin_s = 2 * crossing_s + settings.sensor_lag_s
    rows = np.flatnonzero(has_wind & (time_s >= first_s - margin_s) & (time_s <= last_s + margin_s))
    count = min(_MAX_VALUES // len(ids), _MAX_SAMPLES)
    # The start and end of a release show only if steps are short beside the gas's journey.
    brief = (
        step_s < min(3 * crossing_s, _LONGEST_BRIEF_STEP_S)
        and last_s - first_s < _BRIEF_CROSSINGS * crossing_s
    )
    track = AirPath(time_s, wind_m_s)
    # A reading sums up the step before it, and is up to a step old when it is used.
    middle_s = time_s - 0.8 * step_s
    if brief:
        count = min(count, -(-len(rows) // max(1, round(0.7 * settings.sensor_lag_s / step_s))))
        groups = np.arange(len(rows)) * count // len(rows)
    else:
        if step_s < _LONGEST_BRIEF_STEP_S:
            # The leak is taken to run throughout, so a little noise before or after must not stretch it.
            first_s, last_s = _span_s(time_s, gas**2)
            first_s -= settings.sensor_lag_s
        rows = rows[(time_s[rows] >= first_s) & (time_s[rows] <= last_s)]
        groups = _by_wind(track.drift_m(middle_s[rows] + step_s / 2, step_s + 1.5 * crossing_s), 2 * count)
    members = (groups == np.unique(groups)[:, None]).astype(float)
    mean = members / members.sum(axis=1, keepdims=True)

    reach_m = abs(layout.ground.size_m) * 0.6
    edges_m = reach_m * (_PUFF_RATIO ** np.arange(_PUFFS + 1) - 1) / (_PUFF_RATIO**_PUFFS - 1)
    now_s = middle_s[rows, None]
    pace_m_s = track.travel_m(now_s, 2 * crossing_s) / (2 * crossing_s)
    edges_s = edges_m / pace_m_s
    age_s = (edges_s[:, 1:] + edges_s[:, :-1]) / 2
    early_m, late_m = track.drift_m(now_s - step_s / 2, age_s), track.drift_m(now_s + step_s / 2, age_s)
    drift_m, changes_m = mean @ (early_m + late_m) / 2, late_m - early_m
    # Puffs must overlap, or the plume is a string of beads; and a shifting wind also shifts within a step.
    smear_m2 = np.abs(0.4 * np.gradient(drift_m, axis=1)) ** 2 + 0.2 * mean @ np.abs(changes_m) ** 2
    trust = np.ones(len(mean))
    if not brief:  # the winds that one sample averages differ too
        smear_m2 += np.maximum(mean @ np.abs((early_m + late_m) / 2) ** 2 - np.abs(drift_m) ** 2, 0) / 2
        # A wind that swings from step to step also swings within each, which widens the mean plume.
        smear_m2 += _MEANDER * mean @ np.abs(changes_m) ** 2
        speeds2 = np.abs(wind_m_s[rows]) ** 2 + STIR_M_S**2
        trust = mean @ (speeds2 / (speeds2 + speed_m_s**2))
    puff_s = mean @ np.diff(edges_s)
    ppm, noise_ppm, valid, capped, mean_over_typical = _air(traces, ids, rows, members, settings, brief)
    return Samples(
        ppm,
        noise_ppm,
        valid,
        capped,
        steps=members.sum(axis=1),
        trust=trust,
        mean_over_typical=mean_over_typical,
        drift_m=drift_m,
        drift_change_m=mean @ changes_m,
        travel_m=mean @ track.travel_m(now_s, age_s),
        smear_m2=smear_m2,
        puff_s=puff_s,
        emitted_s=mean @ (now_s - age_s),
        blur_s=np.hypot(puff_s, step_s * (members.sum(axis=1, keepdims=True) + 1)) / 2,
        release_s=_release_s(time_s, gas, first_s, margin_s) if brief else None,
        crossing_s=crossing_s,
        gas_steps=float(gas.sum() / gas.max()),
        speed_m_s=speed_m_s,
        heading=complex(np.exp(1j * np.angle(total)) if (total := gas @ wind_m_s) else 0),
        wind_is_fixed=bool(np.count_nonzero(np.abs(np.diff(wind_m_s[rows])) > 1e-6) < (len(rows) - 1) / 20),
    )


def _span_s(time_s: Floats, gas: Floats) -> tuple[float, float]:
    first_s, last_s = time_s[np.searchsorted(gas.cumsum() / gas.sum(), [0.015, 0.98])]
    return float(first_s), float(last_s)


def _by_wind(drift_m: Points, count: int) -> Ints:
    """Group steps whose air came the same way, by halving whichever group is the most mixed."""
    if len(drift_m) <= count:
        return np.arange(len(drift_m))
    usual_m = np.abs(drift_m).mean() + 1e-9
    bearing = np.angle(drift_m * np.conj(drift_m.sum()))
    features = np.array([bearing, 0.3 * np.log(np.abs(drift_m) / usual_m + 0.1)])
    groups = [np.arange(len(drift_m))]
    scatter = [features.var(axis=1) * len(drift_m)]
    while len(groups) < count:
        widest, axis = divmod(int(np.argmax(scatter)), 2)
        values = features[axis, groups[widest]]
        low = values < (values.min() + values.max()) / 2
        if not low.any():
            break
        halves = [groups[widest][low], groups[widest][~low]]
        groups[widest : widest + 1] = halves
        scatter[widest : widest + 1] = [features[:, half].var(axis=1) * len(half) for half in halves]
    labels = np.empty(len(drift_m), np.int64)
    for label, group in enumerate(groups):
        labels[group] = label
    return labels


def _air(
    traces: Traces, ids: Ints, rows: Ints, members: Floats, settings: Settings, brief: bool
) -> tuple[Floats, Floats, Bools, Bools, float]:
    """Each sample's gas and noise, whether it is valid and capped, and the mean over the typical gas."""
    kept = memory(traces.time_s, settings.sensor_lag_s)[rows, None]
    ppm, before_ppm = traces.ppm[np.ix_(rows, ids)], traces.ppm[np.ix_(np.maximum(rows - 1, 0), ids)]
    before_ppm = np.where(np.isnan(before_ppm), ppm, before_ppm)
    known = ~np.isnan(ppm)
    if len(rows) > _STEPS_TO_REZERO:
        # A zero drifts during a long alarm, and would pass for a faint plume that never goes away.
        low_ppm = np.sort(ppm, axis=0)[known.sum(axis=0) // 3, np.arange(len(ids))]
        limit_ppm = _DRIFT_WIDTHS * traces.noise_ppm[ids]
        zero_ppm = nan_as_zero(low_ppm).clip(-limit_ppm, limit_ppm)
        ppm, before_ppm = ppm - zero_ppm, before_ppm - zero_ppm
    counts = members @ known
    steps = np.maximum(counts, 1)
    if not brief:
        kept = np.maximum(kept, _slow_memory(ppm, before_ppm, traces.noise_ppm[ids], float(np.median(kept))))
    each_ppm = np.where(known, (ppm - kept * before_ppm) / (1 - kept), 0.0)
    air_ppm, mean_over_typical = members @ each_ppm / steps, 1.0
    if not brief:
        # Real gas comes in bursts. On a logarithmic scale, one burst does not decide a sample.
        knee_ppm = _KNEE_WIDTHS * traces.noise_ppm[ids]
        mean_ppm, air_ppm = air_ppm, knee_ppm * np.sinh(members @ np.arcsinh(each_ppm / knee_ppm) / steps)
        mean, typical = ((np.maximum(values, 0) * steps).sum() + 1e-12 for values in (mean_ppm, air_ppm))
        mean_over_typical = float(np.clip(mean / typical, 1, 3))
    capped = members @ (np.fmax(ppm, before_ppm) >= _CAPPED_FROM * settings.full_scale_ppm) > 0
    # Undoing the lag amplifies the quick half of the noise, and averaging leaves the slow half.
    usual = np.median(kept, axis=0)
    noise_ppm = traces.noise_ppm[ids] * np.sqrt((1 + 1 / steps + 2 * usual / ((1 - usual) * steps) ** 2) / 2)
    return air_ppm, noise_ppm, counts > 0, capped, mean_over_typical


def _slow_memory(ppm: Floats, before_ppm: Floats, noise_ppm: Floats, usual: float) -> Floats:
    """For a sensor that lags far more than it should, the share of a reading that it keeps. Otherwise 0.

    Such a sensor is often in gas and does fall to a low reading again, but never quickly.
    """
    high = (before_ppm > _HIGH_WIDTHS * noise_ppm) & ~np.isnan(ppm)
    kept = np.where(high, (ppm + noise_ppm / 2) / np.where(high, before_ppm, 1), 1).min(axis=0)
    peak_ppm = np.fmax.accumulate(ppm, axis=0)
    fell = ((ppm < peak_ppm / 3) & (peak_ppm > _HIGH_WIDTHS * noise_ppm)).any(axis=0)
    is_slow = fell & (high.sum(axis=0) >= _STEPS_TO_SHOW_LAG) & (kept > usual**0.5)
    return np.where(is_slow, np.minimum(kept, _MOST_KEPT), 0.0)


def _release_s(time_s: Floats, gas: Floats, first_s: float, margin_s: float) -> tuple[float, float]:
    last_s = float(time_s[gas >= 0.5 * np.average(gas, weights=gas)][-1])
    start_s = first_s - margin_s * (4 if first_s == time_s[0] else 0.8)
    return start_s, margin_s / 2 if last_s == time_s[-1] else max(last_s - margin_s, first_s)
