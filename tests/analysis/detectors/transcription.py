"""The paper's algorithm written out loop by loop, to check the fast code against."""

import bisect
import math

import numpy as np

from leakdesk.analysis.detectors.two_stage.settings import TwoStageSettings


def log_likelihood(readings, edges, probabilities):
    return math.log(
        math.prod(probabilities[bisect.bisect_right(edges, r)] for r in readings if not math.isnan(r))
    )


def acf(segment):
    return np.array(
        [sum(segment[i] * segment[i + lag] for i in range(len(segment) - lag)) for lag in range(len(segment))]
    )


def flags_among(acfs, percentile):
    """Whether each segment's weight is among the lowest `percentile` per cent."""
    acfs = np.array(acfs)
    norms = np.linalg.norm(acfs, axis=1)
    weights = (acfs @ acfs.T / np.outer(norms, norms)).sum(axis=0)
    return [100 * (weights <= weight + 1e-9).sum() / len(weights) <= percentile for weight in weights]


def stage1_whole_record(series, settings):
    n = settings.window1
    segments = [acf(series[start : start + n]) for start in range(0, len(series) - n + 1, n)]
    flags = [False] * (n - 1)
    for flag in flags_among(segments, settings.percentile):
        flags += [flag] * n
    return flags[: len(series)]


def stage1_trailing(series, settings):
    n = settings.window1
    flags, past = [False] * (n - 1), []
    for end in range(n, len(series) + 1):
        past.append(acf(series[end - n : end]))
        flags.append(flags_among(past[-settings.history :], settings.percentile)[-1])
    return flags


def two_stage(ppm, settings):
    """Flags, counts and alarm state at each step, with every guard off."""
    models = settings.sensor_models
    per_mote = [
        (log_likelihood(row, models.edges_ppm, models.on) - log_likelihood(row, models.edges_ppm, models.off))
        / np.count_nonzero(~np.isnan(row))
        for row in ppm
    ]
    stage1 = stage1_whole_record if settings.whole_record else stage1_trailing
    settings = settings.of(TwoStageSettings)
    on, off = (stage1([math.exp(sign * value) for value in per_mote], settings) for sign in (1, -1))
    flags = [a or b for a, b in zip(on, off, strict=True)]
    counts = [sum(flags[max(0, t + 1 - settings.window2) : t + 1]) for t in range(len(flags))]
    alarming = [
        t + 1 >= settings.duration and min(counts[t + 1 - settings.duration : t + 1]) >= settings.level
        for t in range(len(counts))
    ]
    return flags, counts, alarming
