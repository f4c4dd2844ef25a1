"""The WirelessHART manager's side of its XML API, on the same emulated mesh."""

import itertools
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring
from xmlrpc.client import Fault

from leakdesk.model.mac import parse_mac
from leakdesk.protocols import smartmesh, whart
from leakdesk.protocols.compact import COMPACT_PORT
from leakdesk.protocols.layout import Fields, MalformedError
from leakdesk.protocols.oap import OAP_PORT
from leakdesk.protocols.smartmesh import Code
from leakdesk.simulation.manager import Front
from leakdesk.simulation.mesh import MANAGER_MAC
from leakdesk.simulation.network import Network

USER = "admin"
_PREFIXES = (whart.DOWNSTREAM_PREFIX, whart.DOWNSTREAM_PREFIX[1:], b"")
_EVENTS = {"mote_operational": "netMoteLive", "mote_lost": "netMoteUnknown", "packet_sent": "netPacketSent"}
_VALIDATION_FAILED = 4
_NOT_LOGGED_IN, _NO_ROOM = 1, 9  # a real manager's codes for these are not known


class WhartFront(Front):
    def __init__(
        self, network: Network, password: str, notification_tcp_port: int, hang_up: Callable[[], None]
    ) -> None:
        self._hang_up = hang_up
        self._password = password
        self._tcp_port = notification_tcp_port
        self._serials = itertools.count(1)
        super().__init__(network)

    def drop_session(self) -> None:
        super().drop_session()
        self.tokens: set[str] = set()
        self._subscription = ""
        self._heard = b""

    def receive(self, data: bytes) -> bytes:
        self._heard = (self._heard + data)[-200:]
        if self._subscription and self._heard.endswith(whart.authorisation(self._subscription)):
            self._filter = smartmesh.SUBSCRIBE_EVENTS_DATA_HEALTH
        return b""

    def poll(self, now_s: float) -> bytes:
        output = b"".join(map(self._as_xml, self._queue))
        self._queue.clear()
        return output

    def call(self, method: str, params: tuple[Any, ...]) -> Any:
        """Answers one call, or raises Fault."""
        match method, params:
            case "login", (user, password) if (user, password) == (USER, self._password):
                self.tokens.add(token := self._new_token())
                return token
            case "unsubscribe", (token,) if token == self._subscription:
                self._subscription, self._filter = "", 0
                self._hang_up()
                return "OK"
            case _, (str(token), *rest) if method != "login" and token in self.tokens:
                return self._call_in_session(method, token, rest)
        raise Fault(_NOT_LOGGED_IN, "authentication failed")

    def _call_in_session(self, method: str, token: str, params: list[Any]) -> Any:
        match method, params:
            case "logout", []:
                self.tokens.remove(token)
                return "OK"
            case "subscribe", [str(words)] if set(words.split()) <= set(whart.FILTER.split()):
                self._subscription, self._filter = self._new_token(), 0
                return [self._subscription, self._tcp_port]
            case "getTime", []:
                now = self._run("get_time")
                return [smartmesh.stamp_ms(now) / 1000, now["asn"]]
            case "getConfig", ["all", str(query)]:
                return self._config(query)
            case "pingMote", [str(mac)]:
                return self._run("ping_mote", mac=parse_mac(mac))["callback_id"]
            case "exchangeNetworkId", [int(network_id)]:
                return self._run("exchange_network_id", id=network_id)["callback_id"]
            case "sendRequest", [str(mac), "maintenance", "low" | "high", bool(), str(payload)]:
                mote = next((mote for mote in self._network.motes if mote.mac == parse_mac(mac)), None)
                port = OAP_PORT if mote and mote.firmware == "oap" else COMPACT_PORT
                data = whart.without_prefix(bytes.fromhex(payload))
                return self._run("send_data", mac=parse_mac(mac), dst_port=port, data=data)["callback_id"]
        raise Fault(_VALIDATION_FAILED, "validation failed")

    def _new_token(self) -> str:
        return f"dn{next(self._serials):08d}-1"

    def _run(self, command: str, **fields: Any) -> Fields:
        if isinstance(result := self._network.run(command, fields), Code):
            if result is Code.QUEUE_FULL:
                raise Fault(_NO_ROOM, "the queue is full")
            raise Fault(whart.NOT_FOUND, "object not found")
        return result

    def _config(self, text: str) -> str:
        try:
            config = whart.parse_xml(text)
        except MalformedError:
            raise Fault(_VALIDATION_FAILED, "validation failed") from None
        if (system := config.find("System")) is not None:
            _fill(system, hwModel=whart.EMULATOR_MODEL, swRev="4.1.0.2", serialNumber=MANAGER_MAC)
        elif (network := config.find("Network")) is not None:
            _fill(network, networkId=self._network.network_id, numMotes=len(self._network.motes))
        elif (lifetime := config.find("Motes/Mote/Statistics/lifetime")) is not None:
            info = self._run("get_mote_info", mac=config.findtext("Motes/Mote/macAddr"))
            _fill(lifetime, avgLatency=info["avg_latency"])
            if sent := info["packets_received"] + info["packets_lost"]:
                _fill(lifetime, reliability=f"{100 * info['packets_received'] / sent:.2f}", temperature=21.0)
        elif (motes := config.find("Motes")) is not None:
            self._list_motes(motes)
        elif (paths := config.find("Paths")) is not None:
            self._list_paths(paths)
        return tostring(config, "unicode")

    def _list_motes(self, parent: Element) -> None:
        batteries_mv = {mote.mac: mote.battery_mv for mote in self._network.motes}
        for config in self._network.configs():
            mac, state = config["mac"], "Lost" if config["state"] == smartmesh.MOTE_LOST else "Operational"
            mote = _fill(
                SubElement(parent, "Mote"),
                macAddr=mac,
                state=state,
                isAccessPoint=str(config["is_ap"]).lower(),
            )
            if not config["is_ap"]:
                info = self._run("get_mote_info", mac=mac)
                _fill(
                    mote,
                    voltage=batteries_mv[mac] / 1000,
                    goodNeighbors=info["num_good_nbrs"],
                    allocatedPkPeriod=info["assigned_bw"],
                )

    def _list_paths(self, parent: Element) -> None:
        """Adds the paths to a reply.

        An id holds its mote's index, since the mesh numbers paths for each mote.
        """
        macs = [mote.mac for mote in self._network.motes]
        if (lifetime := parent.find("Path/Statistics/lifetime")) is not None:
            index, rank = divmod(int(parent.findtext("Path/pathId", "0")), 100)
            path = self._run("get_next_path_info", mac=macs[index % len(macs)], path_id=rank - 1)
            _fill(lifetime, abPwr=path["rssi_dest_src"], baPwr=path["rssi_dest_src"])
        elif (mac := parent.findtext("Path/moteMac", "")) in macs:
            parent.clear()
            for path in self._network.mesh.paths(mac):
                path_id = 100 * macs.index(mac) + path["path_id"]
                _fill(
                    SubElement(parent, "Path"),
                    pathId=path_id,
                    moteAMac=mac,
                    moteBMac=path["dest"],
                    pathQuality=path["quality"],
                )

    def _as_xml(self, raw: bytes) -> bytes:
        notification = smartmesh.decode_notification(raw)
        name, fields = notification.name, notification.fields
        if name == "data":
            prefix = _PREFIXES[int(fields["mac"][-2:], 16) // 3 % len(_PREFIXES)]
            root = _fill(Element("data"), macAddr=fields["mac"], time=smartmesh.stamp_ms(fields))
            SubElement(root, "payload", type="80").text = (prefix + fields["data"]).hex().upper()
            return tostring(root)
        root = _fill(
            Element("event"), timeStamp=round(self._network.clock_s * 1000), eventId=next(self._serials)
        )
        if name == "ping_response":
            volts = fields["voltage"] / 1000
            _fill(
                SubElement(root, "netPingReply"),
                macAddr=fields["mac"],
                voltage=volts,
                temperature=fields["temperature"],
            )
        elif name == "join_failed" and fields["reason"] == smartmesh.JOIN_WRONG_KEY:
            _fill(SubElement(root, "netMoteInvalidMIC"), macAddr=fields["mac"])
        elif name == "join_failed":
            _fill(SubElement(root, "netMoteJoinFailure"), macAddr=fields["mac"], reason="not on ACL")
        elif name in _EVENTS or name == "unknown":
            _fill(SubElement(root, _EVENTS.get(name, "sysSomethingNew")), macAddr=fields.get("mac", ""))
        else:
            return b""
        return tostring(root)


def _fill(element: Element, **fields: object) -> Element:
    for name, value in fields.items():
        SubElement(element, name).text = str(value)
    return element
