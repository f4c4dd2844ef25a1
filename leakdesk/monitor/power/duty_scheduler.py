"""Decides what each mote should be doing under the battery-saving schedule."""

from collections.abc import Collection

import numpy as np

from leakdesk.analysis.power.duty_cycle import Places, teams_of, wait_for_turn_ms, within_earshot
from leakdesk.model.duty import Mode
from leakdesk.monitor.ingest.mote_states import MoteState, MoteView
from leakdesk.monitor.snapshot import Snapshot

_SHORTEST_NAP_MS = 60_000


class DutyScheduler:
    """Chooses the motes' modes from readings and alarms, and never from the release log."""

    def __init__(self) -> None:
        self.zeros_ppm: dict[int, float] = {}  # kept, since slow reports are too few for a baseline
        self._awake_until_ms: dict[int, float] = {}
        self._teams: tuple[object, list[list[int]]] = (None, [])

    def wanted(self, snapshot: Snapshot, can_sleep: Collection[int]) -> dict[int, tuple[Mode, int]]:
        """For each mote, its mode; and for one that may sleep, until when."""
        settings, now_ms = snapshot.settings, snapshot.time_ms
        views = {view.mote.id: view for view in snapshot.motes}
        wanted = dict.fromkeys(views, (Mode.FAST, 0))
        if not settings.saves_battery:
            return wanted
        self._notice_gas(snapshot)
        calm = {
            mote_id
            for mote_id, view in views.items()
            if mote_id in self.zeros_ppm
            and now_ms >= self._awake_until_ms.get(mote_id, 0)
            and not view.downtime
        }
        if settings.slow_report_s:
            # Not one that is still warming: its first reading would be a whole period away.
            wanted |= {mote_id: (Mode.SLOW, 0) for mote_id in calm if views[mote_id].trusted}
        places = {
            key: view.position
            for key, view in views.items()
            if view.position and key in can_sleep and not view.out_of_service
        }
        for team in self._teams_for(places, settings.duty_turns):
            waits_ms = [
                int(wait_for_turn_ms(now_ms, place, len(team), settings)) for place in range(len(team))
            ]
            # Nobody rests unless the one whose turn it is has taken over, and can be trusted.
            if not views[team[waits_ms.index(0)]].trusted:
                continue
            for mote_id, wait_ms in zip(team, waits_ms, strict=True):
                nap_ms = wait_ms - round(settings.warm_up_s * 1000) - 2 * settings.step_ms
                if mote_id in calm and nap_ms > (0 if _is_asleep(views[mote_id]) else _SHORTEST_NAP_MS):
                    wanted[mote_id] = (Mode.ASLEEP, now_ms + nap_ms)
        return wanted

    def _notice_gas(self, snapshot: Snapshot) -> None:
        settings, seers = snapshot.settings, set()
        for view in snapshot.motes:
            if view.zero_ppm is not None:
                self.zeros_ppm[view.mote.id] = view.zero_ppm
            if view.watching and (view.ppm or 0) >= wake_level_ppm(
                self.zeros_ppm.get(view.mote.id), snapshot
            ):
                seers.add(view.mote.id)
        woken = set(seers)
        if snapshot.active_alarms or snapshot.checks.clean_air_span_ms or snapshot.checks.running_round:
            woken = {view.mote.id for view in snapshot.motes}
        elif seers:
            ids, hears = within_earshot(
                {v.mote.id: v.position for v in snapshot.motes if v.position}, settings
            )
            woken |= {ids[at] for at in np.flatnonzero(hears[[key in seers for key in ids]].any(axis=0))}
        self._awake_until_ms |= dict.fromkeys(woken, snapshot.time_ms + settings.awake_s * 1000)

    def _teams_for(self, places: Places, size: int) -> list[list[int]]:
        if self._teams[0] != (places, size):
            self._teams = ((places, size), teams_of(places, size))
        return self._teams[1]


def wake_level_ppm(zero_ppm: float | None, snapshot: Snapshot) -> float:
    """The reading that wakes a slow mote.

    It is never above the %LEL level, which must not be averaged away.
    """
    settings = snapshot.settings
    return (
        settings.threshold_ppm
        if zero_ppm is None
        else min(zero_ppm + settings.wake_ppm, settings.threshold_ppm)
    )


def _is_asleep(view: MoteView) -> bool:
    return view.state is MoteState.ASLEEP
