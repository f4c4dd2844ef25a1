"""Turns a detector's steps into alarms, each with its position."""

from dataclasses import replace

import numpy as np

from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.interface import Detection
from leakdesk.analysis.grid import runs
from leakdesk.analysis.localizers.interface import Localizer
from leakdesk.analysis.localizers.registry import LOCALIZERS
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import Alarm


class AlarmTracker:
    def __init__(self, detector: str, localizer: str, settings: Settings) -> None:
        self._alarms: list[Alarm] = []
        self._detector = detector
        self._kind = LOCALIZERS[localizer]
        self._settings = settings
        self._lookback_steps = self._kind.lookback_steps(settings)
        self._data_until_ms = 0
        self._lookback: Block | None = None
        self._localizer: Localizer | None = None
        self._unlocated: tuple[Site, int] | None = None  # a fit is slow, so it waits until it is asked for

    @property
    def alarms(self) -> list[Alarm]:
        self.locate()
        return self._alarms

    def follow(self, block: Block, detection: Detection, site: Site) -> None:
        alarming, in_gas = detection.alarming, detection.in_gas
        block = replace(block, excess=detection.excess) if detection.excess else block
        time_ms = block.frames.time_ms
        if block.frames.after_break:  # an alarm from before it must not swallow the next one
            self.end_with_the_data()
            self._lookback = None
        self._data_until_ms = int(time_ms[-1]) + self._settings.step_ms
        for start, stop in runs(alarming[1:] != alarming[:-1]):
            if not alarming[start]:
                self._clear(int(time_ms[start]))
                continue
            if self._localizer is None:
                raised_by = () if in_gas is None else tuple(np.flatnonzero(in_gas[start]).tolist())
                self._alarms.append(Alarm(self._detector, int(time_ms[start]), raised_by=raised_by))
                self._localizer = self._kind(self._settings)
                if len(before := self._recent(block[:start])):
                    self._localizer.take(before)
            self._localizer.take(block[start:stop])
            self._unlocated = (site, int(time_ms[stop - 1]))
        self._lookback = self._recent(block)

    def locate(self) -> None:
        unlocated, self._unlocated = self._unlocated, None  # first, so that a fit that fails is not repeated
        if self._localizer and unlocated:
            self._alarms[-1] = self._alarms[-1].located(self._localizer.locate(*unlocated))

    def end_with_the_data(self) -> None:
        self._clear(self._data_until_ms)

    def _recent(self, block: Block) -> Block:
        if self._lookback is not None and len(block) < self._lookback_steps:
            block = self._lookback.followed_by(block)
        return block[max(0, len(block) - self._lookback_steps) :]

    def _clear(self, time_ms: int) -> None:
        if self._localizer is not None:
            self.locate()
            self._localizer = None
            self._alarms[-1] = replace(self._alarms[-1], cleared_ms=time_ms)
