"""The few facts that the %LEL and fault alarms need, read without any help from the analysis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from leakdesk.model.mote import Mote
from leakdesk.model.reading import Reading, Status
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.monitor.ingest.manager_states import LinkState, ManagerView
from leakdesk.monitor.ingest.mote_tracker import MoteTracker


@dataclass(frozen=True)
class Vitals:
    """Each field replaces the snapshot's field of the same name."""

    time_ms: int
    settings: Settings
    link: LinkState
    managers: tuple[ManagerView, ...]
    link_losses: int
    over_level_ppm: Mapping[int, float]
    disk_problem: str
    disk_notice: str
    program_problem: str


def over_level_ppm(
    trackers: Mapping[int, MoteTracker],
    site: Callable[[], Site],
    now_ms: int,
    settings: Settings,
    must_wait: Callable[[Reading], bool],
    before: Mapping[int, float],
) -> dict[int, float]:
    """By mote id, each fresh reading from a mote in service that is at or above the low %LEL level.

    A mote whose reading `must_wait` for a bump round keeps what it had `before`.
    """
    over: dict[int, float] = {}
    level_ppm = settings.threshold_ppm
    for mote in site().motes:
        tracker = trackers.get(mote.id)
        if not (tracker and (reading := tracker.latest) and reading.status.is_valid):
            continue
        is_over_range = reading.status is Status.OVER_RANGE
        if (ppm := max(reading.ppm or 0.0, is_over_range * settings.full_scale_ppm)) < level_ppm:
            continue
        if now_ms - reading.received_ms > tracker.hold_ms(now_ms, settings):
            continue
        if must_wait(reading):
            over |= {mote.id: before[mote.id]} if mote.id in before else {}
            continue
        # The site is read again, because the round may just have taken the mote out of service.
        if not _is_out(site().by_id.get(mote.id, mote), reading, now_ms):
            over[mote.id] = ppm
    return over


def _is_out(mote: Mote, reading: Reading, now_ms: int) -> bool:
    """Whether a mote is out of service now, or was when the reading came. The detectors skip that too."""
    return bool(mote.downtime_at(now_ms) or mote.downtime_at(reading.received_ms - 1))
