"""Turns a detector's steps into alarms, each with its position."""

from dataclasses import replace

import numpy as np

from leakdesk.analysis.baseline import Excess
from leakdesk.analysis.centroid import Centroid
from leakdesk.analysis.grid import Frames, runs, widen
from leakdesk.model.reading import Bools
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm


class Episodes:
    def __init__(self, detector: str, settings: Settings) -> None:
        self.alarms: list[Alarm] = []
        self._detector = detector
        self._settings = settings
        self._centroid: Centroid | None = None
        self._lookback = np.empty((0, 3, 0))

    def follow(self, frames: Frames, excess: Excess, alarming: Bools, site: Site) -> None:
        if frames.after_break:  # an alarm from before it must not swallow the next one
            self._clear(int(frames.time_ms[0]))
            self._lookback = self._lookback[:0]
        fresh = np.stack([frames.ppm, excess.ppm, excess.noise_ppm], axis=1)
        earlier = len(self._lookback)
        evidence = np.concatenate([widen(self._lookback, fresh.shape[-1]), fresh])
        self._lookback = evidence[max(0, len(evidence) - self._settings.centroid_lookback) :]
        for start, stop in runs(alarming[1:] != alarming[:-1]):
            time_ms = int(frames.time_ms[start])
            if alarming[start]:
                first = earlier + start
                if self._centroid is None:
                    self._centroid = Centroid(self._settings)
                    self.alarms.append(Alarm(self._detector, time_ms))
                    first = max(0, first - self._settings.centroid_lookback)
                self._centroid.add(evidence[first : earlier + stop])
                position = self._centroid.locate(site, int(frames.time_ms[stop - 1]))
                self.alarms[-1] = replace(self.alarms[-1], position=position)
            else:
                self._clear(time_ms)

    def _clear(self, time_ms: int) -> None:
        if self._centroid is not None:
            self._centroid = None
            self.alarms[-1] = replace(self.alarms[-1], cleared_ms=time_ms)
