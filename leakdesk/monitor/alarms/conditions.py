"""What each kind of alarm sees: gas, and the faults that would let gas go unseen."""

from collections.abc import Iterator

from leakdesk.analysis.method import HIGH_LEVEL, LEVELS, STATISTICAL, detector_title, sounds
from leakdesk.monitor.alarms.annunciator import Condition
from leakdesk.monitor.ingest.mote_states import MoteView
from leakdesk.monitor.snapshot import LinkState, Snapshot


def motes_over(level: str, snapshot: Snapshot) -> list[MoteView]:
    """The motes that are over that level, highest first."""
    over_ids = _ids_over(level, snapshot)
    views = (view for view in snapshot.motes if view.mote.id in over_ids)
    return sorted(views, key=lambda view: -snapshot.over_level_ppm[view.mote.id])


def urgent_conditions(snapshot: Snapshot) -> Iterator[Condition]:
    """The %LEL levels and the faults. The snapshot's vitals are enough to raise each of them."""
    for level in LEVELS:
        yield _gas_condition(level, snapshot, _ids_over(level, snapshot))
    recording = snapshot.link is not LinkState.OFF
    yield Condition("link", "Link lost", bool(snapshot.lost_managers), episode=snapshot.link_losses)
    yield Condition("disk", "Not saving", bool(snapshot.disk_problem or snapshot.disk_notice))
    yield Condition("program", "Internal error", recording and bool(snapshot.program_problem))
    yield Condition("stalled", "Analysis stalled", snapshot.stalled)


def _ids_over(level: str, snapshot: Snapshot) -> frozenset[int]:
    level_ppm = (snapshot.settings.high_level if level == HIGH_LEVEL else snapshot.settings).threshold_ppm
    return frozenset(mote_id for mote_id, ppm in snapshot.over_level_ppm.items() if ppm >= level_ppm)


def _gas_condition(detector: str, snapshot: Snapshot, over_ids: frozenset[int] = frozenset()) -> Condition:
    """One detector's condition. A mote over the level sounds at once, before the detector's step ends."""
    raised_ms = next((a.raised_ms for a in reversed(snapshot.shown_alarms) if a.detector == detector), 0)
    is_up = any(alarm.detector == detector and alarm.cleared_ms is None for alarm in snapshot.alarms)
    return Condition(
        detector,
        detector_title(detector, snapshot.settings),
        active=snapshot.link is not LinkState.OFF and (is_up or bool(over_ids)),
        is_gas=True,
        sounds=sounds(detector, snapshot.settings),
        episode=raised_ms,
        provisional=bool(over_ids) and not is_up,
        mote_ids=over_ids,
    )


class Conditions:
    """The kinds of alarm that rest on the analysis."""

    def __init__(self) -> None:
        self._unlinked_ms: int | None = None
        self._too_few_until_ms = 0.0

    def of_analysis(self, snapshot: Snapshot) -> Iterator[Condition]:
        for detector in STATISTICAL:
            yield _gas_condition(detector, snapshot)
        yield Condition("motes", "Too few motes", self._too_few_motes(snapshot))

    def _too_few_motes(self, snapshot: Snapshot) -> bool:
        """Motes get time to join and warm, and a lost link is one alarm, not two."""
        settings, now_ms = snapshot.settings, snapshot.time_ms
        if snapshot.link is not LinkState.UP or self._unlinked_ms is None:
            self._unlinked_ms, self._too_few_until_ms = now_ms, 0
        if now_ms - self._unlinked_ms <= (settings.warm_up_s + settings.hold_s) * 1000:
            return False
        expected = snapshot.expected_motes
        live_percent = 100 * sum(view.trusted for view in expected) / max(1, len(expected))
        all_in_test_gas = not expected and snapshot.checks.has_test_gas  # as on a very small site
        if live_percent < settings.min_live_percent and not all_in_test_gas:
            self._too_few_until_ms = now_ms + settings.hold_s * 1000  # so that one weak mote cannot chatter
        return now_ms < self._too_few_until_ms
