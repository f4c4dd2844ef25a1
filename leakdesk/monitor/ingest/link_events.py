"""Applies each event from a link: changes of the link itself and wind here, packets in `PacketIngest`."""

from leakdesk.links import events
from leakdesk.model.settings import Settings
from leakdesk.model.trial import Wind
from leakdesk.monitor.clock import SiteClock
from leakdesk.monitor.ingest.manager_states import LinkState
from leakdesk.monitor.ingest.packet_ingest import PacketIngest
from leakdesk.monitor.open_logbook import OpenLogbook


def apply_event(
    event: events.LinkEvent,
    manager: int,
    ingest: PacketIngest,
    logbook: OpenLogbook,
    clock: SiteClock,
    settings: Settings,
) -> None:
    """Applies one event. It runs under the event queue's lock, so it only queues its writes."""
    managers = ingest.managers
    match event:
        case events.LinkUp(port, manager_mac, simulated):
            managers.up(manager, port)
            managers.clocks[manager].leads = simulated
            if simulated:
                logbook.mark_simulated()
            logbook.log("link up", f"{'simulated ' if simulated else ''}manager {manager_mac} on {port}")
        case events.LinkDown(reason):
            if (before := managers.down(manager, reason)) and before.state is LinkState.UP:
                logbook.log("link lost", f"{reason} ({before.port})")
        case events.JoinFailed(mac, failure):
            if ingest.join_attempts.failed(event, clock.now_ms()):
                logbook.log("join failed", f"{mac}: {failure.reason}")
        case events.MoteJoined(mac):
            if ingest.note_join(mac):
                logbook.log("mote rejoined", mac)
        case events.WindMeasured(speed_m_s, from_deg):
            if managers.state is not LinkState.OFF:
                logbook.writer.add_wind(ingest.live_wind.note(Wind(clock.now_ms(), speed_m_s, from_deg)))
        case _:
            ingest.handle(event, manager, settings, logbook.writer)
