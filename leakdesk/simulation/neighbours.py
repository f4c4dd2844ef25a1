"""Further sites beside the first, for emulating several managers."""

from dataclasses import replace

from leakdesk.model.geometry import Position, Similarity
from leakdesk.model.mac import format_mac, mac_bytes
from leakdesk.model.site import Site

MAX_NEIGHBOURS = 12


def neighbouring(site: Site, number: int, spacing_m: float) -> tuple[Site, Similarity]:
    """A copy of the site that many widths to the east, with its own MACs and names; and that move."""
    move = Similarity(shift=number * (max(point.x_m for point in site.points) + spacing_m))
    motes = []
    for mote in site.motes:
        mac = bytearray(mac_bytes(mote.mac or ""))
        mac[5] += number
        name = chr(ord(mote.name[0]) + number) + mote.name[1:]
        motes.append(
            replace(mote, name=name, mac=format_mac(bytes(mac))).corrected(
                move(mote.position or Position(0, 0))
            )
        )
    return replace(site, motes=tuple(motes)), move
