"""From readings to the annunciator, by a route that works when the analysis fails or hangs."""

import threading
from collections.abc import Callable
from dataclasses import replace

from leakdesk.monitor.alarms.annunciator import Annunciator
from leakdesk.monitor.alarms.conditions import Conditions, urgent_conditions
from leakdesk.monitor.alarms.vitals import Vitals
from leakdesk.monitor.ingest.mote_states import MoteState, MoteView
from leakdesk.monitor.internal_errors import InternalErrors
from leakdesk.monitor.snapshot import LinkState, Snapshot


class AlarmPath:
    """Lays the present vitals over the last snapshot that the analysis gave. Any thread may use it."""

    def __init__(
        self,
        first: Snapshot,
        read_vitals: Callable[[Snapshot], Vitals],
        errors: InternalErrors,
        attended: bool,
    ) -> None:
        """`read_vitals` is given the latest snapshot."""
        self._read_vitals = read_vitals
        self._errors = errors
        self._annunciator = Annunciator(attended)
        self._conditions = Conditions()
        self._lock = threading.Lock()  # nothing that can wait is done under it
        self._analysed = self._latest = first
        self._is_outdated = False

    @property
    def latest(self) -> Snapshot:
        return self._latest

    def check_first(self) -> None:
        """Checks the alarms before the analysis runs. The snapshot is replaced only if one has changed."""
        with self._lock:
            if (snapshot := self._evaluate(stalled=False)).points != self._latest.points:
                self._latest = snapshot

    def publish(self, analysed: Snapshot | None) -> Snapshot:
        """Checks the alarms on the analysis's snapshot, which is None if it could give none."""
        with self._lock:
            self._analysed, self._is_outdated = analysed or self._analysed, analysed is None
            snapshot = self._evaluate(stalled=False)
            self._latest = replace(snapshot, time_ms=analysed.time_ms) if analysed else snapshot
            return self._latest

    def check_alone(self, stalled: bool) -> None:
        """Checks the alarms for the watchdog, while the analysis is late."""
        with self._lock:
            self._latest = self._evaluate(stalled)

    def operate(self, action: Callable[[Annunciator], str]) -> str:
        with self._lock:
            done = action(self._annunciator)
            self._latest = self._evaluate(self._latest.stalled)
            return done

    def _evaluate(self, stalled: bool) -> Snapshot:
        analysed, snapshot = self._analysed, self._with_vitals()
        recording = snapshot.link is not LinkState.OFF
        snapshot = replace(snapshot, stalled=stalled and recording)
        if recording and analysed.link is LinkState.OFF:  # those of the last recording may have ended
            snapshot = replace(snapshot, alarms=tuple(a for a in analysed.alarms if a.cleared_ms))
        self._annunciator.update(urgent_conditions(snapshot), snapshot.time_ms)
        with self._errors.caught():
            self._annunciator.update(self._conditions.of_analysis(snapshot), snapshot.time_ms)
        if not (recording or snapshot.disk_problem):
            self._annunciator.acknowledge()  # the operator has ended the watch
        if snapshot.stalled or self._is_outdated:
            views = (_outdated(view, snapshot.over_level_ppm.get(view.mote.id)) for view in snapshot.motes)
            snapshot = replace(snapshot, motes=tuple(views))
        return replace(snapshot, points=self._annunciator.points)

    def _with_vitals(self) -> Snapshot:
        """The last snapshot with the present vitals.

        If the vitals cannot be read, that error sounds, and the analysis still raises the %LEL alarms.
        """
        try:
            return replace(self._analysed, **vars(self._read_vitals(self._latest)))
        except Exception as error:
            self._errors.note(error)
            return replace(self._analysed, program_problem=self._errors.problem)


def _outdated(view: MoteView, over_level_ppm: float | None) -> MoteView:
    """A mote's view while the analysis is late. It is stale, unless it is known to be over the level now."""
    state = MoteState.STALE if over_level_ppm is None else MoteState.OK
    return replace(view, state=state, ppm=over_level_ppm, excess_ppm=None, warm_in_s=None)
