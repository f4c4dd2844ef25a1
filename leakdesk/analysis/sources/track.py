"""One leak while its alarm is up: the gas that was put down to it, and whether it has stopped."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leakdesk.analysis.grid import nan_as_zero
from leakdesk.analysis.sources.footprint import Place
from leakdesk.analysis.sources.history import Window, padded
from leakdesk.model.reading import Bools, Floats
from leakdesk.model.settings import Settings
from leakdesk.model.trial import ClearReason

_MOST_SIGHTINGS = 150
# Two winds are alike within about this angle, and this factor in speed.
_ALIKE_RAD, _ALIKE_LOG_SPEED = np.radians(25), 0.6
_MISSED_SIGHTINGS = 1.5  # windows that should have had gas and had none, for the air to count as clean
_CLEAN_SHARE = 0.2  # of the gas that they should have had, the most that they may hold


@dataclass(frozen=True, eq=False)
class _Sighting:
    """What one window showed of the source."""

    stop: int
    wind_m_s: complex
    gas: Floats  # for each mote, a row for the share of the steps with gas, and a row for the mean ppm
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
        self.pending: list[Window] = []  # those that `place` has yet to be given
        self._sightings: list[_Sighting] = []
        self._test = np.zeros(3)  # sums over the windows since its last gas
        self._left_in_gas: Bools = np.zeros(0, bool)  # the motes whose last word was its gas

    @property
    def last_gas(self) -> int:
        return next((s.last_gas for s in reversed(self._sightings) if s.last_gas is not None), self.raised)

    def note(self, window: Window, motes: Bools) -> None:
        """Takes in one window. `motes` are those that had its gas in the window."""
        columns, last_gas = len(motes), window.last_gas(motes) if motes.any() else None
        self.windows += 1
        if last_gas is None:
            self.quiet_s += window.watched_s()
            self._test_the_air(window)
        else:
            self.quiet_s, self._test = window.watched_s(last_gas), np.zeros(3)
            self.gas_windows += 1
            self.carriers.update(np.flatnonzero(motes & window.raising).tolist())
            self.peak_ppm = np.fmax(padded(self.peak_ppm, columns), window.gas_ppm * motes)
        before = padded(self._left_in_gas, columns)
        self._left_in_gas = np.where(window.watching, motes & window.gas_when_last_heard, before)
        gas = np.array([window.gas_share, nan_as_zero(window.mean_ppm)]) * motes
        sighting = _Sighting(window.stop, window.wind_m_s, gas, last_gas, window.end_ms)
        # The gas must outlast any number of quiet windows, for it shows which winds test the place.
        if last_gas is not None or len(self._sightings) < 2 * _MOST_SIGHTINGS:
            self._sightings.append(sighting)
        if last_gas is not None:
            del self._sightings[:-_MOST_SIGHTINGS]

    def forget_from(self, step: int) -> None:
        """Drops the windows from that step on, which are about to be shared out again."""
        self._sightings = [sighting for sighting in self._sightings if sighting.stop <= step]
        self.hidden = [span for span in self.hidden if span[0] < step]

    def clear_reason(self, window: Window, settings: Settings) -> ClearReason | None:
        if self.quiet_s < settings.clear_min_s:
            return None
        with_gas = self._with_gas
        is_lost = bool((self._left_in_gas & ~window.heard_last).any())
        if is_lost and with_gas and window.end_ms - with_gas[-1].end_ms < settings.silent_hold_s * 1000:
            return None
        if self._is_clean:
            return ClearReason.CLEAN_AIR
        if is_lost:
            return ClearReason.MOTES_SILENT
        can_test = any(sighting.wind_m_s for sighting in with_gas)
        return ClearReason.TIME if self.quiet_s >= settings.clear_max_s or not can_test else None

    @property
    def _with_gas(self) -> list[_Sighting]:
        return [sighting for sighting in self._sightings if sighting.last_gas is not None]

    def _test_the_air(self, window: Window) -> None:
        """Compare a window without gas with what earlier winds like its own brought to the trusted motes."""
        last_gas, columns = self.last_gas, len(window.watching)
        earlier = [
            s for s in self._sightings if s.wind_m_s and (s.stop <= last_gas or s.last_gas is not None)
        ]
        if not (earlier and window.wind_m_s):
            return
        change = np.log(np.array([sighting.wind_m_s for sighting in earlier]) / window.wind_m_s)
        alike = np.exp(-((change.imag / _ALIKE_RAD) ** 2 + (change.real / _ALIKE_LOG_SPEED) ** 2) / 2)
        # Many winds that are a little like it must not add up to one that is.
        alike *= min(1, 2 * alike.max()) / (alike.sum() + 0.5)
        seen = np.array([padded(sighting.gas, columns) for sighting in earlier]).reshape(len(earlier), -1)
        chances, expected_ppm = (alike @ seen).reshape(2, -1) * (window.watching & ~window.in_gas)
        self._test += (
            chances.max(),
            expected_ppm @ nan_as_zero(window.mean_ppm),
            expected_ppm @ expected_ppm,
        )

    @property
    def _is_clean(self) -> bool:
        """Whether expected gas was missed often enough, and was not merely a little too faint to count."""
        missed, overlap_ppm2, expected_ppm2 = self._test
        return bool(missed >= _MISSED_SIGHTINGS and overlap_ppm2 < _CLEAN_SHARE * expected_ppm2)
