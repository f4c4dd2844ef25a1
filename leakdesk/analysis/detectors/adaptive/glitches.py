"""Lets a reading count only as far as other readings bear it out."""

import numpy as np

from leakdesk.analysis.detectors.adaptive.series import Latest
from leakdesk.model.reading import Bools, Floats

_LEEWAY_SIGMAS = 3.0
_SPIKE_SIGMAS = 5.0
# A mote that spikes this often is in a flickering plume. Glitches come too seldom for that.
_PLUME_SPIKES = 3
_PLUME_STEPS = 12


def without_glitches(values: Floats, fresh: Bools, sigma: Floats) -> Floats:
    """Each fresh value, kept near those before it; in between, what of it was borne out."""
    latest, zeros = Latest(fresh), np.zeros(values.shape[1])
    newest = latest.of(zeros, values)
    second = latest.of(zeros, newest[:-1])
    third = latest.of(zeros, second[:-1])[1:]
    newest, second = newest[1:], second[1:]
    leeway = _LEEWAY_SIGMAS * sigma

    # Over a month some mote glitches twice running, but two motes do not do so together.
    alone = ((np.minimum(newest, second) > leeway) & fresh).sum(axis=1, keepdims=True) < 2
    earlier = np.where(alone, np.minimum(second, third), second)
    leeway = leeway * fresh
    limited = np.maximum(np.minimum(newest, np.maximum(earlier, 0) + leeway), np.minimum(second, 0) - leeway)

    spiking = fresh & (values > _SPIKE_SIGMAS * sigma)
    if np.count_nonzero(spiking) < _PLUME_SPIKES:
        return np.asarray(limited)
    spikes = np.cumsum(spiking.astype(np.int64), axis=0)
    spikes[_PLUME_STEPS:] -= spikes[:-_PLUME_STEPS].copy()
    return np.where(spiking & (spikes >= _PLUME_SPIKES), values, limited)


def borne_out(whole: Floats, part: Floats, limited: Floats, fresh: Bools, sigma: Floats) -> Floats:
    """The rise in `whole` that is left once a glitch in `part`, and the leeway given to it, are taken off."""
    glitch = np.where(part > limited, part - limited + _LEEWAY_SIGMAS * sigma, 0)
    return np.maximum(np.where(fresh, whole - glitch, np.minimum(whole, limited)), 0)
