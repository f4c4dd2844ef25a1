"""Who hears whom in the emulated mesh."""

import math

from leakdesk.model.geometry import Position
from leakdesk.model.site import Site
from leakdesk.protocols.layout import Fields

MANAGER_MAC = "02-17-0D-00-00-30-00-01"
_NEIGHBOURS = 4
_UPSTREAM = 2


class Mesh:
    """Each radio links to its nearest few. The manager stands just outside the first mote."""

    def __init__(self, site: Site, weak_mac: str | None) -> None:
        self._weak_mac = weak_mac
        self._at = {mote.mac or "": mote.position for mote in site.motes if mote.position}
        self._at[MANAGER_MAC] = Position(-2, -2)

    def paths(self, mac: str) -> list[Fields]:
        others = sorted(
            (m for m in self._at if m not in (mac, self._weak_mac)), key=lambda m: self._apart_m(mac, m)
        )
        weak = mac == self._weak_mac
        paths = []
        for rank, other in enumerate(others[:_NEIGHBOURS]):
            rssi_dbm = round(-42 - 20 * math.log10(self._apart_m(mac, other)) - 33 * weak)
            quality = 58 - 14 * rank if weak else 99 - 3 * rank
            ends = {"path_id": rank + 1, "source": mac, "dest": other, "direction": _UPSTREAM, "num_links": 2}
            paths.append({**ends, "quality": quality, "rssi_src_dest": 0, "rssi_dest_src": rssi_dbm})
        return paths

    def hop_depth(self, mac: str) -> int:
        """The mote's distance from the manager, in tenths of a hop."""
        return min(255, 10 + round(self._apart_m(mac, MANAGER_MAC)))

    def _apart_m(self, a: str, b: str) -> float:
        return self._at[a].distance_m(self._at[b])
