"""A logged trial as it would have been under a battery-saving schedule, if every mote obeyed."""

from dataclasses import dataclass, replace

import numpy as np

from leakdesk.analysis.grid import runs, widen
from leakdesk.analysis.pipeline import Steps
from leakdesk.analysis.power.duty_cycle import Places, teams_of, wait_for_turn_ms, within_earshot
from leakdesk.model.reading import Bools, Readings, Status, reading_array
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Trial

COMMAND_DELAY_S = 10.0  # from a suspicious sample to the neighbours hearing of it: an assumption


@dataclass(frozen=True, eq=False)
class Scheduled:
    trial: Trial
    on_share: float  # of the time, for the average sensor, warm-ups and wakings included


class DutyReplay:
    def __init__(self, trial: Trial, settings: Settings) -> None:
        """Suspicion goes by baselines from the full record, which a live schedule knows less well."""
        self._trial = trial
        blocks = Steps.of(trial, settings)
        columns = trial.site.next_mote_id
        self._time_ms = np.concatenate([np.empty(0, np.int64), *(block.frames.time_ms for block in blocks)])
        self._excess_ppm = np.concatenate(
            [np.empty((0, columns)), *(widen(block.excess.ppm, columns) for block in blocks)]
        )

    def under(self, settings: Settings) -> Scheduled:
        trial, time_ms = self._trial, self._time_ms
        if not (len(time_ms) and settings.saves_battery):
            return Scheduled(trial, 1.0)
        places = {mote.id: position for mote in trial.site.motes if (position := mote.position)}
        powered, warm = np.ones((2, *self._excess_ppm.shape), bool)
        for team in teams_of(places, settings.duty_turns):
            for place, mote_id in enumerate(team):
                wait_ms = wait_for_turn_ms(time_ms, place, len(team), settings)
                powered[:, mote_id], warm[:, mote_id] = wait_ms <= settings.warm_up_s * 1000, wait_ms == 0
        # As live, a mote works flat out until its baseline is known.
        fast = np.isnan(self._excess_ppm) & ~np.logical_or.accumulate(~np.isnan(self._excess_ppm))
        powered, warm = powered | fast, warm | fast
        self._wake(settings, places, powered, warm, fast)

        steps = np.minimum(np.searchsorted(time_ms, trial.readings["received_ms"]), len(time_ms) - 1)
        at = (steps, trial.readings["mote_id"])
        is_slow = ~fast[at] & bool(settings.slow_report_s)
        kept = [trial.readings[warm[at] & ~is_slow], _averaged(trial.readings[warm[at] & is_slow], settings)]
        readings = np.concatenate(kept)
        on_share = float(powered[:, np.unique(at[1])].mean())
        return Scheduled(
            replace(trial, readings=readings[np.argsort(readings["received_ms"], kind="stable")]), on_share
        )

    def _wake(self, settings: Settings, places: Places, powered: Bools, warm: Bools, fast: Bools) -> None:
        ids, hears = within_earshot(places, settings)
        neighbours = np.eye(powered.shape[1], dtype=bool)
        neighbours[np.ix_(ids, ids)] = hears
        suspicious = self._excess_ppm >= settings.wake_ppm
        delays_s = np.array([COMMAND_DELAY_S, COMMAND_DELAY_S + settings.warm_up_s, settings.awake_s])
        for step in np.flatnonzero(suspicious.any(axis=1)):
            if (seers := suspicious[step] & warm[step]).any():
                told, warmed, over = np.searchsorted(self._time_ms, self._time_ms[step] + delays_s * 1000)
                woken = neighbours[seers].any(axis=0)
                already_warm = woken & warm[min(told, len(warm) - 1)]
                fast[step:over, seers] = warm[step:over, seers] = powered[step:over, seers] = True
                fast[told:over, woken] = powered[told:over, woken] = True
                warm[told:over, already_warm] = warm[warmed:over, woken] = True


def _averaged(readings: Readings, settings: Settings) -> Readings:
    """One mean reading for each mote and period, at the time of the last that went into it."""
    readings = readings[readings["status"] == Status.OK]
    if not len(readings):
        return reading_array([])
    periods = readings["time_ms"] // round(settings.slow_report_s * 1000)
    order = np.lexsort((readings["time_ms"], periods, readings["mote_id"]))
    readings, periods = readings[order], periods[order]
    starts, stops = np.array(list(runs((np.diff(periods) != 0) | (np.diff(readings["mote_id"]) != 0)))).T
    averages: Readings = readings[stops - 1]
    averages["ppm"] = np.add.reduceat(readings["ppm"], starts) / (stops - starts)
    return averages
