"""Walks the manager's mote list, asking how each mote stands in the mesh."""

from collections.abc import Callable, Generator

from leakdesk.links.events import LinkEvent, MotePresence, MoteRadio
from leakdesk.model.checks import Radio, RadioPath
from leakdesk.protocols.layout import Fields
from leakdesk.protocols.smartmesh import MOTE_LOST, MOTE_OPERATIONAL, NO_MAC, Code, Reply

# It yields each command, and is sent the reply.
Survey = Generator[tuple[str, Fields], Reply, None]
_MAX_PATHS = 40


def survey(manager_mac: str, emit: Callable[[LinkEvent], None]) -> Survey:
    states: dict[str, int] = {}
    mac = NO_MAC
    while (reply := (yield "get_mote_config", {"mac": mac, "next": True})).code == Code.OK:
        if (mac := reply.fields["mac"]) in states:
            break  # a list that loops
        states[mac] = MOTE_LOST if reply.fields["is_ap"] else reply.fields["state"]
        if not reply.fields["is_ap"]:
            emit(MotePresence(mac, lost=states[mac] == MOTE_LOST))
    for mac in (mac for mac, state in states.items() if state == MOTE_OPERATIONAL):
        if (info := (yield "get_mote_info", {"mac": mac})).code != Code.OK:
            continue
        paths: list[RadioPath] = []
        path_id = 0
        while len(paths) < _MAX_PATHS:
            reply = yield "get_next_path_info", {"mac": mac, "filter": 0, "path_id": path_id}
            if reply.code != Code.OK:
                break
            path_id = reply.fields["path_id"]
            paths.append(_path(mac, manager_mac, reply.fields))
        fields = info.fields
        hops = fields["hop_depth"] / 10 if "hop_depth" in fields else None
        counts = (fields["packets_received"], fields["packets_lost"])
        emit(MoteRadio(mac, Radio(fields["num_good_nbrs"], hops, *counts, tuple(paths))))


def _path(mac: str, manager_mac: str, fields: Fields) -> RadioPath:
    other = fields["dest"] if fields["source"] == mac else fields["source"]
    # An RSSI of 0 means that it was not measured.
    rssi_dbm = max(filter(None, (fields["rssi_src_dest"], fields["rssi_dest_src"])), default=None)
    return RadioPath(None if other == manager_mac else other, fields["quality"], rssi_dbm)
