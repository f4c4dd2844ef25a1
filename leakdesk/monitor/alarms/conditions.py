"""What each kind of alarm sees: gas, and the faults that would let gas go unseen."""

from collections.abc import Iterator

from leakdesk.analysis.method import HIGH_LEVEL, LEVELS, STATISTICAL, detector_title, sounds
from leakdesk.monitor.alarms.annunciator import Condition
from leakdesk.monitor.ingest.mote_states import MoteView
from leakdesk.monitor.snapshot import LinkState, Snapshot


def motes_over(level: str, snapshot: Snapshot) -> list[MoteView]:
    """Highest first."""
    settings = snapshot.settings.high_level if level == HIGH_LEVEL else snapshot.settings
    over = [view for view in snapshot.motes if view.watching and (view.ppm or 0) >= settings.threshold_ppm]
    return sorted(over, key=lambda view: -(view.ppm or 0))


class Conditions:
    def __init__(self) -> None:
        self._unlinked_ms: int | None = None
        self._too_few_until_ms = 0.0

    def of(self, snapshot: Snapshot) -> Iterator[Condition]:
        settings, recording = snapshot.settings, snapshot.link is not LinkState.OFF
        raised_ms = {alarm.detector: alarm.raised_ms for alarm in snapshot.shown_alarms}
        up = {alarm.detector for alarm in snapshot.alarms if alarm.cleared_ms is None}
        # The threshold detector waits for its step to end; the operator should not.
        early = {level for level in LEVELS if motes_over(level, snapshot)} - up
        for name in (*LEVELS, *STATISTICAL):
            title, active = detector_title(name, settings), recording and name in up | early
            yield Condition(
                name, title, active, True, sounds(name, settings), raised_ms.get(name, 0), name in early
            )
        yield Condition("link", "Link lost", bool(snapshot.lost_managers), episode=snapshot.link_losses)
        yield Condition("motes", "Too few motes", self._too_few_motes(snapshot))
        yield Condition("disk", "Not saving", bool(snapshot.disk_problem or snapshot.disk_notice))
        yield Condition("program", "Internal error", recording and bool(snapshot.program_problem))

    def _too_few_motes(self, snapshot: Snapshot) -> bool:
        """Motes get time to join and warm, and a lost link is one alarm, not two."""
        settings, now_ms = snapshot.settings, snapshot.time_ms
        if snapshot.link is not LinkState.UP or self._unlinked_ms is None:
            self._unlinked_ms, self._too_few_until_ms = now_ms, 0
        if now_ms - self._unlinked_ms <= (settings.warm_up_s + settings.hold_s) * 1000:
            return False
        expected = snapshot.expected_motes
        live_percent = 100 * sum(view.trusted for view in expected) / max(1, len(expected))
        if live_percent < settings.min_live_percent:
            self._too_few_until_ms = now_ms + settings.hold_s * 1000  # so that one weak mote cannot chatter
        return now_ms < self._too_few_until_ms
