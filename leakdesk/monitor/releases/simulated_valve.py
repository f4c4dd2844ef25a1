"""Tells LeakDesk's own emulator of the operator's marks, so that it can work its simulated valve."""

from collections.abc import Callable

from leakdesk.links.send_queue import Priority
from leakdesk.model.campaign import Campaign
from leakdesk.model.site import Site
from leakdesk.monitor.power.downstream import Downstream
from leakdesk.protocols.compact import COMPACT_PORT
from leakdesk.protocols.emulator_gas import ValveRequest


def valve_request(campaign: Campaign, site: Site, is_emulated: Callable[[int], bool]) -> Downstream | None:
    """The request to work the valve, as a packet for any emulated mote. A site with none gets no request."""
    if not (mote := next((mote for mote in site.motes if mote.mac and is_emulated(mote.id)), None)):
        return None
    release = campaign.running
    request = ValveRequest(release.position, release.rate_kg_h) if release else ValveRequest(None, None)
    return Downstream(mote.id, mote.mac or "", COMPACT_PORT, request.to_bytes(), Priority.OPERATOR)
