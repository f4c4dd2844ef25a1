"""The few facts that the %LEL and fault alarms need, read without any help from the analysis."""

from collections.abc import Mapping
from dataclasses import dataclass

from leakdesk.model.duty import Mode
from leakdesk.model.reading import Status
from leakdesk.model.settings import Settings
from leakdesk.model.site import Site
from leakdesk.monitor.ingest.manager_states import LinkState, ManagerView
from leakdesk.monitor.ingest.mote_states import MoteTracker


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
    trackers: Mapping[int, MoteTracker], site: Site, now_ms: int, settings: Settings
) -> dict[int, float]:
    """By mote id, each fresh reading from a mote in service that is at or above the low %LEL level."""
    over, level_ppm = {}, settings.threshold_ppm
    for mote in site.motes:
        tracker = trackers.get(mote.id)
        if not (tracker and (reading := tracker.latest) and reading.status.is_valid):
            continue
        is_over_range = reading.status is Status.OVER_RANGE
        if (ppm := max(reading.ppm or 0.0, is_over_range * settings.full_scale_ppm)) < level_ppm:
            continue
        hold_s = settings.hold_s + (tracker.mode_at(now_ms) is Mode.SLOW) * settings.slow_report_s
        is_fresh = now_ms - min(reading.time_ms, reading.received_ms) <= 1000 * hold_s
        # As for the detectors, a reading that came during a downtime does not count once that is over.
        if is_fresh and not (mote.downtime_at(now_ms) or mote.downtime_at(reading.received_ms - 1)):
            over[mote.id] = ppm
    return over
