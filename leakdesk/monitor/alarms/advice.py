"""What the crew should do about a gas alarm, and where the most gas is."""

from leakdesk.analysis.method import HIGH_LEVEL
from leakdesk.analysis.wind import CALM_M_S
from leakdesk.model.geometry import compass_word
from leakdesk.monitor.alarms.annunciator import Point
from leakdesk.monitor.ingest.mote_states import MoteView
from leakdesk.monitor.snapshot import LinkState, Snapshot


def highest_view(snapshot: Snapshot) -> MoteView | None:
    watching = [view for view in snapshot.motes if view.watching and snapshot.link is not LinkState.OFF]
    return max(watching, key=lambda view: view.ppm or 0, default=None)


def gas_advice(snapshot: Snapshot) -> str:
    """What to do while a gas alarm is up, and otherwise empty. The site's own emergency plan comes first."""
    alarming = [point for point in snapshot.points if point.condition.is_gas and _is_up(point)]
    if not alarming or snapshot.link is LinkState.OFF:
        return ""
    wind = snapshot.wind
    upwind = "upwind"
    if wind and wind.speed_m_s >= CALM_M_S:
        upwind += f", to the {compass_word(wind.from_deg)}"
    stay = f"Stay {upwind}. No flames or sparks."
    if any(point.condition.name == HIGH_LEVEL for point in alarming):
        return f"Stop the gas and clear the area. {stay}"
    if snapshot.running_release:
        return f"A release is running. {stay}"
    if snapshot.grace_left_s >= 0:
        return f"Check that the valve is shut. {stay}"
    return f"No release is running: treat it as a real leak. {stay}"


def _is_up(point: Point) -> bool:
    return point.condition.active and point.is_alarming
