"""An emulated mesh: what its manager would answer and announce, before any framing."""

import math
from collections.abc import Callable
from typing import Any

from leakdesk.protocols import smartmesh
from leakdesk.protocols.emulator_gas import ValveRequest, decode_gas_request, decode_valve_request
from leakdesk.protocols.layout import Fields, MalformedError
from leakdesk.protocols.smartmesh import COMMAND_NAMES, COMMANDS, Code, Reply
from leakdesk.simulation.faults import Fault, MeshFaults
from leakdesk.simulation.limits import Downstream, DownstreamPacket, NetworkLimits, Upstream
from leakdesk.simulation.mesh import MANAGER_MAC, Mesh
from leakdesk.simulation.motes import FIRMWARES, FLOAT_FIRMWARES, EmulatedMote
from leakdesk.simulation.world import World

MIXED = "mixed"
_CLOCK_START_S = 1_025_665_200  # July 2002, as on real managers
_SLOT_S = 0.00725
_HEALTH_EVERY_S = 900
_JOIN_EVERY_S = 30
_RESET_CHANCE = 0.002  # for each sample


class Network:
    def __init__(self, world: World, firmware: str = MIXED, limits: NetworkLimits | None = None) -> None:
        self.world = world
        self.limits = limits or NetworkLimits()
        self.downstream = Downstream()
        self._upstream = Upstream()
        self._joins_due_s = 0.0
        self._gas_ends_s: dict[int, float] = {}  # of test gas that a client asked for, by mote index
        self.on_valve: Callable[[ValveRequest], object] = lambda _: None
        self.mesh_faults = MeshFaults()
        period_ms = round(world.scenario.sensor.period_s * 1000)
        self.motes = [
            EmulatedMote(
                mac=mote.mac or "",
                mote_id=mote.id + 2,  # the manager's own radio is 1
                firmware=FIRMWARES[mote.id % len(FIRMWARES)] if firmware == MIXED else firmware,
                period_ms=period_ms,
                battery_mv=3620 - mote.id * 37 % 120,
            )
            for mote in world.site.motes
        ]
        self.weak_mote = self.flat_mote = None
        if world.blind_mote is not None:
            self.weak_mote, self.flat_mote = ((world.blind_mote + step) % len(self.motes) for step in (3, 7))
            self.motes[self.weak_mote].drops_one_in = 8
            self.motes[self.flat_mote].battery_mv = 2950
        self.mesh = Mesh(world.site, None if self.weak_mote is None else self.motes[self.weak_mote].mac)
        self._by_mac = {mote.mac: mote for mote in self.motes}
        self.network_id = 1229
        self.access_list: dict[str, bytes] = {}
        self.between_ticks_s = 0.0
        self._booted_at_s = 0.0
        self._event_id = 0
        self._outbox: list[bytes] = []

    @property
    def clock_s(self) -> float:
        """The manager's own time at the latest tick."""
        return _CLOCK_START_S + self.world.time_s - self._booted_at_s

    def restart(self) -> None:
        """The clock goes back to 2002. The sensors stay powered."""
        self._booted_at_s = self.world.time_s

    def set_lost(self, index: int, lost: bool) -> None:
        self.motes[index].lost = lost
        self._announce("mote_lost" if lost else "mote_operational", mac=self.motes[index].mac)

    def reset_mote(self, index: int) -> None:
        """Restarts a mote, which joins again. The manager does not report that as a loss."""
        self.motes[index].reset(self.world.time_s)
        for name in ("mote_join", "mote_operational"):
            self._announce(name, mac=self.motes[index].mac)

    def tick(self) -> None:
        earlier, self._outbox = self._outbox, []
        for index in [index for index, end_s in self._gas_ends_s.items() if self.world.time_s >= end_s]:
            self.world.test_gas_ppm[index] = 0
            del self._gas_ends_s[index]
        self._sample()
        if packet := self.downstream.departure(self.world.time_s):
            self._hand_to_mote(packet)
        if late := self._upstream.arrivals(self.world.time_s, self.limits):
            # At a high speed, late timestamps alone would not tell the client what the time is.
            self._announce("network_time", **self._time())
            self._outbox += late
        self._try_joins()
        self._outbox = earlier + self.mesh_faults.in_mesh(self._outbox)

    def _sample(self) -> None:
        for index, ppm in self.world.tick():
            mote = self.motes[index]
            if mote.lost:
                continue
            mote.ignores_commands |= self._is_first_with(Fault.DEAF_MOTE, mote)
            if self.mesh_faults.strikes(Fault.MOTE_RESETS, _RESET_CHANCE):
                self.reset_mote(index)
            if mote.firmware in FLOAT_FIRMWARES and self.mesh_faults.strikes(Fault.NAN):
                ppm = math.nan
            reports = mote.reports(ppm, self.world.time_s, self.clock_s)
            for port, data in reports:
                if mote.drops_one_in and mote.sent % mote.drops_one_in == 0:
                    mote.dropped += 1
                else:
                    self._deliver(mote, port, data)
            if reports and mote.sent % (_HEALTH_EVERY_S * 1000 // mote.period_ms) == 1 + index % 10:
                self._announce("health_report", mac=mote.mac, payload=mote.health_report())

    def _is_first_with(self, fault: Fault, mote: EmulatedMote) -> bool:
        return mote is self.motes[0] and fault in self.mesh_faults.faults

    def _try_joins(self) -> None:
        if self.world.time_s >= self._joins_due_s:
            self._joins_due_s = self.world.time_s + _JOIN_EVERY_S
            for number in range(self.limits.failed_joins):
                reason = smartmesh.JOIN_NOT_ON_ACL if number % 2 else smartmesh.JOIN_WRONG_KEY
                self._announce("join_failed", mac=f"02-17-0D-00-00-39-00-{number + 1:02X}", reason=reason)

    def take_notifications(self) -> list[bytes]:
        notifications, self._outbox = self._outbox, []
        return notifications

    def answer(self, command_id: int, payload: bytes) -> bytes:
        if command_id not in COMMAND_NAMES:
            return bytes([Code.INVALID_COMMAND])
        name = COMMAND_NAMES[command_id]
        try:
            result = self.run(name, COMMANDS[name].request.unpack(payload))
        except MalformedError:
            result = Code.INVALID_ARGUMENT
        return smartmesh.encode_reply(
            Reply(name, result) if isinstance(result, Code) else Reply(name, 0, result)
        )

    def run(self, name: str, request: Fields) -> Fields | Code:
        match name:
            case "subscribe":
                return {}
            case "get_time":
                return self._time(self.between_ticks_s)
            case "get_system_info":
                version = {"hw_rev": 1, "sw_major": 1, "sw_minor": 4, "sw_patch": 1, "sw_build": 0}
                return {"mac": MANAGER_MAC, "hw_model": smartmesh.EMULATOR_HW_MODEL, **version}
            case "get_mote_config":
                return self._mote_config(request["mac"], request["next"])
            case "get_mote_config_by_id":
                return next((c for c in self.configs() if c["mote_id"] == request["mote_id"]), Code.NOT_FOUND)
            case "get_network_config":
                return {"network_id": self.network_id}
            case "exchange_network_id":
                self.network_id = request["id"]
                self._announce("command_finished", callback_id=self._event_id, rc=0)
                return {"callback_id": self._event_id - 1}
            case "set_acl_entry":
                self.access_list[request["mac"]] = request["join_key"]
                return {}
            case "delete_acl_entry":
                return {} if self.access_list.pop(request["mac"], None) else Code.NOT_FOUND
            case "get_next_acl_entry":
                later = sorted(mac for mac in self.access_list if mac > request["mac"])
                return {"mac": later[0], "join_key": bytes(16)} if later else Code.END_OF_LIST
            case "get_mote_info" | "get_next_path_info" | "ping_mote" | "send_data":
                mote = self._by_mac.get(request["mac"])
                return self._run_on(mote, name, request) if mote else Code.NOT_FOUND
        return Code.UNSUPPORTED

    def _run_on(self, mote: EmulatedMote, name: str, request: Fields) -> Fields | Code:
        paths = self.mesh.paths(mote.mac)
        if name == "get_next_path_info":
            return next((path for path in paths if path["path_id"] > request["path_id"]), Code.END_OF_LIST)
        if name == "get_mote_info":
            return {
                "mac": mote.mac,
                "state": smartmesh.MOTE_LOST if mote.lost else smartmesh.MOTE_OPERATIONAL,
                "num_nbrs": len(paths),
                "num_good_nbrs": sum(path["quality"] > 50 for path in paths),
                **dict.fromkeys(("requested_bw", "total_needed_bw"), mote.period_ms),
                "assigned_bw": round(1000 * self.limits.packet_period_s) or mote.period_ms,
                "packets_received": mote.sent - mote.dropped,
                "packets_lost": mote.dropped,
                "avg_latency": round(1000 * self.limits.latency_s) or 800,
                "state_time": int(self.world.time_s),
                "num_joins": 1,
                "hop_depth": self.mesh.hop_depth(mote.mac),
            }
        callback = {"callback_id": self._event_id}
        if name == "send_data" and (valve := decode_valve_request(request["data"])):
            self.on_valve(valve)
            return callback
        if mote.lost:
            return Code.WRONG_STATE
        if name == "ping_mote":
            self._announce(
                "ping_response", **callback, mac=mote.mac, delay=900, voltage=mote.battery_mv, temperature=21
            )
            return callback
        if gas := decode_gas_request(request["data"]):  # it stands for a person, so it uses no radio
            index = self.motes.index(mote)
            self.world.test_gas_ppm[index], self._gas_ends_s[index] = gas.ppm, self.world.time_s + gas.for_s
            return callback
        packet = DownstreamPacket(mote.mac, request["dst_port"], request["data"], self._event_id)
        if not self.limits.queue_packets:
            self._hand_to_mote(packet)
        elif not self.downstream.put(packet, self.limits):
            return Code.QUEUE_FULL
        self._event_id += 1
        return callback

    def _hand_to_mote(self, packet: DownstreamPacket) -> None:
        self._announce("packet_sent", callback_id=packet.callback_id, rc=0)
        mote = self._by_mac[packet.mac]
        if not mote.lost and (answer := mote.receive(packet.port, packet.data, self.world.time_s)):
            self._deliver(mote, packet.port, answer, is_answer=True)

    def _deliver(self, mote: EmulatedMote, port: int, data: bytes, is_answer: bool = False) -> None:
        name = "ip_data" if self._is_first_with(Fault.OTHER_HOST, mote) else "data"
        packet = smartmesh.encode_notification(
            name, **_stamp(self.clock_s), mac=mote.mac, src_port=port, dst_port=port, data=data
        )
        if not self.limits.delays_data:
            self._outbox.append(packet)
        elif not self._upstream.put(mote.mac, packet, is_answer):
            mote.dropped += 1

    def _time(self, since_tick_s: float = 0.0) -> Fields:
        now_s = self.clock_s + since_tick_s
        uptime_s = now_s - _CLOCK_START_S
        return {"uptime": int(uptime_s), **_stamp(now_s), "asn": int(uptime_s / _SLOT_S), "asn_offset": 0}

    def configs(self) -> list[Fields]:
        radios = [(MANAGER_MAC, 1, False), *((mote.mac, mote.mote_id, mote.lost) for mote in self.motes)]
        return [
            {
                "mac": mac,
                "mote_id": mote_id,
                "is_ap": mac == MANAGER_MAC,
                "state": smartmesh.MOTE_LOST if lost else smartmesh.MOTE_OPERATIONAL,
                "reserved": 1,
                "is_routing": True,
            }
            for mac, mote_id, lost in radios
        ]

    def _mote_config(self, mac: str, want_next: bool) -> Fields | Code:
        configs = self.configs()
        macs = [smartmesh.NO_MAC, *(config["mac"] for config in configs)]
        if mac not in macs or (mac == smartmesh.NO_MAC and not want_next):
            return Code.NOT_FOUND
        index = macs.index(mac) - 1 + want_next
        return configs[index] if index < len(configs) else Code.END_OF_LIST

    def _announce(self, name: str, **fields: Any) -> None:
        self._event_id += 1
        self._outbox.append(smartmesh.encode_notification(name, event_id=self._event_id, **fields))


def _stamp(time_s: float) -> dict[str, int]:
    secs, usecs = divmod(round(time_s * 1e6), 1_000_000)
    return {"utc_secs": secs, "utc_usecs": usecs}
