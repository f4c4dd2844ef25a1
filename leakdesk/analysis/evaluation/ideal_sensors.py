"""The paper's "ideal sensors": a trial as sensors with a tenth of the noise might have read it.

It uses the release log to tell gas from noise, so its scores are a what-if and never a result.
"""

import math
import statistics
from dataclasses import replace

import numpy as np

from leakdesk.analysis.grid import runs
from leakdesk.model.campaign import release_spans
from leakdesk.model.reading import Bools, Floats, Status, joined
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Trial

NOISE_CUT = 10
_GAS_SIGMAS, _EDGE_SIGMAS = 4.0, 1.0
_READINGS_PER_ZERO = 120
_MIN_CLEAN_READINGS = 12
HOW = (
    "The ideal-sensor rerun uses the release log, so it is a what-if and not a "
    "result. During a logged release "
    "and its grace time, a mote's three-sample median counts as gas where it "
    f"passes {_GAS_SIGMAS:g} standard "
    f"deviations of its clean air, out to where it falls under {_EDGE_SIGMAS:g}. That gas is kept. All else "
    f"(noise, drift, glitches, fainter gas and gas that was not logged) is divided by {NOISE_CUT}. The "
    "histograms are narrowed by the square root of that, which shares the gain between sensitivity and "
    "false alarms."
)


def with_ideal_sensors(trial: Trial) -> Trial:
    readings = joined(trial.readings)
    time_ms = np.ascontiguousarray(readings["time_ms"])
    spans = release_spans(trial.releases)
    started = np.searchsorted([trial.releases[index].start_ms for index, _ in spans], time_ms, side="right")
    latest_end_ms = np.maximum.accumulate([-math.inf, *(end_ms for _, end_ms in spans)])
    in_release = time_ms <= latest_end_ms[started] + trial.settings.grace_s * 1000
    ok = np.flatnonzero(readings["status"] == Status.OK)
    ok = ok[np.argsort(readings["mote_id"][ok].astype(np.uint16), kind="stable")]
    for start, stop in runs(np.diff(readings["mote_id"][ok]) != 0):
        own = ok[start:stop]
        own = own[np.argsort(time_ms[own], kind="stable")]
        readings["ppm"][own] = _quietened(readings["ppm"][own], in_release[own])
    return replace(trial, readings=readings)


def for_ideal_sensors(settings: Settings) -> Settings:
    models, factor = settings.sensor_models, 1 / math.sqrt(NOISE_CUT)
    # Histograms of raw readings are centred on the background, not on zero.
    centre_ppm = (
        0.0 if settings.baseline_s else float(np.interp(0.5, np.cumsum(models.off)[:-1], models.edges_ppm))
    )
    edges_ppm = tuple(centre_ppm + (edge - centre_ppm) * factor for edge in models.edges_ppm)
    narrowed = replace(models, edges_ppm=edges_ppm, noise_ppm=models.noise_ppm * factor)
    return replace(settings, histograms=narrowed)


def _quietened(ppm: Floats, in_release: Bools) -> Floats:
    """One mote's readings, in order, with their noise cut and their gas kept."""
    clean = np.flatnonzero(~in_release)
    if len(clean) < _MIN_CLEAN_READINGS:
        return ppm
    stretches = np.array_split(clean, math.ceil(len(clean) / _READINGS_PER_ZERO))
    zeros_ppm = [statistics.median(ppm[stretch].tolist()) for stretch in stretches]
    excess_ppm = ppm - np.interp(
        np.arange(len(ppm)), [stretch.sum() / len(stretch) for stretch in stretches], zeros_ppm
    )
    # Clipped, so that a glitch or unlogged gas does not pass for noise.
    sigma_ppm = np.clip(excess_ppm[clean], *np.percentile(excess_ppm[clean], [1, 90])).std() * 1.1
    padded = np.pad(excess_ppm, 1, mode="edge")
    before, after = padded[:-2], padded[2:]
    smooth_ppm = np.clip(excess_ppm, np.minimum(before, after), np.maximum(before, after))  # their median

    raised = in_release & (smooth_ppm > _EDGE_SIGMAS * sigma_ppm)
    lobe = np.cumsum(~raised)
    is_gas = raised & np.isin(lobe, lobe[raised & (smooth_ppm > _GAS_SIGMAS * sigma_ppm)])
    kept_ppm = np.median(ppm[clean]) + np.where(is_gas, smooth_ppm, 0.0)
    return np.asarray(kept_ppm + (ppm - kept_ppm) / NOISE_CUT)
