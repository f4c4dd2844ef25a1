"""Walks the manager's mote list, asking how each mote stands in the mesh."""

from collections.abc import Callable, Generator
from functools import partial

from leakdesk.links.events import LinkEvent, MotePresence, MoteRadio
from leakdesk.model.checks import Radio, RadioPath
from leakdesk.protocols.layout import Fields
from leakdesk.protocols.smartmesh import MOTE_LOST, MOTE_OPERATIONAL, NO_MAC, Code, Reply

# It yields each command, and is sent the reply.
Survey = Generator[tuple[str, Fields], Reply, None]
_MAX_PATHS = 40
_EVERY_S = 20.0
_LINE_SHARE = 0.08  # with the heartbeat, under a tenth
_LINE_SHARE_ON_DEMAND = 0.5
_BURST_S = 1.0


class PacedSurvey:
    """Repeats the survey, and spaces its commands out so that they take a small share of the line's time."""

    def __init__(self, manager_mac: str, emit: Callable[[LinkEvent], None], now_s: float) -> None:
        self._start = partial(survey, manager_mac, emit)
        self._steps: Survey | None = None
        self._request: tuple[str, Fields] | None = None
        self._due_s = self._credited_s = now_s
        self._share, self._credit_s = _LINE_SHARE, _BURST_S

    def refresh(self) -> None:
        """Start again now, and go faster until it is done."""
        self._steps = self._request = None
        self._due_s, self._share, self._credit_s = 0.0, _LINE_SHARE_ON_DEMAND, _BURST_S

    def next_request(self, now_s: float) -> tuple[str, Fields] | None:
        self._credit_s = min(_BURST_S, self._credit_s + self._share * (now_s - self._credited_s))
        self._credited_s = now_s
        if self._steps is None and now_s >= self._due_s:
            self._steps, self._due_s = self._start(), now_s + _EVERY_S
            self._request = next(self._steps)
        return self._request if self._credit_s > 0 else None

    def take_reply(self, reply: Reply, round_trip_s: float) -> None:
        self._credit_s -= round_trip_s
        if self._steps is None:  # it was started again meanwhile
            return
        try:
            self._request = self._steps.send(reply)
        except StopIteration:
            self._steps = self._request = None
            self._share = _LINE_SHARE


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
        # Both are taken to be milliseconds, and 0 to mean that there is no figure yet.
        latency_s, period_s = (fields["avg_latency"] / 1000 or None, fields["assigned_bw"] / 1000 or None)
        emit(
            MoteRadio(
                mac,
                Radio(
                    fields["num_good_nbrs"],
                    hops,
                    fields["packets_received"],
                    fields["packets_lost"],
                    tuple(paths),
                    latency_s,
                    period_s,
                ),
            )
        )


def _path(mac: str, manager_mac: str, fields: Fields) -> RadioPath:
    other = fields["dest"] if fields["source"] == mac else fields["source"]
    # An RSSI of 0 means that it was not measured.
    rssi_dbm = max(filter(None, (fields["rssi_src_dest"], fields["rssi_dest_src"])), default=None)
    return RadioPath(None if other == manager_mac else other, fields["quality"], rssi_dbm)
