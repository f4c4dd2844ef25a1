"""Shares a window's gas among the known sources, and finds the gas that none of them can explain."""

import math

import numpy as np

from leakdesk.analysis.grid import nan_as_zero
from leakdesk.analysis.sources.footprint import MOST_GROWTH, Place, local_spacing_m
from leakdesk.analysis.sources.history import Window, padded
from leakdesk.analysis.sources.track import Track
from leakdesk.model.reading import Bools, Floats

# Modelling is slow, so a young source is checked only when its gas does something odd.
_SETTLING_WINDOWS = 2
_YOUNG_WINDOWS = 8
_JUMP = 4.0  # over the most that any neighbour has had
_RISE = 2.0  # of the mote with the most gas, over the most that it has had
_NEIGHBOUR_SPACINGS = 1.5
_FAR_SPACINGS = 3.0

_FLOOR_WIDTHS = 0.4  # of noise
_FLOOR_OF_PEAK = 0.01  # no model gets the fringes of a plume right
_USUAL_EXCESS = 3.0  # gas is often this many times the model's most
_USUAL_SHIFT = 0.33
_FAINT_OF_PEAK = 0.2
# Across a wide site, a lighter wind than this differs too much from place to place to show a shift.
_STEADY_M_S, _WIDE_SPACING_M = 2.0, 40.0
_FULL_STEPS = 4  # a window with fewer counts for less
_SURE = math.log(3.0)
_OWN_SHARE = 0.75
_TINY = 1e-30


class Novelty:
    """A cumulative sum, over windows, of the evidence that there is gas from a new source."""

    def __init__(self) -> None:
        self.windows: list[Window] = []  # since the sum left zero
        self.motes: Bools = np.zeros(0, bool)  # that hold the unexplained gas
        self._sum = 0.0
        self._since_lull = math.inf  # in windows

    def finds_new_source(self, window: Window, tracks: list[Track]) -> bool:
        has_paused = all(
            track.gas_windows and track.last_gas < window.start - len(window) for track in tracks
        )
        self._since_lull = 0 if has_paused else self._since_lull + 1
        evidence = self._evidence(window, tracks) if window.raising.any() and tracks[0].windows else -math.inf
        self._sum = max(0.0, self._sum + evidence)
        self.windows = [*self.windows[-3:], window] if self._sum else []
        return self._sum >= _SURE

    def _evidence(self, window: Window, tracks: list[Track]) -> float:
        gas_ppm, points = nan_as_zero(window.gas_ppm), window.points
        peak_ppm = np.max([padded(track.peak_ppm, len(points)) for track in tracks], axis=0)
        reached = (peak_ppm > 0) & np.isfinite(points)
        suspects = window.raising & np.isfinite(points) & (gas_ppm > 0)
        if not (reached.any() and suspects.any()):
            return -math.inf
        spacing_m = local_spacing_m(points, points[np.where(suspects, gas_ppm, 0).argmax()])
        if not spacing_m:
            return -math.inf
        apart = np.abs(points[:, None] - points[reached]) / spacing_m
        if not window.wind_m_s:  # the gas may have drifted any way
            suspects = suspects & (apart.min(axis=1) > _FAR_SPACINGS)
        nearby_ppm = (peak_ppm[reached] * (apart <= _NEIGHBOUR_SPACINGS)).max(axis=1)
        after_lull, age = self._since_lull <= 2, tracks[0].gas_windows
        hottest = gas_ppm.argmax()
        is_odd = age >= _SETTLING_WINDOWS and (
            (suspects & (gas_ppm > _JUMP * nearby_ppm)).any()
            or (age > _SETTLING_WINDOWS and gas_ppm[hottest] > _RISE * peak_ppm[hottest])
        )
        if not suspects.any() or not (
            is_odd or after_lull or self._sum or tracks[1:] or age >= _YOUNG_WINDOWS
        ):
            return -math.inf

        places = [place for track in tracks if (place := place_of(track))]
        if not places:
            return -math.inf
        most_ppm = np.sum([place.most_ppm(window) for place in places], axis=0)
        floor_ppm = _FLOOR_WIDTHS * window.noise_ppm + _FLOOR_OF_PEAK * peak_ppm.max()
        excess = np.where(suspects, gas_ppm / (most_ppm + floor_ppm), 0.0)
        self.motes = excess >= excess.max() / 2
        evidence = math.log(excess.max() / _USUAL_EXCESS)
        # Perhaps one release has ended, and another has begun on the same motes. Faint gas cannot show that.
        is_steady = abs(window.wind_m_s) >= _STEADY_M_S * min(1.0, spacing_m / _WIDE_SPACING_M)
        if is_steady and excess.max() > 1 and gas_ppm.max() > _FAINT_OF_PEAK * peak_ppm.max():
            shift = min(place.shift(window) for place in places)
            evidence = max(evidence, _SURE * (shift / _USUAL_SHIFT - 1))
        return evidence * math.sqrt(min(1.0, len(window) / _FULL_STEPS))


