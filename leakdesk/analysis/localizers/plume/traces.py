"""Each mote's readings, cleaned, and when and where they show gas."""

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.localizers.plume.step_buffer import StepBuffer
from leakdesk.model.reading import Floats
from leakdesk.model.settings import Settings

_GAS_WIDTHS = 4.0
_LEAST_NOISE_OF_PEAK = 1e-3
_UNKNOWN_NOISE_OF_PEAK = 0.03


@dataclass(frozen=True, eq=False)
class Traces:
    """A row for each step and a column for each mote."""

    time_s: Floats  # up to 0, the latest step
    ppm: Floats
    noise_ppm: Floats  # one for each mote, above zero
    gas_ppm: Floats  # the part of a reading that noise does not explain; never NaN


def clean_traces(record: StepBuffer, settings: Settings) -> Traces | None:
    """The cleaned readings, or None if nothing ever read above its baseline."""
    peak_ppm = np.fmax.reduce(record.ppm, axis=None, initial=0.0)
    if not peak_ppm > 0:
        return None
    time_s = (record.time_ms - record.time_ms[-1]) / 1000
    noise_ppm = _noise_ppm(record.noise_ppm, peak_ppm)
    # Gas cannot cause a dip, so dips show whether this is a noisier time than usual.
    dips = np.fmin(record.ppm, 0) / noise_ppm
    noise_ppm *= max(1.0, np.sqrt(np.square(dips).sum() / max(1, np.count_nonzero(dips))))
    ppm = _without_glitches(record.ppm, noise_ppm, memory(time_s, settings.sensor_lag_s))
    # An alarm on faint gas still needs a place, so the strongest readings always count.
    widths = min(_GAS_WIDTHS, np.fmax.reduce(ppm / noise_ppm, axis=None) / 2)
    gas_ppm = np.fmax(ppm - widths * noise_ppm, 0.0)
    return Traces(time_s, ppm, noise_ppm, gas_ppm) if widths > 0 else None


def memory(time_s: Floats, lag_s: float) -> Floats:
    """The share of its last reading that a sensor still shows at each step."""
    return np.exp(-np.diff(time_s, prepend=-np.inf) / max(lag_s, 1e-3))


def _noise_ppm(noise_ppm: Floats, peak_ppm: float) -> Floats:
    """The earliest known of each mote, since gas inflates the later ones."""
    known = noise_ppm > 0
    own_ppm = noise_ppm[known.argmax(axis=0), np.arange(known.shape[1])]
    typical_ppm = np.median(own_ppm[own_ppm > 0]) if known.any() else _UNKNOWN_NOISE_OF_PEAK * peak_ppm
    return np.asarray(np.fmax(own_ppm, max(float(typical_ppm), _LEAST_NOISE_OF_PEAK * peak_ppm)))


def _without_glitches(ppm: Floats, noise_ppm: Floats, kept: Floats) -> Floats:
    """The readings without spikes.

    A lagging sensor cannot fall at once, so a spike that does was never gas.
    """
    around_ppm = np.fmax(ppm[:-2], ppm[2:])
    spike = ppm[1:-1] * kept[2:, None] ** 2 > np.maximum(around_ppm, 0) + 2 * noise_ppm
    cleaned = ppm.copy()
    np.copyto(cleaned[1:-1], around_ppm, where=spike)
    return cleaned
