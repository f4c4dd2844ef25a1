"""Turns a detector's steps into alarms, each with its position and its source."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from leakdesk.analysis.baseline import GAS_NOISE_WIDTHS
from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.interface import Detection
from leakdesk.analysis.grid import runs, widen
from leakdesk.analysis.localizers.interface import Localizer
from leakdesk.analysis.localizers.registry import LOCALIZERS
from leakdesk.analysis.sources.ledger import Ledger
from leakdesk.analysis.sources.tracker import SourceTracker
from leakdesk.model.reading import Floats
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.source import Source
from leakdesk.model.trial import Alarm, ClearReason


class AlarmTracker:
    """A detector that reports `raising` motes gets one alarm for each leak. Others get one at a time."""

    def __init__(self, detector: str, localizer: str, settings: Settings) -> None:
        kind = LOCALIZERS[localizer]
        self._step_ms = settings.step_ms
        self._data_until_ms = 0
        self._ledger = Ledger(detector, kind.register(settings))
        self._by_source = SourceTracker(self._ledger, settings, kind.lookback_steps(settings))
        self._site_wide = _SiteWideTracker(self._ledger, settings, kind.lookback_steps(settings))

    @property
    def alarms(self) -> list[Alarm]:
        return self._ledger.alarms

    def locate(self) -> None:
        """Do the fits that are due, which `alarms` would otherwise do."""
        self._ledger.locate()

    def restore(self, sources: Iterable[Source], until_ms: int) -> None:
        self._ledger.restore(sources, until_ms)

    def follow(self, block: Block, detection: Detection, site: Site) -> None:
        if block.frames.after_break:  # an alarm from before it must not swallow the next one
            self.end_with_the_data()
        self._data_until_ms = int(block.frames.time_ms[-1]) + self._step_ms
        block = replace(block, excess=detection.excess) if detection.excess else block
        (self._site_wide if detection.raising is None else self._by_source).follow(block, detection, site)

    def end_with_the_data(self) -> None:
        self._by_source.end(self._data_until_ms)
        self._site_wide.end(self._data_until_ms)


class _SiteWideTracker:
    """The alarm is up exactly while the detector says so."""

    def __init__(self, ledger: Ledger, settings: Settings, lookback_steps: int) -> None:
        self._ledger = ledger
        self._threshold_ppm = settings.threshold_ppm
        self._lookback_steps = lookback_steps
        self._lookback: Block | None = None
        self._open: tuple[int, Localizer] | None = None
        self._left_in_gas: Floats = np.empty(0)  # 1 for a mote whose last reading in this alarm was gas

    def follow(self, block: Block, detection: Detection, site: Site) -> None:
        alarming, in_gas, time_ms = detection.alarming, detection.in_gas, block.frames.time_ms
        for start, stop in runs(alarming[1:] != alarming[:-1]):
            if not alarming[start]:
                if self._open:
                    silent = np.isnan(block.frames.ppm[start])
                    is_lost = (silent & (widen(self._left_in_gas, len(silent)) == 1)).any()
                    self._clear(int(time_ms[start]), ClearReason.MOTES_SILENT if is_lost else None)
                continue
            if self._open is None:
                raised_by = [] if in_gas is None else np.flatnonzero(in_gas[start]).tolist()
                index = self._ledger.raise_alarm(int(time_ms[start]), raised_by)
                self._open, self._left_in_gas = (index, self._ledger.new_localizer(index)), np.empty(0)
                if len(before := self._recent(block[:start])):
                    self._open[1].take(before)
            index, localizer = self._open
            localizer.take(block[start:stop])
            self._note_last_readings(block[start:stop])
            self._ledger.relocate(index, site, partial(localizer.locate, site, int(time_ms[stop - 1])))
        self._lookback = self._recent(block)

    def end(self, time_ms: int) -> None:
        self._lookback = None
        self._clear(time_ms, ClearReason.DATA_ENDED)

    def _note_last_readings(self, block: Block) -> None:
        heard = ~np.isnan(block.frames.ppm)
        last = len(block) - 1 - heard[::-1].argmax(axis=0), np.arange(heard.shape[1])
        gas = block.excess.ppm[last] > GAS_NOISE_WIDTHS * block.excess.noise_ppm[last]
        gas |= block.frames.ppm[last] >= self._threshold_ppm
        self._left_in_gas = np.where(heard[last], gas, widen(self._left_in_gas, len(gas)))

    def _recent(self, block: Block) -> Block:
        if self._lookback is not None and len(block) < self._lookback_steps:
            block = self._lookback.followed_by(block)
        return block[max(0, len(block) - self._lookback_steps) :]

    def _clear(self, time_ms: int, reason: ClearReason | None) -> None:
        ended, self._open = self._open, None
        if ended:
            self._ledger.clear(ended[0], time_ms, reason)
