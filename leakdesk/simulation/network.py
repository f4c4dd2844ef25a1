"""An emulated mesh: what its manager would answer and announce, before any framing."""

from typing import Any

from leakdesk.protocols import smartmesh
from leakdesk.protocols.layout import Fields, MalformedError
from leakdesk.protocols.smartmesh import COMMAND_NAMES, COMMANDS, Code, Reply
from leakdesk.simulation.motes import FIRMWARES, EmulatedMote
from leakdesk.simulation.world import World

MANAGER_MAC = "02-17-0D-00-00-30-00-01"
MIXED = "mixed"
_CLOCK_START_S = 1_025_665_200  # July 2002, as on real managers
_SLOT_S = 0.00725
_HEALTH_EVERY_S = 900


class Network:
    def __init__(self, world: World, firmware: str = MIXED) -> None:
        self.world = world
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

    def tick(self) -> None:
        for index, ppm in self.world.tick():
            mote = self.motes[index]
            if mote.lost:
                continue
            port, data = mote.payload(ppm, self.world.time_s, self.clock_s)
            self._announce(
                "data", **_stamp(self.clock_s), mac=mote.mac, src_port=port, dst_port=port, data=data
            )
            if mote.counter % (_HEALTH_EVERY_S * 1000 // mote.period_ms) == 1 + index % 10:
                self._announce("health_report", mac=mote.mac, payload=mote.health_report())

    def take_notifications(self) -> list[bytes]:
        notifications, self._outbox = self._outbox, []
        return notifications

    def answer(self, command_id: int, payload: bytes) -> bytes:
        if command_id not in COMMAND_NAMES:
            return bytes([Code.INVALID_COMMAND])
        name = COMMAND_NAMES[command_id]
        try:
            result = self._run(name, COMMANDS[name].request.unpack(payload))
        except MalformedError:
            result = Code.INVALID_ARGUMENT
        return smartmesh.encode_reply(
            Reply(name, result) if isinstance(result, Code) else Reply(name, 0, result)
        )

    def _run(self, name: str, request: Fields) -> Fields | Code:
        match name:
            case "subscribe":
                return {}
            case "get_time":
                now_s = self.clock_s + self.between_ticks_s
                uptime_s = now_s - _CLOCK_START_S
                return {
                    "uptime": int(uptime_s),
                    **_stamp(now_s),
                    "asn": int(uptime_s / _SLOT_S),
                    "asn_offset": 0,
                }
            case "get_system_info":
                version = {"hw_rev": 1, "sw_major": 1, "sw_minor": 4, "sw_patch": 1, "sw_build": 0}
                return {"mac": MANAGER_MAC, "hw_model": smartmesh.EMULATOR_HW_MODEL, **version}
            case "get_mote_config":
                return self._mote_config(request["mac"], request["next"])
            case "get_mote_config_by_id":
                return next(
                    (c for c in self._configs() if c["mote_id"] == request["mote_id"]), Code.NOT_FOUND
                )
        return Code.UNSUPPORTED

    def _configs(self) -> list[Fields]:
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
        configs = self._configs()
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
