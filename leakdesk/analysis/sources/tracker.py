"""Raises and clears one alarm for each leak, from a detector that says which motes are in gas."""

import math
from collections.abc import Sequence

import numpy as np

from leakdesk.analysis.block import Block
from leakdesk.analysis.detectors.interface import Detection
from leakdesk.analysis.sources.attribution import Novelty, new_place, share_out, unexplained_ppm
from leakdesk.analysis.sources.history import WIND_STEPS, History, Window
from leakdesk.analysis.sources.ledger import Ledger
from leakdesk.analysis.sources.track import Track
from leakdesk.model.estimate import Estimate
from leakdesk.model.reading import Bools
from leakdesk.model.sensor_fault import SensorFault
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.model.trial import ClearReason

_WINDOW_S, _WINDOW_STEPS = 30.0, 5  # it is at least both
_EVIDENCE_STEPS = 720
_MOST_QUIET_STEPS = 1500
_EAGER_WINDOWS = 6  # a new alarm is located at every step, and an older one after a window
_MOST_PENDING = 10
_MOST_TRACKS = 8


class SourceTracker:
    """Windows follow each other from the first alarm, so it does not matter how steps arrive in blocks."""

    def __init__(self, ledger: Ledger, settings: Settings, lookback_steps: int) -> None:
        self._ledger = ledger
        self._settings = settings
        self._lookback_steps = lookback_steps
        self._window_ms = round(1000 * max(_WINDOW_S, _WINDOW_STEPS * settings.step_s))
        self._tail_steps = min(math.ceil(settings.clear_min_s / settings.step_s), _EVIDENCE_STEPS // 4)
        self._kept_steps = _EVIDENCE_STEPS + min(
            int(settings.clear_max_s / settings.step_s), _MOST_QUIET_STEPS
        )
        self._history: History | None = None
        self._tracks: list[Track] = []
        self._novelty = Novelty()
        self._recent: list[Window] = []
        self._judged = 0  # the number of the first step that is in no window yet
        self._judged_ms = 0  # the time of the step before it
        self._turn = 0
        self._located: dict[int, object] = {}

    def follow(self, block: Block, detection: Detection, site: Site) -> None:
        latest = History.of(block, detection)
        kept = self._kept_steps if self._tracks else self._lookback_steps + WIND_STEPS
        history = self._history.followed_by(latest, kept) if self._history else latest
        self._history = history
        raises = history.first + np.flatnonzero(history.raising.any(axis=1))
        while True:
            if not self._tracks:
                if (at := int(np.searchsorted(raises, self._judged))) == len(raises):
                    self._judged = history.stop
                    return
                self._start(history, int(raises[at]))
            last_row = int(history.time_ms.searchsorted(self._judged_ms + self._window_ms))
            if (stop := history.first + last_row + 1) > history.stop:
                break
            window = Window(history, self._judged, stop, site, self._settings)
            self._judged, self._judged_ms = stop, window.end_ms
            self._judge(window)
            self._clear_finished(window, detection.faults, site)
            self._relocate_in_turn(window, site)
        if len(self._tracks) == 1 and self._tracks[0].windows < _EAGER_WINDOWS:
            self._relocate(self._tracks[0], history.stop, site)

    def end(self, time_ms: int) -> None:
        tracks, self._tracks, self._history, self._judged = self._tracks, [], None, 0
        for track in tracks:
            self._clear(track, time_ms, ClearReason.DATA_ENDED)

    def _start(self, history: History, step: int) -> None:
        time_ms, motes = int(history.time_ms[step - history.first]), history.raising[step - history.first]
        alarm = self._ledger.raise_alarm(time_ms, np.flatnonzero(motes).tolist())
        self._tracks, self._novelty, self._recent = [Track(alarm, step, step, motes)], Novelty(), []
        self._judged, self._judged_ms = step, time_ms - self._settings.step_ms

    def _judge(self, window: Window) -> None:
        self._recent = [*self._recent[-4:], window]
        tracks = self._tracks
        if self._novelty.finds_new_source(window, tracks) and len(tracks) < _MOST_TRACKS:
            self._split(window)
        elif len(tracks) > 1:
            share_out(window, tracks)
        else:
            tracks[0].note(window, window.in_gas)
            if window.in_gas.any() and not self._novelty.windows:
                tracks[0].pending = [*tracks[0].pending[-_MOST_PENDING:], window]

    def _split(self, window: Window) -> None:
        """Raise the new source's alarm, and take its gas back from the others."""
        novelty, self._novelty = self._novelty, Novelty()
        # Its first gas may have come in the window before any was noticed.
        windows = self._recent[-len(novelty.windows) - 1 :]
        windows = [earlier for earlier in windows if earlier.start > self._tracks[-1].raised] or [window]
        gas_ppm = unexplained_ppm(window, self._tracks, novelty.motes)
        alarm = self._ledger.raise_alarm(window.end_ms, np.flatnonzero(novelty.motes).tolist())
        track = Track(alarm, windows[0].start, window.stop - 1, novelty.motes)
        track.hidden.append((0, track.onset, np.ones(len(gas_ppm), bool)))
        if place := new_place(window, gas_ppm):
            place.add(window, gas_ppm)
            track.place = place
        for other in self._tracks:
            other.forget_from(track.onset)
        self._tracks.append(track)
        for earlier in windows:
            share_out(earlier, self._tracks)

    def _clear_finished(self, window: Window, faults: Sequence[SensorFault], site: Site) -> None:
        since_ms = self._recent[-2].end_ms if self._recent[1:] else window.end_ms - self._window_ms
        faulty = {fault.mote_id for fault in faults if since_ms < fault.judged_ms <= window.end_ms}
        for track in list(self._tracks):
            reason = track.clear_reason(window, self._settings)
            if faulty & track.carriers and not track.carriers - faulty:
                reason = ClearReason.SENSOR_FAULT
            elif faulty:
                track.carriers -= faulty
                motes: Bools = np.isin(np.arange(len(window.in_gas)), list(faulty))
                track.hidden.append((0, window.stop, motes))
            track.hidden = [span for span in track.hidden if span[1] > window.stop - self._kept_steps]
            if reason:
                self._relocate(track, window.stop, site)
                self._tracks.remove(track)
                self._clear(track, window.end_ms, reason)

    def _clear(self, track: Track, time_ms: int, reason: ClearReason) -> None:
        self._located.pop(track.alarm, None)
        self._ledger.clear(track.alarm, time_ms, reason)

    def _relocate_in_turn(self, window: Window, site: Site) -> None:
        """The new sources and one other, so that no live step has many slow fits."""
        self._turn += 1
        for index, track in enumerate(self._tracks):
            is_new = track.windows <= _EAGER_WINDOWS
            if is_new or index == self._turn % len(self._tracks):
                self._relocate(track, window.stop, site)

    def _relocate(self, track: Track, now: int, site: Site) -> None:
        """Asks for a new fit from the steps before `now`, up to a little after its last gas."""
        history = self._history
        assert history
        stop = now if now > self._judged else min(now, track.last_gas + 1 + self._tail_steps)
        start = max(track.onset - self._lookback_steps, stop - _EVIDENCE_STEPS, now - self._kept_steps)
        hidden = [span for span in track.hidden if span[0] < stop]
        grounds = start, stop, [span[:2] for span in hidden]
        if self._located.get(track.alarm) == grounds or start >= stop:
            return
        self._located[track.alarm] = grounds

        def locate() -> Estimate | None:
            # If other sources' gas hides all of its own, a rough place is better than none.
            for spans in (hidden, []) if hidden else ([],):
                localizer = self._ledger.new_localizer(track.alarm)
                localizer.take(evidence := history.evidence(start, stop, spans))
                if estimate := localizer.locate(site, int(evidence.frames.time_ms[-1])):
                    return estimate
            return None

        self._ledger.relocate(track.alarm, site, locate)
