"""Learns how often each mote reports, and from that which readings are new, still stand, or follow a gap."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from leakdesk.analysis.detectors.adaptive.series import Latest, PerMote
from leakdesk.analysis.grid import Frames
from leakdesk.model.reading import Bools, Floats, Ints
from leakdesk.model.settings import Settings

LONGEST_PERIOD_S = 900.0  # the slowest reporting that is taken for a mote's habit, and not for absences
_STANDING_PERIODS = 2.5  # so that one lost packet does not make a mote stale
_RESTART_STEPS = 6  # a mote that stays stale for longer may have been switched off


@dataclass(frozen=True, eq=False)
class Samples:
    """A row for each step and a column for each mote."""

    time_ms: Ints
    ppm: Floats  # NaN while a mote is stale or warming up
    count: Floats  # how many new readings that is the mean of; 0 for an older one that still stands
    heard: Bools  # it is not stale, though it may be warming up
    period_s: Floats  # the usual time between steps with a new reading
    wind_m_s: Floats  # the columns are east and north

    def __len__(self) -> int:
        return len(self.time_ms)

    def __getitem__(self, steps: slice) -> Samples:
        return Samples(*(table[steps] for table in vars(self).values()))

    def followed_by(self, later: Samples) -> Samples:
        return Samples(*map(np.concatenate, zip(vars(self).values(), vars(later).values(), strict=True)))

    def first_motes(self, count: int) -> Samples:
        if count == self.ppm.shape[1]:
            return self
        tables = ("ppm", "count", "heard", "period_s")
        return replace(self, **{name: getattr(self, name)[:, :count] for name in tables})


def learns_hold(settings: Settings) -> bool:
    """Whether to learn how long a reading stands. A `hold_s` that the user has changed is used as it is."""
    return settings.hold_s == settings.profile_defaults.hold_s


class Sampler(PerMote):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        # A mote that wakes for its turn marks its warm-up. Waiting again would leave a gap in the watch.
        self._takes_turns = settings.duty_turns > 1
        self._warm_up_s = 0 if self._takes_turns else settings.warm_up_s
        self._step_s = settings.step_s
        self._hold_s = settings.hold_s
        self._learns_hold = learns_hold(settings)
        self._steps = 0
        self._heard_s: Floats = self._table("_heard_s", np.nan)
        self._ppm: Floats = self._table("_ppm", np.nan)
        self._gaps_s: Floats = self._table("_gaps_s", np.nan, 3)  # between its latest readings
        self._expected_step: Floats = self._table("_expected_step", np.nan)  # its last before overdue
        self._started_s: Floats = self._table("_started_s", np.nan)

    def take(self, frames: Frames, wind_m_s: Floats) -> tuple[Samples, Floats]:
        """The samples of some steps, and for a mote that is back, the seconds that it was gone.

        Those are infinite if it may have restarted.
        """
        self.widen(frames.ppm.shape[1])
        fresh = frames.count > 0
        time_s = np.broadcast_to(frames.time_ms[:, None] / 1000, fresh.shape)
        latest = Latest(fresh)
        heard_s, ppm = latest.of(self._heard_s, time_s), latest.of(self._ppm, frames.mean_ppm)
        self._heard_s, self._ppm = heard_s[-1], ppm[-1]
        gap_s, age_s = time_s - heard_s[:-1], time_s - heard_s[1:]
        period_s = self._periods_s(latest, gap_s)
        due_s = np.maximum(_STANDING_PERIODS * period_s, self._hold_s)

        # The grid knows when a mote's newest reading is a fault, but only for as long as `hold_s`.
        stands = ~np.isnan(frames.ppm)
        if self._learns_hold:
            stands |= (age_s > max(self._hold_s - self._step_s, 0)) & (age_s <= due_s)
        away = gap_s > due_s
        starts = self._starts(fresh & (away | np.isnan(gap_s)), age_s <= due_s, frames.after_break)
        started_s = Latest(starts).of(self._started_s, time_s)[1:] if starts.any() else self._started_s[None]
        self._started_s = started_s[-1]
        # Of a slow mote, only one reading can be too early, and one reading raises nothing.
        warm = stands & (
            (time_s - started_s >= self._warm_up_s) | (period_s > 2 * self._warm_up_s + self._step_s)
        )
        # A mote that rests by plan keeps its zero about as well as one that is only unheard.
        unknown = starts & np.isnan(gap_s) if self._takes_turns else starts
        away_s = np.where(unknown, np.inf, np.where(fresh & away, gap_s, 0.0))
        ppm = np.where(warm, ppm[1:], np.nan)
        return Samples(frames.time_ms, ppm, frames.count * warm, stands, period_s, wind_m_s), away_s

    def _periods_s(self, latest: Latest, gap_s: Floats) -> Floats:
        """The median of each mote's last three gaps, or the shortest while it has had fewer."""
        first = latest.of(self._gaps_s[0], np.where(gap_s <= 2 * LONGEST_PERIOD_S, gap_s, np.nan))
        second = latest.of(self._gaps_s[1], first[:-1])
        third = latest.of(self._gaps_s[2], second[:-1])
        self._gaps_s = np.array([first[-1], second[-1], third[-1]])
        median = np.fmax(np.fmin(first, second), np.minimum(np.maximum(first, second), third))[1:]
        return np.fmin(np.fmax(median, self._step_s), max(LONGEST_PERIOD_S, self._step_s))

    def _starts(self, back: Bools, expected: Bools, after_break: bool) -> Bools:
        """Counted in steps, which stop when the link does: the sensors themselves stay warm through that."""
        step = np.broadcast_to(self._steps + np.arange(len(back), dtype=float)[:, None], back.shape)
        self._steps += len(back)
        before = np.full_like(self._expected_step, np.nan) if after_break else self._expected_step
        if after_break:
            expected = expected & np.logical_or.accumulate(back)
        expected_step = Latest(expected).of(before, step)
        self._expected_step = expected_step[-1]
        return np.asarray(back & ~(step - expected_step[:-1] <= _RESTART_STEPS))
