"""One leak while its alarm is up: the gas that was put down to it, and whether it has stopped."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.sources.footprint import Place
from leakdesk.analysis.sources.history import Window, padded
from leakdesk.model.reading import Bools, Floats
from leakdesk.model.settings import Settings
from leakdesk.model.trial import ClearReason

_MOST_SIGHTINGS = 150
# Two winds are alike within about this angle, and this factor in speed.
_ALIKE_RAD, _ALIKE_LOG_SPEED = np.radians(25), 0.6
_MISSED_SIGHTINGS = 1.5  # windows that should have had gas and had none, for the air to count as clean


@dataclass(frozen=True, eq=False)
class _Sighting:
    """What one window showed of the source."""

    stop: int
    wind_m_s: complex
    gas_share: Floats  # of the window's steps, for each mote
    last_gas: int | None  # a step's number
    end_ms: int


class Track:
    def __init__(self, alarm: int, onset: int, raised: int, raised_by: Bools) -> None:
        """`onset` and `raised` are the numbers of steps."""
        self.alarm, self.onset, self.raised = alarm, onset, raised
        self.hidden: list[tuple[int, int, Bools]] = []  # spans of steps, and motes whose gas was not its own
        self.carriers: set[int] = set(np.flatnonzero(raised_by).tolist())  # that had enough for an alarm
        self.peak_ppm: Floats = np.zeros(0)
        self.windows = self.gas_windows = 0
        self.quiet_s = 0.0
        self.place: Place | None = None
        self.unplaced: list[Window] = []  # those that `place` has yet to be given
        self._sightings: list[_Sighting] = []
        self._missed = 0.0
        self._left_in_gas: Bools = np.zeros(0, bool)  # the motes whose last word was its gas

    @property
    def last_gas(self) -> int:
        return next((s.last_gas for s in reversed(self._sightings) if s.last_gas is not None), self.raised)

    def note(self, window: Window, motes: Bools) -> None:
        """`motes` are those that had its gas in the window."""
        columns, last_gas = len(motes), window.last_gas(motes) if motes.any() else None
        self.windows += 1
        if last_gas is None:
            self.quiet_s += window.watched_s()
            self._missed += self._chance_of_gas(window)
        else:
            self.quiet_s, self._missed = window.watched_s(last_gas), 0.0
            self.gas_windows += 1
            self.carriers.update(np.flatnonzero(motes & window.raising).tolist())
            self.peak_ppm = np.fmax(padded(self.peak_ppm, columns), window.gas_ppm * motes)
        before = padded(self._left_in_gas, columns)
        self._left_in_gas = np.where(window.watching, motes & window.gas_when_last_heard, before)
        sighting = _Sighting(window.stop, window.wind_m_s, window.gas_share * motes, last_gas, window.end_ms)
        # The gas must outlast any number of quiet windows, for it shows which winds test the place.
        if last_gas is not None or len(self._sightings) < 2 * _MOST_SIGHTINGS:
            self._sightings.append(sighting)
        if last_gas is not None:
            del self._sightings[:-_MOST_SIGHTINGS]

    def forget_from(self, step: int) -> None:
        """Those windows are about to be shared out again."""
        self._sightings = [sighting for sighting in self._sightings if sighting.stop <= step]
        self.hidden = [span for span in self.hidden if span[0] < step]

    def clear_reason(self, window: Window, settings: Settings) -> ClearReason | None:
        if self.quiet_s < settings.clear_min_s:
            return None
        with_gas = self._with_gas
        is_lost = bool((self._left_in_gas & ~window.heard_last).any())
        if is_lost and with_gas and window.end_ms - with_gas[-1].end_ms < settings.silent_hold_s * 1000:
            return None
        if self._missed >= _MISSED_SIGHTINGS:
            return ClearReason.CLEAN_AIR
        if is_lost:
            return ClearReason.MOTES_SILENT
        can_test = any(sighting.wind_m_s for sighting in with_gas)
        return ClearReason.TIME if self.quiet_s >= settings.clear_max_s or not can_test else None

    @property
    def _with_gas(self) -> list[_Sighting]:
        return [sighting for sighting in self._sightings if sighting.last_gas is not None]

    def _chance_of_gas(self, window: Window) -> float:
        """At the likeliest trusted mote, going by what earlier winds like this one brought to it."""
        last_gas = self.last_gas
        earlier = [
            s for s in self._sightings if s.wind_m_s and (s.stop <= last_gas or s.last_gas is not None)
        ]
        if not (earlier and window.wind_m_s):
            return 0.0
        change = np.log(np.array([sighting.wind_m_s for sighting in earlier]) / window.wind_m_s)
        alike = np.exp(-((change.imag / _ALIKE_RAD) ** 2 + (change.real / _ALIKE_LOG_SPEED) ** 2) / 2)
        shares = np.array([padded(sighting.gas_share, len(window.watching)) for sighting in earlier])
        # Many winds that are a little like it must not add up to one that is.
        return float((alike @ shares * window.watching).max() / (alike.sum() + 0.5) * min(1, 2 * alike.max()))
