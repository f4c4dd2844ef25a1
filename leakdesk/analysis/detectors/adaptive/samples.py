"""Sorts readings by what they are worth: warming up, new, still standing, or the first after an absence."""

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.detectors.adaptive.series import Latest
from leakdesk.analysis.grid import Frames, widen
from leakdesk.model.reading import Bools, Floats
from leakdesk.model.settings import Settings

_RESTART_STEPS = 6  # a mote that stays stale for longer may have been switched off


@dataclass(frozen=True, eq=False)
class Samples:
    """Shaped as their frames."""

    ppm: Floats  # NaN while a mote is silent or warming up
    fresh: Bools  # it arrived during the step, and is not an older one that still stands
    away_s: Floats  # where a mote is back: for how long it was gone, or infinity if it may have restarted


class Sampler:
    def __init__(self, settings: Settings) -> None:
        # A mote that wakes for its turn marks its warm-up. Waiting again would leave a gap in the watch.
        self._warm_up_ms = 0 if settings.duty_turns > 1 else settings.warm_up_s * 1000
        self._stale_ms = max(settings.hold_s * 1000, 2 * settings.step_ms)
        self._steps = 0
        self._last = np.empty((3, 0))  # the step and time at which each was last heard, and when it started

    def take(self, frames: Frames) -> Samples:
        steps, columns = frames.ppm.shape
        last = widen(self._last, columns)
        heard = ~np.isnan(frames.ppm)
        step = np.broadcast_to(self._steps + np.arange(steps, dtype=float)[:, None], heard.shape)
        time_ms = np.broadcast_to(frames.time_ms[:, None].astype(float), heard.shape)
        self._steps += steps
        if frames.after_break:
            last[0] = np.nan

        latest = Latest(heard)
        heard_step, heard_ms = latest.of(last[0], step), latest.of(last[1], time_ms)
        # Counted in steps, which stop when the link does: the sensors themselves stay warm through that.
        starts = heard & ~(step - heard_step[:-1] <= _RESTART_STEPS)
        started_ms = Latest(starts).of(last[2], time_ms)
        self._last = np.array([heard_step[-1], heard_ms[-1], started_ms[-1]])

        away_ms = time_ms - heard_ms[:-1]
        away_s = np.where(starts, np.inf, np.where(heard & (away_ms > self._stale_ms), away_ms / 1000, 0.0))
        ppm = np.where(time_ms - started_ms[1:] >= self._warm_up_ms, frames.ppm, np.nan)
        return Samples(ppm, frames.peak_ppm >= ppm, away_s)