def place_of(track: Track) -> Place | None:
    """Brought up to date. None until a placed mote has had its gas."""
    windows, track.pending = track.pending, []
    if track.place is None and windows:
        track.place = new_place(windows[-1], padded(track.peak_ppm, len(windows[-1].points)))
    for window in windows if track.place else ():
        assert track.place
        track.place.add(window, window.gas_ppm)
    return track.place


def new_place(window: Window, gas_ppm: Floats) -> Place | None:
    gas_ppm = nan_as_zero(gas_ppm) * np.isfinite(window.points)
    if not gas_ppm.any() or not (
        spacing_m := local_spacing_m(window.points, window.points[gas_ppm.argmax()])
    ):
        return None
    return Place(window.points[gas_ppm >= gas_ppm.max() / 2], spacing_m)


def unexplained_ppm(window: Window, tracks: list[Track], motes: Bools) -> Floats:
    """The gas of a new source that was noticed at those motes."""
    known_ppm = np.sum([track.place.expected_ppm(window) for track in tracks if track.place], axis=0)
    return np.where(motes, window.gas_ppm, np.maximum(window.gas_ppm - 2 * known_ppm, 0))


def share_out(window: Window, tracks: list[Track]) -> None:
    """Among several sources. Each one's present rate is found by expectation-maximisation."""
    gas_ppm, places = nan_as_zero(window.gas_ppm), [place_of(track) for track in tracks]
    expected_ppm = (
        np.array([place.expected_ppm(window) if place else 0 * gas_ppm for place in places]) + _TINY
    )
    placed_ppm = gas_ppm * np.isfinite(window.points)
    prior_ppm = 0.02 * placed_ppm.sum() + _TINY  # keeps the rate of a source that no mote can see
    fitted_ppm = expected_ppm
    for _ in range(8):
        own_ppm = fitted_ppm / fitted_ppm.sum(axis=0) @ placed_ppm
        scales = (own_ppm + prior_ppm) / (expected_ppm.sum(axis=1) + prior_ppm)
        fitted_ppm = expected_ppm * np.minimum(scales, MOST_GROWTH)[:, None]
    shares = fitted_ppm / fitted_ppm.sum(axis=0)
    main = (shares @ (placed_ppm * window.in_gas)).argmax()
    for index, (track, share) in enumerate(zip(tracks, shares, strict=True)):
        others_ppm = fitted_ppm.sum(axis=0) - fitted_ppm[index]
        motes = window.in_gas & (share > _OWN_SHARE) & (gas_ppm > _USUAL_EXCESS * others_ppm)
        if index == main:  # it also takes the gas that is nobody's for sure
            motes = window.in_gas & (np.delete(shares, index, axis=0).max(axis=0) <= _OWN_SHARE)
        foreign = (others_ppm > window.noise_ppm) | window.in_gas
        track.hidden.append((window.start, window.stop, foreign & ~((share > _OWN_SHARE) & motes.any())))
        track.note(window, motes)
        if track.place and motes.any():
            track.place.add(window, gas_ppm * share)
